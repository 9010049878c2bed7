"""The invented world's tables."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from adapters.builtin.landdata.grid import HA_PER_KM2
from adapters.builtin.landdata.synthetic.grids import HYDE_STEMS, ISAM_TARGETS
from adapters.builtin.landdata.synthetic.world import BASIN_COUNT, COUNTRIES, CROPS, REGIONS, VEGETATION, InventedWorld
from adapters.moirai.input_file import FAO_YEARS

_USES = ("pdr", "wht", "gro", "v_f", "osd", "c_b", "pfb", "ocr", "ctl", "oap", "rmk", "wol", "frs")
_ZONES = range(1, 19)
_PASTURE_RENT_USD_PER_HA = {"ctl": 6, "rmk": 4, "wol": 1}
_FOREST_RENT_USD_PER_HA, _CROP_RENT_SHARE = 3, 0.15
_GROWTH_A_YEAR, _INFLATION_A_YEAR = 1.01, 1.025


def _write(path: Path, columns: str, rows: Iterable[Iterable[object]], header_lines: int = 1) -> None:
    lines = [*["# Synthetic data"] * (header_lines - 1), columns, *(",".join(map(str, row)) for row in rows)]
    path.write_bytes("\n".join([*lines, ""]).encode())


def _rents(world: InventedWorld) -> Iterator[list[object]]:
    hectares = HA_PER_KM2 * world.land_km2
    usd = {use: rent * HA_PER_KM2 * world.land_use_km2(2000)[2] for use, rent in _PASTURE_RENT_USD_PER_HA.items()}
    usd["frs"] = _FOREST_RENT_USD_PER_HA * hectares * (world.vegetation <= 8)
    for crop in CROPS:
        share, yields = world.harvest(crop)
        usd[_USES[crop.use - 1]] = _CROP_RENT_SHARE * crop.price_usd_per_t * hectares * share * yields
    for region, name in REGIONS.items():
        inside = np.isin(world.country, [country.code for country in COUNTRIES if country.region == region])
        for use in _USES:
            millions = (np.sum(usd.get(use, 0) * (inside & (world.aez == zone))) / 1e6 for zone in _ZONES)
            yield [name, use, *(round(float(value), 2) for value in millions)]


def _write_fao(world: InventedWorld, paths: Mapping[str, Path]) -> None:
    rows: dict[str, list[list[object]]] = {}
    for country in COUNTRIES:
        for crop in CROPS:
            share, yields = world.harvest(crop)
            hectares = HA_PER_KM2 * world.land_km2 * share * (world.country == country.code)
            area, tonnes = hectares.sum(), (hectares * yields).sum()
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


def write_tables(world: InventedWorld, paths: Mapping[str, Path]) -> None:
    """`paths` holds the entries of the input file, by name."""
    types = list(enumerate(VEGETATION, 1))
    _write(paths["rent_table"], f"region,use,{','.join(f'AEZ{zone}' for zone in _ZONES)}", _rents(world), 6)
    _write(
        paths["region_table"], "code,abbreviation,name", ((code, name, name.title()) for code, name in REGIONS.items())
    )
    _write(
        paths["country_region_table"],
        "code,iso,name,region,abbreviation",
        ((*c, REGIONS.get(c.region, "-")) for c in COUNTRIES),
    )
    _write(paths["country_table"], "code,iso,name", (country[:3] for country in COUNTRIES))
    _write(paths["glu_table"], "code,name", ((code, f"Basin {code}") for code in range(1, BASIN_COUNT + 1)))
    _write(
        paths["gcam_country_table"],
        "iso,name,unused,region",
        ((c.iso, c.name, "", 1 + (c.region not in (1, 2))) for c in COUNTRIES),
        4,
    )
    _write(paths["gcam_region_table"], "code,name", ((1, "North"), (2, "South")), 4)
    _write(paths["use_table"], "code,name,description", ((code, use, use) for code, use in enumerate(_USES, 1)))
    _write(paths["vegetation_table"], "code,name", ((code, row.name) for code, row in types), 4)
    _write(paths["hyde_table"], "code,stem", enumerate(HYDE_STEMS, 1))
    _write(
        paths["isam_table"], "code,name,target", ((at, f"layer{at}", kind) for at, kind in enumerate(ISAM_TARGETS, 1))
    )
    crops = ((at, c.stem, c.stem, c.name, c.use, _USES[c.use - 1], c.fao_item, c.stem) for at, c in enumerate(CROPS, 1))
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
