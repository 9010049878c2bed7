"""What large state costs: ten years of 1 GB, branches of them, and 10,000 small files, beside `cp` and `sync`.

    python benchmarks/large_state.py [--megabytes N] [FOLDER]

It needs 55 times the state on the disk of FOLDER. The models change a few bytes, so the time is the controller's.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

YEARS = 10
MEMBERS = 20
SMALL_FILES = 10_000
CONFIG = f"""\
[run]
start_year = 1
end_year = {YEARS}
[parameters]
k = 0
[model.A]
directory = a
command = sh a.sh @@y @@{{k}}
state = state
"""
CHANGE_ONE_FILE = 'echo $1 $2 | dd of={} conv=notrunc status=none; echo "a; 1; $1" > A$1.csv\n'
# Counts what this process reads, on all its threads, and nothing that a model does.
COUNTED = """\
import atexit, sys
from controller.cli import main
atexit.register(lambda: print(open("/proc/self/io").read().split()[1], file=sys.stderr))
main()
"""
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def timed(folder: Path, *command: str) -> tuple[float, str]:
    os.sync()
    began = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, check=True)
    return time.perf_counter() - began, done.stderr


def controller(folder: Path, *arguments: str) -> tuple[float, int]:
    """Seconds, and bytes read."""
    seconds, said = timed(folder, sys.executable, "-P", "-c", COUNTED, *arguments)
    return seconds, int(said.split()[-1])


def disk_use(folder: Path) -> int:
    return int(subprocess.check_output(["du", "-sk", folder]).split()[0]) * 1024


def project(folder: Path, changed: str) -> Path:
    (folder / "a").mkdir(parents=True)
    (folder / "config.ini").write_text(CONFIG)
    (folder / "a/a.sh").write_text(CHANGE_ONE_FILE.format(changed))
    return folder


def by_hand(folder: Path, copy: str) -> float:
    """The files that the run keeps: its start and each year's state, each on the disk before the next."""
    place = tempfile.mkdtemp(dir=folder)
    script = f"for y in $(seq 0 {YEARS}); do sh a.sh $y 0 && {copy} state {place}/$y && sync -f {place} || exit 1; done"
    return timed(folder / "a", "sh", "-c", script)[0]


def one_large_file(scratch: Path, size: int) -> None:
    folder = project(scratch / "large", "state")
    with open(folder / "a/state", "wb") as file:
        file.writelines(os.urandom(10**6) for _ in range(size // 10**6))
    peer = by_hand(folder, "cp")
    subprocess.run("rm -r tmp* a/A*.csv", shell=True, cwd=folder, check=True)
    seconds, read = controller(folder, "run", "config.ini")
    print(
        f"{YEARS} years of {size / 1e6:,.0f} MB: {seconds:.1f} s; cp and sync {peer:.1f} s; ratio {seconds / peer:.2f}"
    )
    print(f"  read a year: {read / YEARS / size:.2f} times the state")
    before = disk_use(folder / "runs")
    seconds, _ = controller(folder, "branch", "config.ini", "b", "--year", str(YEARS))
    print(f"  a branch: {seconds:.2f} s, {disk_use(folder / 'runs') / before - 1:.4%} more disk")
    (folder / "table.csv").write_text("name,k\n" + "".join(f"m{n},{n}\n" for n in range(1, MEMBERS + 1)))
    before = disk_use(folder / "runs")
    controller(folder, "ensemble", "config.ini", "table.csv", "--branch", "runs/main", "--year", str(YEARS))
    more = (disk_use(folder / "runs") - before) / size / MEMBERS
    print(f"  {MEMBERS} members of one year: {more:.3f} times the state each; a working copy and a year are 2")
    subprocess.run(["rm", "-rf", folder], check=True)


def many_small_files(scratch: Path) -> None:
    ratios = []
    for repeat in range(3):
        folder = project(scratch / f"small-{repeat}", "state/0/0")
        for number in range(SMALL_FILES):
            (folder / f"a/state/{number // 100}").mkdir(parents=True, exist_ok=True)
            (folder / f"a/state/{number // 100}/{number % 100}").write_bytes(os.urandom(2000))
        peer, (seconds, _) = by_hand(folder, "cp -a"), controller(folder, "run", "config.ini")
        ratios.append(seconds / peer)
        print(f"{YEARS} years of {SMALL_FILES:,} files: {seconds:.1f} s; cp -a and sync {peer:.1f} s")
    print(f"  median ratio {statistics.median(ratios):.2f}")


def large_exchange_file(scratch: Path) -> None:
    folder = project(scratch / "exchange", "state")
    (folder / "a/a.sh").write_text("echo $1 > state; cp ../values A$1.csv\n")
    with open(folder / "values", "w") as file:
        file.write("x; 10000000")
        file.writelines("".join(f"; {(part * 10**5 + n) * 0.37:.6f}" for n in range(10**5)) for part in range(100))
        file.write("\n")
    for arguments in (["run", "config.ini", "--end-year", "2"], ["show", "config.ini", "2"]):
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "controller", *arguments], cwd=folder, stdout=subprocess.DEVNULL
        )
        _, process.returncode, usage = os.wait4(process.pid, 0)
        assert process.returncode == 0
        print(f"{arguments[0]} with ten million values a year: {usage.ru_maxrss / 1000:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?")
    parser.add_argument("--megabytes", type=int, default=1000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=options.folder) as name:
        large_exchange_file(Path(name))
        many_small_files(Path(name))
        one_large_file(Path(name), options.megabytes * 10**6)


if __name__ == "__main__":
    main()
