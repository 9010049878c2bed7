"""Every file that a run keeps is stored, found, handed out and discarded here."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from controller.config.names import base_name
from controller.disk import files, layout
from controller.disk.files import Content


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

    def step(self, year: int, model: str, round: int = 0) -> StepFolder:
        return StepFolder(self.folder.joinpath(str(year), model, f"round-{round}" if round else ""))

    def of(self, step: OfAStep) -> StepFolder:
        return self.step(step.year, step.model, step.round)

    def initial(self, name: str) -> Path:
        """The run's copy of a first-year file."""
        return self.folder.joinpath(layout.INITIAL, name)

    def loop(self, year: int, loop: str) -> Path:
        """Holds what each round was given. No model can have this name, as none starts with an underscore."""
        return self.folder / str(year) / f"_loop.{loop}"

    def guess(self, year: int, loop: str, round: int, name: str) -> Path:
        return self.loop(year, loop) / f"round-{round}" / name

    def keep(self, source: Path, place: Path) -> Content:
        """Copy a file or folder to a place that no line of the journal vouches for yet."""
        files.remove(place)  # from a controller that died at this point
        return files.copy(source, files.make_parent(place))

    def keep_bytes(self, data: bytes, place: Path) -> Content:
        files.make_parent(place).write_bytes(data)
        return Content(hashlib.sha256(data).hexdigest(), len(data))

    def share(self, other: "Store", place: Path) -> Content:
        """Keep what another run has at `place`, at the same place in this one."""
        return self.keep(place, self.folder / place.relative_to(other.folder))

    def hand_out(self, place: Path, target: Path) -> Content:
        """Give a model a copy of its own."""
        return files.copy(place, files.make_parent(target))

    def discard(self, place: Path) -> None:
        files.remove(place)
