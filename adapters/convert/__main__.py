"""The program that `adapter = convert` starts: `python -m adapters.convert JOB_FILE`."""

import sys
from collections.abc import Sequence

from adapters.convert.pipeline import convert, lost_labels
from adapters.convert.recipe import ConvertJob
from adapters.program import read_job, run_program, warn


def _convert(arguments: Sequence[str]) -> None:
    job = read_job(ConvertJob, arguments)
    converted = convert(job)
    warn([*converted.warnings, *lost_labels(job, converted.arrays)])


if __name__ == "__main__":
    sys.exit(run_program(_convert, sys.argv[1:]))
