"""LPJmL's files: CLM, raw and text with metafiles, NetCDF, and the head of a restart file."""
