"""What Moirai 3.1.1 and 3.2 do otherwise than 3.0.1, apart from carbon."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from adapters.builtin.landdata.methods.statuses import cell_shares, repair, to_land_shares
from adapters.builtin.landdata.regional_sums import HANDED, LISTS, regional_arrays
from exchange.formats.semicolon import read_exchange

INLAND = 12 * 72 + 59  # row 13, column 60
SEA = 0


def set_cell(world, name, cell, value, dtype="<f4"):
    values = np.fromfile(world.data / name, dtype)
    values[cell] = value
    values.tofile(world.data / name)


def warnings(world, *names, **choices):
    system = world.system(**choices)
    list(system.build(names))
    return " ".join(system.warnings)


@pytest.mark.parametrize(
    ("layers", "land_km2", "expected"),
    [
        ((30, 20, 24, 16, 32, 20), 64, (16, 16, 6, 4, 4, 10, 8)),
        ((30, 20, 24, 16, 32, 20), 47, (8, 16, 6, 4, 4, 5, 4)),  # water comes off the unsuitable land
        ((30, 20, 24, 16, 32, 20), 15, (0, 8, 3, 2, 2, 0, 0)),  # and then off the suitable
        ((23, 20, 24, 16, 32, 20), 64, (16, 16, 0, 3, 4, 17, 8)),  # less intact land than none
        ((30, 20, 24, 22, 32, 20), 64, (12, 20, 6, 4, 0, 10, 12)),  # less low protection than none
        ((30, 20, 24, 16, 32, 8), 64, (16, 16, 6, 4, 4, 0, 18)),  # less unsuitable high protection than none
    ],
)
def test_six_layers_become_shares_of_the_land(layers, land_km2, expected):
    shares = cell_shares(list(np.float32(layers)[:, None] / 64))
    assert not repair(shares).any()
    to_land_shares(shares, np.float32([land_km2]), np.float32([64]))
    assert shares[:, 0] * land_km2 == pytest.approx([0, *expected], abs=1e-4)


def test_the_statuses_share_out_the_land_that_3_0_1_has(pristine, pristine_3_2):
    old, new = (world.build("land_type_area") for world in (pristine, pristine_3_2))
    by_use = [table.groupby(["iso", "glu_code", table["land_type"] // 10 % 10])["value"].sum() for table in (old, new)]
    np.testing.assert_allclose(*by_use, rtol=1e-6, atol=20)
    names = [*set(HANDED.values()), *LISTS]
    arrays = regional_arrays(dict(zip(names, pristine_3_2.build(*names), strict=True)), "gtap", 2000)
    assert arrays["protected_land"].values.sum() == new[new["land_type"] % 10 >= 3]["value"].sum()


def test_a_share_on_which_moirai_stops_is_named_before_the_long_work(world_3_2):
    for name, value in (("l1", 0.5), ("l2", 0.25), ("l3", 0.2499), ("l4", 0.25), ("protected_share", 0.25)):
        set_cell(world_3_2, f"{name}.bil", [SEA, INLAND], value)
    message = world_3_2.refusal()
    assert "(fault N7): row 13, column 60 (latitude 27.50, longitude 117.50), with 0.5, 0.25, 0.2499" in message
    said = warnings(world_3_2, "status_shares", mend_faults=True)
    assert "row 13, column 60" in said
    assert "row 1, column 1 " in said
    shares, hyde = world_3_2.build("status_shares", "hyde_cells", mend_faults=True)
    assert shares.min() == 0
    np.testing.assert_allclose(shares.sum(axis=1)[hyde.land_km2 > 0], 1, rtol=1e-6)
    set_cell(world_3_2, "l2.bil", INLAND, -9999)
    assert "must lie between 0 and 1" in world_3_2.refusal(mend_faults=True)


def test_cropland_above_a_cells_land_is_named_before_the_long_work_and_cut(world_3_2):
    km2 = np.loadtxt(path := world_3_2.data / "hyde/cropland1700AD.asc", skiprows=6)
    km2.flat[INLAND] = 1e6
    np.savetxt(path, km2, header="\n".join(path.read_text().split("\n")[:6]), comments="")
    system, early = world_3_2.system(years=[1700]), []
    system.driver.before_slow = lambda: early.append(" ".join(system.warnings))
    out = system.run().folder
    assert "most of all in row 13, column 60 (latitude 27.50, longitude 117.50) in 1700" in early[0]
    ((*place, land_km2, _),) = pd.read_csv(out / "overfull_cells.csv", comment="#").to_numpy()
    assert place == [13, 60, 1700]
    cut = pd.read_csv(out / "ledger.csv", comment="#").query("item == 'cropland' and reason.str.contains('exceeds')")
    assert cut["amount"].tolist() == [100 * (1e6 - land_km2)]


def test_a_sage_cell_outside_all_units_is_dropped_and_named(world_3_2):
    set_cell(world_3_2, "hyde_land.bil", INLAND, -9999)
    set_cell(world_3_2, "basins.bil", INLAND, 1, "<i4")
    assert "the first in row 13, column 60" in warnings(world_3_2, "units")
    units, lost, raster = world_3_2.build("country_glus", "mirca_losses", "landless_glu_raster")
    assert units.query("glu == 1")["iso"].tolist() == ["xaa", "xab"]
    assert set(units.query("glu == 1")["glu_name"]) == {"Basin1"}
    assert "country and GLU share no HYDE cell" in set(lost["reason"])
    assert raster.flat[INLAND] == 1


def test_a_block_without_land_cover_keeps_its_potential_vegetation(world_3_2):
    netcdf = pytest.importorskip("netCDF4")
    with netcdf.Dataset(world_3_2.data / "isam/ISAM_HYDE32_LANDCOVER_2000.nc", "a") as dataset:
        dataset["LC_fraction"][:] = 0
    land, potential = world_3_2.build("reference_land", "potential_vegetation")
    assert np.array_equal(land.vegetation, potential)


def test_taiwans_rent_follows_land_area_and_its_fault_is_kept_reported_and_mended(world_3_2):
    world_3_2.edit("regions.csv", "3,south", "60,south")
    world_3_2.edit("country_regions.csv", ",3,south", ",60,south")
    basins = np.fromfile(world_3_2.data / "basins.bil", "<i4")
    np.where(basins > 6, 16 - basins, basins).tofile(world_3_2.data / "basins.bil")
    kept, report, ledger, land = world_3_2.build("land_rent", "rent_faults", "rent_losses", "land_type_area")
    mended = world_3_2.build("land_rent", mend_faults=True)
    given = pd.read_csv(world_3_2.data / "rent.csv", comment="#", index_col=[0, 1]).sum(axis=1)["south"]
    shares = land.query("iso == 'xae'").groupby("glu_code")["value"].sum().pipe(lambda ha: (ha / ha.sum()).tolist())
    kept, mended = (table.query("reglr_iso == 'south'").groupby("use_sector")["value"] for table in (kept, mended))

    assert (mended.get_group("wht") / given["wht"]).tolist() == pytest.approx(shares, rel=1e-5)
    assert (kept.get_group("wht") / given["wht"]).tolist() != pytest.approx(shares, rel=1e-3)
    assert sorted(kept.get_group("wht")) == sorted(mended.get_group("wht"))
    assert kept.sum()["frs"] - mended.sum()["frs"] == pytest.approx(given["frs"])
    assert kept.sum()["frs"] + ledger.query("place == 'south' and item == 'frs'")["amount"].sum() == pytest.approx(
        given["frs"]
    )
    assert set(report["fault"] + " " + report["place"]) == {"N4 south"}


def test_the_land_rasters_are_those_of_their_year_or_are_left_out(world_3_2):
    world_3_2.set_entry(7, 1800)
    out = world_3_2.system().run().folder
    drawn = np.fromfile(out / "cropland_area_1800.bil", "<f4")
    assert drawn[INLAND] == np.float32(np.loadtxt(world_3_2.data / "hyde/cropland1800AD.asc", skiprows=6).flat[INLAND])
    world_3_2.set_entry(7, 1995)
    system = world_3_2.system()
    assert sum(path.suffix == ".bil" for path in system.run().files) == 12
    assert "entry 7 is no year of HYDE" in system.warnings[0]


def test_versions_that_share_a_cache_keep_their_own_land(pristine, pristine_3_2, tmp_path):
    for world in (pristine, pristine_3_2, pristine, pristine_3_2):
        assert_frame_equal(world.build("land_type_area", cache=tmp_path), world.build("land_type_area"))


def test_a_step_mends_the_faults_and_writes_for_gcamdata(cli, pristine_3_2, tmp_path):
    folder = pristine_3_2.folder
    (tmp_path / "config.ini").write_text(
        "[run]\nstart_year = 2015\nend_year = 2015\n[model.land]\nadapter = landdata\ncache = none\n"
        f"input_file = {folder}/moirai_input.txt\nworking_directory = {folder}\nmend_faults = true\n"
        "outputs = land.csv, gcamdata\n"
    )
    done = cli("run", "config.ini", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Mended Moirai's fault N2" in done.stdout
    step = tmp_path / "runs/main/2015/land"
    assert len(list((step / "gcamdata").iterdir())) == 9
    land = pd.read_csv(step / "gcamdata/Land_type_area_ha.csv", comment="#")
    assert land["year"].nunique() == 47
    assert sum(read_exchange(step / "land.csv")["land"]) == land.query("year == 2015")["value"].sum()
