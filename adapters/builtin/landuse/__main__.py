"""Runs one step of the land-use model. As in GAMS, the exit code is 0 whether or not it solves."""

import sys

from adapters.builtin.landuse.program import run
from adapters.program import run_program

if __name__ == "__main__":
    sys.exit(run_program(run, sys.argv[1:]))
