"""Time `controller landdata run` against Moirai 3.0.1 at 5 arcmin, on data that is zipped as Moirai ships it.

    python benchmarks/landdata.py [PATH/TO/moirai] [--world FOLDER] [--packed FOLDER]

The world is the full-size reference world (3 GB), generated and packed unless given. It repeats its files through hard
links; nothing here profits from that but the page cache, which serves both programs. Each year, crop and grid is
read and unpacked on its own, and a cold run must report that it reused nothing. It also compiles its loops.
Moirai unpacks into a copy of the packed world, which takes 30 GB in the temporary folder.
"""

import argparse
import contextlib
import hashlib
import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from adapters.builtin.landdata.formats.tables import read_rows
from adapters.builtin.landdata.grid import Grid
from adapters.moirai.input_file import InputFile, read_input_file
from adapters.moirai.versions import MAPPING_COPIES, OUTPUT_FOLDER, TABLE_COPIES

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "moirai"
INPUT_FILE = Path("input_files/moirai_input_default.txt")
TILE_DEGREES = 15


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    output: str

    def __str__(self) -> str:
        return f"{self.wall_s:7.1f} s wall {self.cpu_s:7.1f} s CPU {self.peak_mb:6,.0f} MB"


def measure(command: list[object], world: Path, scratch: Path) -> Cost:
    """Memory is the sum over all processes, sampled every 50 ms, and includes mapped files."""
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(scratch / "numba")}
    before, start, peak = os.times(), time.perf_counter(), 0
    with (scratch / "output.txt").open("w+") as output:
        process = psutil.Popen(list(map(str, command)), cwd=world, env=environment, stdout=output, stderr=output)
        children, samples = [], itertools.count()
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                if next(samples) % 20 == 0:  # listing processes is costly, and would slow what is measured
                    children = process.children(recursive=True)
                peak = max(peak, sum(one.memory_info().rss for one in (process, *children) if one.is_running()))
            time.sleep(0.05)
        wall_s, after = time.perf_counter() - start, os.times()
        output.seek(0)
        text = output.read()
    if process.returncode:
        sys.exit(f"{command[0]} ended with code {process.returncode}:\n{text}")
    return Cost(wall_s, sum(after[2:4]) - sum(before[2:4]), peak / 1e6, text)


def read_once(input_file: InputFile) -> tuple[float, int]:
    """Seconds and bytes to read every file that decides an output, once for each use, in one thread."""
    at = input_file.location
    files = [at(entry) for entry in input_file.version.input_files if at(entry).is_file()]
    files += [
        at("sage_folder") / f"{row.name(2)}_AreaYieldProduction.nc" for row in read_rows(at("crop_table"), columns=2)
    ]
    for row in list(read_rows(at("hyde_table"), columns=2))[:3]:
        files += at("hyde_folder").glob(f"{row.name(2)}[0-9]*AD.asc")
    files += [
        path
        for entry in ("isam_folder", "mirca_folder", "water_folder")
        for path in at(entry).rglob("*")
        if path.is_file()
    ]
    buffer, total, start = bytearray(2**20), 0, time.perf_counter()
    for path in files:
        with path.open("rb", buffering=0) as stream:
            while count := stream.readinto(buffer):
                total += count
    return time.perf_counter() - start, total


def digests(folder: Path, input_file: InputFile) -> dict[str, str]:
    """Of each table without its comment lines, and of each raster."""
    found = {
        name: hashlib.sha256((folder / name).read_bytes()).hexdigest()
        for name in input_file.version.rasters(None).values()
    }
    for name in map(input_file.text, input_file.tables):
        rows = (line + b"\n" for line in (folder / name).read_bytes().split(b"\n") if not line.startswith(b"#"))
        found[name] = hashlib.sha256(b"".join(rows)).hexdigest()
    return found


def compare(ours: dict[str, str], theirs: dict[str, str], title: str) -> bool:
    differing = [name for name in theirs if ours[name] != theirs[name]]
    print(f"{title}: {len(theirs) - len(differing)} of {len(theirs)} files equal", *differing)
    return not differing


def write_tiles(path: Path, input_file: InputFile) -> None:
    """New boundaries, with about as many units as the old."""
    grid = Grid.of_cells(input_file.location("hyde_land_file").stat().st_size / 4)
    row, column = np.indices(grid.shape, np.int32) * grid.step_degrees // TILE_DEGREES
    (1 + row * (360 // TILE_DEGREES) + column).astype("<i4").tofile(path)


def run_original(moirai: Path, packed: Path, input_file: InputFile, scratch: Path) -> Cost:
    entries = {**input_file.entries, OUTPUT_FOLDER: f"{scratch}/original/"}
    entries |= dict.fromkeys((TABLE_COPIES, MAPPING_COPIES), f"{scratch}/copies/")
    (scratch / "original.txt").write_text("\n".join([*entries.values(), ""]))
    copy = shutil.copytree(packed, scratch / "unpacked", copy_function=os.symlink)
    try:
        return measure([moirai.resolve(), scratch / "original.txt"], copy, scratch)
    finally:
        shutil.rmtree(copy)


def run_ours(title: str, world: Path, scratch: Path, *options: object) -> Cost:
    """With the cache and the compiled code in `scratch`."""
    scratch.mkdir(exist_ok=True)
    cold = not (scratch / "cache").exists()
    ours = [sys.executable, "-P", "-m", "controller", "landdata", "run", INPUT_FILE, "--cache", scratch / "cache"]
    cost = measure([*ours, *options], world, scratch)
    if cold and "Cache: 0 layers reused" not in cost.output:
        sys.exit(f"The cold run took credit for repeated content:\n{cost.output}")
    print(f"{title:<24}{cost}", flush=True)
    return cost


def times(slow: Cost, fast: Cost) -> str:
    return f"{slow.wall_s / fast.wall_s:.2f} x in wall time, {slow.cpu_s / fast.cpu_s:.2f} x in CPU time"


def benchmark(moirai: Path | None, world: Path, packed: Path, scratch: Path) -> bool:
    input_file = read_input_file(world / INPUT_FILE, world)
    if original := moirai and run_original(moirai, packed, input_file, scratch):
        print(f"{'Moirai, packed':<24}{original}", flush=True)
    # So that every run below finds the page cache as warm as it gets.
    read_once(input_file)
    for archive in packed.rglob("*.zip"):
        archive.read_bytes()
    seconds, size = read_once(input_file)
    print(f"{'reading the plain input':<24}{seconds:7.1f} s wall, for {size / 1e9:.0f} GB", flush=True)

    plain = run_ours("plain, cold", world, scratch / "plain", "-o", scratch / "from plain")
    shutil.rmtree(scratch / "plain")
    cold = run_ours("packed, cold", packed, scratch / "packed", "-o", scratch / "from packed")
    write_tiles(tiles := scratch / "tiles.bil", input_file)
    warm = run_ours("packed, new boundaries", packed, scratch / "packed", "-o", scratch / "warm", "--boundaries", tiles)
    print(f"packed against plain: {times(cold, plain)} (target 1.6 at most, within 2,000 MB)")

    found = digests(scratch / "from packed", input_file)
    equal = compare(found, digests(scratch / "from plain", input_file), "against the plain world")
    if (listed := REFERENCE / "full-size.sha256").is_file():
        reference = dict(reversed(line.split()) for line in listed.read_text().splitlines())
        equal &= compare(found, reference, "against the digests of the reference world")
    if not original:
        print("No Moirai binary was given, so there is no ratio to it.")
        return equal
    print(f"Moirai against ours, cold: {times(original, cold)} (target 8)")
    print(f"Moirai against ours, new boundaries: {times(original, warm)} (target 30)")
    return compare(found, digests(scratch / "original", input_file), "against this Moirai") and equal


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("moirai", nargs="?", type=Path, help="a Moirai 3.0.1 binary")
    parser.add_argument("--world", type=Path, help="the full-size world, if it is already generated")
    parser.add_argument("--packed", type=Path, help="that world, if it is already packed")
    arguments = parser.parse_args()
    generator, packer = REFERENCE / "make_world.py", REFERENCE / "pack_world.py"
    if not (packer.is_file() or (arguments.world and arguments.packed)):
        print("Skipped: this needs the reference data, or --world and --packed.")
        return 0
    with tempfile.TemporaryDirectory() as name:
        world, packed = arguments.world or Path(name, "world"), arguments.packed or Path(name, "zipped")
        if not arguments.world:
            subprocess.run([sys.executable, generator, world, "--seed", "3", "--arcmin", "5", "--big"], check=True)
        if not arguments.packed:
            subprocess.run([sys.executable, packer, world, packed], check=True)
        return 0 if benchmark(arguments.moirai, world.resolve(), packed.resolve(), Path(name)) else 1


if __name__ == "__main__":
    sys.exit(main())
