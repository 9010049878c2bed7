"""Frees disk on request. This is the only place that deletes anything a run has kept."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from controller.disk import files, layout
from controller.disk.store import Store
from controller.record import events, locks
from controller.record.history import History, RoundKey
from controller.record.journal import Journal


@dataclass(frozen=True)
class Removal:
    kind: str
    path: Path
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


def removals(folder: Path, history: History, keep_every: int | None) -> Iterator[Removal]:
    def found(kind: str, path: Path, state_of: RoundKey | None = None) -> Iterator[Removal]:
        if path.exists():
            yield Removal(kind, path, files.size_of(path), state_of)

    store = Store(folder)
    for spare in _spare_state(history, keep_every):
        yield from found("old state", store.step(*spare).state(), spare)
    # The attempts of a step that is not accepted yet are what its user must still look at.
    for key in history.accepted:
        for round in (0, *history.rounds.get(key, {})):
            for path in sorted(store.step(*key, round).path.glob("failed-*")):
                yield from found("failed attempts", path)
    if history.clearing is None:
        for path in sorted((folder / layout.SET_ASIDE).glob("[0-9]*")):
            yield from found("years set aside", path)


def prune(folder: Path, keep_every: int | None) -> list[Removal]:
    with (
        locks.hold(folder / layout.LOCK, f"The run {folder}"),
        contextlib.closing(Journal(folder / layout.JOURNAL)) as journal,
    ):
        doomed = list(removals(folder, History(journal.read()), keep_every))
        # On a full disk the journal has no room until something is gone, so unrecorded things go first.
        for removal in doomed:
            if not removal.state_of:
                Store(folder).discard(removal.path)
        if state := tuple(removal.state_of for removal in doomed if removal.state_of):
            journal.append(events.Pruned(time=events.now(), state=state))
        for removal in doomed:
            Store(folder).discard(removal.path)
    return doomed
