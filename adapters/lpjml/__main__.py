"""The program of both conversion steps: `python -m adapters.lpjml inputs|harvest JOB.json`."""

import sys
from collections.abc import Sequence

from adapters.lpjml import harvest, inputs
from adapters.lpjml.jobs import HarvestJob, InputsJob
from adapters.program import read_job, run_program
from exchange.errors import InputError


def run(arguments: Sequence[str]) -> str:
    match arguments:
        case ["inputs", *job]:
            return inputs.convert(read_job(InputsJob, job))
        case ["harvest", *job]:
            return harvest.convert(read_job(HarvestJob, job))
    raise InputError("this program needs the argument inputs or harvest, and then a job file.")


def main(*arguments: str) -> int:
    return run_program(run, arguments)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
