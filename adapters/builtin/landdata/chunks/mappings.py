"""The list of units, the five rasters of codes, and the ledger."""

from typing import Any

import numpy as np

from adapters.builtin.landdata.chunk import Inputs, Output, chunk
from adapters.builtin.landdata.grid import NO_DATA, Array
from adapters.builtin.landdata.ledger_rows import joined

GLU_SPAN = 10000  # a raster of pairs holds code x 10000 + GLU
_LOSSES = ("land_losses", "crop_losses", "mirca_losses", "rent_losses")
_PLAIN = ("units", "zones", "hyde_cells", "grid")


@chunk(inputs=["units"], outputs=[Output("country_glus", "Countries' GLUs", "code", "The GLUs of each country")])
def list_units(given: Inputs) -> dict[str, Any]:
    columns = {"code": "country_code", "glu": "glu", "iso": "iso", "name": "fao_country_name"}
    return {"country_glus": given["units"][list(columns)].rename(columns=columns)}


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
    units, zones, grid = given["units"], given["zones"], given["grid"]
    country, glu = units["code"].to_numpy(), units["glu"].to_numpy()
    gcam = given["gcam_countries"].set_index("code")["gcam_region"][country].to_numpy()
    if glu.max() >= GLU_SPAN:
        given.warn(
            f"GLU codes reach {glu.max()}. The tables are right, but the two rasters that hold "
            f"code x {GLU_SPAN} + GLU are ambiguous."
        )

    def raster(by_unit: Array) -> Array:
        by_zone = np.append(by_unit, [NO_DATA] * (zones.total - zones.units)).astype("<i4")
        values = np.full(grid.size, NO_DATA, "<i4")
        values[given["hyde_cells"].cells] = by_zone[zones.of_hyde_cell]
        return values.reshape(grid.shape)

    return {
        "country_raster": raster(country),
        "gtap_region_raster": raster(units["region"].to_numpy()),
        "gcam_region_raster": raster(gcam),
        "country_glu_raster": raster(country * GLU_SPAN + glu),
        "gcam_region_glu_raster": raster(gcam * GLU_SPAN + glu),
    }


@chunk(
    inputs=_LOSSES,
    outputs=[
        Output(
            "ledger",
            "Ledger",
            "see the column unit",
            "What the sources hold and the tables do not, and why. A negative amount was added.",
        )
    ],
)
def join_ledger(given: Inputs) -> dict[str, Any]:
    return {"ledger": joined(given[name] for name in _LOSSES)}
