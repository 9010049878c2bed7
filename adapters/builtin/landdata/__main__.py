"""The program that `adapter = landdata` starts: `python -m adapters.builtin.landdata JOB_FILE`."""

import sys
from pathlib import Path

from adapters.builtin.landdata.job import WARNING, LanddataJob
from exchange.errors import InputError


def main() -> int:
    try:
        from adapters.builtin.landdata.step import run_step  # here, so that a missing extra is a plain message

        warnings = run_step(LanddataJob.model_validate_json(Path(sys.argv[1]).read_bytes()))
    except InputError as error:
        sys.stderr.buffer.write(f"{error}\n".encode(errors="replace"))
        return error.exit_code
    sys.stdout.buffer.write("".join(f"{WARNING}{line}\n" for line in warnings).encode(errors="replace"))
    return 0


if __name__ == "__main__":
    sys.exit(main())
