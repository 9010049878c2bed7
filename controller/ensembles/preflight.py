"""Checks every row before the first launch, and finds what is left to do. Changes nothing."""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from controller.config.reader import read_config
from controller.config.schema import Overrides
from controller.disk import layout
from controller.disk.layout import JOURNAL
from controller.engine.changes import config_places, describe
from controller.engine.other_runs import refuse_place_in_year
from controller.ensembles import manifest as stored
from controller.ensembles.edited_outputs import edited_outputs
from controller.ensembles.likeness import Likeness
from controller.ensembles.manifest import Manifest, Member
from controller.ensembles.member_run import changed_values, has_own_work
from controller.ensembles.members import has_begun, history_of
from controller.ensembles.origin import find_origin, refuse_other_origin
from controller.ensembles.scenarios import Scenario, read_scenarios
from controller.ensembles.starts import Starts
from controller.errors import RunConflict
from controller.plan.checks import load
from controller.plan.coupling import Coupling
from controller.plan.programs import Programs
from controller.record.history import History
from controller.record.verify import differs
from controller.schedulers.jobs import SchedulerName
from controller.schedulers.options import clusters_of, refuse_contradictions
from controller.wording import short
from exchange.errors import InputError, Problems, flatten
from exchange.text.ini import fold

_LISTED = 10


@dataclass(frozen=True, kw_only=True)
class EnsembleRequest:
    config: Path
    table: Path
    folder: Path
    overrides: Overrides = field(default_factory=Overrides)
    branch: Path | None = None
    year: int | None = None
    redo_changed: bool = False
    scheduler: SchedulerName | None = None


@dataclass(frozen=True)
class Preflight:
    manifest: Manifest
    unfinished: list[Member]
    likeness: Likeness
    """It knows the finished members."""
    notes: list[str]
    clusters: tuple[str, ...]
    """Those of Slurm to which the members' own jobs go."""
    steps_are_jobs: bool
    """Then the members run here. In jobs, they could fill the queue and wait for ever for room for their steps."""


def ensemble_folder(config: Path, table: Path, run_dir: Path | None) -> Path:
    return Path(os.path.abspath(run_dir or config.parent / "runs" / table.stem))


def preflight(request: EnsembleRequest) -> Preflight:
    """Raises all problems of the config and the table at once, and then all rows that differ from their members."""
    if not (request.folder / layout.ENSEMBLE).exists():
        refuse_place_in_year(request.folder)
    problems: list[InputError] = []
    config = read_config(request.config, request.overrides, request.folder, [])
    scenarios = read_scenarios(request.table, config.parameters, problems)
    if not scenarios:
        raise Problems(problems or [InputError("every row is switched off with #.", request.table)])
    manifest, shared_files = _manifest(request, scenarios)
    rows = _Rows(request, manifest, shared_files)
    members = tuple(map(rows.check, scenarios))
    if problems := [*problems, *rows.problems(len(scenarios))]:
        raise Problems(problems)
    if rows.changed and not request.redo_changed:
        raise RunConflict(
            "These rows differ from what their members have computed so far:"
            f"{_listed(rows.changed)}\n"
            "  To set those years aside and redo them, add --redo-changed. To keep them, give the row a new name."
        )
    notes = [
        f"{count} of the members keep years from before this change: {change}"
        for change, count in rows.config_changes.most_common(_LISTED)
    ]
    notes += rows.starts.notes()
    notes += rows.edited[:_LISTED]
    if more := len(rows.edited[_LISTED:]):
        notes.append(f"And {more} more of the members differ from their records.")
    notes += _left_out(request.folder, members)
    manifest = manifest.model_copy(update={"members": members})
    clusters, steps_are_jobs = tuple(rows.clusters), bool(config.step_clusters)
    return Preflight(manifest, rows.unfinished, rows.likeness, notes, clusters, steps_are_jobs)


def _listed(lines: list[str]) -> str:
    more = [f"(and {len(lines) - _LISTED} more)"] if len(lines) > _LISTED else []
    return "".join(f"\n  {line}" for line in [*lines[:_LISTED], *more])


def _manifest(request: EnsembleRequest, scenarios: list[Scenario]) -> tuple[Manifest, frozenset[str]]:
    """The new record, still without members, and the first-year files that a branch brings along."""
    folder, before = request.folder, stored.read_manifest(request.folder)
    _refuse_foreign_folder(folder)
    begun = before is not None and any(has_begun(folder / member.name) for member in before.members)
    if before and begun and (config := before.config_file(folder)).is_file() and not config.samefile(request.config):
        raise RunConflict(f"The ensemble {folder} was run with {config}.\n  Add --run-dir with a new folder.")
    origin, shared_files = None, frozenset[str]()
    if request.branch and request.year is not None:
        needed = not all(has_begun(folder / scenario.name) for scenario in scenarios)
        earlier = before.origin if before and begun else None
        origin, shared_files = find_origin(request.branch, request.year, earlier, needed)
    overrides = (origin.overrides if origin else Overrides()).updated(request.overrides)
    manifest = Manifest(
        format=stored.FORMAT,
        config=config_places(request.config, folder),
        table=config_places(request.table, folder),
        overrides=overrides.updated(Overrides(copy_directories=True)),
        members=(),
        origin=origin,
    )
    return manifest, shared_files


def _refuse_foreign_folder(folder: Path) -> None:
    if not folder.exists() or (folder / stored.OWN).is_dir():
        return
    if not folder.is_dir() or any(not name.startswith(".") for name in os.listdir(folder)):
        what = "a run" if (folder / JOURNAL).exists() else "not empty" if folder.is_dir() else "a file"
        raise InputError(f"is {what}, so it cannot be the ensemble's folder. Choose another with --run-dir.", folder)


def _left_out(folder: Path, members: tuple[Member, ...]) -> list[str]:
    names = {member.name for member in members}
    left = sorted(path.parent.name for path in folder.glob(f"[!.]*/{JOURNAL}") if path.parent.name not in names)
    shown = ", ".join(left[:_LISTED]) + (f" and {len(left) - _LISTED} more" if len(left) > _LISTED else "")
    return [f"Not in the table, so left as they are in {short(folder)}: {shown}"] if left else []


class _Rows:
    """Looks at one row at a time, and keeps neither its plan nor its history."""

    def __init__(self, request: EnsembleRequest, manifest: Manifest, shared_files: frozenset[str]) -> None:
        self.request, self.manifest, self.shared_files = request, manifest, shared_files
        self.unfinished: list[Member] = []
        self.changed: list[str] = []
        self.clusters: dict[str, None] = {}
        self.config_changes: Counter[str] = Counter()
        self.edited: list[str] = []
        self.starts, self.likeness = Starts(), Likeness(request.folder, request.table)
        self._faults: dict[str, tuple[InputError, Scenario]] = {}
        self._rows_with: Counter[str] = Counter()
        self._programs = Programs()  # shared, so that each program is hashed once

    def check(self, scenario: Scenario) -> Member:
        member = Member(name=scenario.name, parameters=scenario.parameters)
        folder = self.request.folder / member.name
        history = history_of(folder)
        if history:
            refuse_other_origin(folder, history, self.request.year)
        try:
            coupling = self._load(self.manifest.overrides_of(member), folder, history)
        except InputError as error:
            for fault in flatten(error):
                self._faults.setdefault(str(fault), (fault, scenario))
                self._rows_with[str(fault)] += 1
            return member
        if self.request.year is not None and coupling.config.run.end_year < self.request.year:
            raise InputError(f"--year {self.request.year} is after the last year. Add a later --end-year.")
        if history and (changes := changed_values(history, coupling.config)):
            self.changed.append(f"{self.request.table} line {scenario.line}: {member.name}: {'; '.join(changes)}")
            member = member.model_copy(update={"redo": True})
        elif history and has_own_work(history):
            self.config_changes.update(self._config_changes(coupling, history))
        if member.redo or not history or not _is_finished(coupling, history):
            self.unfinished.append(member)
        else:
            self.likeness.add(member.name, coupling, history)
            if findings := list(map(str, edited_outputs(folder, history))):
                self.edited.append(f"{member.name} warning: {differs(folder, findings)}")
        if not self.manifest.origin and not (history and has_own_work(history)):
            self.starts.add(member.name, coupling, history)
        return member

    def _load(self, overrides: Overrides, folder: Path, history: History | None = None) -> Coupling:
        held = history.initial if history else self.shared_files
        coupling = load(self.request.config, overrides, folder, held, bool(history and history.keeps_past))
        if scheduler := self.request.scheduler:
            refuse_contradictions(scheduler, coupling.config.job_clusters)
            self.clusters |= dict.fromkeys(clusters_of(scheduler, coupling.config.cluster.keys.options) or [""])
        return coupling

    def _config_changes(self, coupling: Coupling, history: History) -> Iterator[str]:
        changes = describe(coupling, history, self._programs).changes
        return (change for change in changes if not change.startswith("end_year"))

    def problems(self, rows: int) -> Iterator[InputError]:
        """A fault of the config is told as it is; one that a row brings in, with the first such row."""
        if not self._faults:
            return
        try:
            self._load(self.manifest.overrides, self.request.folder / "_")
            without_table = set()
        except InputError as error:
            without_table = set(map(str, flatten(error)))
        for text, (fault, scenario) in self._faults.items():
            others = self._rows_with[text] - 1
            if text in without_table and others == rows - 1:
                yield fault
                continue
            who = scenario.name + (f" and {others} more" if others else "")
            if any(fold(text).startswith(f"--set {fold(title)}:") for title in scenario.parameters):
                text = f"column {text.removeprefix('--set ')}"
            yield InputError(f"{who}: {text}", self.request.table, scenario.line)


def _is_finished(coupling: Coupling, history: History) -> bool:
    return (
        history.config.end_year == coupling.config.run.end_year
        and all(key in history.accepted for key in coupling.plan.steps)
        and not history.open_steps()
    )
