import csv
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from adapters.base import Outcome, Rejected
from adapters.lpjml.__main__ import main
from adapters.lpjml.allocation import allocate
from adapters.lpjml.conversions import LpjmlHarvest, LpjmlInputs
from adapters.lpjml.json_config import LpjmlSetup
from adapters.lpjml.shortfall import shortfall
from adapters.lpjml.tables import CLASSES, DEFAULT_COUNTRIES, read_regions
from adapters.world.figures import read_figures
from adapters.world.folder import SHIPPED
from adapters.world.labels import CROPS, REGIONS
from exchange.contract import read_contract
from exchange.errors import InputError
from exchange.formats.lpjml.files import read_cells, write_clm, write_raw
from exchange.formats.semicolon import read_exchange, write_exchange

LATITUDES = np.array([51.75, 52.25, 36.75, 37.25])
CELL_HA = (111194.9 * 0.5) ** 2 * np.cos(np.radians(LATITUDES)) / 1e4
LAND_FRACTION = np.array([1, 0.6, 1, 1])
FILES = {
    "grid": "grid.clm",
    "country_codes": "country.clm",
    "soil": "soil.clm",
    "land_fraction": "landfrac.clm",
    "land_pattern": "pattern.clm",
}


@pytest.fixture
def convert(adapter, tmp_path, monkeypatch, capsys):
    """Prepares a conversion step, runs its program in this process, and judges it."""

    def run(kind, **keys):
        step = adapter(kind, **keys)
        assert list(step.check()) == []
        step.prepare()
        monkeypatch.chdir(tmp_path)
        code = main(*step.command()[-2:])
        (tmp_path / "err").write_text(capsys.readouterr().err)
        step.judge(Outcome(exit_code=code, stdout=tmp_path / "err", stderr=tmp_path / "err"))

    return run


def expected(samples, name, year):
    with (samples / f"expected_{name}.csv").open() as stream:
        return [row for row in csv.DictReader(stream) if row["year"] == str(year)]


@pytest.mark.parametrize(
    ("folder", "year"),
    [
        *((f"raw_{year}", year) for year in range(2001, 2006)),
        *(("raw_one_go", 2001), ("raw_one_go", 2005), ("clm_one_go", 2003), ("clm_2002", 2002)),
        *(("netcdf4_2002", 2002), ("netcdf3_two_cells_2002", 2002), ("raw_unscaled_2002", 2002), ("txt_2002", 2002)),
    ],
)
def test_tonnes_and_hectares_of_every_format_match_the_expected_tables(convert, samples, tmp_path, folder, year):
    regions = ["DEU", "ESP", "EGY", "KEN", "IND", "BRA"]
    (tmp_path / "codes.csv").write_text("code,region\n72,DEU\n186,ESP\n54,EGY\n103,KEN\n233,IND\n230,BRA\n")
    present = ["DEU"] if "two_cells" in folder else regions
    # LPJmL's text output has six digits: up to 5e-6 in each of the two factors.
    tolerance = 1e-5 if folder == "txt_2002" else 1e-6
    keys = {"year": year, "inputs": (str(samples / folder),), "outputs": ("out.csv",), "countries": "codes.csv"}
    for matter, column, classes, area in (
        ("fresh", "t_fresh_matter", "crops", "reported_13_crops_ha"),
        ("dry", "t_dry_matter", "all", "reported_all_classes_ha"),
        ("carbon", "t_carbon", "all", "reported_all_classes_ha"),
    ):
        convert(LpjmlHarvest, grid_scaled="unscaled" not in folder, matter=matter, irrigated_classes=classes, **keys)
        found = read_exchange(tmp_path / "out.csv")
        rows = [row for row in expected(samples, "production", year) if row["iso3"] in present and row[column]]
        assert len(rows) >= 12 * len(present)
        tonnes = [found["production"][(int(row["crop_no"]) - 1) * 6 + regions.index(row["iso3"])] for row in rows]
        assert tonnes == pytest.approx([float(row[column]) for row in rows], rel=tolerance, abs=0)
        hectares = {row["iso3"]: float(row[area]) for row in expected(samples, "irrigated", year)}
        for region in present:
            assert found["irrigated_area"][regions.index(region)] == pytest.approx(hectares[region], rel=tolerance)


@pytest.fixture
def harvested(one_year, tmp_path):
    """Two cells of 1000 ha, in Germany and Egypt: 45 gC/m2 of rainfed maize and 90 of irrigated, on a tenth."""
    (tmp_path / "output").mkdir()
    carbon, fraction = np.zeros((2, 32, 2))
    carbon[2, 0], carbon[18, 1], fraction[2, 0], fraction[18, 1] = 45, 90, 0.1, 0.1
    for name, bands in (
        ("pft_harvestc", carbon),
        ("cftfrac", fraction),
        ("terr_area", [[1e7, 1e7]]),
        ("country", [[72, 54]]),
    ):
        write_raw(tmp_path / f"output/{name}.bin", one_year(bands, name=name))
    return {"inputs": ("output",), "outputs": ("out.csv",), "grid_scaled": True}


def test_by_default_a_harvest_becomes_the_546_values_in_fresh_tonnes(adapter, harvested, tmp_path):
    step = adapter(LpjmlHarvest, **harvested)
    step.prepare()
    subprocess.run(step.command(), cwd=tmp_path, check=True)
    found = read_exchange(tmp_path / "out.csv")
    production = np.zeros((13, 39))
    production[2, REGIONS.index("DEU")], production[2, -1] = 1000 / 0.88, 2000 / 0.88
    assert found["production"] == pytest.approx(production.ravel())
    assert found["irrigated_area"] == pytest.approx([0] * 38 + [100])
    assert read_regions(DEFAULT_COUNTRIES).labels == REGIONS


def test_tables_and_the_contract_decide_factors_regions_and_order(convert, harvested, tmp_path):
    (tmp_path / "codes.csv").write_text("Code;Region\r\n72;north\r\n*;South\r\n", encoding="utf-8-sig")
    (tmp_path / "factors.csv").write_text("crop;dry_share\nMaize;0,5\n")
    (tmp_path / "contract.ini").write_text(
        f"[dimensions]\nregion = South, North\ncrop = {', '.join(sorted(CROPS))}\n"
        "[variable.production]\ndimensions = region, crop\n"
    )
    keys = {"countries": "codes.csv", "factors": "factors.csv", "contract": read_contract(tmp_path / "contract.ini")}
    convert(LpjmlHarvest, **harvested | keys | {"grid_scaled": False})
    production = np.reshape(read_exchange(tmp_path / "out.csv")["production"], (2, 13))
    assert production[:, sorted(CROPS).index("maize")] == pytest.approx([400, 200])
    assert production.sum() == pytest.approx(600)


def test_named_bands_count_by_name_and_a_harvest_may_stay_carbon(convert, harvested, one_year, tmp_path):
    names = tuple(f"{regime} {name}" for regime in ("rainfed", "irrigated") for name in CLASSES)
    carbon = read_cells(path := tmp_path / "output/pft_harvestc.bin").values[0, 0]
    write_raw(path, one_year(carbon[::-1], name="pft_harvestc", band_names=names[::-1]))
    convert(LpjmlHarvest, **harvested, matter="carbon")
    maize = np.reshape(read_exchange(tmp_path / "out.csv")["production"], (13, 39))[2]
    assert maize[[REGIONS.index("DEU"), -1]] == pytest.approx([450, 900])


def test_a_harvest_that_cannot_be_summed_is_rejected_with_the_cause(convert, harvested, one_year, tmp_path):
    (tmp_path / "codes.csv").write_text("code,region\n72,DEU\n")
    with pytest.raises(Rejected, match="no region has country code 54"):
        convert(LpjmlHarvest, **harvested, countries="codes.csv")
    with pytest.raises(Rejected, match="holds 2002, not 2003"):
        convert(LpjmlHarvest, **harvested, year=2003)
    write_raw(tmp_path / "output/country.bin", one_year([[72, 186, 54]], name="country"))
    with pytest.raises(Rejected, match="soil code 0"):
        convert(LpjmlHarvest, **harvested)
    (tmp_path / "output/country.bin").unlink()
    with pytest.raises(Rejected, match="lack LPJmL's output country"):
        convert(LpjmlHarvest, **harvested)


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("countries", "code,region\n72,DEU\n72,ESP\n", "line 3: the code 72 is listed twice"),
        ("countries", "code,region\nDEU,72\n", "line 2: 'DEU' is not a number"),
        ("factors", "crop,dry_share\nmaize,88\n", "line 2: dry_share is 88"),
        ("factors", "crop,dry_share\nmaise,0.8\n", "Did you mean maize"),
    ],
)
def test_check_finds_a_mistake_in_a_table(adapter, harvested, tmp_path, key, text, cause):
    (tmp_path / "table.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        list(adapter(LpjmlHarvest, **harvested, **{key: "table.csv"}).check())


@pytest.fixture
def grid(one_year, tmp_path):
    """Two German cells, one of them coastal, and two Spanish cells, of which LPJmL skips the last."""
    pattern = np.zeros((64, 4))
    pattern[0], pattern[32], pattern[13], pattern[14] = [0.1, 0.3, 0.2, 0.2], [0.1, 0, 0, 0], 0.1, [0.05, 0, 0, 0]
    for name, bands in (
        ("grid", [[11.25, 11.75, -6.25, -6.75], LATITUDES]),
        ("country", [[72, 72, 186, 186]]),
        ("soil", [[9, 10, 4, 0]]),
        ("landfrac", [LAND_FRACTION]),
        ("pattern", pattern),
        ("water", [[3e7, 1e7, 0, 5e7]]),
    ):
        write_clm(tmp_path / f"{name}.clm", one_year(bands, 1990), "LPJCLIM")
    (tmp_path / "codes.csv").write_text("code,region\n72,DEU\n186,ESP\n")
    return {**FILES, "inputs": ("plan.csv",), "outputs": ("land2002.clm", "water2002.clm")}


def plan(folder, land_use_ha, water_m3):
    write_exchange(folder / "plan.csv", {"land_use": np.ravel(land_use_ha), "water_abstraction": np.ravel(water_m3)})


def written_ha():
    """By irrigation system, class and cell."""
    return read_cells(Path("land2002.clm"), 2002).values.reshape(4, 16, 4) * CELL_HA


def test_land_and_water_keep_each_regions_totals_and_avoid_sea_and_skipped_cells(convert, grid, tmp_path):
    wanted_ha = np.zeros((14, 2))
    wanted_ha[0], wanted_ha[1], wanted_ha[13] = [200_000, 90_000], [5000, 0], [60_000, 20_000]
    plan(tmp_path, wanted_ha, [[1e9, 2e8], [4e9, 0], [8e9, 1e8]])
    convert(LpjmlInputs, **grid, countries="codes.csv", water_pattern="water.clm", consumed_share=[1, 0.5, 0.25])
    land_ha = written_ha()
    assert land_ha.sum(axis=0).reshape(16, 2, 2).sum(axis=2)[:14] == pytest.approx(wanted_ha, rel=1e-6)
    assert land_ha.sum(axis=(0, 1))[1] == pytest.approx(0.6 * CELL_HA[1], rel=1e-6), "the coastal cell is just full"
    assert not land_ha[..., 3].any()
    assert land_ha[2, 0, 0] == pytest.approx(land_ha[0, 0, 0]), "the irrigated half stays a half"
    assert land_ha[0, 1].sum() == pytest.approx(5000), "a new crop is rainfed"
    assert land_ha[0, 14, 0] == pytest.approx(0.05 * CELL_HA[0]), "plantations stay"
    m3 = read_cells(tmp_path / "water2002.clm", 2002).values.ravel() * 365 / 1000
    assert m3 == pytest.approx([3.75e9, 1.25e9, 2.25e8, 0], rel=1e-6)


@pytest.mark.parametrize(
    ("hectares", "countries", "cause"),
    [
        ([1e6] * 28, "72,DEU\n186,ESP", "DEU is to farm 14,000,000 ha, but its cells have only"),
        ([1] * 28, "*,DEU\n122,MLT", "MLT is to farm 14 ha, but it has no usable cell"),
        ([1] * 27 + [-1], "72,DEU\n186,ESP", "land_use of ESP is negative"),
        ([1] * 26, "72,DEU\n186,ESP", "land_use has 26 values; expected 14 × 2"),
    ],
)
def test_land_use_that_cannot_be_placed_is_rejected(convert, grid, tmp_path, hectares, countries, cause):
    (tmp_path / "codes.csv").write_text(f"code,region\n{countries}\n")
    plan(tmp_path, hectares, np.zeros(6))
    with pytest.raises(Rejected, match=cause):
        convert(LpjmlInputs, **grid, countries="codes.csv")


def test_a_partial_grid_holds_its_share_and_the_rest_keeps_the_statistics(convert, grid, harvested, tmp_path):
    figures, germany, brazil = read_figures(SHIPPED), REGIONS.index("DEU"), REGIONS.index("BRA")
    wanted_ha = 1.1 * np.vstack([figures.harvested_ha, figures.pasture_ha])
    plan(tmp_path, wanted_ha, figures.abstraction_m3)
    outputs = (*grid["outputs"], "outside.csv")
    convert(LpjmlInputs, **grid | {"outputs": outputs}, partial_grid=True, water_pattern="water.clm")
    outside, german_ha = read_exchange(tmp_path / "outside.csv"), written_ha().sum(axis=0)[:14, :2]
    assert german_ha[0] == pytest.approx(1.1 * CELL_HA[:2] * [0.2, 0.3], rel=1e-6)
    outside_ha = np.reshape(outside["land_use"], (14, 39))
    assert outside_ha[:, germany] + german_ha.sum(axis=1) == pytest.approx(wanted_ha[:, germany], rel=1e-6)
    assert np.array_equal(outside_ha[:, brazil], wanted_ha[:, brazil])
    assert outside["production"][brazil] == pytest.approx(1.1 * figures.production_t[0, brazil], rel=0.15)
    assert read_cells(tmp_path / "water2002.clm").values.ravel() == pytest.approx([3e7, 1e7, 0, 0], rel=1e-6)

    convert(LpjmlHarvest, **harvested | {"inputs": ("output", "outside.csv")}, add="outside.csv")
    added_t = np.subtract(read_exchange(tmp_path / "out.csv")["production"], outside["production"])
    assert added_t.sum() == pytest.approx(3000 / 0.88)


def amounts(shape, most):
    return arrays(float, shape, elements=st.just(0.0) | st.floats(1e-3, most))


@given(amounts(3, 1), amounts((3, 5), 1e5), amounts(5, 3e5), st.floats(1e-3, 1))
def test_any_land_use_that_fits_a_region_is_placed_whole_and_overfills_no_cell(mix, pattern_ha, room_ha, filling):
    wanted_ha = mix / (mix.sum() or 1) * room_ha.sum() * filling
    placed_ha = allocate(wanted_ha, pattern_ha, room_ha)
    assert placed_ha.sum(axis=1) == pytest.approx(wanted_ha, rel=1e-9)
    assert (placed_ha >= 0).all()
    assert (placed_ha.sum(axis=0) <= room_ha * (1 + 1e-7)).all()


def test_lakes_get_no_land_use_and_what_lpjml_would_drop_is_told(convert, grid, one_year, tmp_path):
    write_clm(tmp_path / "lakes.clm", one_year([[0, 0.5, 0, 0]]), "LPJLAKE")
    wanted_ha = np.zeros((14, 2))
    wanted_ha[0, 0] = 0.7 * CELL_HA[0]
    plan(tmp_path, wanted_ha, np.zeros((3, 2)))
    files = {"coord": "grid", "landuse": "land2002", "landfrac": "landfrac", "lakes": "lakes"}
    settings = {"with_lakes": True, "input": {key: {"name": f"{name}.clm"} for key, name in files.items()}}
    launch = LpjmlSetup(settings, tmp_path, (), {})

    convert(LpjmlInputs, **grid, countries="codes.csv")
    lost_ha = written_ha().sum(axis=(0, 1))[1] - 0.1 * CELL_HA[1]
    assert f"farmed {lost_ha:,.0f} ha less" in next(shortfall(launch, 2002))

    convert(LpjmlInputs, **grid, countries="codes.csv", lakes="lakes.clm")
    assert written_ha()[:, 0].sum() == pytest.approx(wanted_ha.sum())
    assert written_ha().sum(axis=(0, 1))[1] == pytest.approx(0.1 * CELL_HA[1])
    assert list(shortfall(launch, 2002)) == []

    coordinates = np.array([[11.25, 11.75], LATITUDES[:2]]).T
    flooded = one_year([CELL_HA[:2] * [1e4, 0]], name="land_area", coordinates=coordinates)
    write_raw(tmp_path / "land_area.bin", flooded)
    settings["output"] = [{"id": "land_area", "file": {"name": "land_area.bin"}}]
    assert "in 1 of 2 cells" in next(shortfall(launch, 2002))
