"""Every file that a run keeps is stored, found, handed out and discarded here."""

import contextlib
import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from controller.config.names import base_name
from controller.disk import files, layout
from controller.disk.copies import Content, Copier, LinkRule, follow, has_content
from controller.disk.stamps import Hashes


class OfAStep(Protocol):
    @property
    def year(self) -> int: ...
    @property
    def model(self) -> str: ...
    @property
    def round(self) -> int: ...


@dataclass(frozen=True, slots=True)
class StepFolder:
    """The files of one step, round or failed attempt, by their names in the model's directory."""

    path: Path

    def output(self, name: str) -> Path:
        return self.path / base_name(name)

    def state(self, name: str = "") -> Path:
        return self.path.joinpath(layout.STATE, name)

    def evidence(self, name: str = "") -> Path:
        return self.path.joinpath(layout.EVIDENCE, name)

    def template(self, name: str = "") -> Path:
        return self.path.joinpath(layout.TEMPLATES, name)

    @property
    def logs(self) -> tuple[Path, Path]:
        return self.path / layout.STDOUT, self.path / layout.STDERR


@dataclass(frozen=True, slots=True)
class Store:
    folder: Path
    """The run folder."""
    hashes: Hashes | None = None

    def step(self, year: int, model: str, round: int = 0) -> StepFolder:
        return StepFolder(self.folder.joinpath(str(year), model, f"round-{round}" if round else ""))

    def of(self, step: OfAStep) -> StepFolder:
        return self.step(step.year, step.model, step.round)

    def initial(self, name: str) -> Path:
        """The run's copy of a first-year file."""
        return self.folder.joinpath(layout.INITIAL, name)

    def start(self, model: str, name: str = "") -> Path:
        """The state that a model's first step starts from."""
        return self.folder.joinpath(layout.INITIAL, model, name)

    def loop(self, year: int, loop: str) -> Path:
        """Holds what each round was given. No model can have this name, as none starts with an underscore."""
        return self.folder / str(year) / f"_loop.{loop}"

    def guess(self, year: int, loop: str, round: int, name: str) -> Path:
        return self.loop(year, loop) / f"round-{round}" / name

    def name_of(self, place: Path) -> str:
        """As the journal spells it."""
        return place.relative_to(self.folder).as_posix()

    def keep(self, source: Path, place: Path, links: LinkRule = os.readlink, writable: bool = False) -> Content:
        """Copy a file or folder to a place that no line of the journal vouches for yet."""
        files.remove(place)  # from a controller that died at this point
        return Copier(links, self.hashes, writable).copy(source, files.make_parent(place))

    def holds(self, place: Path, sha256: str) -> bool:
        return has_content(place, sha256, self.hashes)

    def keep_bytes(self, data: bytes, place: Path) -> Content:
        files.make_parent(place).write_bytes(data)
        return Content(hashlib.sha256(data).hexdigest(), len(data))

    def hand_out(self, place: Path, sha256: str, target: Path, writable: bool = False) -> bool:
        """Copy for a model, to a free place or into an empty folder. False, and no copy, if it is lost or edited."""
        into_folder = target.is_dir()
        for links in (os.readlink, follow):  # the user may have moved it elsewhere, and left a link
            with contextlib.suppress(FileNotFoundError, FileExistsError):
                if Copier(links, self.hashes, writable).copy(place, files.make_parent(target)).sha256 == sha256:
                    return True
            for path in list(target.iterdir()) if into_folder else [target]:
                files.remove(path)
            if not any(path.is_symlink() for path in files.walk(place)):
                break
        return False

    def share(self, other: "Store", place: Path, sha256: str | None = None) -> bool:
        """Keep what another run has at `place`, at the same place in this one. False if it is lost or was edited."""
        own = self.folder / place.relative_to(other.folder)
        if sha256 is None:
            self.keep(place, own, follow)
            return True
        return other.hand_out(place, sha256, own)

    def discard(self, place: Path) -> None:
        files.remove(place)
