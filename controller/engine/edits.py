"""Files that differ from the record: works out how the record would follow them. Changes nothing."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar, cast

from controller.disk.copies import Copier, follow, hash_of
from controller.engine.changes import parameter_changes_for
from controller.engine.intent import Intent
from controller.engine.messages import advised
from controller.engine.redo import other_settings_warning, setting_aside
from controller.engine.session import Session
from controller.engine.state.start import NewStart, new_start, start_of
from controller.errors import RunConflict
from controller.plan.link_checks import initial_links
from controller.record import events
from controller.record.events import Accepted, Event, now
from controller.record.history import History, RoundKey
from controller.record.kept import Kept, KeptOutput, KeptStart, KeptState
from controller.record.verify import Difference, differences, differs
from controller.system.file_names import folded
from controller.wording import counted, listed, short
from exchange.errors import InputError

K = TypeVar("K", bound=Kept)


@dataclass
class Edits:
    events: list[Event] = field(default_factory=list)
    edited: list[Path] = field(default_factory=list)
    """The files that those vouch for."""
    initial: list[Path] = field(default_factory=list)
    """First-year files to copy into the run."""
    starts: list[NewStart] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def examine_files(session: Session, history: History, intent: Intent) -> Edits:
    """Raises unless the files are those of the record, or the user has said to take them as they are."""
    edits, store, accept_edits = Edits(), session.store, intent.accept_edits
    found = list(differences(store, history, quick=not accept_edits))
    if intent.accept_missing and (lost := [difference for difference in found if difference.lost]):
        edits.events.append(events.Archived(time=now(), paths=tuple(store.name_of(one.path) for one in lost)))
        edits.notes.append(f"Going on without {counted(len(lost), 'missing file')}.")
        found = [difference for difference in found if not difference.lost]
    edits.initial = _changed_initial_files(session, history)
    in_use = {given.file for step in history.accepted.values() for given in step.given.inputs if given.year is None}
    findings = [f"{path} was edited after it was used." for path in edits.initial if path.name in in_use]
    unused = [path for path in edits.initial if path.name in history.initial and path.name not in in_use]
    edits.notes += [f"Changed: {listed(map(short, unused))}, which no accepted step has read"] * bool(unused)
    findings += _examine_starts(session, history.after(edits.events), found, edits, accept_edits)
    findings = [*map(str, found), *findings]
    if findings and not accept_edits:
        raise differs(session.folder, findings, command=advised(session, intent))
    by_step: dict[RoundKey, tuple[Accepted, list[Difference]]] = {}
    for difference in found:
        if step := difference.step:
            by_step.setdefault((*step.key, step.round), (step, []))[1].append(difference)
        elif (original := session.coupling.initial / difference.path.name) not in edits.initial:
            if not difference.lost:
                raise InputError(
                    f"is only the run's copy. Make the edit in {original}, and remove this one.", difference.path
                )
            if not original.exists():
                raise InputError("is lost, and so is the run's copy of it.", original)
            edits.initial.append(original)
    redone = {
        (step.year, model) for step, own in by_step.values() for model in _to_redo(session, history, step, own, edits)
    }
    for step in (history.accepted[key] for key in sorted(redone) if key in history.accepted):
        _refuse_other_parameters(session, history, step, found, intent)
        edits.warnings += filter(None, [other_settings_warning(session, history, step)])
    for step, own in by_step.values():
        if step.key not in redone:
            for one in own:
                if isinstance(one.kept, KeptOutput) and not one.lost and not step.round:
                    _refuse_within_loop(session, step, one.path, intent)
            _take_as_they_are(session, step, own, edits)
    return edits


def _changed_initial_files(session: Session, history: History) -> list[Path]:
    paths = [session.coupling.initial / name for name in initial_links(session.coupling)]
    recorded = {name: kept.sha256 for name, kept in history.initial.items()}
    return [
        path
        for path in paths
        if path.exists() and (path.name not in recorded or hash_of(path, session.store.hashes) != recorded[path.name])
    ]


def _examine_starts(
    session: Session, history: History, found: list[Difference], edits: Edits, accept: bool
) -> Iterator[str]:
    """Takes the differences in starts out of `found`, as far as they can be mended."""
    for model in session.coupling.models.values():
        start = start_of(history, model)
        own = [
            one
            for one in found
            if isinstance(one.kept, KeptStart) and one.path == session.store.start(model.name, one.kept.path)
        ]
        for one in [one for one in own if isinstance(one.kept, KeptStart) and one.kept.linked]:
            own.remove(one)  # it is copied anew before the next launch
            found.remove(one)
        new = new_start(session, history, model, [one.kept.path for one in own if one.lost and start])
        if new:
            edits.starts.append(new)
            before = {kept.path: kept.sha256 for kept in start.files} if start else {}
            after = {kept.path: kept.sha256 for kept in new.event.files}
            if (new.event.year, model.name) in history.accepted:
                changed = (file for file in new.fresh if before.get(file.name) != after[file.name])
                yield from (
                    f"{file.path} was {'edited' if file.name in before else 'added'} after {model.name} started."
                    for file in changed
                )
        for difference in own:
            if new and (start is None or difference.kept.path in (file.name for file in new.fresh)):
                found.remove(difference)
            elif accept and (difference.lost or new or start is None):
                raise InputError(
                    "is the state that the run started from. Restore it, or add --accept-missing.",
                    difference.path,
                )
            elif accept and start:
                sha256, size = Copier().content(difference.path)
                now_held = (replace(k, sha256=sha256, bytes=size) if k is difference.kept else k for k in start.files)
                edits.events.append(start := replace(start, files=tuple(now_held)))
                edits.edited.append(difference.path)
                edits.notes.append(f"Accepted: {difference}")
                found.remove(difference)
    if accept:  # the starts of models that have left the config
        found[:] = [one for one in found if not isinstance(one.kept, KeptStart)]


def _to_redo(session: Session, history: History, step: Accepted, found: list[Difference], edits: Edits) -> list[str]:
    """The models to run again in this step's year, because a file is lost that is still needed."""
    plan, lost = session.coupling.plan, [difference.kept for difference in found if difference.lost]
    in_use = not step.round or step.key not in history.accepted
    if not lost or not in_use or step.key not in plan.steps:
        return []
    next_step = next((later for later in plan.steps.values() if (later.previous_year, later.model) == step.key), None)
    state_needed = next_step is None or next_step.key not in history.accepted
    if not any(kept in lost for kept in (*step.outputs, *(step.state if state_needed else ()))):
        return []
    event = setting_aside(next(task for tasks in plan.years() for task in tasks if plan.steps[step.key] in task.steps))
    if not any(
        isinstance(e, events.SetAside) and (e.year, e.models) == (event.year, event.models) for e in edits.events
    ):
        edits.events.append(event)
        edits.notes.append(f"{step.year} {step.model}: a file is lost; redoing the step.")
    return list(event.models)


def _refuse_other_parameters(
    session: Session, history: History, step: Accepted, found: list[Difference], intent: Intent
) -> None:
    """A value that was set for later years must not reach this one merely because a file is lost."""
    model = session.coupling.models[step.model]
    if changes := parameter_changes_for(model, history.config_of[step.key], history.config):
        lost = [str(one.path) for one in found if one.lost and one.step and one.step.year == step.year]
        raise RunConflict(
            f"{listed(lost)} is lost, and {step.year} {step.model} would not come out as it was ({listed(changes)}).\n"
            f"  Restore it, or redo all from that year with the present values: "
            f"{advised(session, replace(intent, from_year=step.year))}\n"
            f"  If no later step needs it: {advised(session, replace(intent, accept_missing=True))}"
        )


def _take_as_they_are(session: Session, step: Accepted, found: list[Difference], edits: Edits) -> None:
    lost = [difference.kept for difference in found if difference.lost]
    if any(isinstance(kept, KeptState) for kept in lost):
        edits.events.append(events.Pruned(time=now(), state=((step.year, step.model, step.round),)))
    paths = {id(difference.kept): difference.path for difference in found}

    def as_now(recorded: Iterable[K]) -> tuple[K, ...]:
        return tuple(
            _reread(session, step, kept, paths[id(kept)]) if id(kept) in paths and kept not in lost else kept
            for kept in recorded
            if kept not in lost or isinstance(kept, KeptState)
        )

    edited = replace(
        step,
        outputs=as_now(step.outputs),
        evidence=as_now(step.evidence),
        state=as_now(step.state),
        given=replace(step.given, templates=as_now(step.given.templates)),
    )
    edits.events.append(events.Edited(time=now(), step=edited, files=tuple(one.kept.path for one in found)))
    edits.edited += [difference.path for difference in found if not difference.lost]
    edits.notes += [f"Accepted: {difference}" for difference in found]


def _reread(session: Session, step: Accepted, kept: K, path: Path) -> K:
    sha256, size = Copier(lambda link: follow(link) if link == str(path) else os.readlink(link)).content(path)
    if isinstance(kept, KeptOutput):
        from controller.engine.output_checks import checked_again

        kept = cast(K, checked_again(session, step, kept, path))
    return replace(kept, sha256=sha256, bytes=size)


def _refuse_within_loop(session: Session, step: Accepted, path: Path, intent: Intent) -> None:
    """The models of a loop agreed on this file. Running them again would only make it as it was."""
    history = session.history
    others = (other for other in history.accepted.values() if other.year == step.year)
    readers = [
        o.model
        for o in others
        for one in o.given.inputs
        if one.in_loop and (one.model, folded(one.file)) == (step.model, folded(path.name))
    ]
    if readers:
        last = max(history.rounds.get(step.key, {}), default=0)
        raise RunConflict(
            f"{path} was edited, but {', '.join(readers)} read it in a loop, whose models would no longer agree.\n"
            f"  Restore it from {session.store.step(*step.key, last).output(path.name)}, or mend its cause and redo "
            f"the year: {advised(session, replace(intent, from_year=step.year))}"
        )
