"""The 18 agro-ecological zones."""

import netCDF4
import numpy as np
import pandas as pd
import pytest

from adapters.builtin.landdata.formats.boundaries import read_boundaries
from adapters.builtin.landdata.gtap import zone_maps
from adapters.builtin.landdata.gtap.zones import ClimateLimits, agro_ecological_zones, climate_zones
from adapters.builtin.landdata.synthetic.folder import write_world
from exchange.errors import InputError

LIMITS = ClimateLimits(0, -45, 1200)


def write_maps(path, **maps):
    """Global maps, given north to south and stored south to north."""
    with netCDF4.Dataset(path, "w") as file:
        rows = len(next(iter(maps.values())))
        for name, count, start in (("lat", rows, -90), ("lon", 2 * rows, -180)):
            file.createDimension(name, count)
            file.createVariable(name, "f8", (name,))[:] = start + (np.arange(count) + 0.5) * 180 / rows
        for name, values in maps.items():
            file.createVariable(name, "f4", ("lat", "lon"))[:] = np.asarray(values)[::-1]
    return path


@pytest.mark.parametrize(("climate", "first"), [(1, 1), (2, 7), (3, 13)])
def test_both_ends_of_every_class_of_the_papers_table_2(climate, first):
    days = [0, 59.9, 60, 119, 120, 179, 180, 239, 240, 299, 300, 366]
    assert agro_ecological_zones(days, climate).tolist() == [first + period // 2 for period in range(12)]


def test_climates_follow_frost_and_warmth_and_a_gap_stays_a_gap():
    climates = climate_zones([0.1, 0, -45, -45.1, -10, np.nan], [0, 1200, 1200, 5000, 1199, 1], LIMITS)
    assert agro_ecological_zones(0, climates).tolist() == [1, 7, 7, 13, 13, -9999]


def test_the_command_writes_boundaries_on_a_finer_grid(cli, tmp_path):
    days = [[10, 70.5, 130, np.nan], [200, 250, 365, 0]]
    write_maps(tmp_path / "c.nc", lgp=days, tmin=[[-50] * 4, [5, 5, -3, -3]], gdd=np.full((2, 4), 3000))
    maps = ("c.nc:lgp", "--min-temperature", "c.nc:tmin", "--degree-days", "c.nc:gdd")
    done = cli("landdata", "zones", *maps, "--arcmin", 2700, "-o", "out/zones.bil", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    expected = np.kron([[13, 14, 15, -9999], [4, 5, 12, 7]], np.ones((2, 2), int))
    assert read_boundaries(tmp_path / "out/zones.bil").tolist() == expected.tolist()
    names = (tmp_path / "out/zones.csv").read_text().splitlines()
    assert (len(names), names[10]) == (19, "10,AEZ10 temperate sub-humid")


def test_the_zones_serve_as_boundaries_of_the_land_data_system(cli, tmp_path):
    input_file = write_world(tmp_path, 0, 300)
    # Tropical in the north and temperate in the south; arid in the west and humid in the east.
    write_maps(tmp_path / "c.nc", lgp=[[0, 0, 250, 250]] * 2, climate=[[1] * 4, [2] * 4])
    for arguments in (
        ("zones", "c.nc:lgp", "--climate", "c.nc:climate", "--arcmin", 300, "-o", "z.bil"),
        ("run", input_file, "--boundaries", "z.bil", "--glu-table", "z.csv", "--year", 2000, "--no-cache", "-o", "o"),
    ):
        done = cli("landdata", *arguments, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    area = pd.read_csv(tmp_path / "o/MOIRAI_ag_HA_ha.csv", comment="#")
    assert set(area["glu_code"]) == {1, 5, 7, 11}


@pytest.mark.parametrize(
    ("read", "value", "words"),
    [
        (zone_maps.read_growing_days, 400, "row 1, column 1 .* 0 to 366 days"),
        (zone_maps.read_climate, 0, r"not 1 \(tropical\)"),
        (zone_maps.read_minimum_celsius, 273, "degrees Celsius"),
    ],
)
def test_a_map_of_something_else_is_refused(tmp_path, read, value, words):
    with pytest.raises(InputError, match=words):
        read(str(write_maps(tmp_path / "m.nc", map=np.full((2, 4), value))))


def test_grids_that_do_not_nest_are_refused():
    with pytest.raises(InputError, match="does not divide"):
        zone_maps.on_one_grid([np.ones((2, 4)), np.ones((3, 6))], None)


def test_the_default_limits_give_gtaps_climate_in_nine_cells_of_ten(shared):
    grids = shared / "world/grids"
    with netCDF4.Dataset(grids / "climate.nc") as climate, netCDF4.Dataset(grids / "geography.nc") as geography:
        celsius, published = climate["tas"][:].filled(np.nan), geography["aez"][:].filled(0)
    coldest = celsius.min(axis=0)
    # A quadratic estimate of the absolute minimum from the coldest month, as biome models use it.
    minimum = 0.006 * coldest**2 + 1.316 * coldest - 21.9
    ours = climate_zones(minimum, np.maximum(celsius - 5, 0).sum(axis=0) * 365 / 12, LIMITS)
    both = (published > 0) & ~np.isnan(ours)
    assert (ours[both] == (published[both] - 1) // 6 + 1).mean() == pytest.approx(0.91, abs=0.005)
