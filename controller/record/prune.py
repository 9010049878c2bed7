"""Frees disk. This is the only place that deletes anything a run has kept, and only what its record names."""

import contextlib
import os
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from controller.config.schedule import Schedule
from controller.disk import files, layout
from controller.disk.stamps import LARGE_BYTES
from controller.disk.store import StepFolder, Store
from controller.errors import RunConflict
from controller.plan.steps import StepKey
from controller.record import events, failed_files, locks
from controller.record.events import Accepted, Failed
from controller.record.history import Dropped, History, RoundKey
from controller.record.journal import Journal
from controller.record.kept import Kept
from controller.record.locate import read_history
from controller.record.verify import kept_files

_ANSWER_SECONDS = 60


@dataclass(frozen=True)
class Removal:
    kind: str
    path: Path
    """The folder, which goes too unless the user has put something into it."""
    ours: tuple[Path, ...]
    """What the record says that the run put there."""
    state_of: RoundKey | None = None
    bytes: int = 0


def is_wanted(year: int, schedule: Schedule, keep_every: int | None) -> bool:
    """Whether a year divisible by `keep_every` would start from the state of a step in `year`."""
    return bool(keep_every and -(-(year + 1) // keep_every) * keep_every <= schedule.after(year))


def spare_state(history: History, keep_every: int | None, keys: Iterable[StepKey] | None = None) -> Iterator[RoundKey]:
    """State from which no unfinished step, and no later end_year, would start. Of all accepted steps, or of `keys`."""
    doubtful = history.doubtful()
    schedules = history.config.schedules()
    for year, model in history.accepted if keys is None else filter(history.accepted.__contains__, keys):
        following = (schedules[model].after(year) if model in schedules else year, model)
        needed = model not in schedules or following not in history.accepted or following in doubtful
        if history.accepted[year, model].state and not needed and not is_wanted(year, schedules[model], keep_every):
            yield year, model, 0
        yield from (
            (year, model, number) for number, done in history.rounds.get((year, model), {}).items() if done.state
        )


def _unedited(store: Store, step: Accepted, kept_files: Iterable[tuple[Path, Kept]]) -> Iterator[Path]:
    """A file that was edited is the user's work. Large ones are read only if they were written after their step."""
    accepted = events.seconds_of(step.time)
    for path, kept in kept_files:
        with contextlib.suppress(FileNotFoundError):
            if kept.bytes < LARGE_BYTES or any(one.lstat().st_mtime >= accepted for one in files.walk(path)):
                yield from [path] if store.holds(path, kept.sha256) else []
            elif files.size_of(path) == kept.bytes:
                yield path


def _left_by(store: Store, failure: Failed, steps: Iterable[Accepted]) -> list[Path]:
    folder = StepFolder(store.folder / failure.folder)
    if not folder.path.name.startswith("failed-") or not layout.is_history(folder.path.name):
        return []
    outputs = failure.outputs or [kept.path for step in steps if step.key == failure.key for kept in step.outputs]
    named = [*folder.logs, folder.template(), folder.evidence(), folder.state(), *map(folder.output, outputs)]
    return failed_files.unedited(folder.path, named, failure.time)


def _no_newer(path: Path, time: str) -> list[Path]:
    """For files of which the record has no hash."""
    return failed_files.ours_in(path, lambda file: failed_files.is_no_newer(file, time))


def _set_aside(store: Store, dropped: Dropped) -> Iterator[Path]:
    for step in dropped.steps:
        yield from _unedited(store, step, kept_files(store, step))
        yield from (path for log in store.of(step).logs for path in _no_newer(log, step.time))
    for failure in dropped.failures:
        yield from _left_by(store, failure, dropped.steps)
    for year, loop in dropped.loops:
        times = [
            event.time for events_of in (dropped.steps, dropped.failures) for event in events_of if event.year == year
        ]
        yield from _no_newer(store.loop(year, loop), max(times, default=dropped.event.time))


def _is_behind_link(run: Path, path: Path) -> bool:
    """Then it may be an archive's, or another run's."""
    return path.parent.resolve() != run.resolve() / path.parent.relative_to(run)


def _found(
    run: Path, kind: str, path: Path, ours: Iterable[Path], state_of: RoundKey | None = None
) -> Iterator[Removal]:
    if present := tuple(one for one in ours if os.path.lexists(one) and not _is_behind_link(run, one)):
        yield Removal(kind, path, present, state_of)


def state_removals(store: Store, history: History, keys: Iterable[RoundKey]) -> Iterator[Removal]:
    for year, model, round in keys:
        step = history.rounds[year, model][round] if round else history.accepted[year, model]
        saved = [(store.of(step).state(kept.path), kept) for kept in step.state]
        yield from _found(
            store.folder, "old state", store.of(step).state(), _unedited(store, step, saved), (year, model, round)
        )


def removals(folder: Path, history: History, keep_every: int | None) -> Iterator[Removal]:
    store = Store.remembering(folder)
    yield from state_removals(store, history, spare_state(history, keep_every))
    # The attempts of a step that is not accepted yet are what its user must still look at.
    for key, step in history.accepted.items():
        for failure in history.failures.get(key, ()):
            yield from _found(folder, "failed attempts", folder / failure.folder, _left_by(store, failure, [step]))
    for dropped in history.dropped:
        if dropped is not history.clearing and (kept_in := folder / dropped.event.folder).exists():
            yield from _found(folder, "years set aside", kept_in, _set_aside(Store(kept_in, store.hashes), dropped))


def with_sizes(doomed: Iterable[Removal]) -> list[Removal]:
    """A shared file frees its bytes only with its last link."""
    links: Counter[tuple[int, int]] = Counter()

    def freed(path: Path) -> int:
        status = path.lstat()
        links[status.st_dev, status.st_ino] += 1
        return (
            status.st_size
            if not files.is_folder(path) and links[status.st_dev, status.st_ino] == status.st_nlink
            else 0
        )

    def freed_below(top: Path) -> int:
        with contextlib.suppress(FileNotFoundError):  # a controller has just thinned it out
            return sum(map(freed, files.walk(top)))
        return 0

    return [replace(one, bytes=sum(map(freed_below, one.ours))) for one in doomed]


def delete(store: Store, removal: Removal) -> None:
    """A controller and a `prune` beside it may be at the same folder. The one that is ahead finishes it."""
    for path in removal.ours:
        with contextlib.suppress(FileNotFoundError):
            store.discard(path)
    with contextlib.suppress(FileNotFoundError):
        for folder in reversed([path for path in files.walk(removal.path) if files.is_folder(path)]):
            files.remove_if_empty(folder, folder.parent)


def prune(folder: Path, keep_every: int | None) -> list[Removal]:
    if locks.is_held(folder / layout.LOCK) and (doomed := _prune_beside_controller(folder, keep_every)) is not None:
        return doomed
    with (
        locks.hold(folder / layout.LOCK, f"The run {folder}"),
        contextlib.closing(Journal(folder / layout.JOURNAL)) as journal,
    ):
        store = Store.remembering(folder)
        doomed = with_sizes(removals(folder, History(journal.read()), keep_every))
        # On a full disk the journal has no room until something is gone, so what needs no line goes first.
        for removal in doomed:
            if not removal.state_of:
                delete(store, removal)
        if state := tuple(removal.state_of for removal in doomed if removal.state_of):
            journal.append(events.Pruned(time=events.now(), state=state))
        for removal in doomed:
            if removal.state_of:
                delete(store, removal)
        store.save()
    return doomed


def _prune_beside_controller(folder: Path, keep_every: int | None) -> list[Removal] | None:
    """Only the controller may write to the journal, so it is asked to. None if it has ended meanwhile."""
    request = folder / layout.RUNNING / f"{layout.PRUNE}-{os.urandom(4).hex()}-{keep_every or 0}"
    deadline = time.monotonic() + _ANSWER_SECONDS
    files.make_parent(request).touch()
    try:
        while request.exists():
            if not locks.is_held(folder / layout.LOCK):
                return None
            if time.monotonic() > deadline:
                raise RunConflict(
                    f"The controller that holds {folder} does not answer. Nothing was deleted; try again."
                )
            time.sleep(0.1)
    finally:
        files.remove(request)
    history = read_history(folder)
    doomed = with_sizes(
        r for r in removals(folder, history, keep_every) if not r.state_of or r.state_of in history.pruned
    )
    for removal in doomed:
        delete(Store(folder), removal)
    return doomed
