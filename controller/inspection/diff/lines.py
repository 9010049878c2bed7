"""Where two text files first differ."""

import re
from itertools import zip_longest
from pathlib import Path

from exchange.errors import InputError
from exchange.text.decoding import read_text

_MOST_BYTES = 2**22
_WIDTH = 70
_BINARY = re.compile(r"[\x00-\x08]")
_LINE_END = re.compile(r"\r\n?|\n")


def _lines(path: Path) -> list[str] | None:
    """None for anything but a text file of modest size."""
    try:
        if not path.is_file() or path.stat().st_size > _MOST_BYTES:
            return None
        text = read_text(path)
    except (InputError, OSError):
        return None
    return None if _BINARY.search(text) else _LINE_END.split(text.removesuffix("\n").removesuffix("\r"))


def _excerpt(line: str | None, start: int) -> str:
    if line is None:
        return "(none)"
    return f"'{'...' * (start > 0)}{line[start : start + _WIDTH]}{'...' * (len(line) > start + _WIDTH)}'"


def first_differing_line(first: Path, second: Path) -> str | None:
    """In words. None if one is no text, or if their lines are the same."""
    one, other = _lines(first), _lines(second)
    if one is None or other is None:
        return None
    for number, pair in enumerate(zip_longest(one, other), 1):
        if pair[0] != pair[1]:
            # The padding of fixed columns would fill the excerpt, so it stays only where it is the difference.
            tight = tuple(line and " ".join(line.split()) for line in pair)
            old, new = tight if tight[0] != tight[1] else pair
            alike = next((at for at, (a, b) in enumerate(zip_longest(old or "", new or "")) if a != b), 0)
            start = alike - _WIDTH // 2 if alike > _WIDTH * 3 // 4 else 0
            return f"line {number}: {_excerpt(old, start)} -> {_excerpt(new, start)}"
    return None
