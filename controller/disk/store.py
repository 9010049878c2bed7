"""Every file that a run keeps is stored, found, handed out and discarded here."""

import contextlib
import hashlib
import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Protocol

from controller.config.names import base_name
from controller.disk import files, layout
from controller.disk.copies import LinkRule, follow, has_content
from controller.disk.sharing import HandingOut, Index, Keeping, Presuming
from controller.disk.stamps import LARGE_BYTES, Hashes
from controller.disk.transfer import Content


class OfAStep(Protocol):
    @property
    def year(self) -> int: ...
    @property
    def model(self) -> str: ...
    @property
    def round(self) -> int: ...


@dataclass(frozen=True)
class StepFolder:
    """The files of one step, round or failed attempt, by their names in the model's directory."""

    path: Path

    def output(self, name: str) -> Path:
        return layout.below(self.path, base_name(name))

    def state(self, name: str = "") -> Path:
        return self.path.joinpath(layout.STATE, name)

    def evidence(self, name: str = "") -> Path:
        return self.path.joinpath(layout.EVIDENCE, name)

    def template(self, name: str = "") -> Path:
        return self.path.joinpath(layout.TEMPLATES, name)

    @cached_property
    def logs(self) -> tuple[Path, Path]:
        return self.path / layout.STDOUT, self.path / layout.STDERR

    def logs_with(self, own: Iterable[str]) -> list[Path]:
        """Also those of the model's own, as the journal names them, that are there."""
        return [*self.logs, *filter(Path.is_file, map(self.path.joinpath, own))]


@dataclass(frozen=True, slots=True)
class Store:
    folder: Path
    """The run folder."""
    hashes: Hashes = field(default_factory=Hashes)
    index: Index | None = None

    @classmethod
    def remembering(cls, folder: Path) -> "Store":
        """With what earlier controllers have learnt of the run's large files. `save` adds to that."""
        notes = folder / layout.SURVEYS
        return cls(folder, Hashes(notes / "_hashes.json"), Index(folder, notes / "_index.json"))

    def save(self) -> None:
        self.hashes.save()
        if self.index:
            self.index.save()

    def step(self, year: int, model: str, round: int = 0) -> StepFolder:
        return StepFolder(layout.below(self.folder, str(year), model, f"round-{round}" if round else ""))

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
        if os.path.lexists(place):
            files.remove(place)  # from a controller that died at this point
        return Keeping(links, self.hashes, writable, self.index).copy(source, files.make_parent(place))

    def holds(self, place: Path, sha256: str) -> bool:
        return has_content(place, sha256, self.hashes)

    def keep_bytes(self, data: bytes, place: Path) -> Content:
        files.make_parent(place).write_bytes(data)
        return Content(hashlib.sha256(data).hexdigest(), len(data))

    def seems_to_hold(self, place: Path, sha256: str) -> bool:
        """Trusts that a shared file is as it was. Whatever is handed out is hashed then."""
        with contextlib.suppress(OSError):
            if Presuming(hashes=self.hashes).content(place).sha256 == sha256:
                return True
        return self.holds(place, sha256)

    def hand_out(self, place: Path, sha256: str, target: Path, writable: bool = False) -> bool:
        """Copy for a model, to a free place or into an empty folder. False, and no copy, if it is lost or edited."""
        into_folder = target.is_dir()
        for links in (os.readlink, follow):  # the user may have moved it elsewhere, and left a link
            with contextlib.suppress(FileNotFoundError, FileExistsError):
                if HandingOut(links, self.hashes, writable).copy(place, files.make_parent(target)).sha256 == sha256:
                    return True
            for path in list(target.iterdir()) if into_folder else [target]:
                files.remove(path)
            if not any(path.is_symlink() for path in files.walk(place)):
                break
        return False

    def share(self, other: "Store", place: Path, content: Content | None = None, recorded: float = math.inf) -> bool:
        """Keep what another run has at `place`, at the same place in this one. False if it is lost or was edited."""
        own = files.make_parent(self.folder / place.relative_to(other.folder))
        for links in (os.readlink, follow) if content else (follow,):
            copier = Presuming(links, other.hashes, recorded=recorded)
            with contextlib.suppress(FileNotFoundError):
                found = copier.copy(place, own)
                if content in (None, found) or (content and copier.unread and found.bytes == content.bytes):
                    return True
            files.remove(own)
        return False

    def discard(self, place: Path) -> None:
        """Removing a link gives the file a new change time, which must not cost its other links their known hash."""
        large = (
            [(path, status) for path in files.walk(place) if (status := path.lstat()).st_size >= LARGE_BYTES]
            if os.path.lexists(place)
            else []
        )
        known = [sha256 for _, status in large if (sha256 := self.hashes.get(status))]
        others = [(other, sha256) for sha256 in known if self.index and (other := self.index.place_of(sha256))]
        others = [
            (other, sha256) for other, sha256 in others if other.exists() and self.hashes.get(other.stat()) == sha256
        ]
        files.remove(place)
        for _, status in large:
            self.hashes.forget(status)
        for other, sha256 in others:
            if other.exists():
                self.hashes.learn(other.stat(), sha256)
