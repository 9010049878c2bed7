"""The files that a model starts from, each with its origin, and what becomes of the links among them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from controller.system.file_names import folded, in_any_spelling
from controller.system.filesystem import read_link
from exchange.errors import InputError


class StartFile(NamedTuple):
    name: str
    path: Path
    home: Path
    """Where it lay when its links were made."""
    kind: Literal["initial", "user", "original", "carried"]
    origin: str
    year: int | None = None
    """The year after which it was saved, where that is known."""
    writer: str | None = None
    written: str = ""
    linked: bool = False
    """Others may use the file, so the model only gets a copy."""

    def goal_of(self, link: str) -> Path:
        at_home = self.home / os.path.relpath(link, self.path)
        parent = os.path.dirname(link) if self.path == self.home else os.path.dirname(os.path.normpath(at_home))
        return Path(os.path.realpath(os.path.join(parent, read_link(link))))


def dead_link(link: str | Path, advice: str = "Mend or remove it.", goal: Path | None = None) -> InputError:
    return InputError(f"is a link to {goal or os.path.realpath(link)}, where nothing is. {advice}", link)


@dataclass
class Start:
    files: list[StartFile] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    deleted: list[str] = field(default_factory=list)
    """State that the user removed from the directory, to start without it."""
    removed: list[str] = field(default_factory=list)
    """Under `state = *`: files that the run which is carried on had removed."""
    superseded: list[str] = field(default_factory=list)
    """Slots of the shelf with state that was carried on from an earlier history than the directory's."""
    _homes: set[str] = field(default_factory=set)

    def add(self, found: Iterable[StartFile]) -> None:
        """Those whose names are not taken."""
        taken = in_any_spelling(file.name for file in self.files)
        self.files += (new := [file for file in found if file.name not in taken])
        self._homes.update(folded(str(file.home)) for file in new)

    def origins(self) -> list[str]:
        return [file.origin for file in self.files]

    def link_rule(self, file: StartFile, link: str) -> str | Path:
        """A run owns its start, so of a link that leads out of it the content is taken."""
        text = read_link(link)
        spelled = os.path.normpath(file.home / os.path.relpath(link, file.path) / os.pardir / text)
        goal, here = file.goal_of(link), os.path.dirname(os.path.normpath(file.home / os.path.relpath(link, file.path)))
        is_inner = link != str(file.path)
        above = (place for place in (Path(spelled), *Path(spelled).parents) if is_inner or place != file.home)
        if any(folded(str(place)) in self._homes for place in above):
            return os.path.relpath(spelled, here) if os.path.isabs(text) else text
        if is_inner and folded(str(file.home)) in self._homes and goal.is_relative_to(os.path.realpath(file.path)):
            return os.path.relpath(goal, os.path.realpath(os.path.dirname(link)))
        if not goal.exists() and file.kind != "carried":
            raise dead_link(link, goal=goal)
        return goal if goal.exists() and not Path(here).is_relative_to(goal) else str(goal)
