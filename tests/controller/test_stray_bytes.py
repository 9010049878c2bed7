"""Names and values that are not UTF-8."""

import json
import os
import subprocess
import sys

import pytest

from controller.record.locate import read_history

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems allow no such names")

NAME = "M\udcfcller"


@pytest.fixture
def latin(toy):
    toy.root = toy.root.rename(toy.root.with_name(f"{NAME} project"))
    toy.edit("config.ini", "end_year = 2013", "end_year = 2011\nname = @@{title}")
    toy.edit("config.ini", "step = 1", "step = 1\ntitle = plain")
    toy.edit("config.ini", "state = sum.txt", "state = sum.txt, @@{title}.txt\ntemplates = t.in, c.json.in")
    toy.edit("config.ini", "directory = b", "directory = Müller")
    toy.write({"a/t.in": "@@{title}.txt", "a/c.json.in": '["@@{project:json}"]', "a/hook": 'echo 1 > "$(cat t)"'})
    (toy.root / "b").rename(toy.root / NAME)
    toy.run_dir = toy.root / "runs" / NAME
    return toy


def test_a_run_keeps_the_bytes_and_every_command_reads_it(latin):
    run = f"runs/{NAME}"
    latin.write({f"{NAME}/hook": "[ $1 = 2010 ] || [ -e ../mended ]"})
    said = latin("run", "config.ini", "--set", f"title={NAME}", code=1)
    assert r"runs/M\xfcller/2011/B/failed-1" in said
    latin.write({"mended": ""})
    advice = said.rpartition("To go on: controller")[2]
    subprocess.run(["sh", "-c", f'"$0" -m controller {advice}', sys.executable], cwd=latin.root, check=True)
    history = read_history(latin.run_dir)
    assert history.config.parameters["title"] == NAME
    assert f"{NAME}.txt" in history.accepted[2011, "A"].given.state
    assert (2011, "B") in history.accepted
    assert json.loads((latin.root / "a/c.json").read_text()) == [str(latin.root)]
    assert NAME in json.dumps(json.loads(latin("status", run, "--json")), ensure_ascii=False)
    for command in (("verify",), ("show", "2011"), ("report",), ("export", "-o", "x.csv"), ("export", "-o", "x.nc")):
        latin(command[0], run, *command[1:])
    assert "Müller,A,a,2011" in (latin.root / "x.csv").read_text()
    assert "<title>Müller" in (latin.root / "report.html").read_text()
    latin("convert", "x.nc", "back.csv")


def test_an_ensemble_and_our_own_programs(latin):
    config = (latin.root / "config.ini").read_text()
    step = "[model.C]\nadapter = convert\ninputs = A@@y.csv\noutputs = C@@y.nc\n"
    latin.write({"config.ini": config + step, "table.csv": "name,step\none,2\n"})
    latin("ensemble", "config.ini", "table.csv", "--set", f"title={NAME}")
    [journal] = latin.root.glob("**/one/journal.jsonl")
    history = read_history(journal.parent)
    assert (history.config.parameters["title"], len(history.accepted)) == (NAME, 6)
    assert "one" in latin("status", os.path.dirname(journal.parent))
