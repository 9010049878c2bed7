"""Age classes of natural land, carbon stocks, and emissions as the change in those stocks."""

import numpy as np

from adapters.builtin.biosphere.carbon import REGROWTH_YEARS, SOIL_ADJUSTMENT_YEARS
from adapters.builtin.landuse.state_file import COVERS, FARMED, ClusterLand
from adapters.world.arrays import Floats

# MAgPIE's classes: five years wide up to 300, and then the mature one.
CLASS_YEARS = 5
AGES_YEARS = np.append(np.arange(0.0, 301, CLASS_YEARS), np.inf)
AGE_CLASSES = (*(f"ac{age:.0f}" for age in AGES_YEARS[:-1]), "acx")
CO2_PER_CARBON = 44 / 12


def classes_passed(previous_year: int, year: int) -> int:
    """Counted on the calendar, so that steps of any length add up to the right age."""
    return year // CLASS_YEARS - previous_year // CLASS_YEARS


def aged(area: Floats, shift: int) -> Floats:
    """Each class of the last axis moves up. What reaches the oldest stays there, so no area is lost."""
    staying = max(area.shape[-1] - 1 - shift, 0)
    older = np.zeros_like(area)
    older[..., shift : shift + staying] = area[..., :staying]
    older[..., -1] = area[..., staying:].sum(axis=-1)
    return older


def natural_density_t_ha(mature_t_ha: Floats) -> Floats:
    """By cluster, natural cover, age class and pool. Regrowth starts from the carbon of pasture."""
    start = mature_t_ha[:, COVERS.index("pasture"), None, None]
    grown = 1 - np.exp(-AGES_YEARS[:, None] / np.array([REGROWTH_YEARS, SOIL_ADJUSTMENT_YEARS]))
    return np.asarray(start + (mature_t_ha[:, len(FARMED) :, None] - start) * grown)


def stocks_mt(land: ClusterLand, mature_t_ha: Floats) -> Floats:
    """Area times density, by cluster, cover and pool."""
    farmed = land.farmed_mha[..., None] * mature_t_ha[:, : len(FARMED)]
    natural = (land.natural_mha[..., None] * natural_density_t_ha(mature_t_ha)).sum(axis=2)
    return np.hstack([farmed, natural])


def emissions_mt_per_year(before: ClusterLand, after: ClusterLand, mature_t_ha: Floats, years: int) -> Floats:
    """Carbon, not CO2, by cluster, cover and pool. Uptake is negative."""
    return (stocks_mt(before, mature_t_ha) - stocks_mt(after, mature_t_ha)) / years
