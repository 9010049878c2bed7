"""The lines of a failed launch's log that say what went wrong."""

import re
from collections.abc import Sequence
from pathlib import Path

from exchange.text.decoding import last_lines

_SHOWN = 8
_SEARCHED_BYTES = 2**20
# Each with the number of lines before it that belong to it. The first that matches any line wins.
_NAMES_AN_ERROR = tuple(
    (re.compile(pattern), before)
    for pattern, before in (
        (r"Fortran runtime error|^(\S+ )?forrtl: (severe|error)|^(\S+ )?(ERROR STOP|FORTRAN STOP)|^STOP ", 1),
        (r"^(\S+ )?Program received signal", 0),
        (r"^Error( in .*:|:)|^Fatal error:", 0),  # R
        (r"^(MathProg model processing error|Context: )", 1),
        (r"(PROBLEM|LP) HAS (NO .*SOLUTION|UNBOUNDED)", 0),
        (r"\b(ERROR|FATAL)(\b|\d)|(?i:^\W*(fatal )?error\b ?:|: (fatal )?error ?:)|^terminate called|^panic:", 0),
    )
)
_TRACEBACK = "Traceback (most recent call last):"
_FRAME = re.compile(r"\s*(#\d+ +(0x)?[0-9a-fA-F]+\b|at \S+:\d+$|(Error termination\. )?Backtrace\b|Image +PC +Routine)")


def _python_error(lines: Sequence[str]) -> int | None:
    """Of chained exceptions the last one counts. It is the first line after its traceback that is not indented."""
    start = max((at for at, line in enumerate(lines) if line == _TRACEBACK), default=len(lines))
    return next((at for at in range(start + 1, len(lines)) if not lines[at][0].isspace()), None)


def _start_of_error(lines: Sequence[str]) -> int | None:
    if (at := _python_error(lines)) is not None:
        return max((n for n in range(max(at - 4, 0), at) if lines[n].startswith('  File "')), default=at)
    for pattern, before in _NAMES_AN_ERROR:
        # The last one, as a model may report errors that it then gets over.
        if (at := next((n for n in reversed(range(len(lines))) if pattern.search(lines[n])), None)) is not None:
            while at and pattern.search(lines[at - 1]):
                at -= 1
            return max(at - before, 0)
    return None


def excerpt(log: Path) -> list[str]:
    """With a heading. The end of the log, or else the lines that name an error, and then its last ones."""
    lines = last_lines(log, _SEARCHED_BYTES, _SEARCHED_BYTES)
    start = _start_of_error(lines)
    if start is None or start >= len(lines) - _SHOWN:
        heading, shown = "The end of", lines[-_SHOWN:]
    else:
        heading, rest = "From", [line for line in lines[start:] if not _FRAME.match(line)]
        shown = rest if len(rest) <= _SHOWN else [*rest[: _SHOWN - 3], "...", *rest[-2:]]
    return [f"{heading} its {log.name}:", *(f"  {line[:300]}" for line in shown)] if shown else []
