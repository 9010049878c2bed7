"""FAOSTAT's national figures: totals to recalibrate crops to, and producer prices."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from adapters.builtin.landdata.chunk import Inputs, Output, chunk
from adapters.builtin.landdata.chunks.classes import NO_FAO_ITEM
from adapters.builtin.landdata.chunks.countries import ITS_SUCCESSORS, SERBIA_AND_MONTENEGRO
from adapters.builtin.landdata.formats.data_file import refuse_pointer
from adapters.builtin.landdata.formats.faostat import AREA, PRICE, PRODUCTION, Element, read_faostat
from adapters.builtin.landdata.formats.tables import by_code, read_rows
from adapters.builtin.landdata.grid import Array
from adapters.builtin.landdata.methods.harvest import KM2_PER_HA
from adapters.moirai.input_file import RECALIBRATION_HALF_WINDOW_YEARS
from exchange.errors import InputError

SAGE_YEARS = range(1997, 2004)  # the years that the crop grids stand for


class National(NamedTuple):
    values: Array
    """By country, crop and year of the window."""
    listed: Array
    """By country and crop: whether the table has a row."""


class Targets(NamedTuple):
    """By country and crop."""

    area_km2: Array
    production_t: Array


def _window(crop_year: int) -> range:
    half = RECALIBRATION_HALF_WINDOW_YEARS
    return range(crop_year - half, crop_year + half + 1) if crop_year else SAGE_YEARS


def _read_national(path: Path, element: Element, given: Inputs) -> National:
    countries, years = given["countries"], _window(given["crop_year"])
    country_at: dict[int | str, int] = {iso.strip('"').lower(): at for at, iso in enumerate(countries["iso"])}
    country_at |= {code: at for at, code in enumerate(countries["code"])}
    crop_at = {item: at for at, item in enumerate(given["crops"]["fao_item"]) if item != NO_FAO_ITEM}
    figures, warnings = read_faostat(path, element, set(crop_at), years)
    values = np.zeros((len(countries), len(given["crops"]), len(years)), np.float32)
    listed, filled, repeats = np.zeros(values.shape[:2], bool), np.zeros(values.shape, bool), []
    for figure in figures:
        if (country := country_at.get(figure.area)) is not None:
            place = country, crop_at[figure.item], [year - years[0] for year in figure.by_year]
            listed[place[:2]] = True
            if filled[place].any():
                repeats.append(figure.row)
            values[place], filled[place] = list(figure.by_year.values()), True
    if not filled.any():
        raise InputError("has no row for any country and crop of the other tables; it needs FAO's own codes.", path)
    if repeats:
        cause = f"this country and item have an earlier row, which is replaced ({len(repeats)} such rows)."
        warnings.append(str(repeats[0].problem(cause)))
    for warning in warnings:
        given.warn(warning)
    return National(values, listed)


def _successors(countries: pd.DataFrame) -> tuple[Array, Array]:
    codes = countries["code"]
    return np.flatnonzero(codes == SERBIA_AND_MONTENEGRO), np.flatnonzero(codes.isin(ITS_SUCCESSORS))


def _mean_of_reported(values: Array, countries: pd.DataFrame) -> Array:
    """The mean over the years that are not 0. Where the union's own figures end, its successors' add up."""
    union, successors = _successors(countries)
    values = values.copy()
    values[union] = np.where(values[union] != 0, values[union], values[successors].sum(axis=0))
    total, years = values.cumsum(axis=2)[..., -1], np.count_nonzero(values, axis=2).astype(np.float32)
    return np.asarray(total / np.maximum(years, 1))


@chunk(
    inputs=["fao_production_table", "countries", "crops", "crop_year"],
    outputs=[Output("fao_production", "FAO production", "t", "By country, crop and year of the window.")],
)
def read_fao_production(given: Inputs) -> dict[str, Any]:
    return {"fao_production": _read_national(given["fao_production_table"], PRODUCTION, given).values}


@chunk(
    inputs=["fao_area_table", "fao_production", "countries", "crops", "crop_year"],
    outputs=[Output("crop_targets", "National totals", "km2; t", "Targets, or () without recalibration.")],
)
def set_crop_targets(given: Inputs) -> dict[str, Any]:
    if not given["crop_year"]:
        refuse_pointer(given["fao_area_table"])
        return {"crop_targets": ()}
    hectares = _read_national(given["fao_area_table"], AREA, given).values
    km2 = (hectares.astype(np.float64) * KM2_PER_HA).astype(np.float32)
    means = (_mean_of_reported(values, given["countries"]) for values in (km2, given["fao_production"]))
    return {"crop_targets": Targets(*means)}


@chunk(
    inputs=["price_index_table", "dollar_year", "rent_dollar_year", "crop_year"],
    outputs=[
        Output(
            "inflation",
            "Inflation to the dollar year",
            "factor",
            "year and factor, for the years of the prices and of the input rents.",
        )
    ],
)
def read_inflation(given: Inputs) -> dict[str, Any]:
    path, years = given["price_index_table"], sorted({*_window(given["crop_year"]), given["rent_dollar_year"]})
    index = {year: row.number(2) for year, row in by_code(read_rows(path, columns=2)).items()}
    if lacking := sorted(year for year in {*years, given["dollar_year"]} if index.get(year, 0) <= 0):
        cause = f"has no price index for {', '.join(map(str, lacking))}"
        raise InputError(f"{cause}; it is needed for both dollar years and for the years of the prices.", path)
    target = np.float32(index[given["dollar_year"]])
    return {"inflation": pd.DataFrame({"year": years, "index": [index[y] for y in years], "target": target})}


@chunk(
    inputs=["fao_production", "inflation", "countries", "regions", "crops", "crop_year"],
    optional=["fao_price_table"],
    outputs=[Output("crop_prices", "Producer prices", "USD/t", "By the codes of region and crop, in the dollar year.")],
)
def average_prices(given: Inputs) -> dict[str, Any]:
    countries, tonnes = given["countries"], given["fao_production"]
    prices, listed = _read_national(given["fao_price_table"], PRICE, given)
    inflation = given["inflation"].set_index("year").loc[_window(given["crop_year"])].astype(np.float32)
    yearly_usd = prices * tonnes * inflation["target"].to_numpy() / inflation["index"].to_numpy()
    weight = np.where(listed, tonnes.sum(axis=2, dtype=np.float64), 0)
    price = yearly_usd.sum(axis=2, dtype=np.float64) / np.where(weight != 0, weight, np.inf)
    value = (price * weight).astype(np.float32)

    region = countries["region"].to_numpy(copy=True)
    union, successors = _successors(countries)
    if len(union):
        region[successors] = region[union]
    rows = []
    for code in given["regions"]["code"]:
        total = sum(value[region == code], np.zeros(value.shape[1], np.float32))
        below = weight[region == code].sum(axis=0).astype(np.float32)
        priced = np.flatnonzero((total != 0) & (below != 0))
        crops = given["crops"]["code"].to_numpy()[priced]
        rows += [(code, crop, float(usd)) for crop, usd in zip(crops, total[priced] / below[priced], strict=True)]
    return {"crop_prices": pd.DataFrame(rows, columns=["region", "crop", "price"])}
