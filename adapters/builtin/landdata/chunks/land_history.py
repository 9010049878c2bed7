"""Land use and reference vegetation of every HYDE cell. The costly part, and free of any boundary."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from adapters.builtin.landdata.chunk import Inputs, Layers, Output, chunk, freeze
from adapters.builtin.landdata.formats.data_file import digest
from adapters.builtin.landdata.formats.fills import only_amounts
from adapters.builtin.landdata.grid import Array
from adapters.builtin.landdata.methods.shuffle import block_orders
from adapters.builtin.landdata.methods.vegetation import LandUse, assign_vegetation, fit_to_land
from adapters.builtin.landdata.sources import REFERENCE_YEAR
from adapters.moirai.versions import HYDE_YEARS

_INPUTS = ("hyde_land_use", "land_cover", "hyde_cells", "potential_vegetation", "grid", "version")


class Land(NamedTuple):
    """One year, by HYDE cell. The areas are in km2."""

    vegetation: Array
    natural: Array
    urban: Array
    cropland: Array
    grazing: Array
    cut_km2: Array
    """Of urban land, cropland and grazing: how much found no room on its cell's land."""
    elsewhere_km2: Array
    """Of the same three: how much lies off the HYDE cells."""

    def in_float32(self) -> "Land":
        areas = (np.asarray(km2, np.float32) for km2 in (self.natural, self.urban, self.cropland, self.grazing))
        return self._replace(**dict(zip(("natural", *LandUse._fields), areas, strict=True)))


def _passes(given: Inputs) -> Callable[[int, int], Land]:
    uses, covers, hyde, potential, grid, version = (given[name] for name in _INPUTS)
    cache = given.cache
    fixed = digest(*hyde, potential, str(grid))
    precision = np.float64 if version.is_newer else np.float32
    land_km2 = hyde.land_km2.astype(precision)
    # The newer versions shuffle once, as 3.0.1 does for its first pass.
    one_shuffle = block_orders(0, hyde.blocks, grid.blocks.size) if version.is_newer else None

    def make(year: int, number: int) -> Sequence[Array]:
        source = uses[year]
        natural, use = freeze(fit_to_land(land_km2, LandUse(*(np.asarray(km2, precision) for km2 in source.use))))
        orders = block_orders(number, hyde.blocks, grid.blocks.size) if one_shuffle is None else one_shuffle
        types = assign_vegetation(natural, potential, hyde.members, covers[year], orders, fill_gaps=version.is_newer)
        cut = [(before - after).sum(dtype=float) for before, after in zip(source.use, use, strict=True)]
        return types, natural, *use, np.array(cut), source.elsewhere_km2

    def one_pass(year: int, number: int) -> Land:
        if uses.fingerprint is None or covers.fingerprint is None:
            return Land(*make(year, number))
        return Land(
            *cache.arrays(
                f"land in {year}, " + ("one shuffle" if version.is_newer else f"pass {number}"),
                lambda: (fixed, uses.fingerprint(year), covers.fingerprint(year)),
                lambda: make(year, number),
                only_amounts,
            )
        )

    return one_pass


@chunk(
    inputs=_INPUTS,
    outputs=[
        Output("reference_land", "Land in 2000", "km2", "A Land: the basis of crops and rent, and of carbon in 3.0.1.")
    ],
    slow=True,
)
def make_reference_land(given: Inputs) -> dict[str, Any]:
    one_pass = _passes(given)
    return {"reference_land": given.map(lambda year: one_pass(year, 0), [REFERENCE_YEAR])[0].in_float32()}


@chunk(
    inputs=[*_INPUTS, "years"],
    outputs=[Output("land_history", "Land by year", "km2", "Layers by year, each a Land.")],
)
def open_land_history(given: Inputs) -> dict[str, Any]:
    one_pass = _passes(given)
    # A year keeps its place in Moirai's sequence of shuffles, whichever other years are asked for.
    numbered = (*HYDE_YEARS, *range(HYDE_YEARS[-1] + 1, max(given["years"]) + 1))
    return {"land_history": Layers(given["years"], lambda year: one_pass(year, 1 + numbered.index(year)))}


@chunk(
    inputs=[*_INPUTS, "base_years"],
    outputs=[Output("base_land", "Land for carbon and rasters", "km2", "Layers by year, each a Land in float32.")],
)
def open_base_land(given: Inputs) -> dict[str, Any]:
    one_pass = _passes(given)
    return {"base_land": Layers(given["base_years"], lambda year: one_pass(year, 0).in_float32())}
