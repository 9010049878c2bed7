"""Brings one member as far as it goes. Local workers and batch jobs both do this."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from controller.config.schema import Config, Overrides
from controller.engine.branch import branch
from controller.engine.hold import carry_out
from controller.engine.intent import Intent
from controller.engine.progress import Progress
from controller.engine.stop import stop_requests
from controller.ensembles.manifest import Manifest, Member, Origin
from controller.ensembles.members import has_begun, history_of
from controller.errors import RunConflict, RunFailed
from controller.record.history import History
from controller.record.locate import load_for
from controller.schedulers.jobs import SchedulerName
from exchange.errors import CouplingError
from exchange.text.ini import fold


@dataclass(frozen=True, slots=True)
class MemberTask:
    folder: Path
    config: Path
    overrides: Overrides
    origin: Origin | None
    redo: bool
    scheduler: SchedulerName | None = None
    """For its steps."""


@dataclass(frozen=True, slots=True)
class MemberResult:
    name: str
    exit_code: int = 0
    message: str = ""
    warnings: Sequence[str] = ()
    stopped: bool = False
    """By `controller stop`, so it is unfinished although nothing went wrong."""


def task_for(folder: Path, manifest: Manifest, member: Member, scheduler: SchedulerName | None = None) -> MemberTask:
    overrides = manifest.overrides_of(member)
    return MemberTask(
        folder / member.name, manifest.config_file(folder), overrides, manifest.origin, member.redo, scheduler
    )


def first_own_year(history: History) -> int:
    branched = history.header.branch_year if history.header else None
    return history.config.start_year if branched is None else branched


def has_own_work(history: History) -> bool:
    """An open launch counts, as it may still be accepted."""
    first = first_own_year(history)
    return any(year >= first for year, _ in (*history.accepted, *history.rounds, *history.launched))


def changed_values(history: History, config: Config) -> list[str]:
    """How the row differs from the one that the member's years were computed with."""
    if not has_own_work(history):
        return []
    old, new = ({fold(name): value for name, value in side.parameters.items()} for side in (history.config, config))
    names = {fold(name): name for side in (history.config, config) for name in side.overrides.parameters}
    return [
        f"{name} was {old.get(key, 'not set')} and is now {new.get(key, 'not set')}"
        for key, name in names.items()
        if old.get(key) != new.get(key)
    ]


def branch_off(task: MemberTask) -> None:
    if task.origin and not has_begun(task.folder):
        branch(Path(task.origin.run), task.folder, task.origin.year, task.overrides, task.config)


def failure(name: str, error: CouplingError | OSError) -> MemberResult:
    if isinstance(error, CouplingError):
        return MemberResult(name, error.exit_code, str(error))
    return MemberResult(name, RunFailed.exit_code, f"{error.filename or name}: {error.strerror}.")


def is_to_stop(member: Path) -> bool:
    return stop_requests(member)[1].exists()


def stopped(name: str) -> MemberResult:
    return MemberResult(name, message="Stopped, as asked.", stopped=True)


def run_member(task: MemberTask, progress: Progress) -> MemberResult:
    if is_to_stop(task.folder):
        return stopped(task.folder.name)
    try:
        branch_off(task)
        history = history_of(task.folder)
        coupling = load_for(history, task.config, task.overrides, task.folder)
        from_year = None
        # Asked again here, as a job may wait for days after its row was checked.
        if history and (changes := changed_values(history, coupling.config)):
            if not task.redo:
                raise RunConflict(f"Its row differs from its record: {'; '.join(changes)}.")
            from_year = max(first_own_year(history), coupling.config.run.start_year)
        if carry_out(
            coupling, Intent(resuming=True, from_year=from_year, scheduler=task.scheduler, for_ensemble=True), progress
        ).open_steps():
            return stopped(task.folder.name)
    except (CouplingError, OSError) as error:
        return failure(task.folder.name, error)
    return MemberResult(task.folder.name)
