"""Yields by zone that agree with national totals: section 2.2.2.1 of the paper, steps A to D."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from adapters.builtin.landdata.gtap.plain_tables import Reader, in_natural_order, open_table
from adapters.builtin.landdata.gtap.sectors import CROP_OF_FAO_CODE
from adapters.builtin.landdata.gtap.zones import PERIOD_COUNT, ZONES
from exchange.errors import InputError
from exchange.text.table import Table

PAIR = ["country", "crop"]
# Table 7. Irrigation and flooded soils occur within every zone, so they are no zones of their own.
RAINFED_ZONES = ("AT1", "AT2", "AT3", "AT4+AT5")
OTHER_FAO_ZONES = ("AT6+AT7", "irrigated")
_FAO_ZONE_SPELLINGS = {name.upper(): name for name in (*RAINFED_ZONES, *OTHER_FAO_ZONES)} | {
    **dict.fromkeys(("AT4", "AT5"), "AT4+AT5"),
    **dict.fromkeys(("AT6", "AT7"), "AT6+AT7"),
    "IRRIGATEDLAND": "irrigated",
}
# Table 8, by class of growing period. FAO reports nothing for the shortest.
_FAO_ZONE_OF_PERIOD = ("none", "AT1", "AT2", "AT3", "AT4+AT5", "AT4+AT5")
# The paper's alpha: a zone's yield as a share of the national one, where nothing better is known.
GAP_SHARES = {"none": 0.10, "AT1": 0.50, "AT2": 0.87, "AT3": 1.30, "AT4+AT5": 0.82}


@dataclass(frozen=True)
class Calibrated:
    table: pd.DataFrame
    """Columns country, crop, zone, area_ha, yield_t_per_ha, production_t and basis."""
    left_out: pd.DataFrame
    """Columns country, crop and reason."""


def relative_yields(survey: pd.DataFrame) -> "pd.Series[float]":
    """Step A: the yield of each rainfed FAO zone as a share of the country's rainfed yield.

    The paper scales the rainfed yields up to the survey's total yield, then from that to the national
    statistic. The total cancels, so this share times the statistic is the result of both.
    """
    rows = survey.reset_index()
    rows = rows[rows["fao_zone"].isin(RAINFED_ZONES)]
    rows = rows.assign(production_t=rows["area_ha"] * rows["yield_t_per_ha"])
    zones = rows.groupby([*PAIR, "fao_zone"])[["area_ha", "production_t"]].sum()
    nation = zones.groupby(level=PAIR).transform("sum")
    shares = (zones["production_t"] / zones["area_ha"]) / (nation["production_t"] / nation["area_ha"])
    return shares[shares > 0]


def average_relative_yields(shares: "pd.Series[float]") -> "pd.Series[float]":
    """Step B: for countries without rainfed survey data, the plain mean over those that have some."""
    return shares.groupby(level=["crop", "fao_zone"]).mean()


def calibrate_yields(area_ha: "pd.Series[float]", national: pd.DataFrame, survey: pd.DataFrame) -> Calibrated:
    """Harvested area, yield and production by zone that add up to the national figures.

    `area_ha` is indexed by country, crop and zone. `national` has area_ha and production_t by country and
    crop. `survey` has area_ha and yield_t_per_ha by country, crop and fao_zone.
    """
    mapped = area_ha[area_ha > 0].rename("mapped_ha").reset_index()
    harvested = national[national["area_ha"] > 0]
    rows = mapped.merge(harvested.add_prefix("national_").reset_index(), on=PAIR)
    area = rows["national_area_ha"] * _share_of_nation(rows, rows["mapped_ha"])
    relative, basis = _merged_relative_yields(rows, relative_yields(survey))
    # Step D. The national yield that steps A to C multiply by cancels here.
    production = rows["national_production_t"] * _share_of_nation(rows, relative * area)
    table = rows[[*PAIR, "zone"]].assign(
        area_ha=area, yield_t_per_ha=production / area, production_t=production, basis=basis
    )
    return Calibrated(in_natural_order(table, [*PAIR, "zone"]), _left_out(mapped, national))


def _share_of_nation(rows: pd.DataFrame, amounts: "pd.Series[float]") -> "pd.Series[float]":
    return amounts / amounts.groupby([rows["country"], rows["crop"]]).transform("sum")


def _merged_relative_yields(rows: pd.DataFrame, shares: "pd.Series[float]") -> tuple["pd.Series[float]", list[str]]:
    """Step C: the country's own survey, else the average, and the gaps in either filled."""
    own, average = shares.to_dict(), average_relative_yields(shares).to_dict()
    surveyed = {(country, crop) for country, crop, _ in shares.index}
    found = []
    for country, crop, zone in zip(rows["country"], rows["crop"], rows["zone"], strict=True):
        fao_zone = _FAO_ZONE_OF_PERIOD[(int(zone) - 1) % PERIOD_COUNT]
        if (country, crop) in surveyed:
            share, basis = own.get((country, crop, fao_zone)), "survey"
        else:
            share, basis = average.get((crop, fao_zone)), "average"
        found.append((share, basis) if share else (GAP_SHARES[fao_zone], "gap"))
    return pd.Series([share for share, _ in found], index=rows.index, dtype=float), [b for _, b in found]


def _left_out(mapped: pd.DataFrame, national: pd.DataFrame) -> pd.DataFrame:
    in_zones = set(zip(mapped["country"], mapped["crop"], strict=True))
    harvested = set(national.index[national["area_ha"] > 0])
    reported = set(national.index[national.any(axis="columns")])
    rows: list[tuple[str, ...]] = [(*pair, "no national harvested area") for pair in sorted(in_zones - harvested)]
    rows += [(*pair, "no area in any zone") for pair in sorted(reported - in_zones)]
    return pd.DataFrame(rows, columns=[*PAIR, "reason"])


def calibrate_from_files(area: Path, national: Path, survey: Path | None) -> Calibrated:
    reader, area_table = Reader(), open_table(area)
    area_ha = reader.series(area_table, [*PAIR, "zone"])
    for row, zone in zip(area_table.rows, area_ha.index.get_level_values("zone"), strict=True):
        if not zone.isdecimal() or int(zone) not in ZONES:
            raise InputError(f"zone {zone} is not one of the agro-ecological zones 1-18.", area, row.line)
    totals = reader.frame(open_table(national), PAIR, ["area_ha", "production_t"])
    crops = set(area_ha.index.get_level_values("crop"))
    columns = [*PAIR, "fao_zone", "area_ha", "yield_t_per_ha"]
    surveyed = _read_survey(reader, open_table(survey), crops) if survey else pd.DataFrame(columns=columns)
    result = calibrate_yields(area_ha, totals, surveyed.set_index(columns[:3]).astype(float))
    if result.table.empty:
        raise InputError(f"has no harvested area for any country and crop of {area}.", national)
    return result


def _read_survey(reader: Reader, table: Table, crops: set[str]) -> pd.DataFrame:
    rows = reader.frame(table, [*PAIR, "fao_zone"], ["area_ha", "yield_t_per_ha"]).reset_index()
    zones = [_FAO_ZONE_SPELLINGS.get("".join(name.upper().split())) for name in rows["fao_zone"]]
    if None in zones:
        at = zones.index(None)
        cause = f"fao_zone {rows['fao_zone'][at]} is none of {', '.join(RAINFED_ZONES + OTHER_FAO_ZONES)}."
        raise InputError(cause, table.path, table.rows[at].line)
    named = [
        crop if crop in crops else reader.spell("crop", CROP_OF_FAO_CODE.get(crop.upper(), crop))
        for crop in rows["crop"]
    ]
    if crops.isdisjoint(named):
        raise InputError("none of its crops is in the table of harvested area.", table.path)
    return rows.assign(fao_zone=pd.Series(zones), crop=named)
