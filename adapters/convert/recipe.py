"""What to do to the data: the keys of `adapter = convert`, which `controller convert` has as flags."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pydantic import Field, field_validator

from exchange.contract import FileLayout, Variable, read_contract
from exchange.errors import InputError
from exchange.formats.names import known_format
from exchange.text.schema import Schema
from exchange.text.table import TableHints

_EACH = "One for all variables, or a list of `variable: value`."


class Recipe(Schema):
    from_format: str = Field("", description="The format of the sources. Default: by their names and content.")
    to_format: str = Field("", description="The format of the output. Default: by its name.")
    from_contract: str = Field(
        "", description="A contract whose variables describe the sources. Default: that of their writer."
    )
    to_contract: str = Field(
        "",
        description="The receiving model's contract. The output gets the dimensions, label order and units of "
        "its `[input.NAME]` sections, or of its variables if it has none.",
    )
    columns: tuple[str, ...] = Field(
        (), description="Names for the source's dimensions, in order; `NAME:space`, `:year` or `:data` sets a role."
    )
    header: tuple[str, ...] = Field((), description="Titles for the columns of a table that has no header.")
    keys: tuple[str, ...] = Field((), description="The columns of a table that are its dimensions.")
    ignore: tuple[str, ...] = Field((), description="The columns of a table that are not read.")
    skip: int = Field(0, ge=0, description="The number of lines at the top of a table that are not read.")
    variables: tuple[str, ...] = Field((), description="The variables to keep; `old -> new` renames. Default: all.")
    missing: Literal["keep", "zero"] = Field("keep", description="`zero` puts 0 for every missing value.")
    years: tuple[str, ...] = Field(
        (), description="The years to give: `2030`, `2020-2030`, or in steps, `1995-2100/5`."
    )
    fill: Literal["linear", "previous", "magpie"] | None = Field(
        None,
        description="How years without data are filled: by a straight line, with the value before, or by "
        "MAgPIE's rule for years whose sum is zero. Default: they are refused.",
    )
    extend: bool = Field(False, description="Hold the first and last values for years beyond the data.")
    select: tuple[str, ...] = Field((), description="`dimension: label` keeps one label and drops the dimension.")
    mapping: str = Field("", description="A table with a column for each level, such as cell, cluster and region.")
    map_from: str = Field("", description="The mapping's column that the data is on. Default: by its dimensions.")
    map_to: str = Field("", description="The mapping's column to go to. Default: the only other one.")
    kind: tuple[str, ...] = Field(
        (), description=f"`amount` (summed or split) or `rate` (averaged or copied) in the mapping. {_EACH}"
    )
    weights: tuple[str, ...] = Field(
        (), description=f"A variable or a column of the mapping to average or split by, or `equal`. {_EACH}"
    )
    weights_file: str = Field("", description="The file that holds the weights, if no source does.")
    from_unit: tuple[str, ...] = Field((), description=f"The unit of a source that states none. {_EACH}")
    to_unit: tuple[str, ...] = Field((), description=f"The unit to convert to. {_EACH}")

    @field_validator("from_format", "to_format")
    @classmethod
    def _a_format(cls, name: str) -> str:
        try:
            return known_format(name) if name else name
        except InputError as error:
            raise ValueError(error.cause) from None

    def problems(self) -> list[str]:
        """What is wrong without looking at any file."""
        found = []
        try:
            self.year_list()
        except InputError as error:
            found.append(error.cause)
        found += [f"select = {item} should be 'dimension: label'." for item in self.select if ":" not in item]
        if odd := set(by_variable(self.kind).values()) - {"amount", "rate"}:
            found.append(f"kind is amount or rate, not {', '.join(sorted(odd))}.")
        if self.mapping and not self.kind:
            found.append("a mapping needs kind: amount (such as t or ha) or rate (such as t/ha or a price).")
        for key in ("map_from", "map_to", "kind", "weights", "weights_file"):
            if getattr(self, key) and not self.mapping:
                found.append(f"{key} does nothing without mapping.")
        if self.extend and self.fill not in ("linear", "previous"):
            found.append("extend needs fill to be linear or previous.")
        return found

    def year_list(self) -> list[int]:
        years: set[int] = set()
        for item in self.years:
            span = re.fullmatch(r"y?(\d{1,4})(?:-y?(\d{1,4})(?:/([1-9]\d{0,3}))?)?", item.replace(" ", ""))
            if span is None or int(span[2] or span[1]) < int(span[1]):
                raise InputError(f"years = {item} should be like 2030, 2020-2030 or 1995-2100/5.")
            years.update(range(int(span[1]), int(span[2] or span[1]) + 1, int(span[3] or 1)))
        return sorted(years)

    def table_hints(self) -> TableHints:
        return TableHints(self.header, self.keys, self.ignore, self.skip)

    def renames(self) -> dict[str, str]:
        pairs = (item.partition("->") for item in self.variables)
        return {old.strip(): new.strip() or old.strip() for old, _, new in pairs}


def by_variable(items: Sequence[str]) -> dict[str, str]:
    """`area: ha` by the variable's name; a value for all variables stands under the empty name."""
    return {name.strip(): value.strip() for name, _, value in (item.rpartition(":") for item in items)}


def value_for(name: str, items: Sequence[str]) -> str:
    values = by_variable(items)
    return values.get(name, values.get("", ""))


def offered_by(contract: Path) -> dict[str, Variable]:
    found = read_contract(contract)
    return found.variables or found.inputs


def wanted_by(contract: Path) -> dict[str, Variable]:
    found = read_contract(contract)
    return found.inputs or found.variables


class SourceFile(Schema):
    path: Path
    contract: dict[str, Variable] = Field(default_factory=dict)
    layout: FileLayout | None = None
    """What its writer's contract says of it."""


class ConvertJob(Schema):
    """A recipe with its files found and its contracts read."""

    recipe: Recipe
    sources: tuple[SourceFile, ...]
    target: Path
    wanted: dict[str, Variable] = Field(default_factory=dict)
    all_wanted: bool = False
    """A step's own contract must be met in full; a receiver may get some of its inputs elsewhere."""
