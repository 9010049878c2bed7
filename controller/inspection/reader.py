"""Runs opened for reading."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from controller.disk.copies import hash_of
from controller.disk.store import Store
from controller.plan.steps import StepKey
from controller.record.events import Accepted
from controller.record.history import History
from controller.record.kept import Kept
from controller.record.locate import open_record
from exchange.errors import InputError
from exchange.text.decoding import read_text
from exchange.text.stray_bytes import legible, spelled_out


@dataclass(frozen=True, eq=False)
class RunReader:
    """A run as its journal stood when it was opened."""

    name: str
    folder: Path
    history: History
    notes: dict[str, None] = field(default_factory=dict)
    """What reading has found amiss so far, each once. One bad file must not hide the rest of a run."""
    unread: set[Path] = field(default_factory=set)

    def note(self, text: str) -> None:
        self.notes[text] = None

    def give_up(self, path: Path, error: InputError) -> None:
        self.unread.add(path)
        self.note(str(error))

    @cached_property
    def store(self) -> Store:
        return Store(self.folder)

    @cached_property
    def models(self) -> list[str]:
        """In the order in which they run, then those that have left the config."""
        return list(dict.fromkeys(model.name for config in reversed(self.history.configs) for model in config.models))

    @cached_property
    def outdated(self) -> set[StepKey]:
        return self.history.doubtful()

    @cached_property
    def steps(self) -> list[Accepted]:
        """The accepted ones, in the order of the plan."""
        place = {name: index for index, name in enumerate(self.models)}
        return sorted(self.history.accepted.values(), key=lambda step: (step.year, place[step.model]))

    def steps_in(self, year: int) -> list[Accepted]:
        return [step for model in self.models if (step := self.history.accepted.get((year, model)))]

    def require_year(self, year: int) -> None:
        first, last = self.history.config.start_year, self.history.config.end_year
        if not first <= year <= last and not self.steps_in(year):
            raise InputError(f"the run {self.name} has no year {year}; it goes from {first} to {last}.")

    def note_if_edited(self, path: Path, kept: Kept) -> None:
        if hash_of(path) != kept.sha256:
            self.note(f"{path} was edited after it was accepted; it is read as it is now.")

    def text_of(self, path: Path, kept: Kept) -> str | None:
        """A file as it is now. None, and a note, if it cannot be read."""
        try:
            text = read_text(path)
        except InputError as error:
            self.give_up(path, error)
            return None
        self.note_if_edited(path, kept)
        return text


def distinct_names(folders: Sequence[Path]) -> list[str]:
    """Each folder's name, with as many of its parents as tell it from the others."""
    parts = {folder: tuple(map(legible, folder.parts)) for folder in folders}
    if len(set(parts.values())) < len(parts):  # one name in two encodings
        parts = {folder: tuple(map(spelled_out, folder.parts)) for folder in folders}

    def name(folder: Path) -> str:
        others = [parts[other] for other in folders if other != folder]
        lengths = range(1, len(folder.parts))
        length = next((n for n in lengths if all(other[-n:] != parts[folder][-n:] for other in others)), 0)
        return "/".join(parts[folder][-length:])

    return [name(folder) for folder in folders]


def open_each(targets: Iterable[Path]) -> list[RunReader]:
    """One record for each config file or run folder."""
    opened = [open_record(target) for target in targets]
    names = distinct_names([folder for folder, _ in opened])
    return [RunReader(name, *one) for name, one in zip(names, opened, strict=True)]


def open_one(target: Path) -> RunReader:
    return open_each([target])[0]


def open_all(targets: Iterable[Path]) -> list[RunReader]:
    """An ensemble stands for its members. A run that is named twice counts once."""
    from controller.ensembles.members import member_folders

    found: list[Path] = []
    for target in targets:
        members = member_folders(target) if target.is_dir() else None
        if members == []:
            raise InputError("no member of this ensemble has begun yet.", target)
        found += members or [target]
    return list({reader.folder: reader for reader in open_each(found)}.values())
