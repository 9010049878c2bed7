"""What the two conversion steps hand to their program, as a JSON file. It lives for one launch."""

from pathlib import Path
from typing import Literal

from adapters.lpjml.tables import class_number
from exchange.contract import Variable
from exchange.errors import InputError
from exchange.text.schema import Schema


class Arrangement(Schema):
    """How a flat vector by region and land-use class is ordered."""

    regions_first: bool = False
    classes: tuple[int, ...]
    """LPJmL's number for each class, in the vector's order."""


def region_labels(variable: Variable | None) -> tuple[str, ...]:
    return variable.labels[_region_axis(variable)] if variable and variable.labels else ()


def _region_axis(variable: Variable) -> int:
    names = [name.casefold() for name in variable.dimensions]
    return next((at for at, name in enumerate(names) if name in ("region", "country")), len(names) - 1)


def arrangement(variable: Variable | None, count: int, regions: tuple[str, ...]) -> Arrangement:
    """Classes go by name where all their names are known, else by position. Without a contract, regions run fastest."""
    if variable is None:
        return Arrangement(classes=tuple(range(count)))
    if len(variable.labels) != 2 or len(names := variable.labels[1 - _region_axis(variable)]) != count:
        raise InputError(f"the contract must give {variable.name} two dimensions: the regions, and {count} labels.")
    if region_labels(variable) != regions:
        raise InputError(f"the contract must give {variable.name} the same regions as its other variables.")
    numbers = [number for name in names if (number := class_number(name)) is not None]
    by_name = sorted(numbers) == list(range(count))
    return Arrangement(regions_first=_region_axis(variable) == 0, classes=tuple(numbers if by_name else range(count)))


class RegionalJob(Schema):
    year: int
    inputs: tuple[Path, ...]
    countries: Path
    regions: tuple[str, ...]


class HarvestJob(RegionalJob):
    output: Path
    production: Arrangement
    grid_scaled: bool
    tonnes_per_tonne_carbon: tuple[float, ...]
    irrigated_classes: Literal["crops", "all"]
    add: Path | None
    added_production: Arrangement


class InputsJob(RegionalJob):
    land_use_output: Path
    water_use_output: Path | None
    outside_output: Path | None
    land_use: Arrangement
    water_abstraction: Arrangement
    grid: Path
    country_codes: Path
    soil: Path | None
    barren_soils: tuple[int, ...]
    land_fraction: Path | None
    lakes: Path | None
    land_pattern: Path
    pattern_classes: tuple[str | None, ...]
    water_pattern: Path | None
    pattern_year: int
    consumed_share: tuple[float, ...]
    statistics: Path | None
    """The world data that stands for the land outside a partial grid."""
