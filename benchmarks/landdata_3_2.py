"""Time `controller landdata run`, cold, on the job of Moirai 3.2, and compare it with that program.

    python benchmarks/landdata_3_2.py [PATH/TO/moirai] [--arcmin N | --world FOLDER]

The reference world has tables of full size, and is generated unless given. The binary must be built for its grid.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from landdata import REFERENCE, measure

from adapters.moirai.input_file import read_input_file
from adapters.moirai.versions import MAPPING_COPIES, OUTPUT_FOLDER, TABLE_COPIES

INPUT_FILE = Path("input_files/moirai_input_v32.txt")
MOST_MOVED_MG_PER_HA = 2


def is_equal(ours: Path, theirs: Path) -> bool:
    """But for comment lines, and for the quantiles of carbon that a true sort moves."""
    if "carbon" not in theirs.name:
        found, wanted = (path.read_bytes() for path in (ours, theirs))
        return (
            found == wanted
            if theirs.suffix == ".bil"
            else found.partition(b"# ---")[2] == wanted.partition(b"# ---")[2]
        )
    found, wanted = (pd.read_csv(path, comment="#") for path in (ours, theirs))
    if not found.iloc[:, :5].equals(wanted.iloc[:, :5]):
        return False
    moved = (found.iloc[:, 5:] - wanted.iloc[:, 5:]).abs().max(axis=1)
    print(f"carbon: {(moved > 0).mean():.0%} of {len(moved):,} rows moved, by {moved.max()} Mg/ha at most")
    return moved.max() <= MOST_MOVED_MG_PER_HA


def benchmark(moirai: Path | None, world: Path, scratch: Path) -> bool:
    command = [sys.executable, "-P", "-m", "controller", "landdata", "run", INPUT_FILE]
    ours = measure([*command, "--cache", scratch / "cache", "-o", scratch / "ours"], world, scratch)
    print(f"{'cold':<8}{ours}  (target at 5 arcmin: 120 s, 3,000 MB)", flush=True)
    if moirai is None:
        return True
    entries = {**read_input_file(world / INPUT_FILE, world).entries, OUTPUT_FOLDER: f"{scratch}/original/"}
    entries |= dict.fromkeys((TABLE_COPIES, MAPPING_COPIES), f"{scratch}/copies/")
    (scratch / "original.txt").write_text("\n".join([*entries.values(), ""]))
    original = measure([moirai.resolve(), scratch / "original.txt"], world, scratch)
    print(f"{'Moirai':<8}{original}")
    print(f"{original.wall_s / ours.wall_s:.1f} x as fast (aim 30), {original.cpu_s / ours.cpu_s:.1f} x in CPU time")
    files = [path for path in (scratch / "original").iterdir() if path.suffix in (".csv", ".bil")]
    differing = [path.name for path in files if not is_equal(scratch / "ours" / path.name, path)]
    print(f"{len(files) - len(differing)} of {len(files)} files equal", *differing)
    return not differing


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("moirai", nargs="?", type=Path, help="a Moirai 3.2 binary")
    parser.add_argument("--arcmin", help="the side of a cell in the world to generate; 5 is the full size")
    parser.add_argument("--world", type=Path, help="a world that is already generated")
    arguments = parser.parse_args()
    generator = REFERENCE / "make_world_32.py"
    if not arguments.world and not (arguments.arcmin and generator.is_file()):
        print("Skipped: this needs --world, or --arcmin and the reference data.")
        return 0
    with tempfile.TemporaryDirectory() as name:
        world = arguments.world or Path(name, "world")
        if not arguments.world:
            size = ["--seed", "3", "--arcmin", arguments.arcmin, "--big"]
            subprocess.run([sys.executable, "-B", generator, world, *size], check=True)
        return 0 if benchmark(arguments.moirai, world.resolve(), Path(name)) else 1


if __name__ == "__main__":
    sys.exit(main())
