"""A member's basis: the user's files that it was computed from, as its own run folder has them on record."""

import contextlib
import json
import os
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal, NamedTuple

from controller.config.names import lies_in
from controller.disk import layout
from controller.engine.changes import setting_of
from controller.engine.intent import Intent
from controller.engine.neighbours import as_begun
from controller.engine.state.start import start_of
from controller.ensembles.member_run import first_own_year
from controller.plan.coupling import Coupling, Model
from controller.plan.programs import Programs, called_name
from controller.record.events import Accepted, SetAside, SourcesChanged
from controller.record.history import History
from controller.record.journal import Journal

_real = cache(os.path.realpath)


class Version(NamedTuple):
    content: str
    """A hash, or else the text of a link, or what `unread` gives."""
    edited_after: tuple[int, ...] = ()
    """The member keeps years up to each of these that it computed with an earlier version."""


class Area(NamedTuple):
    """Only files of one area are compared. A parameter that names another directory or file names another area."""

    kind: Literal["start", "first-year", "directory", "outside"]
    root: Path
    model: str = ""
    initial: Path | None = None


@dataclass(frozen=True)
class Holding:
    """What a member had of one area."""

    area: Area
    versions: frozenset[tuple[str, Version | None]]
    """By name below the root. None for a file that it had, and that need not be like another member's."""
    scope: Hashable = None
    """A file that it lacks is a difference only from members of the same scope, and never without one."""
    coupling: Coupling | None = field(default=None, compare=False)


def unread(size: int, modified_ns: int) -> str:
    return f"{size} bytes at {modified_ns}"


def folder_link(goal: str) -> str:
    """From its first `..` on, as a relative link stays the same when the project moves."""
    parts = Path(goal).parts
    return f"link to {Path(*parts[parts.index(os.pardir) if os.pardir in parts else 0 :])}"


def holdings_of(coupling: Coupling, history: History, programs: Programs) -> Iterator[Holding]:
    """Of the models of which the member has accepted a step."""
    coupling = as_begun(coupling, history, Intent())
    basis = _Basis(coupling, history, programs)
    if basis.steps:
        read = {given.file for step in history.accepted.values() for given in step.given.inputs if given.year is None}
        used = ((name, Version(kept.sha256)) for name, kept in history.initial.items() if name in read)
        yield Holding(Area("first-year", coupling.initial), frozenset(used))
    for model in basis.models:
        yield from (*basis.start(model), *basis.depends(model), *basis.outer_code(model))
    for directory in dict.fromkeys(model.directory for model in basis.models if model.keys.directory):
        yield from basis.directory([model for model in coupling.models.values() if model.directory == directory])


class _Basis:
    def __init__(self, coupling: Coupling, history: History, programs: Programs) -> None:
        self.coupling, self.history, self.folder = coupling, history, coupling.config.run_dir
        self.steps: dict[str, list[Accepted]] = {}
        first = first_own_year(history)
        for (year, name), step in sorted(history.accepted.items()):
            if year >= first:
                self.steps.setdefault(name, []).append(step)
        self.models = [model for model in coupling.models.values() if model.name in self.steps]
        self._edits = _edits_under_way(self.folder, first) if history.source_changes else {}
        self._code = {model.name: dict(self._code_of(model, programs)) for model in self.models}

    def _code_of(self, model: Model, programs: Programs) -> Iterator[tuple[str, Version]]:
        """Its programs, scripts and templates."""
        adapter = self.coupling.adapter(self.coupling.first_step(model.name), 1, model.source)
        names = {path: os.path.basename(path) for path in programs.files(adapter, model.source)}
        names |= {path: called_name(path) for path in programs.called(adapter, model.source, self.coupling.is_declared)}
        steps = self.steps[model.name]
        hashes = {path: [step.given.programs.get(name) for step in steps] for path, name in names.items()}
        for name in model.templates:
            settings = (setting_of(self.history.config_of[step.key], model.name, f"template {name}") for step in steps)
            hashes[str(model.source / name)] = [setting.removeprefix("sha256:") for setting in settings]
        for path, used in hashes.items():
            if known := [(step.year, sha256) for step, sha256 in zip(steps, used, strict=True) if sha256]:
                edited = tuple(year for (year, before), (_, after) in pairwise(known) if before != after)
                yield _real(path), Version(known[-1][1], edited)

    def outer_code(self, model: Model) -> Iterator[Holding]:
        """One in the directory may have been built there by the member's own models."""
        for path, version in self._code[model.name].items():
            if not model.keys.directory or not path.startswith(os.path.join(_real(model.source), "")):
                yield Holding(Area("outside", Path(path)), frozenset([("", version)]))

    def start(self, model: Model) -> Iterator[Holding]:
        if start := start_of(self.history, model):
            own = os.path.join(layout.WORK, model.home, "")
            versions = (
                (kept.path, None if kept.writer or own in kept.origin else Version(kept.sha256))
                for kept in start.files
                if kept.source != "late"
            )
            area = Area("start", model.source, model.name, self.coupling.initial)
            yield Holding(area, frozenset(versions), start.patterns, self.coupling)
            # A member lacks these until one of its launches changes them.
            late = (kept for kept in start.files if kept.source == "late" and not kept.linked)
            if model.keys.directory and (changed := frozenset((kept.path, Version(kept.sha256)) for kept in late)):
                yield Holding(area, changed, None, self.coupling)

    def depends(self, model: Model) -> Iterator[Holding]:
        if (
            not model.keys.depends
            or (seen := _table(self.folder / layout.SURVEYS / f"{model.name}.depends.json")) is None
        ):
            return
        for top, place in model.declared.depends(model.source, self.coupling.config.project).items():
            versions = frozenset(
                (
                    name.removeprefix(top).lstrip("/"),
                    Version(sha256 or unread(size, modified), self._edits.get((model.name, name), ())),
                )
                for name, (_, size, modified, _, sha256) in seen.items()
                if lies_in(name, (top,))
            )
            if versions:  # else it may have finished before the config named this
                yield Holding(Area("outside", Path(_real(place))), versions, True)

    def directory(self, tenants: list[Model]) -> Iterator[Holding]:
        """The list of what was copied says which files are the user's; the survey, which of them count as sources."""
        first = tenants[0]
        seen = _table(layout.survey_of(self.folder, first.name))
        copied = _table(self.folder / layout.WORK / f"_{first.home}.json")
        if seen is None or copied is None:
            return
        root, names = _real(first.source), [model.name for model in tenants]
        ignored = [model.declared.ignored for model in tenants if model.declared.ignored]
        overwritten = {name for model in names for name in self.history.undeclared.get(model, ())}
        starts = (self.history.starts[model] for model in names if model in self.history.starts)
        late = [kept for start in starts for kept in start.files if kept.source == "late"]
        overwritten.update(kept.path for kept in late)
        of_start = {kept.path for kept in late if not kept.linked}
        edits = {name: years for (model, name), years in self._edits.items() if model in names}
        for path, code in (item for model in names for item in self._code.get(model, {}).items()):
            if code.edited_after and path.startswith(os.path.join(root, "")):
                edits[Path(path).relative_to(root).as_posix()] = code.edited_after

        def version(name: str, as_copied: str) -> Version | None:
            if name not in seen and name not in overwritten:
                return None
            if name in of_start or any(test(name) for test in ignored):
                return None
            if os.path.isabs(as_copied) and os.path.isdir(os.path.join(root, name)):
                return Version(folder_link(as_copied), edits.get(name, ()))
            # A link within the copy may lead to what the member's own models wrote.
            leads_out = os.path.isabs(as_copied) and name in seen
            return Version((leads_out and seen[name][-1]) or as_copied, edits.get(name, ()))

        declared = (p for one in tenants for p in (*one.declared.state, *one.declared.outputs, *one.declared.given))
        scope = (*names, *(pattern.at(pattern.years.start) for pattern in declared))
        versions = frozenset((name, version(name, as_copied)) for name, as_copied in copied.items())
        yield Holding(Area("directory", Path(root)), versions, scope)


def _table(path: Path) -> dict[str, Any] | None:
    with contextlib.suppress(OSError, ValueError):
        if isinstance(table := json.loads(path.read_bytes()), dict):
            return table
    return None


def _edits_under_way(folder: Path, first: int) -> dict[tuple[str, str], tuple[int, ...]]:
    """By model and file. A survey knows only the latest version, and only the journal's order what came before it."""
    history = History()
    edits: dict[tuple[str, str], tuple[int, ...]] = {}

    def reached(model: str) -> int | None:
        return max((year for year, name in history.accepted if name == model and year >= first), default=None)

    for event in Journal(folder / layout.JOURNAL).read():
        history.apply(event)
        if isinstance(event, SourcesChanged) and (year := reached(event.model)) is not None:
            for name, _, how in (change.rpartition(" was ") for change in event.changes):
                if how not in ("added", "removed"):
                    edits[event.model, name] = tuple(sorted({*edits.get((event.model, name), ()), year}))
        elif isinstance(event, SetAside) and edits:
            left = {model: reached(model) for model in {model for model, _ in edits}}
            edits = {
                key: tuple(sorted({min(year, last) for year in years}))
                for key, years in edits.items()
                if (last := left[key[0]]) is not None
            }
    return edits
