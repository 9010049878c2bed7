"""The place in which a year is run again: copies of the models' directories, among stand-ins for all around them.

So `../data`, `@@{project}/model` and links lead the right way. What a model may write to is a copy, which all models
share as they did the original. The rest is linked.
"""

import contextlib
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from controller.disk import files
from controller.disk.copies import Copier
from controller.disk.stamps import LARGE_BYTES
from controller.engine.outside_writes import OutsideWrites, Times, is_left_alone, real
from controller.engine.workdirs.ledger import Ledger
from controller.plan.coupling import Coupling, Model
from controller.plan.patterns import Listings
from controller.system import filesystem

_BYTES_OF_SMALL_FILES = 2**26


class Mirror:
    def __init__(self, coupling: Coupling, scratch: Path, times: Times, all_in_copies: bool) -> None:
        """`all_in_copies`: the run gave every model a private copy."""
        self._project, self._scratch = coupling.config.project, scratch
        owners = [model for model in coupling.models.values() if model.keys.directory]
        self.left_out = {path for model in owners for path in _unsaved(model)}
        """What the copies of the directories are not to get from the originals."""
        models = [model for model in owners if model.source.anchor == self._project.anchor]
        self._root = Path(os.path.commonpath([self._project, *(model.source for model in models)]))
        self._copies = {real(model.source): self._spelled(model.source) for model in reversed(models)}
        self._places = dict(self._copies)
        """By real path: where a folder's stand-in is, and so that of all in it."""
        self._absent: set[Path] = set()
        """What runs have left behind a link, and the rerun must bring back or write anew."""
        self._taken_in: set[Path] = set()
        self._room = _BYTES_OF_SMALL_FILES
        if models:
            self._build(models, times, all_in_copies)

    def around(self, coupling: Coupling) -> Coupling:
        """The same coupling, with its models in the mirror."""
        users = Counter(real(model.source) for model in coupling.models.values() if model.keys.directory)
        models = {
            name: replace(model, directory=self._copies.get(real(model.source), model.directory))
            if model.keys.directory and not (model.keys.copy_directory and users[real(model.source)] > 1)
            else model
            for name, model in coupling.models.items()
        }
        stand_in = self._spelled(self._project)
        if stand_in.exists() or any(map(stand_in.is_relative_to, self._copies.values())):
            parameters = coupling.config.parameters
            moved = {name: self._moved(value, stand_in) for name, value in parameters.items()}
            for name, model in models.items():
                tokens = model.tokens.plus({**moved, "project": stand_in})
                models[name] = replace(model, declared=replace(model.declared, tokens=tokens))
        return replace(coupling, models=models)

    def _moved(self, value: str, stand_in: Path) -> str:
        """The scratch folder may itself lie in the project."""
        parts = value.split(str(self._scratch))
        return str(self._scratch).join(part.replace(str(self._project), str(stand_in)) for part in parts)

    def _spelled(self, path: Path) -> Path:
        return self._scratch / "mirror" / path.relative_to(self._root.parent)

    def _place_of(self, path: Path) -> Path:
        for known in (path, *path.parents):
            if known in self._places:
                return self._places[known] / path.relative_to(known)
        return self._scratch.joinpath("elsewhere", "".join(filter(str.isalnum, path.anchor)), *path.parts[1:])

    def _build(self, models: list[Model], times: Times, all_in_copies: bool) -> None:
        sources = {model.source for model in models}
        above = {parent for one in (*sources, self._project / "any") for parent in one.parents}
        above = {one for one in above if one.is_relative_to(self._root.parent)}
        above = {one for one in above if not any(map(one.is_relative_to, sources))}
        for folder in sorted(above):
            self._places.setdefault(real(folder), self._spelled(folder))
        links = {link for model in models for link in _links_out_of(model.source)}
        needed = set(map(real, above))
        for model in models:
            items, ways = set(_declared(model)), set(_ways(model))
            if all_in_copies or model.keys.copy_directory:
                links -= ways  # these were its own in the run too
            else:
                fixtures = set(_fixtures(model))
                needed |= {*map(real, ways), *(real(path.parent) / path.name for path in fixtures - links)}
                self._absent |= {real(path.parent) / path.name for path in (*items, *_made(model))}
                self._take_in(model, links & fixtures & items)
            links = {link for link in links if items.isdisjoint((link, *link.parents))}
        self._written = written = OutsideWrites(self._taken_in | self._copies.keys(), times)
        written.search([real(self._project), *sorted(map(real, links))], is_ours=True)
        written.search(sorted({real(one.parent) for one in (self._project, *sources)}), is_ours=False)
        for folder in needed:
            written.open(folder)
        self._lay_out(needed)
        for link in sorted(links):
            if (goal := self._lead(real(link))) != real(link):
                source = next(source for source in sorted(sources) if link.is_relative_to(source))
                self._link(files.make_parent(self._copies[real(source)] / link.relative_to(source)), goal)
                self.left_out.add(link)

    def _take_in(self, model: Model, links: set[Path]) -> None:
        """A linked output or state folder is a plain one in the copy, so all other ways to it must lead there."""
        for link in links:
            if self._copies.keys().isdisjoint(real(link).parents):
                self._places[real(link)] = self._copies[real(model.source)] / link.relative_to(model.source)
                self._taken_in.add(real(link))

    def _lay_out(self, needed: set[Path]) -> None:
        """All folders are made before any link, so that nothing is written through one."""
        written = self._written
        for path in (*written.folders, *written.files):
            for parent in path.parents:
                if path in self._places:
                    break
                written.open(path := parent)
        folders = [one for one in written.folders if one in needed or self._absent.isdisjoint((one, *one.parents))]
        for place in (*self._copies.values(), *map(self._place_of, folders)):
            files.make_folder(place)
        for folder in (one for one in folders if self._absent.isdisjoint((one, *one.parents))):
            with contextlib.suppress(PermissionError, FileNotFoundError):
                for path in list(folder.iterdir()):
                    self._stand_in(path, self._place_of(folder) / path.name)

    def _stand_in(self, path: Path, place: Path) -> None:
        if path in self._absent or os.path.lexists(place):
            return
        if path in self._written.files or self._is_cheap_to_copy(path):
            with contextlib.suppress(PermissionError, FileNotFoundError):
                Copier().copy(path, place)
                return
        goal = self._lead(real(path))
        self._link(place, path if goal == place else goal)

    def _is_cheap_to_copy(self, path: Path) -> bool:
        """A model may tell a link from a file, as `find -type f` does."""
        if not path.is_relative_to(real(self._project)) or path.is_symlink() or not path.is_file():
            return False
        size = path.stat().st_size
        self._room -= size if size < LARGE_BYTES else 0
        return size < LARGE_BYTES and self._room > 0

    def _lead(self, path: Path) -> Path:
        """To its stand-in, unless that is a mere link."""
        written = self._written
        is_new = path.parent in written.folders and not path.exists()
        is_own = is_new or path in written.folders or path in written.files or written.is_copied(path)
        return self._place_of(path) if is_own else path

    def _link(self, place: Path, goal: Path) -> None:
        """Where a folder cannot be linked, as on a Windows share, the files of one in the project may be."""
        try:
            filesystem.stand_in(place, goal)
        except OSError:
            if files.is_folder(goal) and real(self._project) in goal.parents and goal not in place.parents:
                place.mkdir(exist_ok=True)  # a junction that failed leaves its folder
                for path in goal.iterdir():
                    self._link(place / path.name, path)


def _links_out_of(source: Path) -> Iterator[Path]:
    for folder, folders, names in os.walk(source):
        for path in (Path(folder, name) for name in (*folders, *names)):
            if path.is_symlink() and not real(path).is_relative_to(real(source)):
                yield path
        folders[:] = [name for name in folders if not is_left_alone(Path(folder, name))]


def _unsaved(model: Model) -> Iterator[Path]:
    """Files that launches made and no run keeps. A year that needs one does not follow from its saved state."""
    made = Ledger(model.source).made
    return (model.source / name for name, one in made.items() if one.role == "undeclared" and one.new)


def _made(model: Model) -> Iterator[Path]:
    made = Ledger(model.source).made
    return (model.source / name for name, one in made.items() if one.role != "undeclared" or one.new)


def _declared(model: Model) -> Iterator[Path]:
    """What the run puts there or a launch writes. An output of a year before the run is the user's."""
    declared, listings = model.declared, Listings(model.source)
    names = [name for pattern in declared.state for name in declared.find_state(pattern, listings)]
    names += [name for pattern in declared.given for name in pattern.find(listings)]
    for pattern in declared.outputs:
        found = (name for name in pattern.find(listings) if not (pattern.is_wild and declared.is_spoken_for(name)))
        names += [name for name in found if not pattern.is_dated or (pattern.year_of(name) or 0) >= pattern.years.start]
    return (model.source / name for name in names)


def _fixtures(model: Model) -> Iterator[Path]:
    """The folders that the user made for its outputs."""
    return (model.source / name for name in Ledger(model.source).fixtures)


def _ways(model: Model) -> Iterator[Path]:
    """The folders on the way to a declared name, in which the controller itself writes and deletes."""
    declared, listings = model.declared, Listings(model.source)
    for pattern in declared.written:
        for parent in Path(pattern.text).parents[:-1]:
            yield from (model.source / name for name in replace(pattern, text=parent.as_posix()).find(listings))
    streams = model.fill((model.keys.stdout,), model.schedule.first)
    names = (*streams, *Ledger(model.source).made)
    yield from (model.source / parent for name in names for parent in Path(name).parents[:-1])
