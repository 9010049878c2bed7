"""The faults of Moirai 3.1.1 and 3.2 that change its results, under the names that the manual gives them."""

from enum import StrEnum

from adapters.moirai.versions import Version


class Fault(StrEnum):
    URBAN_SOIL = "N1"
    RAISED_QUARTILE = "N2"
    AREA_RENT = "N4"
    BARE_CELL = "N5"
    IDLE_CELLS = "N6"

    @property
    def effect(self) -> str:
        return _EFFECTS[self]


_EFFECTS = {
    Fault.URBAN_SOIL: "urban soil carbon is read from cropland's grids",
    Fault.RAISED_QUARTILE: "vegetation's first quartile is raised to the median",
    Fault.AREA_RENT: "Hong Kong's and Taiwan's forest rent counts twice, and their GLUs can swap areas",
    Fault.BARE_CELL: "one cell without biomass removes the vegetation rows of its group",
    Fault.IDLE_CELLS: "cells without data dilute the mean of carbon, and cells without such land enter its quantiles",
}


def faults_of(version: Version) -> list[Fault]:
    only_3_2 = (Fault.URBAN_SOIL, Fault.RAISED_QUARTILE)
    return [fault for fault in Fault if version is Version.V3_2 or (version.is_newer and fault not in only_3_2)]
