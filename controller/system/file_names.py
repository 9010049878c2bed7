"""The names that a file cannot have on this system, and those that are one and the same."""

import re
import sys
from collections.abc import Collection, Iterable, Mapping
from pathlib import PureWindowsPath
from typing import Any, TypeVar

V = TypeVar("V")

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


class _ByName(dict[str, V]):
    """A key keeps the spelling with which it came first."""

    def __init__(self, items: Mapping[str, V] | Iterable[tuple[str, V]]) -> None:
        self._spellings: dict[str, str] = {}
        self.update(items)

    def _key(self, name: object) -> str:
        return self._spellings.get(folded(str(name)), str(name))

    def __contains__(self, name: object) -> bool:
        return super().__contains__(self._key(name))

    def __getitem__(self, name: str) -> V:
        return super().__getitem__(self._key(name))

    def __setitem__(self, name: str, value: V) -> None:
        super().__setitem__(self._spellings.setdefault(folded(name), name), value)

    def __delitem__(self, name: str) -> None:
        self.pop(name)

    def get(self, name: str, default: Any = None) -> Any:
        return super().get(self._key(name), default)

    def pop(self, name: str, *default: Any) -> Any:
        return super().pop(self._spellings.pop(folded(name), name), *default)

    def update(self, items: Any) -> None:  # type: ignore[override]
        for name, value in items.items() if isinstance(items, Mapping) else items:
            self[name] = value


def by_name(items: Mapping[str, V] | Iterable[tuple[str, V]] = ()) -> dict[str, V]:
    """A dict with one entry for each file. Only `[]`, `in`, `get`, `pop` and `update` take any spelling of its name."""
    return _ByName(items) if CASE else dict(items)


def in_any_spelling(names: Iterable[str]) -> Collection[str]:
    """Each file once, in the order given and as it is spelled first. `in` finds it by any spelling."""
    return by_name((name, None) for name in names) if CASE else dict.fromkeys(names)
