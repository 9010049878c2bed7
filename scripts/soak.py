"""Kills the controller again and again, and checks that every run still ends equal to an unbroken one.

    python scripts/soak.py                        1,000 kills at random moments, and a kill at each write
    python scripts/soak.py --kills 10 --writes 8  a short seeded part
    python scripts/soak.py --large                with large state files, which are shared, and `keep_every`

A random kill hits the controller, its process group, or every process of the run. A kill at a write happens just
before the controller's Nth change to a file or folder; a journal line is then left half written.
"""

import argparse
import contextlib
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil

CONFIG = """\
[run]
start_year = 1
end_year = 3
[model.A]
directory = a
command = sh ../model.sh A @@y @@{attempt}
templates = conf.in
inputs = B@@{y-1}.csv -> in.csv
state = sum
retries = 1
[model.B]
directory = b
command = sh ../model.sh B @@y @@{attempt}
inputs = A@@y.csv -> in.csv
state = sum
"""
# It writes in pieces, harms its state while it works, and A fails its first attempt in year 2.
MODEL = """\
exec 9> ../$1.busy; flock -n 9 || echo "two copies of $1" >> ../faults
if grep -aq '^{"event":"accepted","year":'$2',"model":"'$1'".*"crc":"........"}$' ../runs/main/journal.jsonl &&
    ! [ -e ../redoing ]; then echo "$1 $2 was launched again" >> ../faults; fi
IFS='; ' read name count x < in.csv
read sum < sum
echo damaged > sum
printf 'v; 1; 1' > $1$2.csv
sleep $PAUSE
[ $1$2$3 = A21 ] && exit 1
echo $((sum + x)) >> $1$2.csv
echo $((sum * 2 + x)) > sum
"""
# `large` is changed in place, and is the same in A and B. `fixed` never changes.
LARGE_MODEL = """\
[ "$(head -c 1 large)" = $(($2 - 1)) ] || echo "$1 $2 got the large file of $(head -c 1 large)" >> ../faults
printf $2 | dd of=large conv=notrunc status=none
"""
LARGE_FILE = "0" * (2**20 + 1)
DYING_CONTROLLER = """\
import os, sys
from controller.cli import main
left = int(sys.argv.pop(1))
def spend():
    global left
    left -= 1
    return left == 0
def audit(event, args):
    writes = event == "open" and isinstance(args[2], int) and args[2] & (os.O_WRONLY | os.O_RDWR)
    changes = event in ("os.mkdir", "os.rename", "os.remove", "os.rmdir", "os.truncate", "os.chmod")
    if (writes or changes) and spend():
        os.kill(os.getpid(), 9)
def write(file, data, real=os.write):
    if spend():
        real(file, data[: len(data) // 2])
        os.kill(os.getpid(), 9)
    return real(file, data)
def fsync(file, real=os.fsync):
    if spend():
        os.kill(os.getpid(), 9)
    real(file)
os.write, os.fsync = write, fsync
sys.dont_write_bytecode = True
sys.addaudithook(audit)
main()
"""
CONTROLLER = [sys.executable, "-P", "-m", "controller"]
RUN = ["run", "config.ini"]
REDO = ["resume", "config.ini", "--from", "2"]


class Project:
    def __init__(self, root: Path, pause: float, large: bool) -> None:
        self.root, self.env = root, {**os.environ, "PAUSE": str(pause)}
        shutil.rmtree(root, ignore_errors=True)
        texts = {"config.ini": CONFIG, "model.sh": MODEL, "a/conf.in": "@@y", "initial/B0.csv": "v; 1; 1\n"}
        if large:
            config = CONFIG.replace("state = sum", "state = sum, large, fixed")
            texts["config.ini"] = config.replace("[model.A]", "keep_every = 2\n[model.A]")
            texts["model.sh"] = MODEL.replace("read sum", f"{LARGE_MODEL}read sum")
            texts |= {f"{model}/{name}": LARGE_FILE for model in "ab" for name in ("large", "fixed")}
        for name, text in (texts | {"a/sum": "1\n", "b/sum": "2\n"}).items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text)

    def start(self, command: list[str]) -> "subprocess.Popen[bytes]":
        with open(self.root / "log", "ab") as log:
            return subprocess.Popen(
                command, cwd=self.root, env=self.env, stdout=log, stderr=log, start_new_session=True
            )

    def finish(self) -> dict[str, bytes]:
        self.require(self.start([*CONTROLLER, "resume", "config.ini"]).wait() == 0, "the run did not finish")
        self.require(not (self.root / "faults").exists(), "a model saw a fault")
        run = self.root / "runs/main"
        events = [json.loads(line) for line in (run / "journal.jsonl").read_text().splitlines()]
        accepted: set[tuple[int, str]] = set()
        for event in events:
            if event["event"] == "set_aside":
                accepted = {step for step in accepted if step[0] < event["year"]}
            elif event["event"] in ("launched", "accepted"):
                self.require((event["year"], event["model"]) not in accepted, "a recorded step was launched again")
                accepted |= {(event["year"], event["model"])} if event["event"] == "accepted" else set()
        paths = [*run.glob("[0-9]/?/*.csv"), *run.glob("[0-9]/?/state/*"), *run.glob("[0-9]/?/templates/*")]
        return {str(path.relative_to(run)): path.read_bytes() for path in paths}

    def require(self, holds: bool, otherwise: str) -> None:
        if not holds:
            texts = [path.read_text() for path in (self.root / "faults", self.root / "log") if path.exists()]
            sys.exit(f"FAILED in {self.root}: {otherwise}\n{''.join(texts)}")


def kill_at_random(project: Project, chance: random.Random) -> bool:
    """Whether the controller was still there to be killed."""
    process = project.start([*CONTROLLER, *RUN])
    lock = project.root / "runs/main/lock"
    # Python's start writes nothing, so the clock starts when the controller takes its lock.
    while process.poll() is None:
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            if f'"pid": {process.pid},' in lock.read_text():
                break
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.002)
    with contextlib.suppress(subprocess.TimeoutExpired):
        project.require(process.wait(chance.uniform(0, 0.2)) == 0, "the run failed")
        return False
    reach = chance.choice(["controller", "group", "keeper", "all"])
    others = psutil.Process(process.pid).children(recursive=reach == "all") if reach in ("keeper", "all") else []
    (os.kill if reach == "controller" else os.killpg)(process.pid, signal.SIGKILL)
    for other in others:
        with contextlib.suppress(psutil.NoSuchProcess):
            other.kill()
    return process.wait() == -signal.SIGKILL


def kill_at_write(root: Path, number: int, redo: bool, large: bool, unbroken: dict[str, bytes]) -> bool:
    project = Project(root, 0, large)
    if redo:
        project.finish()
        (root / "redoing").touch()
    code = project.start([sys.executable, "-P", "-c", DYING_CONTROLLER, str(number), *(REDO if redo else RUN)]).wait()
    project.require(code in (0, -signal.SIGKILL), f"exit code {code} before write {number}")
    project.require(project.finish() == unbroken, f"the results differ after a kill at write {number}")
    return code != 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--writes", type=int, help="try this many writes, not all")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--large", action="store_true")
    options = parser.parse_args()
    large = options.large
    chance, root = random.Random(options.seed), Path(tempfile.mkdtemp(prefix="soak-")) / "project"
    unbroken = Project(root, 0, large).finish()
    assert len(unbroken) == (21 if large else 15)

    kills = runs = 0
    while kills < options.kills:
        project, runs = Project(root, chance.choice([0, 0.02, 0.02, 0.5]), large), runs + 1
        for _ in range(min(5, options.kills - kills)):
            if not kill_at_random(project, chance):
                break
            kills += 1
        project.env["PAUSE"] = "0"
        project.require(project.finish() == unbroken, "the results differ")
    print(f"{kills} kills at random moments in {runs} runs: all ended equal to an unbroken run.", flush=True)

    for redo, what in ((False, "a run"), (True, "resume --from")):
        if options.writes is None:
            count = next(n for n in range(1, 10_000) if not kill_at_write(root, n, redo, large, unbroken)) - 1
        else:
            tries = options.writes // 4 if redo else options.writes - options.writes // 4
            numbers = chance.sample(range(1, 280 if redo else 340), tries)  # about as many as each makes
            count = sum(kill_at_write(root, number, redo, large, unbroken) for number in numbers)
        print(f"{count} kills at writes of {what}: all ended equal to an unbroken run.", flush=True)
    shutil.rmtree(root.parent)


if __name__ == "__main__":
    main()
