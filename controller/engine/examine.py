"""All that a command would change in a run's record, worked out first: a refused command changes nothing."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from controller.disk.copies import hash_of
from controller.engine.changes import describe, is_fed_otherwise, is_timed_otherwise
from controller.engine.edits import Edits, examine_files
from controller.engine.intent import Intent
from controller.engine.other_runs import refuse_borrowed_years
from controller.engine.redo import require_sources
from controller.engine.renamed_models import refuse_renamed
from controller.engine.session import Session
from controller.engine.state.late import LateState, late_state
from controller.errors import RunConflict
from controller.plan.steps import PlannedStep, StepKey
from controller.record import events
from controller.record.events import Configured, SetAside
from controller.record.history import History
from controller.record.kept import Kept
from controller.system.shell import quote
from exchange.errors import InputError


class Revision(NamedTuple):
    config: Configured
    going_back: SetAside | None
    unplanned: list[SetAside]
    """For accepted steps in years in which their model no longer runs."""
    edits: Edits
    late_state: list[LateState]

    @property
    def keeps_steps(self) -> bool:
        """Whether all accepted steps stay as they are."""
        return not (self.going_back or self.unplanned or self.config.outdated) and self.edits == Edits()


def examine(session: Session, intent: Intent) -> Revision:
    history, plan = session.history, session.coupling.plan
    config, going_back = describe(session.coupling, history, session.programs), None
    if intent.from_year is not None:
        if not config.start_year <= intent.from_year <= config.end_year:
            raise InputError(f"--from {intent.from_year}: the run's years are {config.start_year}-{config.end_year}.")
        going_back = SetAside(time=events.now(), year=intent.from_year, folder="")
    trial = history.after([going_back]) if going_back else history
    config = replace(config, outdated=tuple(_fed_otherwise(session, trial, config)))
    unplanned = [
        SetAside(time=events.now(), year=year, models=(model,), loop=_loop_of(trial, (year, model)), folder="")
        for year, model in trial.accepted
        if model in session.coupling.models and year <= config.end_year and (year, model) not in plan.steps
    ]
    if trial.accepted:
        _refuse_another_run(session, trial, config, intent, bool(config.outdated or unplanned))
        refuse_renamed(session, trial, config, intent)
    trial = trial.after([config, *unplanned])
    edits = examine_files(session, trial, intent)
    renewed = (path for path in edits.initial if path.name in trial.initial)
    kept = [events.InitialKept(file=Kept(path=p.name, sha256=hash_of(p) or "", bytes=0)) for p in renewed]
    trial = trial.after([*edits.events, *kept, *(start.event for start in edits.starts)])
    to_do = list(_to_do(session, trial))
    in_doubt = _in_doubt(session, to_do)
    require_sources(session, trial, in_doubt, intent)
    require_sources(session, trial, to_do, intent)  # which cannot count on a step that is only in doubt
    first = {step.model: step for step in reversed(to_do)}
    late = [one for step in first.values() if (one := late_state(session, trial, step, intent))]
    years = {step.year for step in in_doubt} | {one.year for one in unplanned} | {one.before.year for one in late}
    refuse_borrowed_years(session.folder, years, intent.from_year)
    return Revision(config, going_back, unplanned, edits, late)


def _loop_of(history: History, key: StepKey) -> str | None:
    return next((info.loop for info in history.config_of[key].models if info.name == key[1]), None)


def _fed_otherwise(session: Session, history: History, config: Configured) -> Iterator[StepKey]:
    for key, step in history.accepted.items():
        planned, then = session.coupling.plan.steps.get(key), history.config_of[key]
        if planned and (
            is_fed_otherwise(session.coupling, planned, step.given, then, config)
            or is_timed_otherwise(session.coupling.models[step.model], step.year, then)
        ):
            yield key


def _to_do(session: Session, history: History) -> Iterator[PlannedStep]:
    """The steps that will surely run, in order."""
    for task in (task for tasks in session.coupling.plan.years() for task in tasks):
        done = [history.accepted.get(step.key) for step in task.steps]
        if any(step is None or history.is_outdated(step) for step in done):
            yield from task.steps


def _in_doubt(session: Session, to_do: list[PlannedStep]) -> list[PlannedStep]:
    """The steps that will run, and those that rest on them: a run must not find out half way that it is stuck."""
    found = {step.key: step for step in to_do}
    for task in (task for tasks in session.coupling.plan.years() for task in tasks):
        sources = [(link.year, link.writer) for step in task.steps for link in step.inputs]
        sources += [(s.previous_year, s.model) for s in task.steps if session.coupling.models[s.model].keys.state]
        if not found.keys().isdisjoint(sources):
            found |= {step.key: step for step in task.steps}
    return sorted(found.values(), key=lambda step: step.year)


def _refuse_another_run(session: Session, history: History, new: Configured, intent: Intent, replanned: bool) -> None:
    old, run = history.config, quote(str(session.folder))
    fresh = "For a separate run, add --run-dir with a new folder."
    if new.start_year != old.start_year:
        raise RunConflict(f"The run {session.folder} starts in {old.start_year}, not in {new.start_year}.\n  {fresh}")
    changes = [change for change in new.changes if not change.startswith("end_year")]
    set_anew = old.overrides.parameters != new.overrides.parameters and old.parameters != new.parameters
    nothing_left = all(key in history.accepted for key in session.coupling.plan.steps)
    if not intent.resuming and changes and (set_anew or nothing_left or replanned):
        listed = "".join(f"\n  {change}" for change in changes)
        keep = "To redo the steps that this changes" if replanned else "To keep its years and go on"
        raise RunConflict(
            f"The run {session.folder} differs from its record; it has years that were computed otherwise:{listed}\n"
            f"  {fresh}\n  {keep}: controller resume {run}\n"
            f"  To redo them all: controller resume {run} --from {old.start_year}\n"
            "  (resume remembers --set values, and takes new ones.)"
        )
