"""A variable on LPJmL's list of cells, whatever file it came from."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from exchange.errors import InputError

Floats = NDArray[np.float64]

# LPJmL's length of one degree on a sphere.
DEGREE_M = 111194.9


@dataclass(frozen=True, eq=False, kw_only=True)
class CellData:
    values: Floats
    """Year, step within the year, band, cell."""
    years: range
    name: str = ""
    unit: str = ""
    description: str = ""
    band_names: tuple[str, ...] = ()
    first_cell: int = 0
    cell_size_deg: tuple[float, float] = (0.5, 0.5)
    coordinates: Floats | None = None
    """Longitude and latitude of each cell's centre, in two columns."""

    def __post_init__(self) -> None:
        shape = self.values.shape
        if len(shape) != 4 or shape[0] != len(self.years) or len(self.band_names) not in (0, shape[2]):
            raise InputError(f"{self.name} has shape {shape}, which does not fit its years and band names.")
        if self.coordinates is not None and self.coordinates.shape != (self.cells, 2):
            raise InputError(f"{self.name} has {self.cells} cells, but its grid has {len(self.coordinates)}.")

    @property
    def cells(self) -> int:
        return int(self.values.shape[-1])

    def on_cells_of(self, other: "CellData") -> Self:
        """The same values in the other's cell order: by coordinates where both have them, else by position."""
        if self.coordinates is None or other.coordinates is None:
            if self.cells != other.cells:
                raise InputError(
                    f"{self.name} has {self.cells} cells and {other.name} has {other.cells}. LPJmL leaves cells "
                    "with soil code 0 out of its outputs, so inputs and outputs cannot be matched by position."
                )
            return self
        if np.array_equal(self.coordinates, other.coordinates):
            return self
        index = {place: at for at, place in enumerate(_places(self.coordinates))}
        try:
            order = [index[place] for place in _places(other.coordinates)]
        except KeyError as error:
            lon, lat = error.args[0]
            raise InputError(f"{self.name} lacks the cell of {other.name} at lon {lon:g}, lat {lat:g}.") from None
        return replace(self, values=self.values[..., order], coordinates=other.coordinates)


def _places(coordinates: Floats) -> list[tuple[float, float]]:
    # Three decimals hide float32 rounding and still tell cells of 30 arc seconds apart.
    return [(lon, lat) for lon, lat in np.round(coordinates, 3).tolist()]


def cell_area_m2(latitude_deg: Floats, cell_size_deg: tuple[float, float]) -> Floats:
    """The whole cell, sea included, as LPJmL computes it."""
    return np.asarray(DEGREE_M**2 * cell_size_deg[0] * cell_size_deg[1] * np.cos(np.radians(latitude_deg)))
