"""`adapter = moirai`, with a script that leaves the files which Moirai leaves."""

import signal
import subprocess
import sys

import pytest

from adapters.base import Outcome, Rejected, Step
from adapters.moirai.adapter import Moirai
from adapters.moirai.versions import FOLDERS, TABLES, Version
from exchange.errors import InputError

DOUBLE = """
import sys, time
from pathlib import Path

entry = ["", *Path(sys.argv[1]).read_text().split()]
fault = Path("fault").read_text()
out = Path(entry[7])
out.mkdir(parents=True, exist_ok=True)
if fault == "idle":
    sys.exit(0)
if fault == "file":
    end = "Failed to open file ./in/x.nc\\n\\nProgram terminated at noon\\n with error_code = 2\\n"
    (out / entry[44]).write_text(end)
    sys.exit(2)
rows = {"empty": {45: ""}, "forest": {47: "\\nusa,1,frs,2.5"}, "cut": {50: "\\nusa,1,"}, "nan": {51: "\\nusa,1,x,nan"}}
for number in range(45, 55):
    text = "# File: x\\niso,glu_code,item,value" + rows.get(fault, {}).get(number, "\\nusa,1,wht,3")
    for folder in (out, Path(entry[13 if number < 53 else 14]))[: 1 if fault == "copy" else 2]:
        folder.mkdir(exist_ok=True)
        (folder / entry[number]).write_text(text)
for name in ("country_out", "country87_out", "region_gcam_out", "ctryglu_raster", "regionglu_raster"):
    if fault != name:
        (out / f"{name}.bil").write_bytes(bytes(8))
(out / entry[44]).write_text(f"\\nSuccessful completion of program moirai at {time.time_ns()}\\n\\n")
"""


def make(folder, fault="", changes=()):
    entries = dict(enumerate(["0", "0", "2000", "2001", "2001", "in/", "out/", *["in/"] * 5, "a/", "b/"], 1))
    entries |= {number: f"file{number}.csv" for number in range(15, 55)} | {44: "log.txt"} | dict(changes)
    (folder / "in").mkdir(parents=True, exist_ok=True)
    for number in set(range(15, 44)) - {23}:
        (folder / f"in/file{number}.csv").write_text("year,cpi\n2001,177\n2010,218\n")
    for name, text in (("input.txt", "\n".join(entries.values())), ("double.py", DOUBLE), ("fault", fault)):
        (folder / name).write_text(text)
    years = {"year": 2000, "start_year": 2000, "end_year": 2000}
    command = (sys.executable, "-S", "double.py", "input.txt")
    return Moirai(Step(model="land", directory=folder, project=folder, command=command, **years), None)


def launch(adapter):
    folder = adapter.step.directory
    adapter.prepare()
    code = subprocess.run(adapter.command(), cwd=folder).returncode
    return adapter.judge(Outcome(exit_code=code, stdout=folder / "stdout", stderr=folder / "stderr"))


def test_a_run_from_a_template_keeps_the_tables_and_hands_one_on(cli, tmp_path):
    make(tmp_path / "moirai", changes={2: "@@y"})
    (tmp_path / "moirai/input.txt").rename(tmp_path / "moirai/input.txt.in")
    (tmp_path / "config.ini").write_text(
        "[run]\nstart_year = 2000\nend_year = 2000\n"
        "[model.land]\nadapter = moirai\nonce = true\ndirectory = moirai\ntemplates = input.txt.in\n"
        "command = @@{python} double.py input.txt\noutputs = out/file45.csv\n"
    )
    done = cli("run", tmp_path / "config.ini")
    assert done.returncode == 0, done.stderr
    kept = tmp_path / "runs/main/2000/land"
    assert (kept / "file45.csv").read_text().endswith("usa,1,wht,3")
    assert len(list((kept / "evidence/out").iterdir())) == 1 + 9 + 5


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("file", r"code 2 \(a file could not be read or written\): Failed to open file ./in/x.nc\.$"),
        ("empty", "file45.csv has no rows. Moirai misreads HYDE"),
        ("forest", "only forest rent"),
        ("cut", "file50.csv line 3 is cut short"),
        ("nan", "file51.csv line 3: the value is nan"),
        ("ctryglu_raster", "did not write ctryglu_raster.bil"),
        ("idle", "wrote no log.txt"),
    ],
)
def test_a_bad_run_is_rejected_with_the_cause(tmp_path, fault, words):
    with pytest.raises(Rejected, match=words):
        launch(make(tmp_path, fault))


def test_an_earlier_runs_files_outside_the_directory_do_not_pass_for_this_ones(tmp_path):
    outside = {7: "../out/"}
    assert launch(make(tmp_path / "moirai", changes=outside)) == []
    again = make(tmp_path / "moirai", "idle", outside)
    assert list(again.evidence()) == []
    with pytest.raises(Rejected, match="wrote no log"):
        launch(again)


def test_what_moirai_silently_leaves_undone_is_a_warning(tmp_path):
    warnings = launch(make(tmp_path, "copy", {4: "2010"}))
    assert "ignores the dollar year 2010" in warnings[0]
    assert sum("did not copy" in warning for warning in warnings) == 10


def test_check_lists_every_trap_before_the_launch(tmp_path):
    with pytest.raises(InputError) as raised:
        make(tmp_path, changes={4: "2030", 7: "out", 20: "lost.bil"}).check()
    for words in ("3 problems", "line 4: entry 4 asks for dollars of 2030", "entry 7 must end in /", "lost.bil"):
        assert words in str(raised.value)


def test_a_crash_names_its_known_cause_and_not_the_logs_unfinished_line(tmp_path):
    adapter = make(tmp_path)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/log.txt").write_text("Discard harvested area due to no pr")
    with pytest.raises(Rejected, match=r"SIGSEGV\. One known cause: .* Viet Nam\.$"):
        adapter.judge(Outcome(exit_code=-signal.SIGSEGV, stdout=tmp_path / "stdout", stderr=tmp_path / "stderr"))


def finished_3_2(folder, outputs=(), **changes):
    """The adapter, once the files of a successful run of 3.2 have appeared."""
    numbers = {"diagnostics": 0, "with_carbon": 1, "crop_year": 0, "dollar_year": 2001, "rent_dollar_year": 2001}
    entries = dict.fromkeys(FOLDERS, "./") | numbers | {"raster_year": 2010} | changes
    (folder / "input.txt").write_text("\n".join(str(entries.get(name, name)) for name in Version.V3_2.entries))
    for name in Version.V3_2.input_files:
        if not name.startswith("urban_soil") and ("carbon" not in name or entries["with_carbon"]):
            (folder / name).write_text("2001,177")
    years = {"year": 2000, "start_year": 2000, "end_year": 2000}
    step = Step(model="land", directory=folder, project=folder, command=("x", "input.txt"), outputs=outputs, **years)
    (adapter := Moirai(step, None)).prepare()
    for name in (*TABLES, *Version.V3_2.rasters(2010).values()):
        (folder / name).write_text("# File: x\niso,glu_code,item,value\nusa,1,wht,3")
    (folder / "log").write_text("Successful completion")
    return lambda code=0: adapter.judge(Outcome(exit_code=code, stdout=folder / "stdout", stderr=folder / "stderr"))


def test_a_run_of_3_2_is_warned_of_its_faults_and_can_be_written_for_gcamdata(tmp_path):
    (warning,) = finished_3_2(tmp_path, ("gcamdata",))()
    assert all(fault in warning for fault in ("N1", "N2", "N4", "N5", "N6"))
    assert len(list((tmp_path / "gcamdata").iterdir())) == 9


def test_3_2_must_write_what_its_input_file_asks_for_and_no_more(tmp_path):
    judge = finished_3_2(tmp_path, with_carbon=0)
    (tmp_path / "carbon_density").unlink()
    assert "N5" not in judge()[0]
    with pytest.raises(Rejected, match=r"To find the cells: controller landdata check input\.txt"):
        judge(4)
    (tmp_path / "land_rent").write_text("iso,glu_code,use,value\nhkg,1,wht,3\nusa,1,frs,3")
    with pytest.raises(Rejected, match="only forest rent"):
        judge()
    (tmp_path / "urban_area_2010.bil").unlink()
    with pytest.raises(Rejected, match=r"did not write urban_area_2010\.bil"):
        judge()
