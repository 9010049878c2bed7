import json
import shutil
import struct

import numpy as np
import pytest

from adapters.base import Outcome, Rejected
from adapters.lpjml.adapter import Lpjml
from exchange.formats.lpjml.files import write_clm, write_raw
from exchange.formats.lpjml.netcdf import write_netcdf

SUCCESS = "lpjml successfully terminated, 3 grid cells processed.\n"

# Each captured run that shows its fault, with words that the cause must have.
FAULTS = {
    "climate_missing": "ERROR100: Cannot open file 'input/temp.clm'",
    "config_arithmetic": '"firstyear": 2003-1',
    "config_bad_json": "ERROR228: Cannot parse",
    "config_bad_keyword": "ERROR166: Keyword 'limited'",
    "config_key_missing": "ERROR225: Name 'lastyear'",
    "config_missing": "Cannot open file 'year.json'",
    "config_misspelt_key": "ERROR225",
    "config_name_with_space": "my: No such file",
    "config_no_cpp": "cpp: not found",
    "config_nspinup_left_on": "3 years of spin-up",
    "config_outputyear_late": "ERROR230: First year output",
    "config_restart_year_stale": "WARNING014",
    "config_token_left_in_number": "@@y",
    "config_token_left_in_output_name": "output/2002/cftfrac_@@y.bin",
    "config_unknown_output": "ERROR166: Id 'cft_frac'",
    "config_year_quoted": "ERROR226",
    "grid_given_as_clm": "ERROR261",
    "landuse_in_hectares": "WARNING013",
    "landuse_missing": "input/landuse_2002.clm",
    "landuse_negative_rainfed": "ERROR149",
    "landuse_of_year_before": "WARNING024",
    "landuse_too_few_cells": "ERROR155",
    "landuse_truncated": "ERROR264",
    "landuse_wrong_bands": "ERROR147",
    "output_folder_missing": "Cannot create file",
    "output_folder_read_only": "Permission denied",
    "output_write_cut_short": "no restart file",
    "restart_folder_missing": "nowhere/state_2002.lpj",
    "restart_missing": "restart/state_2001.lpj",
    "restart_setting_changed": "ERROR180",
    "restart_write_cut_short": "ERROR521",
    "restart_wrong_year": "WARNING005",
    "year_after_climate": "ERROR130",
    "year_after_co2": "ERROR259",
    "year_before_climate": "ERROR200",
}
SOUND = ("success", "config_nopp", "config_no_lpjroot")
# Their logs are those of a good run. They are caught before the launch: see test_lpjml_traps.py.
SILENT = ("landuse_nan", "landuse_negative_irrigated", "wateruse_of_year_before", "wateruse_of_year_before_mode_yes")


def captured(samples, case):
    folder = samples / "runs" / case
    code = int((folder / "exit_code.txt").read_text())
    return Outcome(exit_code=code, stdout=folder / "stdout.txt", stderr=folder / "stderr.txt")


@pytest.fixture
def ended(tmp_path):
    def make(stdout=SUCCESS, stderr="", exit_code=0):
        (tmp_path / "out").write_text(stdout)
        (tmp_path / "err").write_text(stderr)
        return Outcome(exit_code=exit_code, stdout=tmp_path / "out", stderr=tmp_path / "err")

    return make


def test_no_captured_run_is_left_out(samples):
    assert {path.name for path in (samples / "runs").iterdir() if path.is_dir()} == {*FAULTS, *SOUND, *SILENT}


@pytest.mark.parametrize("case", FAULTS)
def test_a_captured_fault_is_rejected_with_its_cause(adapter, samples, case):
    with pytest.raises(Rejected) as rejected:
        adapter(Lpjml).judge(captured(samples, case))
    assert FAULTS[case] in str(rejected.value)


@pytest.mark.parametrize("case", SOUND)
@pytest.mark.parametrize("outputs", ["raw_2002", "clm_2002", "txt_2002", "netcdf4_2002", "netcdf3_two_cells_2002"])
def test_a_sound_run_is_accepted_in_every_format(adapter, samples, case, outputs):
    assert adapter(Lpjml, directory=samples, outputs=(outputs,)).judge(captured(samples, case)) == []


@pytest.mark.parametrize(
    "name", ["raw_2002/cftfrac.bin", "clm_2002/cftfrac.clm", "txt_2002/cftfrac.csv", "netcdf4_2002/cftfrac.nc"]
)
def test_an_output_cut_short_is_rejected(adapter, samples, tmp_path, name):
    cut = tmp_path / name.partition("/")[2]
    cut.write_bytes((samples / name).read_bytes()[:1000])
    shutil.copy(samples / f"{name}.json", tmp_path)
    with pytest.raises(Rejected, match=f"^{cut.name}: "):
        adapter(Lpjml, outputs=(cut.name,)).judge(captured(samples, "success"))


def test_the_logs_of_another_year_are_rejected(adapter, samples):
    with pytest.raises(Rejected, match="simulate 2002, not 2003"):
        adapter(Lpjml, year=2003).judge(captured(samples, "success"))


@pytest.mark.parametrize(
    ("stdout", "stderr", "exit_code", "cause"),
    [
        ("lpjml errorneously terminated\n", "", 0, "lacks the line"),
        ("program terminated unsuccessfully\n", "", 0, "lacks the line"),
        (SUCCESS, "", -15, "signal SIGTERM"),
        (SUCCESS, "", 5, "water balance"),
        (SUCCESS, "[1,3]<stderr>:ERROR100: Cannot create file\n", 0, "^ERROR100: Cannot create file"),
        (f"WARNING005: Year of restart file\n{SUCCESS}", "", 0, "^WARNING005"),
        ("", "WARNING018: Arguments listed\n", 1, "last warning was WARNING018"),
    ],
)
def test_success_needs_exit_code_success_line_and_clean_logs(adapter, ended, stdout, stderr, exit_code, cause):
    with pytest.raises(Rejected, match=cause):
        adapter(Lpjml).judge(ended(stdout, stderr, exit_code))


def test_warnings_are_allowed_by_number_and_unknown_ones_are_passed_on(adapter, ended):
    outcome = ended(stderr="WARNING024: Last year in sowing date data\nWARNING044: Negative water\n")
    assert adapter(Lpjml, allow_warnings=["024"]).judge(outcome) == ["WARNING044: Negative water"]
    with pytest.raises(Rejected, match="add 24 to allow_warnings"):
        adapter(Lpjml, allow_warnings=[4, 44]).judge(outcome)


def test_a_spinup_step_may_run_other_years_from_bare_ground(adapter, ended):
    outcome = ended(f"Spinup years: 100\nFirst year: 1981\nLast year: 1981\n{SUCCESS}")
    assert adapter(Lpjml, spinup=True).judge(outcome) == []
    with pytest.raises(Rejected, match="100 years of spin-up"):
        adapter(Lpjml).judge(outcome)


def test_outputs_must_be_whole_and_of_this_year(adapter, ended, one_year, tmp_path):
    (tmp_path / "output").mkdir()
    path, judge = tmp_path / "output/npp.bin", adapter(Lpjml, outputs=("output",)).judge
    write_raw(path, one_year(np.ones((1, 3)), name="npp"))
    assert judge(ended()) == []
    for damage, cause in (
        (lambda: path.write_bytes(b"12345678"), "npp.bin: the file has 8 bytes.* need 12"),
        (lambda: path.write_bytes(b""), "empty"),
        (path.unlink, "npp.bin: there is no such file"),
        (lambda: write_clm(path, one_year(np.ones((1, 3)), 2001), "LPJ_OUT"), "the output of 2001"),
    ):
        damage()
        with pytest.raises(Rejected, match=cause):
            judge(ended())


def test_a_restart_file_must_be_whole_and_of_this_year(adapter, ended, restart_file, tmp_path):
    path, judge = tmp_path / "restart.lpj", adapter(Lpjml, state=("restart.lpj",)).judge
    path.write_bytes(restart_file(2002))
    assert judge(ended()) == []
    unfinished = restart_file(2002)[:11] + struct.pack("<q", 0) + restart_file(2002)[19:]
    for data, cause in (
        (restart_file(2001), "after 2001, not after 2002"),
        (restart_file(2002)[:-3], "cut short"),
        (unfinished, "cut short"),
    ):
        path.write_bytes(data)
        with pytest.raises(Rejected, match=cause):
            judge(ended())


def test_a_fault_behind_exit_code_0_stops_the_run_with_any_command(cli, tmp_path):
    (tmp_path / "double.py").write_text(
        "import sys\n"
        "open(f'LPJmL{sys.argv[1]}.csv', 'w').write('production; 1; 5\\n')\n"
        f"print({SUCCESS!r})\n"
        "if sys.argv[1] == '2003': print('WARNING013: Sum of land-use fractions', file=sys.stderr)\n"
    )
    (tmp_path / "config.ini").write_text(
        "[run]\nstart_year = 2002\nend_year = 2004\n"
        "[model.LPJmL]\nadapter = lpjml\ncommand = @@{python} @@{project}/double.py @@y\n"
    )
    done = cli("run", tmp_path / "config.ini")
    assert done.returncode == 1
    assert "2003 LPJmL failed: WARNING013" in done.stderr
    assert (tmp_path / "runs/main/2002/LPJmL/LPJmL2002.csv").is_file()


def test_only_the_inputs_that_are_held_may_end_early(adapter, ended):
    line = (
        "WARNING024: Last year in {} data file=2000 is less than last simulation year 2002, data from last year used.\n"
    )
    step = adapter(Lpjml, hold_inputs=["grassland_lsuha"])
    assert step.judge(ended(stderr=line.format("livestock density"))) == []
    with pytest.raises(Rejected, match=r"fertilizer data.*add fertilizer_nr to hold_inputs"):
        step.judge(ended(stderr=line.format("livestock density") + line.format("fertilizer")))
    assert "cannot name landuse" in next(adapter(Lpjml, hold_inputs=["landuse"]).check())


CHAINED = (
    "First year: 2002\nLast year: 2002\nStarting from restart file 'a'.\nWriting restart file 'b' after year 2002.\n"
)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2002", "2001", "simulate 2001, not 2002"),
        ("Starting from", "Without a", "from bare ground"),
        ("First", "Random seed: 7\nFirst", "new random seed"),
        ("after year 2002", "after year 2005", "no restart file after 2002"),
        ("First", "Output: out_@@y.bin\nFirst", "out_@@y.bin, with a token left"),
    ],
)
def test_the_log_must_show_one_year_from_restart_to_restart(adapter, ended, old, new, cause):
    assert adapter(Lpjml).judge(ended(CHAINED + SUCCESS)) == []
    with pytest.raises(Rejected, match=cause):
        adapter(Lpjml).judge(ended(CHAINED.replace(old, new) + SUCCESS))


def test_an_error_is_quoted_with_the_lines_that_explain_it(adapter, ended):
    stderr = "cpp: no such file\nERROR228: Cannot parse in line 3:\n  year: 2003-1\n"
    with pytest.raises(Rejected, match=r"^cpp: no such file; ERROR228: Cannot parse in line 3: year: 2003-1 \("):
        adapter(Lpjml).judge(ended("", stderr, 1))


def test_outputs_as_text_and_netcdf_must_be_whole_too(adapter, ended, one_year, tmp_path):
    (tmp_path / "output").mkdir()
    text, grid, judge = (
        tmp_path / "output/npp.txt",
        tmp_path / "output/npp.nc",
        adapter(Lpjml, outputs=("output",)).judge,
    )
    about = {"filename": "npp.txt", "format": "txt", "datatype": "float", "firstyear": 2002, "ncell": 3}
    (tmp_path / "output/npp.txt.json").write_text(json.dumps(about))
    text.write_text("1.5,2,3\n")
    write_netcdf(grid, one_year([[1]], name="npp", coordinates=np.array([[0.25, 0.25]])))
    assert judge(ended()) == []
    write_netcdf(grid, one_year([[np.nan]], name="npp", coordinates=np.array([[0.25, 0.25]])))
    with pytest.raises(Rejected, match="only fill values"):
        judge(ended())
    grid.unlink()
    text.write_text("1.5,2")
    with pytest.raises(Rejected, match="has 2 numbers; its metafile says 3"):
        judge(ended())
