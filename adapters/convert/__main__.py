"""The program that `adapter = convert` starts: `python -m adapters.convert JOB_FILE`."""

import sys

from adapters.convert.pipeline import convert
from adapters.convert.recipe import ConvertJob
from adapters.program import read_job, run_program, warn

if __name__ == "__main__":
    sys.exit(run_program(lambda arguments: warn(convert(read_job(ConvertJob, arguments)).warnings), sys.argv[1:]))
