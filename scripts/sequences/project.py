"""A project drawn at random, and all that its user does to its files."""

import os
import random
import shutil
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from oracle import FIRST, FIRST_INPUT, Coupling, require
from shapes import SHAPES, script

PADDING = b"padding\n" * 140_000


@dataclass(frozen=True)
class Model:
    shape: str
    directory: str
    copied: bool
    origin: str
    """Where its spin-up lies: `directory`, `initial`, or at first `nowhere`."""


def files(folder: Path | str) -> Iterator[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                yield from files(entry.path)
            else:
                yield entry


def snapshot(*folders: Path) -> dict[str, object]:
    def content(entry: os.DirEntry[str]) -> object:
        if entry.is_symlink():
            return os.readlink(entry)
        with open(entry, "rb") as file:
            return zlib.crc32(file.read())

    return {entry.path: content(entry) for folder in folders for entry in files(folder) if entry.name != "lock"}


def differences(before: dict[str, object], after: dict[str, object]) -> list[str]:
    return sorted({path for path, _ in before.items() ^ after.items()})


class Project:
    def __init__(self, world: Path, chance: random.Random, padded: bool, keep_every: int | None) -> None:
        self.world, self.root, self.keep_every = world, world / "p0", keep_every
        self.padding = PADDING if padded else b""
        self.linked = chance.random() < 0.25
        kind = chance.choice(["solo", "solo", "chain", "chain", "loop"])
        names = {"solo": "A", "chain": "AB", "loop": "ABC"}[kind]
        self.coupling = Coupling(kind, dict.fromkeys(names, 1))
        together = chance.random() < 0.3
        self.models = {name: self._draw(chance, "both" if together else name.lower()) for name in names}
        self.spin_ups = {name: {0} for name in names}
        self.superseded: dict[str, set[int]] = {}
        self.newest: dict[str, int] = {}
        self.untouchable: dict[Path, dict[str, object]] = {}
        self.notes: list[str] = []
        self._after_kill: set[str] = set()
        """The notes that were left after a kill where a model has `state = *`."""
        self._doubted: set[str] = set()
        self.touched: set[str] = set()
        """The names of the files that the user has changed since the first command."""
        for folder in ("p0/initial", "scratch", "shared"):
            (world / folder).mkdir(parents=True)
        (world / "padding").write_bytes(self.padding)
        (world / "door").symlink_to("p0")
        (self.root / f"initial/B{FIRST - 1}.csv").write_text(f"v; 1; {FIRST_INPUT}\n")
        for name, model in self.models.items():
            self._build(name, model, chance)
        self.write_config()
        self.touched.clear()

    @staticmethod
    def _draw(chance: random.Random, directory: str) -> Model:
        shape = chance.choice(list(SHAPES))
        origins = {"shared": ["directory"], "scratch": ["directory", "nowhere", "nowhere", "initial"]}
        origin = chance.choice(origins.get(shape, ["directory", "directory", "initial", "nowhere"]))
        return Model(shape, directory, chance.random() < 0.2, origin)

    def _build(self, name: str, model: Model, chance: random.Random) -> None:
        directory = self.root / model.directory
        directory.mkdir(exist_ok=True)
        reads, looped = bool(self.coupling.source(name)), name in self.coupling.looped
        (directory / f"{name}.sh").write_text(script(name, SHAPES[model.shape], reads, looped))
        self.leave_note(f"{model.directory}/notes.txt")
        if model.shape == "scratch":
            (self.world / "scratch" / name).mkdir()
            (directory / f"{name}.R").symlink_to(self.world / "scratch" / name)
        if model.origin != "nowhere":
            self.put_spin_up(name, chance.randrange(10**6, 10**7), in_place=False)
            self.superseded[name] = set()

    @property
    def cwd(self) -> Path:
        return self.world if self.linked else self.root

    @property
    def copies_others(self) -> bool:
        """Whether a private copy is made of a directory that another model works in, and so changes with its files."""
        return len(self.models) > 1 and any(one.copied and one.directory == "both" for one in self.models.values())

    def spell(self, path: str) -> str:
        return f"door/{path}" if self.linked else path

    def write_config(self, renamed: str = "") -> None:
        lines = ["[run]", f"start_year = {FIRST}", f"end_year = {FIRST + 2}"]
        lines += [f"keep_every = {self.keep_every}"] * bool(self.keep_every) + ["[parameters]", "k = 1"]
        for name, model in self.models.items():
            lines += [f"[model.{name}{'2' * (name == renamed)}]", f"directory = {model.directory}"]
            lines += [f"command = sh {name}.sh @@y @@{{k}}", "env = RUN=@@{run_dir}", f"outputs = {name}@@y.csv"]
            lines += [f"state = {SHAPES[model.shape].state.replace('#', name)}"]
            lines += [f"every = {self.coupling.every[name]}"] + ["copy_directory = true"] * model.copied
            if source := self.coupling.source(name):
                lines += [f"inputs = {source[0]}{'@@{y-1}' if source[1] else '@@y'}.csv -> {name}.in"]
        if self.coupling.looped:
            lines += ["[loop.both]", "models = A, B", "watch = v", "acceleration = relaxation", "relaxation = 1"]
            lines += ["tolerance = 1e-12"]
        (self.root / "config.ini").write_text("\n".join(lines) + "\n")

    def put_spin_up(self, name: str, value: int, in_place: bool) -> None:
        model = self.models[name]
        folder = self.root / (f"initial/{name}" if model.origin == "initial" else model.directory)
        path = folder / SHAPES[model.shape].spin_up.replace("#", name)
        if model.shape == "scratch" and model.origin != "initial":
            path = self.world / "scratch" / name / path.name
        if model.shape == "latest":
            shutil.rmtree(path.parent, ignore_errors=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        if not in_place or model.shape == "shared":
            path.unlink(missing_ok=True)
        if model.shape == "shared":
            path.symlink_to(self.world / "shared" / str(value))
        path.write_bytes(b"%d\n" % value + self.padding)
        if model.shape == "latest":
            (path.parent / "latest").symlink_to(path.name)
        if model.shape == "shared":
            self.untouchable[self.world / "shared"] = snapshot(self.world / "shared")
        self.touched.add(path.name)
        self.superseded[name] = self.superseded.get(name, set()) | self.spin_ups[name]
        self.spin_ups[name], self.newest[name] = {value}, value

    def leave_note(self, path: str, after_kill: bool = False) -> None:
        (self.root / path).write_text("mine")
        self.notes.append(path)
        self.touched.add(Path(path).name)
        starred = {one.directory for one in self.models.values() if SHAPES[one.shape].state == "*" and not one.copied}
        if after_kill and str(Path(path).parent) in starred:
            self._after_kill.add(path)

    def doubt_notes(self, names: set[str]) -> None:
        """The user was told that these cannot be told from a launch's files, and where they go."""
        self._doubted |= {note for note in self._after_kill if Path(note).name in names}

    def relocate(self, how: str) -> None:
        old, self.root = self.root, self.root.with_name(f"p{int(self.root.name[1:]) + 1}")
        if how == "mv":
            old.rename(self.root)
        else:
            shutil.copytree(
                old, self.root, symlinks=True, copy_function=shutil.copy2 if how == "cp -a" else shutil.copy
            )
            self.untouchable[old] = snapshot(old)
        (self.world / "door").unlink()
        (self.world / "door").symlink_to(self.root.name)

    def snapshot(self) -> dict[str, object]:
        return snapshot(self.root, self.world / "scratch")

    def check_users_files(self) -> None:
        for folder, before in self.untouchable.items():
            require(not (changed := differences(before, snapshot(folder))), f"{changed} must never change")
        for note in self.notes:
            aside = self.root.glob(f"runs/*/set-aside/found/*/*/{Path(note).name}") if note in self._doubted else ()
            places = (self.root / note, *aside)
            require(any(place.is_file() and place.read_text() == "mine" for place in places), f"{note} is lost")
        for name, value in self.newest.items():
            require(self._holds(b"%d\n" % value + self.padding), f"the spin-up {value} of {name} is lost")
        for name, model in self.models.items():
            if model.shape == "scratch":
                links = (os.readlink(entry) for entry in files(self.root / model.directory) if entry.is_symlink())
                require(str(self.world / "scratch" / name) in links, f"the link from {name}.R to scratch is lost")

    def _holds(self, content: bytes) -> bool:
        folders = [self.world / "shared", self.root, self.world / "scratch"]
        entries = (entry for folder in folders for entry in files(folder) if entry.is_file(follow_symlinks=False))
        return any(entry.stat().st_size == len(content) and Path(entry).read_bytes() == content for entry in entries)
