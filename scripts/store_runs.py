"""Writes runs as this version does, for tests/stored_runs. On Linux.

    python scripts/store_runs.py tests/stored_runs/format-N

The names of this machine, its user and its folders are replaced, and the journals' checksums with them.
"""

import getpass
import json
import os
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path

import psutil

from controller.system.processes import boot_id

TESTS = Path(__file__).parents[1] / "tests"
HOST = "stored-host"
FROM_FORMAT_1 = ("config.ini", "a/a.sh", "a/contract.ini", "a/settings.in", "initial/demand2009.csv")
CONFIG = """\
[run]
start_year = 2010
end_year = 2012

[parameters]
growth = 2
trouble = none

[model.forest]
directory = {0}
command = sh forest.sh @@y @@{{next}} @@{{growth}} @@{{trouble}}
state = restart.@@{{next}}-01-01
outputs = stock@@y.txt
contract = contract.ini
"""
CONTRACT = """\
[dimensions]
tree = oak, pine

[variable.wood]
dimensions = tree
unit = t
min = 0
"""
# Its trouble comes when the restart is half written, so a launch that went on from that would show in the result.
MODEL = """\
echo "forest $1" >> ../launches
read wood < restart.$1-01-01
echo 0 > restart.$2-01-01
if [ $1 = 2012 ] && [ ! -e ../mended ]; then
  if [ $4 = fire ]; then echo "the forest burns" >&2; exit 5; fi
  if [ $4 = hang ]; then echo $$ > ../hangs; exec sleep 200; fi
fi
echo $((wood + $3)) > restart.$2-01-01
printf 'tree wood\\noak %s\\npine 7\\n' $((wood + $3)) > stock$1.txt
"""


def replace_texts(folder: Path, texts: dict[str, str]) -> None:
    for path in filter(Path.is_file, folder.rglob("*")):
        data = before = path.read_bytes()
        for old, new in texts.items():
            data = data.replace(old.encode(), new.encode())
        if data != before:
            path.write_bytes(_with_new_checksums(data) if path.name == "journal.jsonl" else data)


def _with_new_checksums(journal: bytes) -> bytes:
    lines, crc = [], 0
    for line in journal.splitlines():
        body = line.rpartition(b',"crc":')[0]
        crc = zlib.crc32(body, crc)
        lines.append(b'%s,"crc":"%08x"}\n' % (body, crc))
    return b"".join(lines)


def write_project(project: Path) -> None:
    files = {name: (TESTS / "stored_runs/format-1" / name).read_text() for name in FROM_FORMAT_1}
    files |= {"a/sum.txt": "100\n", "scenarios.csv": "name,growth,trouble\nfast,5,\nburnt,,fire\n"}
    for name in ("forest", "killed"):
        files |= {f"{name}.ini": CONFIG.format(name), f"{name}/restart.2010-01-01": "100\n"}
        files |= {f"{name}/forest.sh": MODEL, f"{name}/contract.ini": CONTRACT}
    files["cluster.ini"] = files["forest.ini"] + "\n[cluster.forest]\nwall_time = 10 min\n"
    for name, text in files.items():
        (project / name).parent.mkdir(parents=True, exist_ok=True)
        (project / name).write_text(text)


def make_runs(project: Path, scheduler: Path) -> None:
    stand_in = [sys.executable, str(TESTS / "controller/stand_in_scheduler.py")]
    for name in ("sbatch", "squeue", "scancel", "scontrol", "sacct"):
        (scheduler / name).write_text(f'#!/bin/sh\n{shlex.join(stand_in)} {name} "$@"\n')
        (scheduler / name).chmod(0o755)
    env = os.environ | {"STAND_IN": str(scheduler), "PATH": f"{scheduler}:/usr/bin:/bin"}

    def start(line: str) -> subprocess.Popen[bytes]:
        return subprocess.Popen([sys.executable, "-P", "-m", "controller", *line.split()], cwd=project, env=env)

    with subprocess.Popen([*stand_in, "serve"], env=env) as server:
        try:
            for line, code in (
                ("run config.ini --run-dir runs/finished", 0),
                ("run config.ini --run-dir runs/failed --set fail_in=2011", 1),
                ("run cluster.ini --run-dir runs/jobs --on slurm", 0),
                ("branch runs/jobs branch --year 2011 --set growth=10 --end-year 2011", 0),
                ("resume runs/branch", 0),
                ("ensemble forest.ini scenarios.csv", 1),
            ):
                if start(line).wait() != code:
                    sys.exit(f"controller {line} did not exit with {code}.")
        finally:
            server.terminate()
    run, mark = start("run killed.ini --run-dir runs/killed --set trouble=hang"), project / "hangs"
    while not (mark.exists() and mark.read_text().endswith("\n")):
        if run.poll() is not None:
            sys.exit("The run ended before it could be killed.")
        time.sleep(0.1)
    model = psutil.Process(int(mark.read_text()))
    for process in (run, model.parent(), model):  # the keeper too, as in a power cut
        process.kill()
    run.wait()
    mark.unlink()
    (project / "launches").unlink()


def main(target: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        project, scheduler = (Path(scratch, name).resolve() for name in ("project", "scheduler"))
        scheduler.mkdir()
        write_project(project)
        make_runs(project, scheduler)
        shutil.copytree(project, target)
    names = {socket.gethostname(): HOST, getpass.getuser(): "stored-user", boot_id(): "stored-boot"}
    replace_texts(target, {str(project): "/project"} | {json.dumps(a): json.dumps(b) for a, b in names.items()})


if __name__ == "__main__":
    main(Path(sys.argv[1]))
