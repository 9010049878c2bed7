"""Land rent of crops, livestock and forest, moved from GTAP's agro-ecological zones to the GLUs."""

from typing import Any

import numpy as np
import pandas as pd

from adapters.builtin.landdata.chunk import Inputs, Output, chunk
from adapters.builtin.landdata.chunks.cells import AEZ_COUNT
from adapters.builtin.landdata.chunks.rent_by_area import HONG_KONG_AND_TAIWAN
from adapters.builtin.landdata.fault_rows import joined_faults, touched
from adapters.builtin.landdata.formats.tables import in_order, read_rows
from adapters.builtin.landdata.grid import HA_PER_KM2, Array
from adapters.builtin.landdata.ledger_rows import RESCALED, joined, losses
from adapters.builtin.landdata.methods.rents import livestock_weights, rent_per_area, split_rent
from adapters.builtin.landdata.methods.sums import exact_sums, running_sums
from adapters.builtin.landdata.methods.vegetation import LAST_FOREST, UNKNOWN
from adapters.builtin.landdata.unit_rows import unit_rows
from adapters.moirai.faults import Fault
from exchange.errors import InputError

GRAIN, LIVESTOCK, FOREST = 3, (9, 11, 12), 13  # codes of GTAP land uses
VIET_NAM = 66  # the GTAP region whose weights Hong Kong and Taiwan take in 3.0.1
_FIRST_ZONE_COLUMN = 3
_UNIT = "million USD"


@chunk(
    inputs=["rent_table", "regions", "uses"],
    outputs=[Output("gtap_rent", "GTAP land rent", _UNIT, "By region, use and agro-ecological zone.")],
)
def read_gtap_rent(given: Inputs) -> dict[str, Any]:
    path, regions, uses = given["rent_table"], given["regions"]["iso"], given["uses"]["name"]
    columns = range(_FIRST_ZONE_COLUMN, _FIRST_ZONE_COLUMN + AEZ_COUNT)
    rows = list(read_rows(path, header_lines=6, columns=columns[-1], numeric=columns[0]))
    if len(rows) != len(regions) * len(uses):
        needed = f"{len(regions)} regions of {len(uses)} uses, matched by position"
        raise InputError(f"has {len(rows)} rows, but needs one for each of {needed}.", path)
    expected = [(region.strip('"'), use.strip('"')) for region in regions for use in uses]
    rows = in_order(rows, expected)
    for row, (region, use) in zip(rows, expected, strict=True):
        if (row.name(1).lower(), row.name(2).lower()) != (region.lower(), use.lower()):
            given.warn(str(row.problem(f"this row is taken, by position, for {use} in {region}.")))
            break
    millions = np.array([[row.number(column) for column in columns] for row in rows], np.float32)
    return {"gtap_rent": millions.reshape(len(regions), len(uses), AEZ_COUNT)}


@chunk(
    inputs=["units", "regions"],
    outputs=[
        Output("region_units", "Regions' GLUs", "code", "In output order: region (its row), iso, glu."),
        Output("region_unit_of", "Each unit's row in region_units", "index", "By unit."),
    ],
)
def find_region_units(given: Inputs) -> dict[str, Any]:
    units, regions = given["units"], given["regions"]
    pairs = np.stack([pd.Index(regions["code"]).get_indexer(units["region"]), units["glu"]], axis=1)
    distinct, row_of = np.unique(pairs, axis=0, return_inverse=True)
    region, glu = distinct.T
    table = pd.DataFrame({"region": region, "iso": regions["iso"].to_numpy()[region], "glu": glu})
    return {"region_units": table, "region_unit_of": row_of.ravel()}


def _unit_prices(given: Inputs) -> Array:
    prices = given["crop_prices"]
    try:
        table = prices.pivot(index="region", columns="crop", values="price").astype(np.float32)
    except (KeyError, ValueError):
        raise InputError("crop_prices must hold one number in 'price' for each 'region' and 'crop'.") from None
    table = table.reindex(index=given["units"]["region"], columns=given["crops"]["code"])
    return np.asarray(table.fillna(0), np.float32)


@chunk(
    inputs=[
        *("crop_sums", "crop_prices", "reference_land", "sage_cells", "zones"),
        *("units", "region_units", "region_unit_of", "regions", "crops", "uses"),
    ],
    outputs=[
        Output("rent_weights", "Weights of farm rent", "USD", "By row of region_units and use."),
        Output("rent_weight_totals", "Their sums", "USD", "By region and use."),
    ],
)
def weigh_farms(given: Inputs) -> dict[str, Any]:
    sums, zones, row_of = given["crop_sums"], given["zones"], given["region_unit_of"]
    region, use_codes = given["region_units"]["region"].to_numpy(), pd.Index(given["uses"]["code"])
    shape, regions = (len(region), len(use_codes)), len(given["regions"])
    value = sums.production_t * _unit_prices(given)
    crop_use = use_codes.get_indexer(given["crops"]["use"])

    def by_use(rows: Array, count: int, values: Array) -> Array:
        """Added crop by crop, and within a crop unit by unit."""
        groups = rows * shape[1] + crop_use[:, None]
        return running_sums(groups.ravel(), values.T.ravel(), count * shape[1]).reshape(count, -1)

    weights, totals = by_use(row_of, shape[0], value), by_use(region[row_of], regions, value)
    if GRAIN in use_codes:
        grain = use_codes.get_loc(GRAIN)
        grain_ha = by_use(row_of, shape[0], np.where(value != 0, sums.area_ha, 0))[:, grain]
        grazing_km2 = given["sage_cells"].from_hyde(given["reference_land"].grazing)
        unit_ha = running_sums(zones.of_sage_cell, HA_PER_KM2 * grazing_km2.astype(np.float64), zones.total)
        grazing_ha = running_sums(row_of, unit_ha[: zones.units], shape[0])
        herds, livestock = livestock_weights(weights[:, grain], grain_ha, grazing_ha), use_codes.isin(LIVESTOCK)
        weights[:, livestock] = herds[:, None]
        totals[:, livestock] = running_sums(region, herds, regions)[:, None]
    return {"rent_weights": weights, "rent_weight_totals": totals}


@chunk(
    inputs=[
        *("gtap_rent", "reference_land", "aez", "hyde_cells", "zones"),
        *("region_units", "region_unit_of", "uses", "area_rent"),
    ],
    outputs=[
        Output("forest_rent", "Forest rent", _UNIT, "By row of region_units."),
        Output("doubled_forest_rent", "Forest rent on top of that shared by area", _UNIT, "By row of region_units."),
        Output("forestless_rent", "Forest rent of zones without forest", _UNIT, "By region."),
    ],
)
def split_forest_rent(given: Inputs) -> dict[str, Any]:
    land, zones, aez = given["reference_land"], given["zones"], given["aez"]
    region = given["region_units"]["region"].to_numpy()
    forest = given["uses"]["code"].to_numpy() == FOREST
    rent, by_area = given["gtap_rent"][:, forest].sum(axis=1), given["area_rent"].as_moirai[:, forest].sum(axis=1)
    wooded = (land.vegetation != UNKNOWN) & (land.vegetation <= LAST_FOREST)
    counts = wooded & (aez > 0) & (zones.of_hyde_cell < zones.units)
    cells = given["hyde_cells"].block_order
    cells = cells[counts[cells]]
    cells = cells[np.argsort(aez[cells], kind="stable")]
    row, km2 = given["region_unit_of"][zones.of_hyde_cell[cells]], land.natural[cells]
    group = region[row] * AEZ_COUNT + aez[cells] - 1
    forest_km2 = running_sums(group, km2, rent.size)
    by_cell, rows = rent_per_area(rent.ravel(), forest_km2)[group] * km2, len(region)
    return {
        "forest_rent": running_sums(row, by_cell, rows),
        "doubled_forest_rent": running_sums(np.append(np.arange(rows), row), np.append(by_area, by_cell), rows),
        "forestless_rent": (rent * (forest_km2.reshape(rent.shape) == 0)).sum(axis=1, dtype=np.float64),
    }


def _with_borrowed(given: Inputs, borrows: Array) -> tuple[Array, Array]:
    """Weights and totals. As in Moirai 3.0.1, a borrower's k-th GLU takes Viet Nam's k-th weight."""
    weights, totals = given["rent_weights"].copy(), given["rent_weight_totals"].copy()
    codes, region = given["regions"]["code"].to_numpy(), given["region_units"]["region"].to_numpy()
    for borrower in np.flatnonzero(borrows):
        rows, lent = np.flatnonzero(region == borrower), weights[codes[region] == VIET_NAM]
        weights[rows] = 0
        weights[rows[: len(lent)]] = lent[: len(rows)]
        totals[borrower] = totals[codes == VIET_NAM]
    return weights, totals


@chunk(
    inputs=[
        *("gtap_rent", "rent_weights", "rent_weight_totals", "forest_rent", "forestless_rent"),
        *("area_rent", "doubled_forest_rent", "version", "mend_faults"),
        *("inflation", "rent_dollar_year", "region_units", "regions", "uses"),
    ],
    outputs=[
        Output("land_rent", "Land rent", _UNIT, "Land rent by GTAP region, GLU and use, in the dollar year"),
        Output("rent_losses", "Rent that is in no row", _UNIT, "Rows of the ledger."),
        Output("rent_faults", "What Moirai's faults do to rent", _UNIT, "Rows of the report on faults."),
    ],
)
def split_rents(given: Inputs) -> dict[str, Any]:
    units, codes, newer = given["region_units"], given["regions"]["code"].to_numpy(), given["version"].is_newer
    region, forest = units["region"].to_numpy(), given["uses"]["code"].to_numpy() == FOREST
    apart = np.isin(codes, HONG_KONG_AND_TAIWAN)
    by_area, borrows = apart & newer, apart & (not newer and VIET_NAM in codes)
    weights, totals = _with_borrowed(given, borrows)
    whole_rent = given["gtap_rent"].cumsum(axis=2)[..., -1]
    by_weight = split_rent(whole_rent[region], weights, totals[region])
    inflation = given["inflation"].set_index("year").loc[given["rent_dollar_year"]].astype(np.float32)
    factor = float(inflation["target"]) / float(inflation["index"])

    def rents(area_rent: Array, forest_rent: Array) -> Array:
        farms = np.where(by_area[region, None], area_rent, by_weight)
        return np.where(forest, forest_rent[:, None], farms).astype(np.float64)

    mended = rents(given["area_rent"].own, given["forest_rent"])
    kept = np.where(by_area[region, None], rents(given["area_rent"].as_moirai, given["doubled_forest_rent"]), mended)
    rent = mended if given["mend_faults"] else kept
    names, places = given["uses"]["name"].to_numpy(), given["regions"]["iso"].to_numpy()

    def by_region(amounts: Array) -> Array:
        return np.stack([exact_sums(region, column, len(places)) for column in amounts.T], axis=1)

    def lost(amounts: Array, reason: str, **kind: Any) -> pd.DataFrame:
        return losses("rent", _UNIT, amounts * factor, places, names, reason, **kind)

    unweighted, unshared = (totals == 0) & ~forest & ~by_area[:, None], (whole_rent - by_region(rent)) * ~forest
    ledger = [
        lost(whole_rent * unweighted, "region has no priced production for this use"),
        lost(given["forestless_rent"][:, None] * forest, "agro-ecological zone has no forest"),
        lost(unshared * (borrows[:, None] & ~unweighted), "split by the weights of Viet Nam", kind=RESCALED),
        lost(unshared * (by_area[:, None] & (by_region(rent) == 0)), "region has no land"),
        lost(by_region(mended - rent) * forest, "counted twice (fault N4)", kind=RESCALED),
    ]
    change = (mended - kept) * factor
    faults = (touched(Fault.AREA_RENT, units, name, change[:, at, None, None], _UNIT) for at, name in enumerate(names))
    return {
        "land_rent": unit_rows(units, rent * factor, {"use_sector": names}, place="reglr_iso"),
        "rent_losses": joined(ledger),
        "rent_faults": joined_faults(faults),
    }
