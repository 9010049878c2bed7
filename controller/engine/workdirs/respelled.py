"""The ledger knows a launch's files by the names that its config had. This says what they are under today's.

Else a folder that holds an old run's restart, or a restart in an old run's folder, would pass for the user's own.
"""

import os
from dataclasses import dataclass, field
from pathlib import Path

from controller.config.names import with_parents
from controller.disk import files
from controller.disk.copies import Copier
from controller.engine.workdirs import links
from controller.engine.workdirs.ledger import ORIGINAL, Ledger, Made, Shelved
from controller.engine.workdirs.provenance import Provenance
from controller.engine.workdirs.remains import strays_in
from controller.engine.workdirs.workdir import Workdir
from controller.plan.coupling import Model
from controller.plan.patterns import Listings
from controller.plan.programs import HAND_WRITTEN_SUFFIXES
from controller.system.file_names import folded


@dataclass
class Respelled:
    """Changes to the ledger's tables. No file has to move for them."""

    made: dict[str, Made | None] = field(default_factory=dict)
    shelf: dict[str, Shelved | None] = field(default_factory=dict)
    strays: list[str] = field(default_factory=list)
    """Files that somebody added to a folder which is otherwise as a launch left it."""
    thinned: list[str] = field(default_factory=list)
    """Such folders from which somebody has only deleted files."""


def written_undeclared(ledger: Ledger, model: Model) -> dict[str, Made]:
    """What `state = *` would have taken, had the model had it then."""
    ignored = model.declared.ignored
    return {
        name: made
        for name, made in ledger.made.items()
        if (made.role, made.model) == ("undeclared", model.name)
        and not (name.lower().endswith(HAND_WRITTEN_SUFFIXES) or (ignored and ignored(name)))
        and not any(os.path.islink(ledger.directory / folder) for folder in with_parents(name.rpartition("/")[0]))
    }


def respelled(provenance: Provenance, model: Model) -> Respelled:
    ledger, declared, found = provenance.ledger, model.declared, Respelled()
    listings = Listings(ledger.directory)
    names = [name for pattern in declared.state for name in declared.find_state(pattern, listings)]
    names += [name for name, made in ledger.made.items() if declared.all_is_state and made.role == "state"]
    originals = ledger.originals()
    outer = (part for name in names if name not in ledger.made for part in with_parents(name) if part in ledger.made)
    for folder in dict.fromkeys(outer):
        _split(provenance, folder, found)
    for name in filter(provenance.is_folder, dict.fromkeys(names)):
        if made := ledger.made.get(name):
            _look_at_remains(provenance, model, name, made, found)
        elif name not in found.made and files.is_folder(ledger.directory / name):
            _join(provenance, model, name, originals, found)
    return found


def note_respelled(workdir: Workdir, model: Model, found: Path) -> Respelled:
    """`found` is where a folder with stray files is about to go."""
    if (anew := respelled(workdir.provenance, model)).made:
        workdir.ledger.note(made=anew.made, shelf=anew.shelf, sync=True)
        workdir.moved_for_user += [found / name for name in anew.strays]
    return anew


def _files_in(ledger: Ledger, name: str) -> list[str]:
    inner = (path for path in files.walk(ledger.directory / name) if not files.is_folder(path))
    return [path.relative_to(ledger.directory).as_posix() for path in inner]


def _split(provenance: Provenance, folder: str, found: Respelled) -> None:
    """The folder was state as a whole, and now single files in it are."""
    ledger, copier = provenance.ledger, Copier(hashes=provenance.hashes)
    made = ledger.made[folder]
    if made.role not in ("state", "unjudged") or not provenance.is_as_noted(folder, made):
        return
    found.made[folder] = None
    for name in _files_in(ledger, folder):
        found.made[name] = made._replace(signature=copier.content(ledger.directory / name).sha256, followed=())
    for slot, shelved in ledger.shelf.items():
        if folded(slot.partition("/")[2]) == folded(folder) and files.is_folder(ledger.folder / slot):
            found.shelf[slot] = None
            for path in (path for path in files.walk(ledger.folder / slot) if not files.is_folder(path)):
                inner = path.relative_to(ledger.folder).as_posix()
                found.shelf[inner] = shelved._replace(sha256=copier.content(path).sha256)


def _join(provenance: Provenance, model: Model, folder: str, originals: list[str], found: Respelled) -> None:
    """Single files in the folder were state or undeclared, and now it is state as a whole."""
    ledger, prefix = provenance.ledger, folded(f"{folder}/")
    inner = {name: made for name, made in ledger.made.items() if folded(name).startswith(prefix)}
    own = {
        name: made
        for name, made in inner.items()
        if made.model in (model.name, "") and made.role != "file" and provenance.maker(name) == "run"
    }
    if not own:
        return
    year = max((made.year for made in own.values() if made.year is not None), default=None)
    # With files of the user's among them, or overwritten, the folder cannot be had as it was before.
    is_whole = own.keys() >= set(_files_in(ledger, folder))
    is_whole &= all(made.new or made.role != "undeclared" for made in own.values())
    found.made |= dict.fromkeys(inner)
    found.made[folder] = Made("undeclared", provenance.signature(folder), model.name, year, new=is_whole)
    slots = [f"{ORIGINAL}/{name}" for name in originals if folded(name).startswith(prefix)]
    if slots and is_whole:
        place = ledger.folder / ORIGINAL / folder
        is_there = all(os.path.lexists(ledger.folder / slot) for slot in slots)
        found.shelf |= dict.fromkeys(slots)
        found.shelf[f"{ORIGINAL}/{folder}"] = Shelved(Copier().content(place).sha256 if is_there else "lost")


def _look_at_remains(provenance: Provenance, model: Model, folder: str, made: Made, found: Respelled) -> None:
    if made.role != "state" or made.year is None or provenance.maker(folder) != "user":
        return
    strays, root = strays_in(provenance, folder, made), provenance.ledger.directory
    if strays == []:
        copier = Copier(links.as_before(root, folder, made.followed), provenance.hashes)
        found.made[folder] = made._replace(signature=copier.content(root / folder).sha256)
        found.thinned.append(folder)
    elif strays and made.year >= model.declared.years.start:  # state that is carried on takes its strays along
        found.made[folder] = Made("unjudged", provenance.signature(folder), model.name)
        found.strays += strays
