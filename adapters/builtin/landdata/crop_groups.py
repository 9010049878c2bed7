"""A user's table that sums the crops of SAGE and MIRCA into a model's own."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from exchange.errors import InputError
from exchange.text.table import read_table

SAGE, MIRCA = "sage", "mirca"
_ALL_OTHERS, _LEFT_OUT = "*", "none"
_MIRCA_NAMES = (*map(str, range(1, 27)), _ALL_OTHERS)
_LIKE_A_SLIP = 0.9


@dataclass(frozen=True)
class CropGroups:
    path: Path
    groups: Mapping[tuple[str, str], str]
    """By source and name, both in small letters."""

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(group for group in self.groups.values() if group != _LEFT_OUT))

    def of(self, source: str, names: Iterable[str]) -> dict[str, str]:
        """The group of each name that is not left out."""
        other = self.groups.get((source, _ALL_OTHERS))
        found = {name: self.groups.get((source, name.lower()), other) for name in names}
        if lacking := [name for name, group in found.items() if group is None]:
            cause = f"has no crop for {source} {', '.join(lacking[:8])}{' and more' * (len(lacking) > 8)}."
            raise InputError(f"{cause} The name * takes all others, and the crop none leaves them out.", self.path)
        return {name: group for name, group in found.items() if group and group != _LEFT_OUT}

    def slips(self, names: Iterable[str]) -> Iterator[str]:
        """A misspelt name would send its crop to `*` without a word."""
        known = {name.lower(): name for name in names}
        unlisted = [name for name in known if (SAGE, name) not in self.groups]
        for source, name in self.groups:
            if source == SAGE and name not in known:
                for meant in difflib.get_close_matches(name, unlisted, 1, _LIKE_A_SLIP):
                    yield f"{self.path.name} has a row for {name}, which the data lacks, but none for {known[meant]}."


def read_crop_groups(path: Path) -> CropGroups:
    table = read_table(path, ("source", "name", "crop"))
    groups: dict[tuple[str, str], str] = {}
    spelling = {_LEFT_OUT: _LEFT_OUT}
    for row, source, name, crop in zip(table.rows, *map(table.texts, ("source", "name", "crop")), strict=True):
        key, crop = (source.lower(), "".join(name.lower().split())), spelling.setdefault(crop.lower(), crop)
        if key[0] not in (SAGE, MIRCA):
            raise InputError(f"the source is '{source}'; it must be {SAGE} or {MIRCA}.", path, row.line)
        if key[0] == MIRCA and key[1] not in _MIRCA_NAMES:
            raise InputError(f"MIRCA's crops are named by the numbers 1 to 26, not '{name}'.", path, row.line)
        if not name or not crop or groups.setdefault(key, crop) != crop:
            raise InputError(f"{source} {name} needs exactly one crop, or none.", path, row.line)
    return CropGroups(path, groups)
