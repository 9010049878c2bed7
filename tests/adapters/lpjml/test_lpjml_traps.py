import json
import shutil

import numpy as np
import pytest

from adapters.base import Rejected
from adapters.lpjml.adapter import Lpjml
from exchange.errors import InputError
from exchange.formats.lpjml.files import write_clm, write_raw

GOOD = {
    "nspinup": 0,
    "new_seed": False,
    "firstyear": 2002,
    "lastyear": 2002,
    "restart": True,
    "restart_filename": "old.lpj",
    "write_restart": True,
    "write_restart_filename": "restart/new.lpj",
    "restart_year": 2002,
    "landuse": "yes",
    "wateruse": "all",
    "input": {"landuse": {"fmt": "clm", "name": "land.clm"}, "wateruse": {"fmt": "clm", "name": "water.clm"}},
    "output": [{"id": "grid", "file": {"name": "output/2002/grid.bin"}}],
}
needs_cpp = pytest.mark.skipif(not shutil.which("cpp"), reason="needs the C preprocessor")


@pytest.fixture
def prepare(adapter, one_year, restart_file, tmp_path):
    """Prepares a sound year, with these changes to LPJmL's config and these keys."""
    write_clm(tmp_path / "land.clm", one_year(np.full((64, 3), 0.01)), "LPJLUSE")
    write_clm(tmp_path / "water.clm", one_year(np.ones((1, 3))), "LPJWUSE")
    (tmp_path / "old.lpj").write_bytes(restart_file(2001))

    def run(changes=(), **keys):
        (tmp_path / "year.json").write_text("/* a comment */\n" + json.dumps(GOOD | dict(changes)))
        adapter(Lpjml, **{"command": ("mpirun", "lpjml", "-pedantic", "year.json"), **keys}).prepare()

    return run


def test_a_sound_year_gets_the_folders_that_lpjml_does_not_make(prepare, tmp_path):
    prepare()
    assert (tmp_path / "output/2002").is_dir()
    assert (tmp_path / "restart").is_dir()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"nspinup": 420}, "nspinup is 420"),
        ({"new_seed": True}, "new_seed is true"),
        ({"lastyear": 2019}, "simulate 2002-2019, not 2002"),
        ({"restart_year": 2001}, "restart_year is 2001"),
        ({"write_restart": False}, "write_restart is false"),
        ({"sowing_date_option": "no_fixed_sdate"}, "loses harvests"),
        ({"write_restart_filename": "state_@@y.lpj"}, "state_@@y.lpj, with a token"),
        ({"nspinup": 3, "new_seed": True}, "nspinup is 3.*new_seed"),
    ],
)
def test_a_setting_that_lpjml_runs_through_prevents_the_launch(prepare, changes, cause):
    with pytest.raises(Rejected, match=cause):
        prepare(changes)


def test_a_restart_file_of_another_year_or_none_prevents_the_launch(prepare, restart_file, tmp_path):
    (tmp_path / "old.lpj").write_bytes(restart_file(2000))
    with pytest.raises(Rejected, match="after 2000, not after 2001"):
        prepare()
    (tmp_path / "old.lpj").unlink()
    with pytest.raises(Rejected, match=r"no old\.lpj to start from"):
        prepare(state=("old.lpj",))


@pytest.mark.parametrize("big_endian", [False, True])
@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (-0.1, "negative"), (np.inf, "infinite")])
def test_unsound_land_use_prevents_the_launch(prepare, one_year, tmp_path, value, word, big_endian):
    bands = np.full((64, 3), 0.01)
    bands[17, 2] = value
    write_clm(tmp_path / "land.clm", one_year(bands), "LPJLUSE", big_endian=big_endian)
    with pytest.raises(Rejected, match=f"{word} in cell 2, band 18"):
        prepare()


def test_land_use_of_another_year_is_refused_unless_lpjml_is_told_to_hold_it(prepare, one_year, tmp_path):
    write_clm(tmp_path / "land.clm", one_year(np.zeros((64, 3)), 2001), "LPJLUSE")
    with pytest.raises(Rejected, match="that of 2001, not of 2002"):
        prepare(allow_warnings=[24])
    prepare({"fix_landuse": True, "fix_landuse_year": 2001})


def test_old_water_use_can_be_allowed_only_if_it_is_not_delivered(prepare, one_year, tmp_path):
    write_clm(tmp_path / "water.clm", one_year(np.ones((1, 3)), 2001), "LPJWUSE")
    prepare(allow_warnings=[24])
    for keys in ({}, {"allow_warnings": [24], "inputs": ("water.clm",)}):
        with pytest.raises(Rejected, match=r"water use in water\.clm is that of 2001"):
            prepare(**keys)


@pytest.mark.parametrize(
    ("changes", "keys"),
    [
        ({"inpath": "data"}, {"env": (("LPJINPATH", "."),)}),
        ({}, {"env": (("LPJINPATH", "data"),)}),
        ({}, {"command": ("lpjml", "-inpath", "data", "year.json")}),
    ],
)
def test_inputs_are_looked_for_where_lpjml_looks(prepare, one_year, tmp_path, changes, keys):
    (tmp_path / "data").mkdir()
    write_clm(tmp_path / "data/land.clm", one_year(np.zeros((64, 3)), 1999), "LPJLUSE")
    with pytest.raises(Rejected, match="that of 1999"):
        prepare(changes, **keys)


@needs_cpp
def test_a_config_with_macros_is_read_as_the_command_defines_them(adapter, tmp_path):
    (tmp_path / "year.cjson").write_text(
        '{"firstyear": YEAR, "lastyear": YEAR,\n#ifdef LONG\n"nspinup": 420\n#else\n"nspinup": 0\n#endif\n}'
    )
    adapter(Lpjml, command=("lpjml", "-DYEAR=2002", "year.cjson")).prepare()
    with pytest.raises(Rejected, match="nspinup is 420"):
        adapter(Lpjml, command=("lpjml", "-DYEAR=2002", "-DLONG", "year.cjson")).prepare()


def test_overrides_are_laid_on_the_installations_stock_config_in_order(adapter, tmp_path):
    (tmp_path / "root").mkdir()
    stock = {"fire": "fire", "nspinup": 420, "input": {"soil": {"name": "soil.clm"}, "landuse": {"name": "all.clm"}}}
    (tmp_path / "root/lpjml_config.cjson").write_text(json.dumps(stock))
    (tmp_path / "site.json").write_text('{"nspinup": 3, "url": "a//b"} // ours', encoding="utf-16")
    (tmp_path / "year.json").write_text('{"nspinup": 0, "input.landuse": {"name": "land.clm"}}')
    keys = {"overrides": ["site.json", "year.json"], "defines": [], "inpath": "data", "inputs": ("land.clm",)}
    model = adapter(Lpjml, env=(("LPJROOT", "root"),), **keys)
    model.prepare()
    assert model.command() == [str(tmp_path / "root/bin/lpjml"), "lpjml.json"]
    assert json.loads((tmp_path / "lpjml.json").read_text()) == {
        "fire": "fire",
        "nspinup": 0,
        "url": "a//b",
        "inpath": str(tmp_path / "data"),
        "input": {"soil": {"name": "soil.clm"}, "landuse": {"name": str(tmp_path / "land.clm")}},
    }


def test_check_names_the_line_of_a_mistake_in_the_overrides_and_protects_their_files(adapter, tmp_path):
    (tmp_path / "stock.json").write_text("{}")
    (tmp_path / "site.json").write_text('/* two\nlines */ {\n"fire": no\n}')
    with pytest.raises(InputError, match=r"site\.json line 3"):
        list(adapter(Lpjml, stock_config="stock.json", overrides=["site.json"], defines=[]).check())
    (problem,) = adapter(Lpjml, stock_config="stock.json", config="stock.json", defines=[]).check()
    assert "cannot be a source too" in problem


def test_check_says_where_the_first_restart_file_belongs(adapter, tmp_path):
    (tmp_path / "stock.json").write_text("{}")
    model = adapter(Lpjml, stock_config="stock.json", defines=[], state=("restart.lpj",), initial=tmp_path / "initial")
    (problem,) = model.check()
    assert f"restart file of 2001 to start from. Copy it to {tmp_path / 'initial/M/restart.lpj'}" in problem
    (tmp_path / "initial/M").mkdir(parents=True)
    (tmp_path / "initial/M/restart.lpj").touch()
    assert list(model.check()) == []


def test_land_use_of_64_bands_must_be_named_by_its_metafile(prepare, one_year, tmp_path):
    write_raw(tmp_path / "land.bin", one_year(np.zeros((64, 3))), order="cellyear")
    prepare({"input": {"landuse": {"fmt": "meta", "name": "land.bin.json"}}})
    with pytest.raises(Rejected, match="as 32 bands"):
        prepare({"input": {"landuse": {"fmt": "raw", "name": "land.bin"}}})
