"""NetCDF files, read by their CF metadata and written by the CF conventions."""
