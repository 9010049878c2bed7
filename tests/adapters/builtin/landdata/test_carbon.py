"""Carbon of 3.1.1 and 3.2, against plain sums and sorts of the source grids, and each fault that touches it."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from adapters.moirai.versions import CARBON_STATES

SOIL, ABOVE, BELOW = "soil_c (0-30 cms)", "veg_c (above ground biomass)", "veg_c (below ground biomass)"
KEYS = ["iso", "glu_code", "land_type", "c_type"]


def grid_file(world, use, pool, state="mean"):
    return world.data / f"{use}_{pool}_carbon_{state}.bil"


def set_cells(path, cells, value):
    values = np.fromfile(path, "<f4")
    values[cells] = value
    values.tofile(path)


def largest_group(world):
    """The cells of one unit and vegetation type, with their cropland that is suitable and unprotected."""
    hyde, zones, units, land, shares = world.build("hyde_cells", "zones", "units", "base_land", "status_shares")
    land = land[2010]
    cells = pd.DataFrame({"cell": hyde.cells, "zone": zones.of_hyde_cell, "kind": land.vegetation.astype(int)})
    cells = cells.assign(km2=land.cropland * shares[:, 2]).query("zone < @zones.units and kind < 13")
    (zone, kind), group = max(cells.groupby(["zone", "kind"]), key=lambda found: len(found[1]))
    return group, (units["iso"][zone], units["glu"][zone], 100 * kind + 12)


@pytest.mark.parametrize("mend", [False, True])
def test_a_row_holds_the_weighted_mean_and_the_quantiles_of_its_cells(world_3_2, mend):
    group, code = largest_group(world_3_2)
    for state in CARBON_STATES:
        set_cells(grid_file(world_3_2, "cropland", "soil", state), group["cell"][:3], -9999)
    bare = np.loadtxt(path := world_3_2.data / "hyde/cropland2010AD.asc", skiprows=6)
    bare.flat[list(group["cell"][3:6])] = 0
    np.savetxt(path, bare, header="\n".join(path.read_text().split("\n")[:6]), comments="")
    group, code = largest_group(world_3_2)
    for state in CARBON_STATES:
        group[state] = np.fromfile(grid_file(world_3_2, "cropland", "soil", state), "<f4")[group["cell"]]
    known = group.query("mean >= 0")
    listed = known.query("km2 > 0") if mend else known
    assert len(known.query("km2 > 0")) < len(known) < len(group)

    mean = (known["mean"] * known["km2"]).sum() / (known if mend else group)["km2"].sum()
    count = len(listed)
    places = {"median": count // 2, "min": 0, "max": -1, "q1": count // 4, "q3": 3 * count // 4}
    expected = [mean, *(sorted(listed[state])[place] for state, place in places.items())]
    row = world_3_2.build("carbon_density", mend_faults=mend).set_index(KEYS).loc[(*code, SOIL)]
    assert row.tolist() == np.floor(np.add(expected, 0.5)).tolist()


def test_vegetation_is_in_tenths_and_is_split_above_and_below_ground(world_3_2):
    for state, value in zip(CARBON_STATES, (100, 90, 10, 300, 50, 200), strict=True):
        for pool, part in (("above", 3), ("below", 1)):
            set_cells(grid_file(world_3_2, "grazing", pool, state), slice(None), part * value)

    def rows(**choices):
        table = world_3_2.build("carbon_density", **choices).query("land_type // 10 % 10 == 2 and c_type != @SOIL")
        return table.iloc[:, 3:].drop_duplicates().to_numpy().tolist()

    assert rows(mend_faults=True) == [[ABOVE, 30, 27, 3, 90, 15, 60], [BELOW, 10, 9, 1, 30, 5, 20]]
    assert rows() == [[ABOVE, 30, 27, 3, 90, 27, 60], [BELOW, 10, 9, 1, 30, 9, 20]]  # N2


def test_urban_soil_is_croplands_unless_mended_and_its_own_grids_may_then_be_absent(world_3_2):
    for state in CARBON_STATES:
        for use, value in (("cropland", 70), ("urban", 20)):
            set_cells(grid_file(world_3_2, use, "soil", state), slice(None), value)
    urban = "land_type // 10 % 10 == 3 and c_type == @SOIL"
    kept, report = world_3_2.build("carbon_density", "faults")
    assert set(kept.query(urban)["weighted_average"]) == {70}
    assert set(world_3_2.build("carbon_density", mend_faults=True).query(urban)["weighted_average"]) == {20}
    report = report.query("fault == 'N1'")
    assert (report["rows"].sum(), set(report["largest_change"])) == (len(kept.query(urban)), {50})

    grid_file(world_3_2, "urban", "soil", "q1").unlink()
    assert_frame_equal(world_3_2.build("carbon_density"), kept)
    assert "urban_soil_carbon_q1.bil: there is no such file" in world_3_2.refusal(mend_faults=True)


def test_one_cell_without_biomass_removes_its_groups_vegetation_unless_mended(world_3_2):
    group, code = largest_group(world_3_2)
    for pool in ("above", "below"):
        set_cells(grid_file(world_3_2, "cropland", pool), group["cell"][:1], 0)
    kept, report = world_3_2.build("carbon_density", "faults")
    mended = world_3_2.build("carbon_density", mend_faults=True)
    pools = [table.set_index(KEYS[:3]).sort_index().loc[[code], "c_type"].tolist() for table in (kept, mended)]
    assert pools == [[SOIL], [SOIL, ABOVE, BELOW]]
    assert [*code[:2], "cropland"] in report.query("fault == 'N5'").iloc[:, 1:4].to_numpy().tolist()


@pytest.mark.parametrize("fill", [np.nan, -3.4e38, 9.96921e36])
def test_another_fill_value_is_no_data(pristine_3_2, world_3_2, fill):
    for path in world_3_2.data.glob("*_carbon_*"):
        set_cells(path, np.fromfile(path, "<f4") == -9999, fill)
    assert_frame_equal(world_3_2.build("carbon_density"), pristine_3_2.build("carbon_density"))


def test_with_carbon_off_no_grid_is_opened_and_no_table_written(world_3_2):
    world_3_2.set_entry(2, 0)
    for path in [*world_3_2.data.glob("*_carbon_*"), *world_3_2.data.glob("hyde/*2010*")]:
        path.unlink()
    system = world_3_2.system()
    names = {path.name for path in system.run(gcamdata=world_3_2.folder / "LDS").files}
    assert "Land_type_area_ha.csv" in names
    assert "Ref_veg_carbon_Mg_per_ha.csv" not in names
    assert "gcamdata also needs the carbon table" in " ".join(system.warnings)
