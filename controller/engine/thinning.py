"""Frees disk while a run goes on: by `keep_every`, and for a `prune` that runs beside the controller."""

import contextlib
import shutil
import threading
from collections.abc import Iterable, Iterator

from controller.disk import files, layout
from controller.engine.session import Session
from controller.plan.steps import StepKey, Task
from controller.record import events
from controller.record.history import History, RoundKey
from controller.record.prune import delete, spare_state, state_removals
from controller.record.space import bytes_to_come, shortage

_POLL_SECONDS = 0.5


def _record_pruned(session: Session, keep_every: int | None, keys: Iterable[StepKey] | None = None) -> list[RoundKey]:
    with session.revising:
        spare = list(spare_state(session.history, keep_every, keys))
        if new := tuple(key for key in spare if key not in session.history.pruned):
            session.record(events.Pruned(time=events.now(), state=new))
    return spare


def thin_out(session: Session, year: list[Task] | None = None) -> None:
    """What the steps of a year have made spare; without one, what all whole years have."""
    if keep_every := session.coupling.config.run.keep_every:
        steps = [step for task in year or () for step in task.steps]
        keys = [(at, step.model) for step in steps for at in (step.previous_year, step.year) if at is not None]
        spare = _record_pruned(session, keep_every, keys if year else _behind(session.history))
        for removal in state_removals(session.store, session.history, spare):
            delete(session.store, removal)


def _behind(history: History) -> list[StepKey]:
    """Not the steps from which an unfinished year sets out, as all of that year may yet have to be redone."""
    unfinished, schedules = history.open_steps(), history.config.schedules()
    if not unfinished:
        return list(history.accepted)
    return [
        (y, model)
        for y, model in history.accepted
        if model in schedules and schedules[model].after(y) < unfinished[0][0]
    ]


def warn_of_space(session: Session) -> None:
    """Once, as soon as the steps so far show that the rest will not fit."""
    if ("space",) not in session.told:
        needed = bytes_to_come(session.history)
        if warning := shortage(needed, shutil.disk_usage(session.folder).free):
            session.is_news("space")
            session.warn(warning)


@contextlib.contextmanager
def answering_prune(session: Session) -> Iterator[None]:
    ended = threading.Event()

    def answer() -> None:
        while not ended.wait(_POLL_SECONDS):
            for request in (session.folder / layout.RUNNING).glob(f"{layout.PRUNE}-*"):
                with contextlib.suppress(OSError, ValueError):  # the prune then says that it got no answer
                    _record_pruned(session, int(request.name.rpartition("-")[2]) or None)
                    files.remove(request)

    thread = threading.Thread(target=answer, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
