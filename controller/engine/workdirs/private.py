"""A run's private copy of a model's directory: the user's files, and none that runs have left there."""

import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from controller.config.names import with_parents
from controller.disk import files, layout
from controller.disk.copies import Copier, follow, hash_of
from controller.disk.stamps import LARGE_BYTES, Hashes
from controller.disk.survey import holds_runs
from controller.engine.workdirs import links
from controller.engine.workdirs.ledger import ORIGINAL, Ledger, Made
from controller.engine.workdirs.own_folders import is_for_state, is_leaving
from controller.engine.workdirs.provenance import Provenance, spare_slot
from controller.engine.workdirs.respelled import respelled, written_undeclared
from controller.plan.coupling import Model
from controller.plan.declared import Declared
from controller.plan.patterns import Listings, normal
from controller.system.file_names import by_name, in_any_spelling
from exchange.text.whole import write_whole

_NEVER_COPIED = (".git", "__pycache__")


class _Entry(NamedTuple):
    """A folder, unless it has a `source` to copy or a `link` to make."""

    name: str
    source: Path | None = None
    link: str | None = None


def refresh_copy(
    model: Model,
    models: Iterable[Model],
    manifest: Path,
    left_out: set[Path],
    of_copy: Provenance,
    aside: Path,
    evidence: Iterable[str],
) -> list[str]:
    """Bring over what the user changed since the last time. What the model changed in its copy stays.

    A file that has changed on both sides moves to `aside`. Returns their names. `evidence` are the further files that
    adapters read there after a launch.
    """
    copy, models, hashes = model.directory, list(models), of_copy.hashes
    if model is not next(one for one in models if one.directory == copy):
        return []  # the first of the models that share a copy does it for all
    copied = by_name(json.loads(manifest.read_bytes()).items() if manifest.exists() and copy.exists() else ())
    found: dict[str, str] = by_name()
    moved: list[str] = []
    state = by_name((name, made.signature) for name, made in of_copy.ledger.made.items() if made.role == "state")
    copy.mkdir(parents=True, exist_ok=True)
    for entry in _Original(model, models, left_out, hashes, evidence).entries():
        name, target = entry.name, copy / entry.name
        if not entry.source and not entry.link:
            if not files.is_folder(target):
                files.remove(target)
                target.mkdir(parents=True)
        elif name in copied and os.path.lexists(target) and copied[name] == _identity(entry, hashes):
            found[name] = copied[name]
        else:
            is_plain = name in copied and target.is_file() and not target.is_symlink()
            if is_plain and hash_of(target, hashes) not in (copied[name], _identity(entry, hashes), state.get(name)):
                files.move(target, aside / name)
                moved.append(name)
            files.remove(files.make_parent(target))
            if entry.source:
                found[name] = Copier(follow, hashes, writable=True).copy(entry.source, target).sha256
            elif entry.link:
                target.symlink_to(entry.link, target_is_directory=(model.source / name).is_dir())
                found[name] = entry.link
    for name in (name for name in copied if name not in found):
        path = copy / name
        if copied[name] == (os.readlink(path) if path.is_symlink() else path.is_file() and hash_of(path, hashes)):
            files.remove(path)  # the user removed it from the directory, and the copy follows
    if found != copied:
        files.sync([copy / name for name in found if found[name] != copied.get(name)], copy.parent)
        write_whole(manifest, json.dumps(found).encode())
    return moved


def _identity(entry: _Entry, hashes: Hashes) -> str | None:
    return hash_of(entry.source, hashes) if entry.source else entry.link


def _is_log(name: str, models: Iterable[Declared]) -> bool:
    return any(pattern.matches(name) for one in models for pattern in one.logs)


class _Original:
    """A model's directory as it would be had no run ever used it, and as a copy must be to share nothing with it."""

    def __init__(
        self, model: Model, models: Iterable[Model], left_out: set[Path], hashes: Hashes, evidence: Iterable[str]
    ) -> None:
        self.root = model.source
        real = os.path.realpath(self.root)
        alike = [one for one in models if one.keys.directory and os.path.realpath(one.source) == real]
        shares = any(one is not model and one.directory == model.directory for one in alike)
        self.neighbours = {one.name: one.declared for one in alike if one is not model or shares}
        self.tenants = [one.declared for one in alike if one.directory == model.directory]
        """The models that run in this copy."""
        self._takes_all = any(one.all_is_state for one in self.tenants)
        self.provenance = Provenance(Ledger(self.root), hashes)
        self.unkept: dict[str, Made] = by_name()
        """What launches wrote before their model had `state = *`."""
        for one in (one for one in alike if one.directory == model.directory and one.declared.all_is_state):
            anew = respelled(self.provenance, one)
            self.provenance = Provenance(self.provenance.ledger.supposing(made=anew.made, shelf=anew.shelf), hashes)
            self.unkept.update(written_undeclared(self.provenance.ledger, one))
        self.ledger = self.provenance.ledger
        self.left_out = set(map(str, left_out))
        self.written_into = in_any_spelling(self._written_into(evidence))

    def _written_into(self, evidence: Iterable[str]) -> set[str]:
        """The folders and links on the way to a declared name."""
        listings, found = Listings(self.root), set()
        waiting: list[str] = []
        waiting += (part for name in evidence for part in with_parents(name.rpartition("/")[0]))
        for pattern in (pattern for one in self.tenants for pattern in one.written):
            waiting += (name for parent in pattern.parents for name in parent.find(listings))
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                if (self.root / name).is_symlink() and (goal := links.inner_goal(str(self.root / name), self.root)):
                    waiting += [normal(str(part)) for part in (Path(goal), *Path(goal).parents[:-1])]
        return found

    def entries(self) -> Iterator[_Entry]:
        yield from self._below("", behind_link=False)
        for name in self.ledger.originals():
            is_deleted = self._takes_all and self.provenance.was_deleted(name)
            if not self._is_state(name) and self.provenance.maker(name) != "user" and not is_deleted:
                yield from self._saved(name, self.ledger.folder / ORIGINAL / name)

    def _saved(self, name: str, place: Path) -> Iterator[_Entry]:
        for path in files.walk(place):
            inner = normal(os.path.join(name, path.relative_to(place)))
            text = os.readlink(path) if path.is_symlink() else ""
            if (
                text
                and links.is_within(os.path.normpath(self.root / inner / os.pardir / text), self.root)
                and not os.path.isabs(text)
            ):
                yield _Entry(inner, link=text)
            elif path.is_file():
                yield _Entry(inner, source=path)

    def _is_state(self, name: str) -> bool:
        return any(one.is_state(name) for one in self.tenants)

    def _is_a_neighbours(self, name: str, made: Made) -> bool:
        """What a model of another config wrote may be this one's data."""
        if made.role == "undeclared" or not (one := self.neighbours.get(made.model)):
            return False
        return one.all_is_state or one.is_state(name) or any(p.matches(name) for p in (*one.outputs, *one.given))

    def _is_from_a_run(self, name: str) -> bool:
        made = self.ledger.made.get(name)
        is_state = made is not None and made.role in ("state", "unjudged") and self._takes_all
        is_given = any(pattern.matches(name) for one in self.tenants for pattern in one.given)
        # What a spin-up printed is not printed again in a branch, and a later model may read it.
        is_log = _is_log(name, (one for one in self.tenants if not one.keys.once))
        if made and (is_state or is_given or is_log or name in self.unkept or self._is_a_neighbours(name, made)):
            return self.provenance.maker(name) != "user"
        return self.provenance.may_be_cut_off_state(name)

    def _is_output(self, name: str) -> bool:
        fitting = [
            p
            for one in self.tenants
            for p in one.outputs
            if p.matches(name) and not (p.is_wild and any(other.is_spoken_for(name) for other in self.tenants))
        ]
        if any(p.is_dated and (p.year_of(name) or 0) >= p.years.start for p in fitting):
            return True
        return any(not p.is_dated for p in fitting) and not self._is_read_before_written(name)

    def _is_read_before_written(self, name: str) -> bool:
        """The user's first version of one model's output, which a model that runs earlier may read."""
        path = self.root / name
        is_plain = path.is_file() and not path.is_symlink()
        return len(self.tenants) > 1 and is_plain and self.provenance.maker(name) == "user"

    def _below(self, folder: str, behind_link: bool) -> Iterator[_Entry]:
        for entry in sorted(os.listdir(self.root / folder)):
            name, path = folder + entry, self.root / folder / entry
            if entry in _NEVER_COPIED or entry.startswith(layout.NOTES) or self._is_state(name):
                continue
            if str(path) in self.left_out or (
                path.is_dir() and (os.path.realpath(path) in self.left_out or holds_runs(path))
            ):
                continue
            if self._is_output(name):
                if path.is_dir() and (name in self.ledger.fixtures or name not in self.ledger.made):
                    yield _Entry(name)
            elif self._is_from_a_run(name):
                yield from self._saved(name, self.ledger.folder / spare_slot(name))
            elif path.is_symlink() or behind_link:
                yield from self._linked(name, path, behind_link)
            elif path.is_dir():
                inner = list(self._below(f"{name}/", behind_link))
                if (inner or name not in self.ledger.folders) and not self._is_spent(name, inner):
                    yield from (_Entry(name), *inner)
            elif path.is_file():
                yield _Entry(name, source=path)

    def _is_spent(self, folder: str, inner: list[_Entry]) -> bool:
        """Whether a launch made it for state, of which the copy gets none from here."""
        birth = self.ledger.births.get(folder)
        owners = [one for one in self.tenants if birth and is_for_state(one, folder, birth)]
        left = [entry.name for entry in inner if entry.source or entry.link]
        left = [name for name in left if not (birth and owners and is_leaving(self.provenance, birth.model, name))]
        return any(
            all((one.ignored and one.ignored(name)) or _is_log(name, self.tenants) for name in left) for one in owners
        )

    def _linked(self, name: str, path: Path, behind_link: bool) -> Iterator[_Entry]:
        """A link within the directory stays within the copy; one to data elsewhere still leads there."""
        if path.is_symlink() and (goal := links.inner_goal(str(path), self.root)):
            yield _Entry(name, link=os.path.relpath(self.root / goal, path.parent))
        elif name in self.written_into:
            yield _Entry(name)
            yield from self._below(f"{name}/", behind_link=True) if path.is_dir() else ()
        elif path.is_file() and self._may_be_written(name, path, behind_link):
            yield _Entry(name, source=path)
        else:
            yield _Entry(name, link=links.outer_goal(str(path)) if path.is_symlink() else os.path.realpath(path))

    def _may_be_written(self, name: str, path: Path, behind_link: bool) -> bool:
        if any(one.ignored and one.ignored(name) for one in self.tenants):
            return False
        return self._takes_all or name in self.ledger.made or (behind_link and path.stat().st_size < LARGE_BYTES)
