"""The program of both conversion steps: `python -m adapters.lpjml inputs|harvest JOB.json`."""

import sys
from pathlib import Path

from adapters.lpjml import harvest, inputs
from adapters.lpjml.jobs import HarvestJob, InputsJob
from exchange.errors import CouplingError
from exchange.text.decoding import read_text


def main(direction: str, job: str) -> int:
    try:
        text = read_text(Path(job))
        if direction == "inputs":
            print(inputs.convert(InputsJob.model_validate_json(text)))
        else:
            print(harvest.convert(HarvestJob.model_validate_json(text)))
    except (CouplingError, OSError) as error:
        print(f"ERROR: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
