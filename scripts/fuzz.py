"""Feeds damaged files to the parsers that we wrote. Each must give values or one of our errors, in time and memory.

    python scripts/fuzz.py gdx                       ten minutes on one parser
    python scripts/fuzz.py ini m --runs 500          a short seeded part
    python scripts/fuzz.py gdx --samples FOLDER      also start from the small files of that kind in a folder

Inputs are mutations of sound files. One that takes a parser to a new error joins those files, so that later ones get
further. Faults are kept in `--keep`, and the exit code is then 1. Needs Linux.
"""

import argparse
import gzip
import os
import random
import re
import resource
import signal
import struct
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each thread would count against the cap on memory

import numpy as np

from controller.config.reader import read_config
from controller.config.schema import Overrides
from exchange import Axis, CouplingError, Labelled, read_arrays, read_contract, write_arrays
from exchange.arrays.rows import DataWarning
from exchange.formats.gdx.reader import read_catalogue, read_pieces
from exchange.formats.gdx.writer import copy_gdx, write_symbols

TEMPLATES = Path(__file__).parents[1] / "templates"
CPU_SECONDS_EACH = 5
MAX_INPUT_BYTES = 20_000
NUMBERS = [0, 1, -1, 2, 10, 20, 21, 127, 255, 256, 32767, 65535, 65536, 10**6, 10**9, 2**31 - 1, -(2**31)]
WORDS = [
    *b"""; , . = [ ] " ' # * @@ @@{ } @@{y-1} -> null {} []""".split(),
    *b"nan inf -0 1e999 1e-320 1D+3 0,5 1_0 99999999999999999999".split(),
    *(
        b"\n",
        b"\r",
        b"\n  ",
        b"\t",
        b" ",
        b"\0",
        b"\xff\xfe",
        b"\xef\xbb\xbf",
        b"\xe9",
        rb"\u0000",
        rb"\ud800",
        "²٣İ".encode(),
        b"9" * 5000,
    ),
]

Files = dict[str, bytes]
"""The file to read comes first; the others lie beside it."""


def example() -> Labelled:
    cells = Axis("cell", ("10p25.50p25", "-60p75.-3p25"), "space")
    axes = (cells, Axis("year", ("2000", "2001"), "year"), Axis("crop", ("maïs", "rice")), Axis("water", ("a", "b")))
    return Labelled("x", axes, np.reshape([*range(13), 0.1, np.nan, np.inf], (2, 2, 2, 2)), "t", "Harvest", ("note",))


def written(folder: Path, name: str, arrays: list[Labelled]) -> Files:
    write_arrays(folder / name, arrays)
    return {path.name: path.read_bytes() for path in sorted(folder.glob(f"{name}*"))}


def gdx_seeds(folder: Path) -> list[Files]:
    arrays = [example(), replace(example(), name="x.m"), replace(example(), name="p"), Labelled("s", (), np.array(2.5))]
    plain, path = written(folder, "x.gdx", arrays), folder / "x.gdx"
    catalogue = read_catalogue(path)
    write_symbols(folder / "z", replace(catalogue, compressed=True), lambda one: read_pieces(path, catalogue, one))
    return [plain, {"x.gdx": (folder / "z").read_bytes()}]


def magpie_seeds(folder: Path) -> list[Files]:
    new = written(folder, "x.m", [example()])
    body = struct.pack("<3hhh", 2, 1995, 2000, 2, 7) + b"CHA\nEUR" + struct.pack("<4i", 2, 1, 6, 3) + b"a.b" + bytes(24)
    old = struct.pack("<hih", 2, 0, 5) + bytes(92) + body + b"r\nt\nd"
    return [new, {"x.m": old}, {"x.m": gzip.compress(new["x.m"], mtime=0)}]


def clm_seeds(folder: Path) -> list[Files]:
    described = written(folder, "x.clm", [example()])
    old = b"LPJLUSE" + struct.pack(">7i4h", 1, 1, 2000, 1, 0, 2, 2, 1, 2, 3, 4)
    new = b"LPJ_OUT" + struct.pack("<7i3f3i24f", 4, 4, 2000, 1, 0, 2, 1, 0.5, 0.1, 0.5, 3, 12, 5, *range(24))
    by_metafile = {"x.clm.json": b""} | described
    return [described, by_metafile, *({"x.clm": data} for data in (described["x.clm"], old, new))]


def ini_seeds(folder: Path) -> list[Files]:
    toml = b'[run]\nstart_year = 1\nend_year = 2\n[model.A]\ncommand = "a"\ninputs = ["b"]\n[parameters]\nx = 1.5\n'
    contract = b'[dimensions]\nr = ["a", 1]\n[variable.x]\ndimensions = ["r"]\nmin = 0\n'
    return [
        {"x.toml": toml},
        {"x.toml": contract},
        *({"x.ini": p.read_bytes()} for p in sorted(TEMPLATES.rglob("*.ini"))),
    ]


def exchange_seeds(folder: Path) -> list[Files]:
    text = 'sep=;\r\nprice; 3; 210.5; 1.0D+03; -1.5-100;\r\n"größe"; 1.0; 8e9\r\nnone; 0\r\n'
    plain = {"x.csv": b"population; 3; 8100000000.000000; 0.0000123456789012; -210.5000000000000\n"}
    return [plain] + [{"x.csv": text.encode(encoding)} for encoding in ("utf-8", "utf-16", "cp1252")]


def read_gdx(path: Path) -> None:
    copy_gdx(path, path.with_name("copy"))
    write_arrays(path.with_name("copy"), read_arrays(path, "gdx"), "gdx")


def read_ini(path: Path) -> None:
    if b"[model" in path.read_bytes():
        problems = []
        read_config(path, Overrides(), None, problems)
        if problems:
            raise problems[0]
    else:
        read_contract(path)


class Target(NamedTuple):
    seeds: Callable[[Path], list[Files]]
    read: Callable[[Path], object]
    suffixes: tuple[str, ...]


TARGETS = {
    "gdx": Target(gdx_seeds, read_gdx, (".gdx",)),
    "m": Target(magpie_seeds, lambda path: read_arrays(path, "m"), (".m", ".mz")),
    "clm": Target(clm_seeds, lambda path: read_arrays(path, "clm"), (".clm",)),
    "ini": Target(ini_seeds, read_ini, (".ini", ".toml")),
    "exchange": Target(exchange_seeds, lambda path: read_arrays(path, "exchange"), (".csv",)),
}


def mutated(data: bytes, other: bytes, pick: random.Random) -> bytes:
    at, size = pick.randrange(len(data) + 1), pick.choice([1, 1, 2, 4, 8, 40])
    before, here, after = data[:at], data[at : at + size], data[at + size :]
    number = (pick.choice(NUMBERS) % 256**size).to_bytes(size, pick.choice(["little", "little", "big"]))
    donor = other[(start := pick.randrange(len(other) + 1)) : start + size]
    word = re.compile(rb"[\w.]*").match(data, at).end()
    # Most keep the length, since a binary file whose offsets are shifted is refused at once.
    return pick.choice(
        [
            *[before + number + after] * 3,
            *[before + bytes((byte + pick.choice([1, -1, 128])) % 256 for byte in here[:1]) + data[at + 1 :]] * 3,
            *[before + pick.randbytes(len(here)) + after, before + donor + after] * 2,
            before + pick.choice(WORDS) + here + after,
            before + pick.choice(WORDS) + data[word:],
            before + str(pick.choice(NUMBERS)).encode() + data[word:],
            before + here * pick.choice([2, 3, 2000]) + after,
            before + after,
            before,
        ]
    )[: 5 * MAX_INPUT_BYTES]


class TooSlow(BaseException):
    pass


def too_slow(*_: object) -> None:
    raise TooSlow


def outcome(target: Target, files: Files, folder: Path) -> tuple[str, bool]:
    """Where the reading ended, and whether that is a fault."""
    for path in folder.iterdir():
        path.unlink()
    for name, data in files.items():
        (folder / name).write_bytes(data)
    try:
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS_EACH)
        try:
            target.read(folder / next(iter(files)))
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    except CouplingError as error:
        first = error
        while first.__context__:
            first = first.__context__
        if isinstance(first, MemoryError):
            return "MemoryError", True
        # A problem that was only listed has no place of its own, so its last word stands for it.
        *_, (frame, line) = traceback.walk_tb(first.__traceback__ or error.__traceback__)
        return f"{frame.f_code.co_name} {line} {re.sub('[^a-z]', '', str(error)[-4:])}", not str(error).strip()
    except (Exception, TooSlow) as error:
        place = [f for f in traceback.extract_tb(error.__traceback__) if "site-packages" not in f.filename][-1]
        return f"{type(error).__name__} in {Path(place.filename).name} line {place.lineno}: {str(error)[:200]}", True
    return "values", False


def fuzz(name: str, options: argparse.Namespace) -> int:
    target, pick = TARGETS[name], random.Random(options.seed)
    samples = [p for p in sorted(options.samples.rglob("*")) if p.suffix in target.suffixes] if options.samples else []
    runs, values, seen, faults = 0, 0, set(), set()
    started, cpu_started = time.monotonic(), time.process_time()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        seeds = target.seeds(folder)
        seeds += [{f"x{p.suffix}": p.read_bytes()} for p in samples if p.stat().st_size <= MAX_INPUT_BYTES]
        corpus = list(seeds)
        while runs != options.runs and time.monotonic() - started < 60 * options.minutes:
            files = dict(pick.choice(pick.choice([seeds, corpus])))
            for _ in range(pick.choice([1, 1, 2, 3, 8])):
                chosen = pick.choice(list(files))
                files[chosen] = mutated(files[chosen], next(iter(pick.choice(seeds).values())), pick)
            ending, is_fault = outcome(target, files, folder)
            runs, values = runs + 1, values + (ending == "values")
            if is_fault and ending.partition(":")[0] not in faults:
                faults.add(ending.partition(":")[0])
                (kept := options.keep / f"{name}-{options.seed}-{runs}").mkdir(parents=True, exist_ok=True)
                for file, data in files.items():
                    (kept / file).write_bytes(data)
                print(f"{kept}: {ending}", flush=True)
            elif not is_fault and ending not in seen:
                seen.add(ending)
                corpus.append(files)
    print(
        f"{name}: {runs:,} inputs, {values:,} gave values, {len(faults)} faults; "
        f"{time.monotonic() - started:.0f} s, {time.process_time() - cpu_started:.0f} s of CPU"
    )
    return len(faults)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parsers", nargs="+", choices=TARGETS)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--runs", type=int)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--memory-mb", type=int, default=1024, help="the cap on this process's address space")
    parser.add_argument("--samples", type=Path)
    parser.add_argument("--keep", type=Path, default=Path("runs/fuzz"))
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (options.memory_mb * 2**20,) * 2)
    signal.signal(signal.SIGPROF, too_slow)
    # A warning of numpy's is no clear message.
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", DataWarning)
    return int(sum(fuzz(name, options) for name in options.parsers) > 0)


if __name__ == "__main__":
    sys.exit(main())
