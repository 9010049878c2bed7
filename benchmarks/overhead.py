"""What the controller costs around two trivial shell models, beside snakemake and a bare bash loop.

Snakemake is taken from `.venv/peers/snakemake` (`make bench` puts it there) or from PATH.
"""

import contextlib
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from exchange.filesystem import sync_path

YEARS = 200
REPEATS = 5
CROWD = 100_000
FILES = {
    "a.sh": 'read line < B$(($1 - 1)).csv; echo "a; 1; $1" > A$1.csv\n',
    "b.sh": 'read line < A$1.csv; echo "b; 1; $1" > B$1.csv\n',
    "B0.csv": "b; 1; 0\n",
    "initial/B0.csv": "b; 1; 0\n",
    "config.ini": """\
[run]
start_year = 1
end_year = 1
[model.A]
directory = .
command = sh a.sh @@y
inputs = B@@{y-1}.csv
[model.B]
directory = .
command = sh b.sh @@y
inputs = A@@y.csv
""",
    "Snakefile": f"""\
import sys
sys.setrecursionlimit(100000)
rule all:
    input: "B{YEARS}.csv"
rule a:
    input: lambda w: f"B{{int(w.y) - 1}}.csv"
    output: "A{{y,[1-9][0-9]*}}.csv"
    shell: "sh a.sh {{wildcards.y}}"
rule b:
    input: "A{{y}}.csv"
    output: "B{{y,[1-9][0-9]*}}.csv"
    shell: "sh b.sh {{wildcards.y}}"
""",
}
CONTROLLER = [sys.executable, "-P", "-m", "controller", "run", "config.ini", "--end-year"]
SNAKEMAKE_FASTEST = ["--cores", "1", "--quiet", "all", "--scheduler", "greedy", "--nolock", "--drop-metadata"]
ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def measure(scratch: Path, command: list[str], last_year: int, state_bytes: int = 0, memory: bool = False) -> float:
    """Wall seconds; or the peak resident MB of all the tool's processes, sampled in a run that is not timed."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    (folder / "initial").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text + ("state = big\n" if state_bytes and name == "config.ini" else ""))
    with open(folder / "big", "wb") as big:
        big.truncate(state_bytes)
    began, peak = time.perf_counter(), 0
    process = subprocess.Popen(command, cwd=folder, env=ENVIRONMENT, stdout=subprocess.DEVNULL)
    while memory and process.poll() is None:
        with contextlib.suppress(psutil.Error):
            top = psutil.Process(process.pid)
            # A child between fork and exec would count its parent's memory a second time.
            tools = {tuple(p.cmdline()): p for p in (*top.children(recursive=True), top)}
            peak = max(peak, sum(p.memory_info().rss for words, p in tools.items() if words[:1] != ("sh",)))
        time.sleep(0.02)
    code = process.wait()
    seconds = time.perf_counter() - began
    assert code == 0 and (folder / f"B{last_year}.csv").exists(), command
    return peak / 1e6 if memory else seconds


def seconds_in_crowd(scratch: Path, last_year: int) -> float:
    """One run in a directory full of data, taken on to `last_year` by each call."""
    folder = scratch / "crowded"
    if not folder.exists():
        for name, text in {**FILES, **{f"data/{n // 1000}/{n}": str(n) for n in range(CROWD)}}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
    began = time.perf_counter()
    subprocess.run([*CONTROLLER, str(last_year)], cwd=folder, env=ENVIRONMENT, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - began


def sync_seconds(scratch: Path) -> float:
    """To put a small new file and its name on the disk. The controller waits for that at each step; peers do not."""
    folder, times = Path(tempfile.mkdtemp(dir=scratch)), []
    for number in range(YEARS):
        began = time.perf_counter()
        (folder / str(number)).write_text("a; 1; 1\n")
        sync_path(folder / str(number))
        sync_path(folder)
        times.append(time.perf_counter() - began)
    return statistics.mean(times)


def main(scratch: Path) -> None:
    tools = {
        "controller": [*CONTROLLER, str(YEARS)],
        "bash loop": ["bash", "-c", f"for y in $(seq {YEARS}); do sh a.sh $y && sh b.sh $y || exit 1; done"],
    }
    peers = Path(__file__).parents[1] / ".venv/peers/snakemake/bin"
    if snakemake := shutil.which("snakemake", path=f"{peers}{os.pathsep}{os.environ['PATH']}"):
        version = subprocess.run([snakemake, "--version"], capture_output=True, text=True).stdout.strip()
        tools[f"snakemake {version}"] = [snakemake, *SNAKEMAKE_FASTEST]
    else:
        print("snakemake is not installed, so that comparison is skipped.")
    megabytes = {name: measure(scratch, command, YEARS, memory=True) for name, command in tools.items()}
    rounds = [{name: measure(scratch, command, YEARS) for name, command in tools.items()} for _ in range(REPEATS)]
    seconds = {name: statistics.median(timed[name] for timed in rounds) for name in tools}
    for name in tools:
        ratio = seconds["controller"] / seconds[name]
        print(f"{name:<18} {YEARS} years: {seconds[name]:6.2f} s {megabytes[name]:5.0f} MB   ours / this: {ratio:.2f}")
    print(f"this disk takes {sync_seconds(scratch) * 1000:.2f} ms to sync a small file and its folder")
    for years in (1000, 2000):
        command = [*CONTROLLER, str(years)]
        took, peak = measure(scratch, command, years), measure(scratch, command, years, memory=True)
        print(f"controller        {years} years: {took:6.2f} s {peak:5.0f} MB   {took / years * 500:.2f} ms a step")
    crowded = [seconds_in_crowd(scratch, years) for years in (1, 2, 13)]
    first, step = crowded[0], (crowded[2] - crowded[1]) / 20
    print(f"in a directory of {CROWD:,} files: {step:.2f} s a step; the first year, which reads them, {first:.1f} s")
    for size in (2 * 10**6, 2 * 10**9):
        peak = measure(scratch, [*CONTROLLER, "2"], 2, size, memory=True)
        print(f"controller with {size / 1e6:,.0f} MB of state: {peak:.0f} MB")


if __name__ == "__main__":
    # Deleted only at the end: on ext4, freshly deleted files slow down the making of new ones.
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
