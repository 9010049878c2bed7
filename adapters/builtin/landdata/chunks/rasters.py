"""The rasters: five of codes, and from 3.1.1 on twelve more."""

from typing import Any

import numpy as np

from adapters.builtin.landdata.chunk import Inputs, Output, chunk
from adapters.builtin.landdata.chunks.countries import NO_REGION
from adapters.builtin.landdata.chunks.units import country_rows
from adapters.builtin.landdata.grid import NO_DATA, Array, Grid
from exchange.errors import InputError

GLU_SPAN = 10000  # a raster of pairs holds code x 10000 + GLU
_CELLS = ("units", "zones", "hyde_cells", "grid")
_PLAIN = (*_CELLS, "version")
_LANDLESS = ("countries", "country_grid", "boundaries", "hyde_cells", "grid")
_AREAS = {"cropland": "Cropland", "grazing": "Grazing land", "urban": "Urban land", "natural": "Natural land"}


def _raster(grid: Grid, cells: Array, values: Array, dtype: type = np.float32, elsewhere: int = NO_DATA) -> Array:
    raster: Array = np.full(grid.size, elsewhere, dtype)
    raster[cells] = values
    return raster.reshape(grid.shape)


def _gcam_regions(given: Inputs, country: Array) -> Array:
    return np.asarray(given["gcam_countries"].set_index("code")["gcam_region"][country])


def _or_no_data(region: Array) -> Array:
    return np.where(region == NO_REGION, NO_DATA, region)


def _in_units(given: Inputs) -> tuple[Array, Array]:
    """The HYDE cells that lie in a unit, as places on the grid, and that unit."""
    zones = given["zones"]
    inside = zones.of_hyde_cell < zones.units
    return given["hyde_cells"].cells[inside], zones.of_hyde_cell[inside]


@chunk(
    inputs=[*_PLAIN, "gcam_countries"],
    outputs=[
        Output("country_raster", "Country of each cell", "code", "FAO codes.", _PLAIN),
        Output("gtap_region_raster", "GTAP region of each cell", "code", "GTAP's codes.", _PLAIN),
        Output("gcam_region_raster", "GCAM region of each cell", "code", "GCAM's codes."),
        Output("country_glu_raster", "Unit of each cell", "code", "Country x 10000 + GLU.", _PLAIN),
        Output("gcam_region_glu_raster", "GCAM region and GLU of each cell", "code", "Region x 10000 + GLU."),
    ],
)
def draw_rasters(given: Inputs) -> dict[str, Any]:
    units, grid, (cells, unit) = given["units"], given["grid"], _in_units(given)
    country, glu = units["code"].to_numpy(), units["glu"].to_numpy()
    gcam, newer = _gcam_regions(given, country), given["version"].is_newer
    dtype = np.float32 if newer else np.int32
    if glu.max() >= GLU_SPAN:
        given.warn(
            f"GLU codes reach {glu.max()}. The tables are right, but the rasters that hold "
            f"code x {GLU_SPAN} + GLU are ambiguous."
        )
    return {
        "country_raster": _raster(grid, cells, country[unit], dtype),
        "gtap_region_raster": _raster(grid, cells, units["region"].to_numpy()[unit], np.int32),
        "gcam_region_raster": _raster(grid, cells, (_or_no_data(gcam) if newer else gcam)[unit], dtype),
        "country_glu_raster": _raster(grid, cells, (country * GLU_SPAN + glu)[unit], dtype),
        "gcam_region_glu_raster": _raster(grid, cells, (gcam * GLU_SPAN + glu)[unit], dtype),
    }


@chunk(
    inputs=[*_CELLS, "gcam_countries"],
    outputs=[
        Output("glu_raster", "GLU of each cell", "code", "On the HYDE cells of units.", _CELLS),
        Output("land_raster", "Land that is counted", "km2", "HYDE's land area in GCAM's regions; 0 elsewhere."),
    ],
)
def draw_land(given: Inputs) -> dict[str, Any]:
    grid, zones, (cells, unit) = given["grid"], given["zones"], _in_units(given)
    land_km2 = given["hyde_cells"].land_km2[zones.of_hyde_cell < zones.units]
    in_region = _gcam_regions(given, given["units"]["code"].to_numpy()) != NO_REGION
    return {
        "glu_raster": _raster(grid, cells, given["units"]["glu"].to_numpy()[unit]),
        "land_raster": _raster(grid, cells, land_km2 * in_region[unit], elsewhere=0),
    }


@chunk(
    inputs=[*_LANDLESS, "gcam_countries"],
    outputs=[
        Output("landless_country_raster", "Country off the HYDE cells", "code", "FAO codes.", _LANDLESS),
        Output("landless_gcam_region_raster", "GCAM region off the HYDE cells", "code", "GCAM's codes."),
        Output("landless_country_glu_raster", "Unit off the HYDE cells", "code", "Country x 10000 + GLU.", _LANDLESS),
        Output("landless_gcam_region_glu_raster", "GCAM region and GLU off them", "code", "Region x 10000 + GLU."),
        Output("landless_glu_raster", "GLU off the HYDE cells", "code", "Where there is a country.", _LANDLESS),
    ],
)
def draw_landless(given: Inputs) -> dict[str, Any]:
    countries, grid = given["countries"].reset_index(drop=True), given["grid"]
    row = country_rows(given["country_grid"], countries)
    drawn = np.append(countries["region"] != NO_REGION, False)[row] & (given["boundaries"] != NO_DATA)
    drawn[given["hyde_cells"].cells] = False
    cells, codes = np.flatnonzero(drawn), countries["code"].to_numpy()
    country, gcam, glu = codes[row[cells]], _gcam_regions(given, codes)[row[cells]], given["boundaries"][cells]
    return {
        "landless_country_raster": _raster(grid, cells, country),
        "landless_gcam_region_raster": _raster(grid, cells, _or_no_data(gcam)),
        "landless_country_glu_raster": _raster(grid, cells, country * GLU_SPAN + glu),
        "landless_gcam_region_glu_raster": _raster(grid, cells, gcam * GLU_SPAN + glu),
        "landless_glu_raster": _raster(grid, cells, glu),
    }


@chunk(
    inputs=["base_land", "raster_year", "boundaries", "zones", "hyde_cells", "grid"],
    outputs=[
        *(
            Output(f"{use}_raster", f"{title} of each cell", "km2", "In the raster year.")
            for use, title in _AREAS.items()
        ),
        Output("vegetation_raster", "Reference vegetation of each cell", "code", "In the raster year."),
    ],
    slow=True,
)
def draw_year(given: Inputs) -> dict[str, Any]:
    if given["raster_year"] is None:
        raise InputError("the land rasters need an input file of 3.1.1 or 3.2 that names a year of HYDE for them.")
    land, hyde, zones, grid = (
        given["base_land"][given["raster_year"]],
        given["hyde_cells"],
        given["zones"],
        given["grid"],
    )
    # As in Moirai, land without a GLU is drawn, although no table has it.
    hidden = (zones.of_hyde_cell >= zones.units) & (hyde.land_km2 > 0) & (given["boundaries"][hyde.cells] != NO_DATA)
    return {
        **{f"{use}_raster": _raster(grid, hyde.cells, np.where(hidden, 0, getattr(land, use))) for use in _AREAS},
        "vegetation_raster": _raster(grid, hyde.cells[~hidden], land.vegetation[~hidden], np.int32),
    }
