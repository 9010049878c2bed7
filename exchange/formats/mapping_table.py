"""A table that says which place belongs to which: one column for each level, the finest first."""

from dataclasses import dataclass
from pathlib import Path

from exchange.arrays.grid import GRID, cell_label
from exchange.arrays.labelled import Axis, Labelled
from exchange.arrays.rows import Column, from_rows
from exchange.errors import InputError
from exchange.formats.magpie.subdimensions import are_cells
from exchange.text.table import Table, is_value, read_table
from exchange.text.table.titles import is_row_number, is_sure_key
from exchange.transform.mapping import Mapping

_SHARE = "share"


@dataclass(frozen=True)
class MappingTable:
    table: Table

    @property
    def levels(self) -> list[str]:
        gridded = self.table.has("lat") and self.table.has("lon")
        titles = (GRID if gridded and t.casefold() in ("lat", "lon") else t for t in self.table.header)
        levels = (title for title in dict.fromkeys(titles) if title and title.casefold() != _SHARE)
        return [title for title in levels if not is_row_number(title)]

    def levels_of_places(self) -> list[str]:
        """Without those that are more likely weights."""
        finest, *others = self.levels
        return [finest, *(name for name in others if is_sure_key(name) or not self._holds_numbers(name))]

    def _holds_numbers(self, level: str) -> bool:
        return self.table.has(level) and all(map(is_value, self.table.texts(level)))

    def level(self, name: str) -> str | None:
        return next((level for level in self.levels if level.casefold() == name.casefold()), None)

    def labels(self, level: str) -> list[str]:
        table = self.table
        if level == GRID and not table.has(GRID):
            return list(map(cell_label, table.numbers("lon"), table.numbers("lat")))
        labels = table.texts(level)
        if "" in labels:
            raise InputError(f"this row has no {level}.", table.path, table.rows[labels.index("")].line)
        return [label.replace("_", ".") for label in labels] if are_cells(labels) else labels

    def between(self, one: str, other: str) -> Mapping:
        """The mapping between two levels, whichever of them is the finer."""
        try:
            if self.table.has(_SHARE) and self.levels[0] in (one, other):
                fine, coarse = (one, other) if one == self.levels[0] else (other, one)
                shares = self.table.numbers(_SHARE)
                return Mapping.from_labels(fine, self.labels(fine), coarse, self.labels(coarse), shares)
            return self._nested(one, other)
        except InputError as error:
            raise error if error.path else InputError(error.cause, self.table.path) from None

    def _nested(self, one: str, other: str) -> Mapping:
        fine, coarse = sorted((one, other), key=lambda level: -len(set(self.labels(level))))
        owners: dict[str, str] = {}
        for member, group, row in zip(self.labels(fine), self.labels(coarse), self.table.rows, strict=True):
            if owners.setdefault(member, group) != group:
                raise InputError(
                    f"{fine} {member} is in {group} here, but in {owners[member]} above. To divide the places of "
                    f"the first column, add a column {_SHARE}.",
                    self.table.path,
                    row.line,
                )
        return Mapping.from_labels(fine, list(owners), coarse, list(owners.values()))

    def weights(self, name: str, fine: Axis) -> Labelled:
        """A column of numbers that describe the finest places, added up for those of `fine`."""
        table, finest = self.table, self.levels[0]
        numbers, places = table.numbers(name), self.labels(finest)
        shares = table.numbers(_SHARE) if table.has(_SHARE) else None
        totals = dict.fromkeys(fine.labels, 0.0)
        seen: dict[str, float] = {}
        for at, (place, label, number) in enumerate(zip(places, self.labels(fine.name), numbers, strict=True)):
            if seen.get(place, number) != number:
                cause = f"{finest} {place} has another {name} above; give the whole place's in each row."
                raise InputError(cause, table.path, table.rows[at].line)
            totals[label] += number * (shares[at] if shares else place not in seen)
            seen[place] = number
        return from_rows(name, [Column(fine.name, "space", fine.labels)], list(totals.values()))


def read_mapping_table(path: Path) -> MappingTable:
    table = MappingTable(read_table(path))
    if len(table.levels) < 2 or not table.table.rows:
        cause = "a mapping needs a header that names two levels or more, such as cell,region, and rows below it."
        raise InputError(cause, path, table.table.header_line)
    return table
