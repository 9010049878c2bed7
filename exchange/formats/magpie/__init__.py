"""MAgPIE's and REMIND's file formats."""
