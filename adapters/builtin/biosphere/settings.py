"""The keys of `adapter = biosphere`."""

# ruff: noqa: RUF009 (`setting` returns a dataclass field, not a shared default)

from dataclasses import dataclass

from adapters.builtin.base.notation import Course, Years, chosen, course, label, number, words, years
from adapters.builtin.base.settings import WorldSettings
from adapters.program import setting
from adapters.world.labels import CROPS, REGIONS, WATER_USERS

BASE_CO2_PPM = 369.0
WATER_CLAIMS = (*WATER_USERS, "irrigation")


def _priority(text: str) -> tuple[str, ...]:
    order = tuple(label(word, WATER_CLAIMS) for word in words(text))
    if sorted(order) != sorted(WATER_CLAIMS):
        raise ValueError(f"name each of {', '.join(WATER_CLAIMS)} once")
    return order


@dataclass(frozen=True, kw_only=True)
class BiosphereSettings(WorldSettings):
    warming: Course = setting(
        course(-5, 10), "2000:0 2050:1.2 2100:2", "Global warming since 2000 in kelvin; a number or a course."
    )
    co2: Course = setting(
        course(180, 2000), "2000:369 2050:500 2100:600", "Carbon dioxide in ppm; a number or a course."
    )
    shock_years: Years = setting(years, "none", "Years of a harvest shock, such as `2030` or `2030-2032`.")
    shock_crops: tuple[bool, ...] = setting(chosen(CROPS), "all", "The crops that the shock hits.")
    shock_regions: tuple[bool, ...] = setting(chosen(REGIONS), "all", "The regions that the shock hits.")
    shock_loss: float = setting(number(0, 1), "0.3", "Share of the harvest that the shock destroys.")
    environmental_flow: Course = setting(
        course(0, 1), "0.3", "Share of each basin's runoff that stays in the river; a number or a course."
    )
    water_priority: tuple[str, ...] = setting(
        _priority, " ".join(WATER_CLAIMS), "The order in which the users of a basin are served."
    )
    irrigation_efficiency: Course = setting(
        course(0.1, 10), "1", "Efficiency of irrigation against the base year's; a number or a course."
    )
    price_response: float = setting(
        number(0, 1), "0", "Elasticity of cereal yields to the input `price_index`, through fertiliser and labour."
    )
    gridded: Years = setting(
        years, "none", "Years for which `<MODEL><year>.nc` holds the results by cell: `all`, or `2000 2050`."
    )
