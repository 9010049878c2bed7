"""The settings that the built-in models share."""

# ruff: noqa: RUF009 (`setting` returns a dataclass field, not a shared default)

from dataclasses import dataclass

from adapters.builtin.base.notation import Course, course
from adapters.program import setting


@dataclass(frozen=True, kw_only=True)
class DataSettings:
    data: str = setting(str, "", "A folder of world data, relative to the config file. Empty: the shipped data set.")
    land_data: str = setting(
        str,
        "",
        "The input, from `adapter = landdata`, whose crops, irrigation and land replace those of the base year.",
    )


@dataclass(frozen=True, kw_only=True)
class WorldSettings(DataSettings):
    """What all models must be told alike."""

    protected_land: Course = setting(
        course(0, 1), "0.1", "Share of each region's land that is closed to farms; a number or a course."
    )
