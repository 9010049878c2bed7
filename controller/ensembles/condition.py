"""The condition of each member, from its journal and from the scheduler's queue."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from controller.ensembles import manifest as stored
from controller.ensembles.batch import has_dead_lock, killed
from controller.ensembles.manifest import Member
from controller.ensembles.member_jobs import Jobs
from controller.ensembles.members import history_of
from controller.record.condition import Activity, RunState, activity_in, run_state, step_conditions
from controller.record.locks import owner_of
from exchange.errors import CouplingError

MemberState = RunState | Literal["waiting", "queued"]


@dataclass(frozen=True, slots=True, kw_only=True)
class MemberCondition:
    name: str
    state: MemberState
    parameters: dict[str, str]
    accepted: int = 0
    steps: int | None = None
    safe_until: int | None = None
    """The last year up to which every step is accepted."""
    job: str | None = None
    cause: str | None = None


def member_condition(folder: Path, member: Member, jobs: Jobs | None) -> MemberCondition:
    """`jobs` is None where the queue cannot be seen."""
    name = member.name
    queued = jobs.of(name) if jobs else []
    state: MemberState = "waiting"
    steps, safe, cause = [], range(0), None
    try:
        history = history_of(folder / name)
    except CouplingError as error:  # one damaged journal must not hide the other members
        history, state, cause = None, "failed", str(error)
    if history:
        dead = jobs is not None and has_dead_lock(folder, name, jobs)
        activity = Activity() if dead else activity_in(folder / name, history)
        steps, safe = list(step_conditions(history, activity)), history.safe_years()
        state = "queued" if any(step.state == "queued" for step in steps) else run_state(steps, activity.in_use)
        cause = next((f"{step.year} {step.model} {step.state}: {step.cause}" for step in steps if step.cause), None)
    if queued and state != "finished":
        state = "queued" if all(job.pending for job in queued) else "running"
    elif state in ("waiting", "unfinished") and (note := stored.read_note(folder, name)):
        if note.exit_code is None:
            cause = cause if jobs is None else killed(folder, name, jobs)
        elif 0 < note.exit_code < 128:
            state, cause = "failed", note.message
        elif note.wants_successor:
            cause = note.message
    return MemberCondition(
        name=name,
        state=state,
        parameters=member.parameters,
        accepted=sum(step.state == "accepted" for step in steps),
        steps=len(steps) or None,
        safe_until=safe[-1] if safe else None,
        job=queued[-1].id if queued else next((s.job for s in steps if s.state in ("queued", "running")), None),
        cause=None if state in ("queued", "running") else cause,
    )


def ensemble_state(folder: Path, members: list[MemberCondition]) -> RunState:
    states = {member.state for member in members}
    if states == {"finished"}:
        return "finished"
    owner = owner_of(folder / stored.LOCK)
    if states & {"running", "queued"} or (owner and owner.process.find()):
        return "running"
    return "failed" if "failed" in states else "unfinished"
