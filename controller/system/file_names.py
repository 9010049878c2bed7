"""The names that a file cannot have on this system, and those that are one and the same."""

import re
import sys
from collections.abc import Container, Iterable
from pathlib import PureWindowsPath

CASE = re.IGNORECASE if sys.platform == "win32" else re.NOFLAG
"""For an expression that matches file names."""

_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(?:COM|LPT)[1-9¹²³]) *(?:\..*)?", re.IGNORECASE | re.DOTALL)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')


def why_not_on_windows(path: str) -> str | None:
    """Windows would write such a file to a device, into another file or under another name, often without an error."""
    parsed = PureWindowsPath(path)
    for part in parsed.parts[bool(parsed.anchor) :]:
        if device := _DEVICE.fullmatch(part):
            return f"Windows keeps the name {device[1].upper()} for a device, with any ending. Choose another"
        if forbidden := _FORBIDDEN.search(part):
            return f"on Windows a name cannot hold {forbidden[0]!r}"
        if part != ".." and part.endswith((".", " ")):
            return "on Windows a name cannot end in a dot or a space"
    return None


def why_impossible(path: str) -> str | None:
    return why_not_on_windows(path) if sys.platform == "win32" else None


def folded(name: str) -> str:
    """Equal for all spellings of one file's name."""
    return name.lower() if CASE else name


class _InAnyCase:
    def __init__(self, names: Iterable[str]) -> None:
        self._names = frozenset(map(folded, names))

    def __contains__(self, name: object) -> bool:
        return folded(str(name)) in self._names


def in_any_spelling(names: frozenset[str]) -> Container[str]:
    return _InAnyCase(names) if CASE else names
