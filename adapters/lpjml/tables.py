"""The two tables that users may replace: country codes to regions, and carbon to crop weight."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from adapters.lpjml.classes import CLASSES, CROP_COUNT
from adapters.world.labels import CROPS
from exchange.errors import InputError, nearest
from exchange.text.table import read_table

# The codes of LPJmL 6.0.6 for the 38 countries of GINFORS.
DEFAULT_COUNTRIES = Path(__file__).with_name("countries.csv")

# LPJmL's own carbon share of dry biomass.
CARBON_SHARE = 0.45
# Dry share of the fresh harvest, by crop; a public LPJmL calibration script credits them to Wirsenius (2000).
# It has none for `others`, which LPJmL grows as a cereal, so that gets the cereals' share.
DRY_SHARES = (0.88, 0.87, 0.88, 0.88, 0.90, 0.24, 0.35, 0.93, 0.91, 0.94, 0.92, 0.27, 0.88)


@dataclass(frozen=True)
class CountryRegions:
    path: Path
    labels: tuple[str, ...]
    by_code: dict[int, int]
    rest: int | None
    """The region of every code that the table does not list."""

    def of(self, codes: Iterable[float]) -> list[int]:
        """The position of each country code's region."""
        found = []
        for code in codes:
            if (region := self.by_code.get(int(code), self.rest)) is None:
                raise InputError(f"no region has country code {int(code)}. Add it, or a row with code *.", self.path)
            found.append(region)
        return found


def read_regions(path: Path, labels: Sequence[str] = ()) -> CountryRegions:
    """The regions are in the order of `labels`, else of their first rows."""
    table = read_table(path, ("code", "region"))
    names = table.texts("region")
    if not labels:
        spellings: dict[str, str] = {}
        labels = list(dict.fromkeys(spellings.setdefault(name.casefold(), name) for name in names if name))
    position = {label.casefold(): at for at, label in enumerate(labels)}
    found: dict[int | None, int] = {}
    for row, text, name in zip(table.rows, table.texts("code"), names, strict=True):
        if text != "*" and not table.value(text, row.line).is_integer():
            raise InputError(f"the code {text} is neither a whole number nor *.", path, row.line)
        code = None if text == "*" else int(table.value(text, row.line))
        if name.casefold() not in position:
            cause = f"the contract has no region {name}.{nearest(name, labels)}" if name else "the region is empty."
            raise InputError(cause, path, row.line)
        if code in found:
            raise InputError(f"the code {text} is listed twice.", path, row.line)
        found[code] = position[name.casefold()]
    if not found:
        raise InputError("the table has no rows.", path)
    return CountryRegions(
        path, tuple(labels), {code: at for code, at in found.items() if code is not None}, found.get(None)
    )


def _plain(name: str) -> str:
    return name.casefold().replace("_", " ")


def class_number(name: str) -> int | None:
    """The position of a land-use class, by LPJmL's name for it or by ours."""
    for names in (CLASSES, (*CROPS, "pasture")):
        if _plain(name) in (plain := list(map(_plain, names))):
            return plain.index(_plain(name))
    return None


def tonnes_per_tonne_carbon(matter: str, path: Path | None) -> list[float]:
    """For each crop. A table replaces only the shares that it gives."""
    shares = {"carbon_share": [CARBON_SHARE] * CROP_COUNT, "dry_share": list(DRY_SHARES)}
    if path:
        _replace_shares(shares, path)
    if matter == "carbon":
        return [1.0] * CROP_COUNT
    return [1 / carbon / (dry if matter == "fresh" else 1) for carbon, dry in zip(*shares.values(), strict=True)]


def _replace_shares(shares: dict[str, list[float]], path: Path) -> None:
    table = read_table(path, ("crop",))
    if not (columns := [column for column in shares if table.has(column)]):
        raise InputError("the table needs a column dry_share or carbon_share.", path, table.header_line)
    seen = set()
    for row, name in zip(table.rows, table.texts("crop"), strict=True):
        crop = class_number(name)
        if crop is None or crop >= CROP_COUNT:
            raise InputError(f"{name} is not one of the 13 crops.{nearest(name, CROPS)}", path, row.line)
        if crop in seen:
            raise InputError(f"{name} is listed twice.", path, row.line)
        seen.add(crop)
        for column in columns:
            if text := row.fields[table.column(column)]:
                shares[column][crop] = table.value(text, row.line)
                if not 0 < shares[column][crop] <= 1:
                    raise InputError(f"{column} is {text}; a share is above 0 and at most 1.", path, row.line)
