import shutil

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose

from adapters.builtin.biosphere.baseline import build_baseline
from adapters.world.figures import read_drivers, read_figures
from adapters.world.folder import DRIVERS_FILE, SHIPPED, data_folder
from adapters.world.grid import read_grid
from exchange.errors import InputError

CROPS_HEADER = "region,crop,harvested_area_ha,production_t,price_usd_per_t\n"


@pytest.fixture
def folder(small_data, tmp_path):
    return shutil.copytree(small_data, tmp_path / "data")


def test_an_empty_name_is_the_shipped_data_and_a_relative_one_lies_beside_the_config(folder):
    assert data_folder("", folder) == SHIPPED
    assert data_folder("data", folder.parent) == folder
    with pytest.raises(InputError, match="no such folder of world data"):
        data_folder("elsewhere", folder)
    with pytest.raises(InputError, match=r"lacks figures/crops_base_2000\.csv, figures/land"):
        data_folder("grids", folder)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_figures_may_be_saved_by_a_spreadsheet(folder, encoding):
    clean = read_figures(folder)
    for path in (folder / "figures").iterdir():
        text = path.read_text("utf-8").replace(",", ";").replace(".", ",").upper()
        path.write_bytes(text.replace("\n", ";;\r\n").encode(encoding))
    for name, values in vars(read_figures(folder)).items():
        assert_allclose(values, getattr(clean, name), err_msg=name)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("USA,maise,1,1,1", "line 2: unknown crop 'maise'. Did you mean maize"),
        ("USA,maize,1,1,1\nusa,maize,1,1,1", "line 3: this crop and region is already in line 2"),
        ("USA,maize,1,-5,1", "line 2: production_t is -5"),
        ("USA,maize,1,many,1", "line 2: 'many' is not a number"),
        ("USA,maize,,7,1", "maize in USA has production but no harvested area"),
        ("USA,maize,1,1,1", "temperate_cereals needs production and a price"),
        ("", "temperate_cereals needs production and a price"),
    ],
)
def test_a_bad_table_is_refused_with_line_and_cause(folder, rows, message):
    (folder / "figures/crops_base_2000.csv").write_text(CROPS_HEADER + rows)
    with pytest.raises(InputError, match=rf"crops_base_2000\.csv.*{message}"):
        read_figures(folder)


def test_a_missing_region_is_named(folder):
    path = folder / "figures/land_base_2000.csv"
    path.write_text("".join(line for line in path.read_text().splitlines(True) if not line.startswith("MLT")))
    with pytest.raises(InputError, match="no row for region MLT"):
        read_figures(folder)


def test_the_optional_tables_may_be_absent(folder):
    for name in ("crop_balance_base_2000.csv", "irrigated_share_2000.csv"):
        (folder / "figures" / name).unlink()
    figures = read_figures(folder)
    assert_allclose(figures.demand_t.sum(axis=0), figures.production_t)
    assert_allclose(figures.irrigated_share[0], figures.irrigated_ha / figures.cropland_ha)


def test_population_is_interpolated_and_its_growth_fades_after_the_table():
    drivers = read_drivers(SHIPPED / DRIVERS_FILE)
    people = {year: drivers.at(year)[0][-1] for year in (2040, 2045, 2050, 2051, 2099, 2100)}
    assert people[2050] == pytest.approx(drivers.population[-1, -1])
    assert people[2045] == pytest.approx((people[2040] * people[2050]) ** 0.5)
    assert 1 < people[2100] / people[2099] < people[2051] / people[2050] < (people[2050] / people[2040]) ** 0.1


@pytest.mark.parametrize(
    ("file", "variable", "change", "message"),
    [
        ("climate.nc", "tas", lambda v: v + 273.15, r"tas is 2\d\d.* at lat -27.5, lon -177.5.*another unit"),
        ("climate.nc", "pr", lambda v: v / 2.6e6, "expected mm a month"),
        ("climate.nc", "lon", lambda v: v + 180, "differ from those of geography.nc"),
        ("landuse.nc", "cropland_rainfed_2005", lambda v: v * 100, "expected 0 to 1.01"),
        ("geography.nc", "region", lambda v: np.where(v == 28, 39, v), r"MLT \(region 28\) has no cell"),
        ("geography.nc", "region", lambda v: v - 1, "region holds 0; expected 1 to 39"),
        ("geography.nc", "land_area", lambda v: v / 100, "the cells of AUS in geography.nc have"),
    ],
)
def test_a_bad_grid_is_refused_with_the_cause(folder, file, variable, change, message):
    with netCDF4.Dataset(folder / "grids" / file, "a") as dataset:
        dataset[variable][:] = change(dataset[variable][:])
    with pytest.raises(InputError, match=message):
        build_baseline(read_grid(folder), read_figures(folder))


def test_a_grid_file_that_is_cut_short_or_lacks_a_variable_is_named(folder):
    shutil.copy(folder / "grids/landuse.nc", folder / "grids/climate.nc")
    with pytest.raises(InputError, match=r"climate\.nc: has no variable tas"):
        read_grid(folder)
    path = folder / "grids/geography.nc"
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(InputError, match=r"geography\.nc: cannot be read as NetCDF"):
        read_grid(folder)


def test_a_map_of_crops_decides_where_in_a_region_each_is_grown(folder, small):
    with (
        netCDF4.Dataset(folder / "grids/geography.nc") as source,
        netCDF4.Dataset(folder / "grids/crops_13_types_derived.nc", "w") as crops,
    ):
        for name, values in (("crop", range(13)), ("lat", source["lat"][:]), ("lon", source["lon"][:])):
            crops.createDimension(name, len(values))
            crops.createVariable(name, "f8", (name,))[:] = np.array(values)
        for name, crop in (("rainfed_area", 0), ("irrigated_area", 2)):  # cereals and maize in every other cell
            hectares = np.zeros((13, *source["region"].shape))
            hectares[crop, :, crop // 2 :: 2] = 1000
            crops.createVariable(name, "f8", ("crop", "lat", "lon"))[:] = hectares
    grid = read_grid(folder)
    mix = build_baseline(grid, read_figures(folder)).crop_mix.astype(float)
    for crop in (0, 2):
        mapped = grid.harvested_ha[crop] > 0
        assert mix[crop, mapped].mean() > 3 * mix[crop, ~mapped].mean()
