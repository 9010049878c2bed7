"""What the built-in models take from a step of the land data system."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from adapters.world.labels import CROPS, REGIONS

if TYPE_CHECKING:  # the yearly programs load no pydantic
    from exchange.contract import Contract

COVERS = ("cropland", "pasture", "urban", "forest", "other_natural")
LAND_VARIABLES = {
    "harvested_area": (CROPS, REGIONS),
    "production": (CROPS, REGIONS),
    "irrigated_crop_area": (CROPS, REGIONS),
    "rainfed_crop_area": (CROPS, REGIONS),
    "land": (COVERS, REGIONS),
}


def misfits(contract: "Contract") -> Iterator[str]:
    """An exchange file has no labels or units, so only its contract shows that it is not what the models expect."""
    for name, labels in LAND_VARIABLES.items():
        unit, found = "t" if name == "production" else "ha", contract.variables.get(name)
        if found is None or found.labels != labels or found.unit not in ("", unit):
            kind = "cover" if labels[0] == COVERS else "crop"
            yield f"{name} by {kind} and region, in {unit}"
