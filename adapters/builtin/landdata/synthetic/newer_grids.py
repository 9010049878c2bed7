"""The grids of protection and carbon that Moirai 3.1.1 and 3.2 read, for a generated world."""

import itertools
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from adapters.builtin.landdata.grid import NO_DATA
from adapters.builtin.landdata.synthetic.generated import VEGETATION, GeneratedWorld
from adapters.moirai.versions import CARBON_POOLS, SHARE_FILES, Version, carbon_file

_STEPS = 64  # shares in 64ths have exact differences
# The most that each protected status takes of a cell: intact, deforested, low; unsuitable and high, or low.
_MOST_PROTECTED = (0.15, 0.05, 0.1, 0.15, 0.1)
# Of the carbon of natural land, what each use keeps in its soil and in its vegetation.
_KEPT = {"natural": (1, 1), "grazing": (0.9, 0.3), "cropland": (0.7, 0.2), "urban": (0.5, 0.1)}
_STORED_PER_KG_PER_M2 = {"soil": 10, "above": 75, "below": 25}
_SPREAD = {"mean": 1, "min": 0.4, "q1": 0.75, "median": 0.95, "q3": 1.25, "max": 1.8}


def _write_shares(world: GeneratedWorld, paths: Mapping[str, Path]) -> None:
    steps = [
        np.floor(_STEPS * most * (2 * world.noise(10 + at) - 1).clip(0)) for at, most in enumerate(_MOST_PROTECTED)
    ]
    intact, deforested, low, _, barren_low = steps
    protected = sum(steps)
    l4 = np.floor((_STEPS - protected) * np.where(world.vegetation < 13, 0.4 + 0.6 * world.noise(16), 0))
    l2 = l4 + low
    layers = (l2 + deforested + intact, l2, l2 + deforested, l4, protected, protected - low - barren_low)
    for entry, layer in zip(SHARE_FILES, layers, strict=True):
        (layer / _STEPS * (world.land_share > 0)).astype("<f4").tofile(paths[entry])


def _write_carbon(world: GeneratedWorld, paths: Mapping[str, Path], uses: tuple[str, ...]) -> None:
    for stream, (use, pool) in enumerate(itertools.product(uses, CARBON_POOLS), 1000):
        kg_per_m2 = np.array([kind.soil_kg_per_m2 if pool == "soil" else kind.kg_per_m2 for kind in VEGETATION])
        noise = world.noise(stream)
        mean = (
            _STORED_PER_KG_PER_M2[pool] * _KEPT[use][pool != "soil"] * kg_per_m2[world.vegetation - 1] * (0.5 + noise)
        )
        known = (world.land_share > 0) & (noise > 0.03)
        for state, factor in _SPREAD.items():
            np.where(known, (factor * mean).round(1), NO_DATA).astype("<f4").tofile(
                paths[carbon_file(use, pool, state)]
            )


def write_newer_grids(world: GeneratedWorld, paths: Mapping[str, Path], version: Version) -> None:
    """`paths` holds the entries of the input file, by name."""
    _write_shares(world, paths)
    _write_carbon(world, paths, version.carbon_uses)
