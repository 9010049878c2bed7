"""The keys of `adapter = landuse`."""

# ruff: noqa: RUF009 (`setting` returns a dataclass field, not a shared default)

from dataclasses import dataclass

from adapters.builtin.base.notation import Course, course, number, whole
from adapters.builtin.base.settings import WorldSettings
from adapters.program import setting

STATUS_FILE = "landuse-status.txt"


@dataclass(frozen=True, kw_only=True)
class LanduseSettings(WorldSettings):
    clusters: int = setting(whole, "200", "The number of clusters of cells; at least one for each of the 39 regions.")
    carbon_price: Course = setting(
        course(0, 10_000), "0", "Price of land-use emissions, in USD of 2000 a tonne of CO2; a number or a course."
    )
    nature_target: Course = setting(
        course(0, 1), "0", "Least share of the world's land that is neither cropland nor pasture; a number or a course."
    )
    trade_barrier: float = setting(
        number(0, 10), "0.2", "Cost of imports or exports beyond the base year's pattern, as a share of the price."
    )
