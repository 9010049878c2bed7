"""GDX, the binary data file of GAMS. Versions 5 to 7 are read, and 7 is written."""
