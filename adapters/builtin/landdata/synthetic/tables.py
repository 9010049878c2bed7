"""A generated world's tables."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from adapters.builtin.landdata.grid import HA_PER_KM2, Array
from adapters.builtin.landdata.synthetic.generated import VEGETATION, GeneratedWorld
from adapters.builtin.landdata.synthetic.grids import HYDE_STEMS, ISAM_TARGETS
from adapters.moirai.input_file import FAO_YEARS

_USES = ("pdr", "wht", "gro", "v_f", "osd", "c_b", "pfb", "ocr", "ctl", "oap", "rmk", "wol", "frs")
_ZONES = range(1, 19)
_PASTURE_RENT_USD_PER_HA = {"ctl": 6, "rmk": 4, "wol": 1}
_FOREST_RENT_USD_PER_HA, _CROP_RENT_SHARE = 3, 0.15
_GROWTH_A_YEAR, _INFLATION_A_YEAR = 1.01, 1.025


def _write(path: Path, columns: str, rows: Iterable[Iterable[object]], header_lines: int = 1) -> None:
    lines = [*["# Synthetic data"] * (header_lines - 1), columns, *(",".join(map(str, row)) for row in rows)]
    path.write_bytes("\n".join([*lines, ""]).encode())


def _by_country(world: GeneratedWorld, values: Array, zone: Array | int = 0) -> Array:
    """Sums by the country's code and the zone."""
    count = (max(country.code for country in world.countries) + 1) * len(_ZONES)
    return np.bincount((world.country * len(_ZONES) + zone).ravel(), values.ravel(), count).reshape(-1, len(_ZONES))


def _rents(world: GeneratedWorld) -> Iterator[list[object]]:
    hectares = HA_PER_KM2 * world.land_km2
    usd = {use: rent * HA_PER_KM2 * world.land_use_km2(2000)[2] for use, rent in _PASTURE_RENT_USD_PER_HA.items()}
    usd["frs"] = _FOREST_RENT_USD_PER_HA * hectares * (world.vegetation <= 8)
    for crop in world.crops:
        share, yields = world.harvest(crop)
        use = _USES[crop.use - 1]
        usd[use] = usd.get(use, 0) + _CROP_RENT_SHARE * crop.price_usd_per_t * hectares * share * yields
    sums = {use: _by_country(world, by_cell, world.aez - 1) for use, by_cell in usd.items()}
    for region, name in world.regions.items():
        inside = [country.code for country in world.countries if country.region == region]
        for use in _USES:
            millions = sums[use][inside].sum(axis=0) / 1e6 if use in sums else np.zeros(len(_ZONES))
            yield [name, use, *(round(float(value), 2) for value in millions)]


def _write_fao(world: GeneratedWorld, paths: Mapping[str, Path]) -> None:
    rows: dict[str, list[list[object]]] = {}
    totals = {}
    for crop in world.crops:
        share, yields = world.harvest(crop)
        hectares = HA_PER_KM2 * world.land_km2 * share
        totals[crop] = np.stack([_by_country(world, values)[:, 0] for values in (hectares, hectares * yields)], axis=1)
    for country in world.countries:
        for crop in world.crops:
            area, tonnes = totals[crop][country.code]
            for entry, unit, in_2000, factor in (
                ("fao_production_table", "t", tonnes, _GROWTH_A_YEAR**2),
                ("fao_yield_table", "hg/ha", 1e4 * tonnes / max(area, 1), _GROWTH_A_YEAR),
                ("fao_area_table", "ha", area, _GROWTH_A_YEAR),
                ("fao_price_table", "USD/t", crop.price_usd_per_t * (1 + country.code % 3 / 10), _INFLATION_A_YEAR),
            ):
                figures = (f"{in_2000 * factor ** (year - 2000):.0f}," for year in FAO_YEARS)
                rows.setdefault(entry, []).append(
                    [country.code, country.name, crop.fao_item, crop.stem, 0, "synthetic", unit, *figures]
                )
    years = ",".join(f"{year},flag" for year in FAO_YEARS)
    for entry, table in rows.items():
        _write(paths[entry], f"country,name,item,name,element,name,unit,{years}", table)


def write_tables(world: GeneratedWorld, paths: Mapping[str, Path]) -> None:
    """`paths` holds the entries of the input file, by name."""
    types = list(enumerate(VEGETATION, 1))
    _write(paths["rent_table"], f"region,use,{','.join(f'AEZ{zone}' for zone in _ZONES)}", _rents(world), 6)
    _write(
        paths["region_table"],
        "code,abbreviation,name",
        ((code, name, name.title()) for code, name in world.regions.items()),
    )
    _write(
        paths["country_region_table"],
        "code,iso,name,region,abbreviation",
        ((*c, world.regions.get(c.region, "-")) for c in world.countries),
    )
    _write(paths["country_table"], "code,iso,name", (country[:3] for country in world.countries))
    _write(paths["glu_table"], "code,name", ((code, f"Basin {code}") for code in range(1, world.basin_count + 1)))
    _write(
        paths["gcam_country_table"],
        "iso,name,unused,region",
        ((c.iso, c.name, "", 1 + (c.region not in (1, 2))) for c in world.countries),
        4,
    )
    _write(paths["gcam_region_table"], "code,name", ((1, "North"), (2, "South")), 4)
    _write(paths["use_table"], "code,name,description", ((code, use, use) for code, use in enumerate(_USES, 1)))
    _write(paths["vegetation_table"], "code,name", ((code, row.name) for code, row in types), 4)
    _write(paths["hyde_table"], "code,stem", enumerate(HYDE_STEMS, 1))
    _write(
        paths["isam_table"], "code,name,target", ((at, f"layer{at}", kind) for at, kind in enumerate(ISAM_TARGETS, 1))
    )
    crops = (
        (at, c.stem, c.stem, c.name, c.use, _USES[c.use - 1], c.fao_item, c.stem) for at, c in enumerate(world.crops, 1)
    )
    _write(paths["crop_table"], "code,stem,description,name,use,use_name,fao_item,fao_name", crops)
    _write_fao(world, paths)
    _write(
        paths["price_index_table"],
        "year,index",
        ((y, round(100 * _INFLATION_A_YEAR ** (y - 2000), 2)) for y in range(1990, 2021)),
    )
    if "vegetation_carbon_table" in paths:
        _write(paths["vegetation_carbon_table"], "code,kg_per_m2", ((code, row.kg_per_m2) for code, row in types))
        _write(paths["soil_carbon_table"], "code,kg_per_m2", ((code, row.soil_kg_per_m2) for code, row in types))
