"""Rejects a launch that skipped a restart which no fixed name stands for: one in a folder, or one with a new number."""

import os
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from adapters.base import Rejected
from controller.disk.stamps import Stamp
from controller.disk.survey import FOLDER, Survey
from controller.engine.session import Session
from controller.engine.state.save import step_before
from controller.engine.state.series import has_year
from controller.engine.watch import Watch
from controller.record.events import Accepted
from controller.record.history import kind_of

_MOST_HABITS = 100


class _File(NamedTuple):
    name: str
    in_folder: bool
    is_new: bool
    is_written: bool
    is_touched: bool
    """Also by a new link to it, or a new mode."""


def always_written(session: Session, watch: Watch, warnings: list[str]) -> tuple[str, ...]:
    """What this step and all of the model's before it wrote: files in state folders, and with `*`, series of files."""
    before, history = step_before(session, watch), session.history
    if before and not before.always_wrote:
        return ()
    found = [file for file in _state_files(watch) if _counts(watch, file.name)]
    series = {kind for file in found if file.is_new and (kind := kind_of(file.name)) != file.name}
    written = [*sorted(series), *(file.name for file in found if file.in_folder and file.is_written)]
    if before is None:
        return tuple(written[:_MOST_HABITS])
    # Another scenario may have other names.
    if watch.attempt.model.keys.compare_years and history.config_of[before.key].parameters == history.config.parameters:
        _hold_to_habits(watch, before, found, warnings)
    return tuple(filter(set(written).__contains__, before.always_wrote))


def _hold_to_habits(watch: Watch, before: Accepted, found: list[_File], warnings: list[str]) -> None:
    idle = [file.name for file in found if not file.is_touched]
    present = {file.name for file in found}
    lacking = (name for name, _ in _named(watch.state_before or {}) if name not in present and _counts(watch, name))
    gone = [name for name in lacking if not os.path.lexists(watch.attempt.workdir.at(name))]
    busy = {kind_of(file.name) for file in found if file.is_touched}
    ended = [name for name in (*idle, *gone) if kind_of(name) not in busy and kind_of(name) != name]
    known = {kind_of(name) for name in (*idle, *gone)}.union(before.always_wrote)
    new = [file.name for file in found if file.is_new and kind_of(file.name) not in known]
    new = [name for name in new if kind_of(name) != name]
    ended = [name for name in ended if kind_of(name) in before.always_wrote and not _is_renamed(name, new)]
    skipped = [f"wrote no state {kind_of(name)}" for name in ended[:1]]
    skipped += [f"left its state {name} untouched" for name in idle if name in before.always_wrote]
    if skipped and before.given.state_year is not None:
        raise Rejected(
            f"it {skipped[0]}, which it wrote in every step so far; the next step would start from the wrong year. "
            "If that is meant, name the file in ignore, or set compare_years = false."
        )
    # After one step, only a year in its name tells a restart from a file that is made once.
    if dated := [name for name in ended if has_year(name, before.year)]:
        warnings.append(f"it wrote no state {kind_of(dated[0])}, which it wrote in its step before.")


def _is_renamed(old: str, new: list[str]) -> bool:
    """Whether its series goes on under a like name, as `hist_2014.nc` by `ssp_2015.nc`, or `t_365.5` by `t_731`."""
    start, *_, end = kind_of(old).split("*")
    return any((start and name.startswith(start)) or (end and name.endswith(end)) for name in new)


def _named(items: Mapping[str, Survey]) -> Iterator[tuple[str, Stamp]]:
    for item, found in items.items():
        inner = {f"{item}/{name}": stamp for name, stamp in found.items() if name not in ("", ".")}
        own = {item: found.get(".", found[""])} if found and not inner else {}
        yield from ((name, stamp) for name, stamp in (inner or own).items() if stamp != FOLDER)


def _state_files(watch: Watch) -> Iterator[_File]:
    items = {item: watch.as_left(item) for item in watch.state}
    was = dict(_named(watch.state_before or {}))
    for name, stamp in _named(items):
        if watch.state_before is None:
            is_written = stamp[2] >= watch.began_ns
            yield _File(name, name not in items, is_written, is_written, stamp[3] >= watch.began_ns)
        else:
            old = was.get(name, FOLDER)
            yield _File(name, name not in items, name not in was, stamp[:3] != old[:3], stamp != old)


def _counts(watch: Watch, name: str) -> bool:
    """Others are only kept because their folder is."""
    declared = watch.attempt.model.declared
    return not (declared.ignored and declared.ignored(name)) and not any(log.matches(name) for log in declared.logs)
