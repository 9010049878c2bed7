"""67,420 cells × 30 years × 14 crops through each binary format and back, against numpy's compressed .npz."""

import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

import numpy as np

from exchange import Axis, Labelled, read_arrays, write_arrays
from exchange.arrays.grid import cell_label

SHAPE = (67420, 30, 14)


def world() -> Labelled:
    """Single precision, which every format keeps, and no zeros, which GDX would leave out."""
    random = np.random.default_rng(1)
    places = np.sort(random.choice(720 * 360, SHAPE[0], replace=False)).tolist()
    axes = (
        Axis("cell", tuple(cell_label(at // 360 / 2 - 179.75, at % 360 / 2 - 89.75) for at in places), "space"),
        Axis("year", tuple(map(str, range(2001, 2001 + SHAPE[1]))), "year"),
        Axis("band", tuple(f"crop{at}" for at in range(SHAPE[2]))),
    )
    return Labelled("harvest", axes, random.random(SHAPE, np.float32) + 3, "t/ha")


def round_trip(suffix: str) -> tuple[float, float, float, float]:
    """CPU seconds to write and to read, and the megabytes of the file and of this process."""
    before = world()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"harvest.{suffix}"
        started = time.process_time()
        np.savez_compressed(path, before.values) if suffix == "npz" else write_arrays(path, [before])
        written = time.process_time()
        after = (
            before.with_values(np.load(path)["arr_0"]) if suffix == "npz" else read_arrays(path, names=["harvest"])[0]
        )
        seconds, size = (written - started, time.process_time() - written), path.stat().st_size
    assert (after.axes, after.unit) == (before.axes, before.unit) and np.array_equal(after.values, before.values)
    return *seconds, size / 1e6, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


if __name__ == "__main__":
    with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
        peer = 0.0
        for suffix in ("npz", "nc", "gdx", "m", "mz", "clm"):
            writing, reading, file_mb, memory_mb = pool.apply(round_trip, [suffix])
            peer = peer or writing + reading
            print(
                f"{suffix:4} writes in {writing:.1f} s and reads in {reading:.1f} s of CPU, "
                f"{(writing + reading) / peer:.2f} times npz; file {file_mb:.0f} MB, memory {memory_mb:.0f} MB",
                flush=True,
            )
