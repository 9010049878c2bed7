"""CPU time and memory of reading and writing tidy tables and cs3, against pandas on the same files.

Each measurement is a process of its own, whose libraries are loaded before the clock starts.
Usage: python benchmarks/tables.py [CELLS]
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from exchange import Axis, Labelled, read_arrays, write_arrays

YEARS, CROPS = 30, 14
REPEATS = 7


def array_of(cells: int) -> Labelled:
    axes = (
        Axis("year", tuple(map(str, range(2000, 2000 + YEARS))), "year"),
        Axis("cell", tuple(f"CHA.{n + 1}" for n in range(cells)), "space"),
        Axis("crop", tuple(f"crop{n}" for n in range(CROPS))),
    )
    return Labelled("area", axes, np.random.default_rng(1).random((YEARS, cells, CROPS)) * 1000)


def frame_of(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, skiprows=int(path.suffix == ".cs3"))


def peak_mb() -> float:
    """Of this process alone: on Linux, `getrusage` would count the parent's peak before the fork."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1000


def measure(who: str, task: str, path: Path) -> None:
    """Writing starts from what was read, so its peak of memory is that of a whole conversion."""
    start = time.process_time()
    data = read_arrays(path) if who == "ours" else frame_of(path)
    if task == "write":
        start, target = time.process_time(), path.with_stem("out")
        if isinstance(data, pd.DataFrame):
            data.to_csv(target, index=False)
        else:
            write_arrays(target, data)
    print(json.dumps([time.process_time() - start, peak_mb()]))


def best(task: str, path: Path) -> list[list[float]]:
    """Seconds and memory, ours and then pandas'. They take turns, so that a busy spell of the machine hits both."""
    commands = [[sys.executable, __file__, who, task, str(path)] for who in ("ours", "pandas")]
    rounds = range(REPEATS if task == "read" else 1)
    results = [[json.loads(subprocess.check_output(command)) for command in commands] for _ in rounds]
    return np.min(results, axis=0).tolist()


def main(cells: int) -> None:
    if sys.platform != "linux":
        print("skipped: the peak of memory is read from Linux's /proc")
        return
    print(f"{cells:,} cells x {YEARS} years x {CROPS} crops; pandas {pd.__version__}")
    with tempfile.TemporaryDirectory() as folder:
        for path in (Path(folder, "area.csv"), Path(folder, "area.cs3")):
            write_arrays(path, [array_of(cells)])
            for task in ("read", "write"):
                (seconds, memory), (peer_seconds, peer_memory) = best(task, path)
                print(
                    f"{task:5} {path.suffix} of {path.stat().st_size / 1e6:.0f} MB: "
                    f"{seconds:.2f} s against {peer_seconds:.2f} s ({seconds / peer_seconds:.2f}), "
                    f"{memory:.0f} MB against {peer_memory:.0f} MB ({memory / peer_memory:.2f})"
                )


if __name__ == "__main__":
    if len(sys.argv) == 4:
        measure(sys.argv[1], sys.argv[2], Path(sys.argv[3]))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 5_000)
