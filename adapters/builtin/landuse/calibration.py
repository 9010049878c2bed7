"""Limited calibration of modelled yields to regional statistics, as in MAgPIE's yield module.

Yields and areas have the axes cluster, crop and water supply; statistics have region and crop.
"""

import numpy as np

from adapters.world.arrays import Floats, ratio
from exchange.transform.mapping import Mapping

NEGLIGIBLE = 1e-5  # Mha of area or Mt of production, MAgPIE's threshold
GUARD_T_HA = 1e-8  # MAgPIE's guard against a mean of zero


def mean_yield(yield_t_ha: Floats, area_mha: Floats, regions: Mapping) -> Floats:
    """By region and crop, weighted by the crop's area, or by all crop area where it is not grown."""
    own = regions.sum(area_mha).sum(axis=2) > NEGLIGIBLE
    own &= regions.sum(area_mha * yield_t_ha).sum(axis=2) > NEGLIGIBLE
    weights = np.where(own[regions.group, :, None], area_mha, area_mha.sum(axis=1, keepdims=True))
    return ratio(regions.sum(weights * yield_t_ha).sum(axis=2), regions.sum(weights).sum(axis=2))


def limited(yield_t_ha: Floats, modelled_t_ha: Floats, observed_t_ha: Floats) -> Floats:
    """Y + (F - M) (Y / M)^lambda, with lambda = 1 if F <= M and sqrt(M / F) otherwise.

    A yield that is too high is scaled down. One that is far too low is shifted up rather than
    scaled, which would make the best places absurdly good.
    """
    exponent = np.where(observed_t_ha <= modelled_t_ha, 1.0, np.sqrt(ratio(modelled_t_ha, observed_t_ha)))
    relative = yield_t_ha / (modelled_t_ha + GUARD_T_HA)
    return np.where(yield_t_ha > 0, yield_t_ha + (observed_t_ha - modelled_t_ha) * relative**exponent, 0.0)


def calibrate(yield_t_ha: Floats, area_mha: Floats, observed_t_ha: Floats, regions: Mapping) -> Floats:
    """Yields whose regional mean is the observed one. A crop that a region never grew gets none."""

    def by_cluster(regional: Floats) -> Floats:
        return regional[regions.group, :, None]

    modelled = mean_yield(yield_t_ha, area_mha, regions)
    shifted = limited(yield_t_ha, by_cluster(modelled), by_cluster(observed_t_ha))
    # With lambda below 1 the formula is not linear, so the mean falls a little short.
    return shifted * by_cluster(ratio(observed_t_ha, mean_yield(shifted, area_mha, regions)))
