"""What users can say of a table that does not explain itself, and how a message asks them for it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from exchange.errors import InputError


class UnclearLayout(InputError):
    """The file may be sound, but what its rows and columns mean cannot be made out.

    Any other `InputError` of a table reader means that the file is damaged, cut short or out of reach.
    """


@dataclass(frozen=True)
class TableHints:
    """The layout of a table, for `read_arrays`. A column is its title, in any letter case, or its number from 1.

    Attributes:
        header: Titles for all columns of a table that has none.
        keys: The columns that are dimensions; no others are.
        ignore: Columns that are not read.
        skip: Lines at the top that are not read.
    """

    header: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    skip: int = 0


NO_HINTS = TableHints()


def advice(**hints: Sequence[str] | int) -> str:
    """Hints as flags to type, and as keys of a config."""
    texts = {key: str(value) if isinstance(value, int) else ",".join(value) for key, value in hints.items() if value}
    flags = (f"--{key} {_for_a_shell(text)}" for key, text in texts.items())
    return f"{' '.join(flags)} (in a config: {'; '.join(f'{key} = {text}' for key, text in texts.items())})"


def _for_a_shell(text: str) -> str:
    return text if re.fullmatch(r"[\w,.:/-]+", text) else f'"{text}"'


def can_be_typed(title: str) -> bool:
    """Whether a title passes unchanged through a list, in any shell and in a config."""
    return re.fullmatch(r"\w[\w .()\[\]/|:+-]*", title) is not None


def column_names(header: Sequence[str], columns: Sequence[int]) -> list[str]:
    """What to call these columns in a hint."""
    return [header[at] if can_be_typed(header[at]) else str(at + 1) for at in columns]


def find_column(header: Sequence[str], name: str) -> int | None:
    """Letter case matters only between otherwise equal titles."""
    folded = [title.casefold() for title in header]
    if name in header:
        return header.index(name)
    if name.casefold() in folded:
        return folded.index(name.casefold())
    return int(name) - 1 if re.fullmatch(r"[1-9]\d{0,5}", name) and int(name) <= len(header) else None
