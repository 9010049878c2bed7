"""The program that `adapter = landdata` starts: `python -m adapters.builtin.landdata JOB_FILE`."""

import sys
from collections.abc import Sequence

from adapters.builtin.landdata.job import LanddataJob
from adapters.program import read_job, run_program, warn


def run(arguments: Sequence[str]) -> None:
    from adapters.builtin.landdata.step import run_step  # here, so that a missing extra is a plain message

    warn(run_step(read_job(LanddataJob, arguments)))


if __name__ == "__main__":
    sys.exit(run_program(run, sys.argv[1:]))
