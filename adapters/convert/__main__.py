"""The program that `adapter = convert` starts: `python -m adapters.convert JOB_FILE`."""

import sys
from pathlib import Path

from adapters.convert.pipeline import convert
from adapters.convert.recipe import ConvertJob
from exchange.errors import InputError


def main() -> int:
    try:
        result = convert(ConvertJob.model_validate_json(Path(sys.argv[1]).read_bytes()))
    except InputError as error:
        sys.stderr.buffer.write(f"{error}\n".encode(errors="replace"))
        return error.exit_code
    sys.stdout.buffer.write("".join(f"{line}\n" for line in result.warnings).encode(errors="replace"))
    return 0


if __name__ == "__main__":
    sys.exit(main())
