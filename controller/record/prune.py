"""Frees disk on request. This is the only place that deletes anything a run has kept."""

import contextlib
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from controller.disk import files, layout
from controller.disk.stamps import LARGE_BYTES
from controller.disk.store import StepFolder, Store
from controller.record import events, locks
from controller.record.events import Accepted, Failed, Kept
from controller.record.history import Dropped, History, RoundKey
from controller.record.journal import Journal
from controller.record.verify import kept_files


@dataclass(frozen=True)
class Removal:
    kind: str
    path: Path
    """The folder, which goes too unless the user has put something into it."""
    ours: tuple[Path, ...]
    """What the record says that the run put there."""
    bytes: int
    state_of: RoundKey | None = None


def _spare_state(history: History, keep_every: int | None) -> Iterator[RoundKey]:
    """State from which no unfinished step, and no later end_year, would start."""
    doubtful = history.doubtful()
    every = {model.name: model.every for model in history.config.models}
    for (year, model), step in history.accepted.items():
        following = (year + every.get(model, 0), model)
        needed = following == step.key or following not in history.accepted or following in doubtful
        wanted = keep_every and -(-(year + 1) // keep_every) * keep_every <= following[0]
        if step.state and not needed and not wanted:
            yield year, model, 0
        yield from ((year, model, number) for number, done in history.rounds.get(step.key, {}).items() if done.state)


def _unedited(store: Store, kept_files: Iterable[tuple[Path, Kept]]) -> Iterator[Path]:
    """A file that was edited is the user's work. Large ones are told by their size alone."""
    for path, kept in kept_files:
        if kept.bytes < LARGE_BYTES:
            yield from [path] if store.holds(path, kept.sha256) else []
        elif os.path.lexists(path) and files.size_of(path) == kept.bytes:
            yield path


def _left_by(store: Store, failure: Failed, steps: Iterable[Accepted]) -> list[Path]:
    folder = StepFolder(store.folder / failure.folder)
    if not folder.path.name.startswith("failed-") or not layout.is_history(folder.path.name):
        return []
    outputs = failure.outputs or [kept.path for step in steps if step.key == failure.key for kept in step.outputs]
    return [*folder.logs, folder.template(), folder.evidence(), folder.state(), *map(folder.output, outputs)]


def _set_aside(store: Store, dropped: Dropped) -> Iterator[Path]:
    for step in dropped.steps:
        yield from _unedited(store, kept_files(store, step))
        yield from store.of(step).logs
    for failure in dropped.failures:
        yield from _left_by(store, failure, dropped.steps)
    yield from (store.loop(*key) for key in dropped.loops)


def removals(folder: Path, history: History, keep_every: int | None) -> Iterator[Removal]:
    def found(kind: str, path: Path, ours: Iterable[Path], state_of: RoundKey | None = None) -> Iterator[Removal]:
        if present := tuple(filter(os.path.lexists, ours)):
            yield Removal(kind, path, present, sum(map(files.size_of, present)), state_of)

    store = Store(folder)
    for year, model, round in _spare_state(history, keep_every):
        step = history.rounds[year, model][round] if round else history.accepted[year, model]
        saved = [(store.of(step).state(kept.path), kept) for kept in step.state]
        yield from found("old state", store.of(step).state(), _unedited(store, saved), (year, model, round))
    # The attempts of a step that is not accepted yet are what its user must still look at.
    for key, step in history.accepted.items():
        for failure in history.failures.get(key, ()):
            yield from found("failed attempts", folder / failure.folder, _left_by(store, failure, [step]))
    for dropped in history.dropped:
        if dropped is not history.clearing and (kept_in := folder / dropped.event.folder).exists():
            yield from found("years set aside", kept_in, _set_aside(Store(kept_in), dropped))


def _carry_out(store: Store, removal: Removal) -> None:
    for path in removal.ours:
        store.discard(path)
    for folder in reversed([path for path in files.walk(removal.path) if files.is_folder(path)]):
        files.remove_if_empty(folder, folder.parent)


def prune(folder: Path, keep_every: int | None) -> list[Removal]:
    with (
        locks.hold(folder / layout.LOCK, f"The run {folder}"),
        contextlib.closing(Journal(folder / layout.JOURNAL)) as journal,
    ):
        doomed = list(removals(folder, History(journal.read()), keep_every))
        # On a full disk the journal has no room until something is gone, so what needs no line goes first.
        for removal in doomed:
            if not removal.state_of:
                _carry_out(Store(folder), removal)
        if state := tuple(removal.state_of for removal in doomed if removal.state_of):
            journal.append(events.Pruned(time=events.now(), state=state))
        for removal in doomed:
            if removal.state_of:
                _carry_out(Store(folder), removal)
    return doomed
