"""Moirai's tables, summed by region into the variables of an exchange file."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adapters.builtin.landdata.chunks.land_types import protected_codes
from adapters.builtin.landdata.crop_groups import MIRCA, SAGE, CropGroups
from adapters.builtin.landdata.job import REGION_SETS
from adapters.builtin.landdata.methods.vegetation import LAST_FOREST, UNKNOWN
from exchange.arrays.labelled import Axis, Labelled, some
from exchange.errors import InputError
from exchange.text.table import read_table

HANDED = {
    "land": "land_type_area",
    "protected_land": "land_type_area",
    "land_year": "land_type_area",
    "harvested_area": "harvested_area",
    "production": "production",
    "irrigated_area": "irrigated_area",
    "rainfed_area": "rainfed_area",
    "land_rent": "land_rent",
}
"""The product behind each variable."""
HANDED_BY_GROUP = {"irrigated_crop_area": "irrigated_area", "rainfed_crop_area": "rainfed_area"}
"""Variables that there are only with a table of crop groups, as MIRCA's crops are not SAGE's."""
LISTS = ("country_glus", "countries", "regions", "gcam_regions", "gcam_countries", "crops", "uses", "land_type_names")
"""The products that give the labels."""

_COVERS = Axis("cover", ("cropland", "pasture", "urban", "forest", "other_natural"))
_FOREST, _OTHER_NATURAL = 3, 4


def land_year(year: int, years: Sequence[int]) -> int:
    """The latest year of HYDE that is not after `year`."""
    return max((known for known in years if known <= year), default=min(years))


def _bare(names: "pd.Series[Any]") -> "pd.Series[str]":
    return names.astype(str).str.strip('"')


def _read_regions(path: Path) -> dict[str, str]:
    table = read_table(path, ("iso", "region"))
    region_of: dict[str, str] = {}
    for row, iso, region in zip(table.rows, table.texts("iso"), table.texts("region"), strict=True):
        if not region or region_of.setdefault(iso.lower(), region) != region:
            raise InputError(f"{iso} needs exactly one region.", path, row.line)
    return region_of


def region_slips(regions: str, products: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """A mistyped code would send its country to `*` without a word. Two spellings of one, as rom and rou, are meant."""
    if regions in REGION_SETS or "*" not in (region_of := _read_regions(Path(regions))):
        return
    known = set(_bare(products["countries"]["iso"]).str.lower())
    spelled = {(iso[:2], region) for iso, region in region_of.items() if iso in known}
    unknown = [
        iso for iso, region in region_of.items() if iso not in {"*", *known} and (iso[:2], region) not in spelled
    ]
    if unknown and known - region_of.keys():
        yield f"{Path(regions).name} names {some(unknown)}, which the data lacks; the country meant may have gone to *."


def _own_regions(path: Path, needed: "pd.Series[str]") -> tuple[dict[str, str], list[str]]:
    region_of = _read_regions(path)
    other = region_of.get("*")
    if not other and (lacking := [iso for iso in needed.unique() if iso.lower() not in region_of]):
        raise InputError(f"has no region for {some(lacking)}. A row with the iso * takes all others.", path)
    return {iso: region_of.get(iso.lower(), other or "") for iso in needed}, list(dict.fromkeys(region_of.values()))


def _grouping(products: Mapping[str, pd.DataFrame], regions: str) -> tuple[dict[str, str], list[str]]:
    """The region of each country that has land, and all regions in order."""
    countries = products["countries"]
    countries = countries[countries["code"].isin(products["country_glus"]["country_code"])]
    isos = _bare(countries["iso"])
    if regions == "country":
        return dict(zip(isos, isos, strict=True)), list(isos.unique())
    if regions == "gtap":
        names, codes = _bare(products["regions"].set_index("code")["iso"]), countries["region"]
    elif regions == "gcam":
        names = products["gcam_regions"].set_index("code")["name"]
        codes = countries["code"].map(products["gcam_countries"].set_index("code")["gcam_region"])
        if lacking := list(isos[~codes.isin(names.index)]):
            raise InputError(f"{some(lacking)} has land but no GCAM region in the table of each country's GCAM region.")
    else:
        return _own_regions(Path(regions), isos)
    return dict(zip(isos, codes.map(names), strict=True)), list(names.unique())


def _summed(values: "pd.Series[Any]", *keyed: tuple[Axis, Any]) -> Any:
    sums = np.zeros([len(axis) for axis, _ in keyed])
    np.add.at(sums, tuple(axis.positions(list(keys)) for axis, keys in keyed), values.to_numpy(float))
    return sums


def regional_arrays(
    products: Mapping[str, pd.DataFrame], regions: str, year: int, groups: CropGroups | None = None
) -> dict[str, Labelled]:
    """The variables of `HANDED`, from those products and `LISTS`. `regions` is a set's name or a CSV file."""
    if regions == "glu":
        region_of: dict[str, str] = {}
        labels = [str(glu) for glu in sorted(set(products["country_glus"]["glu"]))]
    else:
        region_of, labels = _grouping(products, regions)
    axis = Axis("region", tuple(labels), "space")

    def places(table: pd.DataFrame) -> tuple[Axis, Any]:
        return axis, table["glu_code"].astype(str) if regions == "glu" else _bare(table.iloc[:, 0]).map(region_of)

    def array(name: str, table: pd.DataFrame, unit: str, about: str, *keyed: tuple[Axis, Any]) -> Labelled:
        return Labelled(name, tuple(axis for axis, _ in keyed), _summed(table["value"], *keyed), unit, about)

    def land(name: str, table: pd.DataFrame, about: str) -> Labelled:
        vegetation, use = table["land_type"] // 100, table["land_type"] // 10 % 10
        natural = np.where((vegetation != UNKNOWN) & (vegetation <= LAST_FOREST), _FOREST, _OTHER_NATURAL)
        covers = np.array(_COVERS.labels)[np.where(use > 0, use - 1, natural)]
        return array(name, table, "ha", about, places(table), (_COVERS, covers))

    crops = Axis("crop", groups.labels if groups else tuple(_bare(products["crops"]["name"]).unique()))

    def by_crop(name: str, table: pd.DataFrame, source: str, unit: str, about: str) -> Labelled:
        names = _bare(table["SAGE_crop" if source == SAGE else "mirca_crop"])
        if groups:
            names = names.map(groups.of(source, names.unique()))
        table = table[names.notna()]
        return array(name, table, unit, about, places(table), (crops, names.dropna()))

    shown = land_year(year, products["land_type_area"]["year"].unique().tolist())
    types = products["land_type_area"][products["land_type_area"]["year"] == shown]
    rent, uses = products["land_rent"], Axis("use", tuple(_bare(products["uses"]["name"]).unique()))
    # Rent is known by GTAP region and GLU alone, and GTAP's regions need not fit into the others.
    gtap = Axis("gtap_region", tuple(_bare(products["regions"]["iso"]).unique()), "space")
    payers = _bare(rent["reglr_iso"])
    rent_places = places(rent) if regions == "glu" else (axis if regions == "gtap" else gtap, payers)
    arrays = [
        land("land", types, "Land by cover"),
        land(
            "protected_land",
            types[types["land_type"].isin(protected_codes(products["land_type_names"]))],
            "The part of land that is protected",
        ),
        Labelled("land_year", (), np.array(shown), "", "The year that land and protected_land show"),
        by_crop("harvested_area", products["harvested_area"], SAGE, "ha", "Harvested area"),
        by_crop("production", products["production"], SAGE, "t", "Production"),
        *(
            array(name, products[name], "ha", f"{kind} harvested area in 2000", places(products[name]))
            for name, kind in (("irrigated_area", "Irrigated"), ("rainfed_area", "Rainfed"))
        ),
        array(
            "land_rent", rent, "MUSD", "Land rent in the dollar year", rent_places, (uses, _bare(rent["use_sector"]))
        ),
    ]
    for name, product in HANDED_BY_GROUP.items() if groups else ():
        about = f"{product.partition('_')[0].title()} harvested area in 2000, by crop"
        arrays.append(by_crop(name, products[product], MIRCA, "ha", about))
    return {found.name: found for found in arrays}


def contract_text(arrays: Sequence[Labelled], notes: Sequence[str]) -> str:
    """A contract that describes the arrays as they are."""
    axes = {axis.name: axis for array in arrays for axis in array.axes}
    lines = [*(f"; {note}" for note in notes), "[dimensions]"]
    for name, axis in axes.items():
        labels = (label if label.replace("_", "").isalnum() else f'"{label}"' for label in axis.labels)
        lines.append(f"{name} = {', '.join(labels)}")
    for array in arrays:
        keys = {"dimensions": ", ".join(array.dimensions), "unit": array.unit, "description": array.description}
        lines += ["", f"[variable.{array.name}]", *(f"{key} = {text}" for key, text in keys.items() if text)]
    return "\n".join([*lines, ""])
