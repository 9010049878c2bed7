"""Runs one year of the economy."""

import os
import sys

from adapters.program import run_program

if __name__ == "__main__":
    # Nothing here uses linear algebra, whose threads numpy would start on every core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from adapters.builtin.economy.program import run

    sys.exit(run_program(run, sys.argv[1:]))
