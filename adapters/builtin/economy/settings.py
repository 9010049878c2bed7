"""The keys of `adapter = economy`, which `solve.conf` may hold too."""

# ruff: noqa: RUF009 (`setting` returns a dataclass field, not a shared default)

from dataclasses import dataclass

from adapters.builtin.base.notation import Course, chosen, course, number, switch, whole
from adapters.builtin.base.settings import WorldSettings
from adapters.program import setting
from adapters.world.labels import CROPS, REGIONS


def _prices(text: str) -> Course | None:
    return course(0.01, 100)(text) if text else None


@dataclass(frozen=True, kw_only=True)
class EconomySettings(WorldSettings):
    max_iterations: int = setting(whole, "300", "The year fails if the markets need more iterations than this.")
    tolerance: float = setting(number(1e-14, 1e-2), "1e-10", "The relative gap at which markets count as cleared.")
    drivers: str = setting(
        str, "", "A table of population and GDP to use instead of the data folder's, relative to the config file."
    )
    population: Course = setting(course(0.1, 10), "1", "A factor on population; a number or a course.")
    income: Course = setting(course(0.1, 10), "1", "A factor on income per person; a number or a course.")
    bioenergy: Course = setting(
        course(0, 100), "0", "Extra fuel from crops at base-year prices, in EJ a year; a number or a course."
    )
    tax: Course = setting(
        course(-0.9, 10), "0", "A tax on buying crops, as a share of their price; a number or a course."
    )
    tax_crops: tuple[bool, ...] = setting(chosen(CROPS), "all", "The crops that are taxed.")
    tax_regions: tuple[bool, ...] = setting(chosen(REGIONS), "all", "The regions that levy the tax.")
    export_cap: Course = setting(
        course(0, 1), "1", "The largest share of a harvest that may be exported, net; a number or a course."
    )
    export_cap_crops: tuple[bool, ...] = setting(chosen(CROPS), "all", "The crops under the export cap.")
    export_cap_regions: tuple[bool, ...] = setting(chosen(REGIONS), "all", "The regions that cap their exports.")
    given_prices: Course | None = setting(
        _prices, "", "Run alone, at this index of world prices (2000 is 1); a number or a course."
    )
    calibrate_production: bool = setting(
        switch, "false", "Scale another model's harvests so that its first year equals the statistics."
    )
    calibrate_demand: bool = setting(
        switch, "false", "Scale demand to the harvests of `land_data`, so that the prices of 2000 are the statistics'."
    )
