"""What the biosphere keeps in files: the baseline, made once, and the state of each year."""

import zipfile
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TypeVar

import numpy as np

from adapters.world.arrays import Floats, Integers
from exchange.errors import InputError

FORMAT_VERSION = 1


@dataclass(frozen=True)
class BiosphereState:
    """By cell, in single precision."""

    cropland_ha: Floats
    pasture_ha: Floats
    equipped_ha: Floats
    """Cropland that can be irrigated."""
    carbon_t: Floats
    """Vegetation and soil."""
    protected_share: Floats
    """One number: the target that was in force. The baseline has 1, so that a first year meets its target at once."""


@dataclass(frozen=True)
class Baseline(BiosphereState):
    """The state of the base year, and all that never changes. No scenario enters it."""

    lat: Floats
    lon: Floats
    row: Integers
    column: Integers
    region: Integers
    basin: Integers
    land_ha: Floats
    soil_water_capacity_mm: Floats
    temperature_c: Floats
    rain_mm: Floats
    radiation_mj_per_m2: Floats
    sowing_month: Integers
    """For rainfed and irrigated fields, by crop and cell."""
    crop_mix: Floats
    """Each crop's share of a cell's harvested area."""
    suitability: Floats
    """For cropland and pasture, from 0 to 1."""
    natural_carbon_t_per_ha: Floats
    """Vegetation and soil."""
    richer_natural_ha: Floats
    """The natural land of the region's cells that hold more carbon than this one."""
    # By basin.
    renewable_m3: Floats
    modelled_runoff_m3: Floats
    abstraction_share: Floats
    """By basin and region: where a region's towns and industry take their water."""
    # By region, or by crop and region.
    land_use_ha: Floats
    cropping_intensity: Floats
    region_land_ha: Floats
    region_farmland_ha: Floats
    region_forest_ha: Floats
    abstraction_m3: Floats
    irrigation_efficiency: Floats
    irrigation_preference: Floats
    yield_t_per_ha_per_growth: Floats


Stored = TypeVar("Stored", bound=BiosphereState)


def save(path: Path, content: BiosphereState) -> None:
    """Writes an .npz file without the time of day, so that equal content gives equal bytes."""
    arrays = {"format_version": np.array(FORMAT_VERSION), **vars(content)}
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for name, values in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, np.asarray(values, order="C"), allow_pickle=False)


def load(path: Path, kind: type[Stored]) -> Stored:
    what = f"the biosphere's {'baseline' if issubclass(kind, Baseline) else 'state'}"
    try:
        with path.open("rb") as stream, np.lib.npyio.NpzFile(stream) as archive:
            if (version := int(archive["format_version"])) != FORMAT_VERSION:
                raise InputError(f"{what} has format {version}; this version reads {FORMAT_VERSION}.", path)
            return kind(**{field.name: archive[field.name] for field in fields(kind)})
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"cannot be read as {what}: {error}.", path) from None
