"""The patterns that a model's logs must and must not hold."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from exchange.errors import InputError
from exchange.text.decoding import read_lines


def check_logs(logs: Iterable[Path], required: Sequence[str], forbidden: Sequence[str]) -> None:
    missing = [re.compile(pattern) for pattern in required]
    banned = [re.compile(pattern) for pattern in forbidden]
    for log in logs if missing or banned else ():
        for number, line in enumerate(read_lines(log), start=1):
            for pattern in banned:
                if pattern.search(line):
                    cause = f"'{line.strip()[:200]}' matches log_must_not_contain '{pattern.pattern}'."
                    raise InputError(cause, log.name, number)
            if missing:
                missing = [pattern for pattern in missing if not pattern.search(line)]
            elif not banned:
                return
    if missing:
        raise InputError(f"no line of the log matches log_must_contain '{missing[0].pattern}'.")
