import shutil
from types import SimpleNamespace

import netCDF4
import numpy as np
import pytest

from adapters.builtin.biosphere import model as biosphere
from adapters.builtin.biosphere.baseline import build_baseline
from adapters.builtin.biosphere.settings import BiosphereSettings
from adapters.builtin.economy import model as economy
from adapters.builtin.economy.program import read_world
from adapters.builtin.economy.settings import EconomySettings
from adapters.program import Assignment, declared, read_settings
from adapters.world.figures import read_figures
from adapters.world.folder import SHIPPED
from adapters.world.grid import read_grid

LAT, LON = np.arange(-27.5, 30, 5), np.arange(-177.5, 180, 5)


def write_grid(path, **by_cell):
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.createDimension("month", 12)
        for name, axis in (("lat", LAT), ("lon", LON)):
            dataset.createDimension(name, axis.size)
            dataset.createVariable(name, "f8", (name,))[:] = axis
        for name, values in by_cell.items():
            whole = np.full((*values.shape[:-1], LAT.size * LON.size), np.nan)
            whole[..., : values.shape[-1]] = values
            dimensions = ("month", "lat", "lon")[-values.ndim - 1 :]
            dataset.createVariable(name, "f8", dimensions)[:] = whole.reshape(*values.shape[:-1], LAT.size, LON.size)


@pytest.fixture(scope="session")
def small_data(tmp_path_factory):
    """The shipped figures on an invented grid of some 700 cells, which is a hundred times quicker."""
    folder = tmp_path_factory.mktemp("small") / "world data"
    shutil.copytree(SHIPPED / "figures", folder / "figures")
    (folder / "grids").mkdir()
    land_ha = read_figures(folder).land_ha
    counts = (land_ha // 2.5e7).astype(int) + 5
    region = np.repeat(np.arange(39), counts)
    random = np.random.default_rng(1).uniform
    season = np.cos(2 * np.pi * np.arange(12) / 12)[:, None]
    cells = region.size
    write_grid(
        folder / "grids/geography.nc",
        region=region + 1,
        land_area=(land_ha / counts)[region],
        basin=np.arange(cells) // 7 + 1,
    )
    write_grid(
        folder / "grids/climate.nc",
        tas=random(4, 27, cells) + season * random(1, 12, cells),
        pr=random(15, 130, cells) * (1 + season * random(-0.9, 0.9, cells)),
    )
    write_grid(folder / "grids/landuse.nc", cropland_rainfed_2005=random(-0.2, 0.5, cells).clip(0))
    return folder


def settings_of(kind, given):
    return read_settings(kind, [Assignment(key, str(text)) for key, text in given.items() if key in declared(kind)])


class CoupledWorld:
    """Runs the two models' years in this process, in the order of the example."""

    def __init__(self, folder):
        self.world = read_world(EconomySettings(data=str(folder)))
        self.figures = self.world.figures
        self.base = build_baseline(read_grid(folder), self.figures)

    def grow(self, year=2000, before=None, orders=None, **scenario):
        orders = orders or biosphere.base_orders(self.base)
        settings = settings_of(BiosphereSettings, scenario)
        cells = biosphere.simulate(self.base, before or self.base, orders, settings, self.world.trends, year)
        by_region = biosphere.harvest_by_region(self.base, cells)
        return SimpleNamespace(
            cells=cells, orders=orders, **by_region, **biosphere.environment_by_region(self.base, cells, orders)
        )

    def trade(self, harvest, year=2000, before=None, **scenario):
        settings = settings_of(EconomySettings, scenario)
        state = before or economy.first_state(self.world, harvest, settings, year)
        result = economy.simulate(self.world, state, harvest, settings, year)
        return SimpleNamespace(state=result.state, price_index=result.price_index, **result.plan, **result.markets)

    def run(self, end, after=None, **scenario):
        """The years to `end` by number; from 2000, or on from the year `after`."""
        assert set(scenario) <= {*declared(BiosphereSettings), *declared(EconomySettings)}
        years, last = {}, after
        for year in range(after.year + 1 if after else 2000, end + 1):
            orders = last and biosphere.Orders(last.land_use, last.water_abstraction, last.land_scarcity, np.ones(13))
            grown = self.grow(year, last and last.cells.state, orders, **scenario)
            harvest = economy.ReportedHarvest(grown.production, grown.irrigated_area)
            traded = self.trade(harvest, year, last and last.state, **scenario)
            last = years[year] = SimpleNamespace(year=year, **vars(grown), **vars(traded))
        return years


@pytest.fixture(scope="session")
def small(small_data):
    return CoupledWorld(small_data)


@pytest.fixture(scope="session")
def century(small):
    return small.run(2100)


@pytest.fixture(scope="session")
def observed_world(shared):
    return CoupledWorld(shared / "world")
