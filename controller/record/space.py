"""How much disk a run takes, and how much more it will need."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from controller.config.schedule import Schedule
from controller.disk.stamps import LARGE_BYTES
from controller.record.events import Accepted
from controller.record.history import History
from controller.record.kept import Kept
from controller.record.prune import is_wanted
from exchange.text.amounts import size


class Taken(NamedTuple):
    bytes: int
    shared: int
    """Of these, what other runs have links to as well."""


def _statuses(folder: str) -> Iterator[os.stat_result]:
    try:
        for entry in list(os.scandir(folder)):
            if entry.is_dir(follow_symlinks=False):
                yield from _statuses(entry.path)
            else:
                yield entry.stat(follow_symlinks=False)
    except OSError:
        return  # a controller at work has just moved it


def bytes_taken(folder: Path) -> Taken:
    total, links, linked = 0, Counter[int](), {}
    for status in _statuses(str(folder)):
        if status.st_nlink > 1:
            links[status.st_ino] += 1
            linked[status.st_ino] = status
        else:
            total += _on_disk(status)
    shared = sum(_on_disk(status) for inode, status in linked.items() if links[inode] < status.st_nlink)
    return Taken(total + sum(map(_on_disk, linked.values())), shared)


def _on_disk(status: os.stat_result) -> int:
    return int(min(status.st_size, getattr(status, "st_blocks", status.st_size) * 512))


def _new_bytes(kept: Iterable[Kept], before: Iterable[str]) -> int:
    """A large file that is as it was costs nothing."""
    known = set(before)
    return sum(one.bytes for one in kept if one.bytes < LARGE_BYTES or one.sha256 not in known)


def state_to_come(state: int, schedule: Schedule, keep_every: int | None, done: int = 0) -> int:
    """With `keep_every`, the next step's state lies beside the one before it for a moment."""
    years = schedule.years[done:]
    in_passing = 1 if done else 2
    kept = sum(is_wanted(year, schedule, keep_every) for year in years) + in_passing if keep_every else len(years)
    return state * min(kept, len(years))


def bytes_to_come(history: History) -> int:
    """If each model goes on as in its latest step. Before its first, its state is taken to be as large as its start."""
    config, total = history.config, 0
    for name, schedule in config.schedules().items():
        years = schedule.years
        done = next((n for n in range(len(years), 0, -1) if (years[n - 1], name) in history.accepted), 0)
        if done:
            step = history.accepted[years[done - 1], name]
            earlier = history.accepted.get((years[done - 2], name)) if done > 1 else None
            rounds = len(history.rounds.get(step.key, ())) or 1
            total += rounds * _bytes_of_years(step, earlier, schedule, done, config.keep_every)
        elif start := history.starts.get(name):
            total += state_to_come(sum(kept.bytes for kept in start.files), schedule, config.keep_every)
    return total


def _bytes_of_years(
    step: Accepted, earlier: Accepted | None, schedule: Schedule, done: int, keep_every: int | None
) -> int:
    before = [kept.sha256 for kept in (*earlier.outputs, *earlier.evidence)] if earlier else []
    others = _new_bytes((*step.outputs, *step.evidence, *step.given.templates), before)
    state = _new_bytes(step.state, step.given.state.values())
    return others * (len(schedule.years) - done) + state_to_come(state, schedule, keep_every, done)


def shortage(needed: int, free: int) -> str | None:
    if needed <= free:
        return None
    return (
        f"Warning: the run will need about {size(needed)} more, and its disk has {size(free)} free. "
        "Set keep_every in [run] to keep less state, or free some disk; `controller prune` works while it runs."
    )


def summary(taken: Taken | None, needed: int, free: int) -> str:
    shared = f" ({size(taken.shared)} of it shared with other runs)" if taken and taken.shared else ""
    parts = [f"{size(taken.bytes)} taken{shared}"] if taken else []
    parts += [f"about {size(needed)} to come"] if needed else []
    return f"Disk: {', '.join([*parts, f'{size(free)} free'])}."
