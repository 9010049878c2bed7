"""Rejects a launch that skipped a restart which no fixed name stands for: one in a folder, or one with a new number."""

import os
import re
from collections.abc import Iterator, Mapping
from itertools import permutations
from typing import NamedTuple

from adapters.base import Rejected
from controller.config.names import kind_of, lies_in
from controller.disk.stamps import Stamp
from controller.disk.survey import FOLDER, Survey
from controller.engine.changes import parameter_changes_for
from controller.engine.session import Session
from controller.engine.state.save import step_before
from controller.engine.state.series import has_year
from controller.engine.state.wanted import renamed_state
from controller.engine.watch import Watch
from controller.plan.coupling import Coupling, Model
from controller.plan.neighbours import working_together
from controller.record.events import Accepted

_MOST_HABITS = 100
_UNFINISHED = re.compile(r"(?<![a-z])(te?mp|part(ial)?|new|incomplete|lo?ck)(?![a-z])|~", re.IGNORECASE)
"""What a model adds to a name while it writes the file."""


class _File(NamedTuple):
    name: str
    in_folder: bool
    is_new: bool
    is_written: bool
    is_touched: bool
    """Also by a new link to it, or a new mode."""


def always_written(session: Session, watch: Watch, warnings: list[str]) -> tuple[str, ...]:
    """What this step and all of the model's before it wrote: files in state folders, and with `*`, series of files."""
    before = step_before(session, watch)
    if before and not before.always_wrote:
        return ()
    found = [file for file in _state_files(watch) if _counts(watch, file.name)]
    series = {kind for file in found if file.is_new and (kind := _kind(file.name)) != file.name}
    written = [*sorted(series), *(file.name for file in found if file.in_folder and file.is_written)]
    if before is None:
        return tuple(written[:_MOST_HABITS])
    model, habits = watch.attempt.model, [_kind(one) if "*" in one else one for one in before.always_wrote]
    if renamed := list(renamed_state(session, model, before)):
        habits = [_under_new_name(habit, renamed) for habit in habits]
    if model.keys.compare_years:
        successors = _hold_to(habits, watch, before, found, _is_other_scenario(session, watch, before), warnings)
        habits += [_kind(name) for name in successors if has_year(name, watch.attempt.step.year)]
    return tuple(filter(set(written).__contains__, dict.fromkeys(habits)))


def _under_new_name(habit: str, renamed: list[tuple[str, str]]) -> str:
    for names in renamed:
        new, old = map(_kind, names) if "*" in habit else names
        if lies_in(habit, [old]):
            return new + habit.removeprefix(old)
    return habit


def _is_other_scenario(session: Session, watch: Watch, before: Accepted) -> bool:
    """Whether a change of parameters may reach the model just now. Through another model, it may take a step more."""
    history, model = session.history, watch.attempt.model
    then = history.config_of[before.key]
    earlier = history.config_of.get((before.given.state_year or 0, model.name), then)
    if then.parameters == earlier.parameters == history.config.parameters:
        return False
    others = [session.coupling.models[name] for name in _upstream(session.coupling, model) - {model.name}]
    sides = [(model, then), *((other, side) for other in others for side in (then, earlier))]
    return any(parameter_changes_for(one, side, history.config) for one, side in sides)


def _upstream(coupling: Coupling, model: Model) -> set[str]:
    """The models whose files can reach this one: as inputs, or in a directory that they share."""
    pairs = {(link.writer, step.model) for step in coupling.plan.steps.values() for link in step.inputs if link.writer}
    pairs.update(pair for names in working_together(coupling.config) for pair in permutations(names, 2))
    found = {model.name}
    while more := {writer for writer, reader in pairs if reader in found} - found:
        found |= more
    return found


def _hold_to(
    habits: list[str], watch: Watch, before: Accepted, found: list[_File], is_other_scenario: bool, warnings: list[str]
) -> list[str]:
    """Returns the files that have taken the place of those which the model always wrote."""
    idle = [file.name for file in found if not file.is_touched]
    present = {file.name for file in found}
    lacking = (name for name, _ in _named(watch.state_before or {}) if name not in present and _counts(watch, name))
    gone = [name for name in lacking if not os.path.lexists(watch.attempt.workdir.at(name))]
    busy, known = {_kind(file.name) for file in found if file.is_touched}, {*map(_kind, (*idle, *gone)), *habits}
    ended = {kind: name for name in (*idle, *gone) if (kind := _kind(name)) in habits and kind not in (name, *busy)}
    dropped = [*ended, *(name for name in idle if name in habits)]
    new = [file.name for file in found if file.is_new and _kind(file.name) not in known] if dropped else []
    successors = []
    for habit in dropped:
        # After one step, only a year in its name tells a restart from a file that is made once.
        if before.given.state_year is None and not has_year(ended.get(habit, ""), before.year):
            continue
        skipped = f"wrote no state {habit}" if habit in ended else f"left its state {habit} untouched"
        if successor := _successor(habit, new, is_other_scenario):
            successors.append(successor)
            if not is_other_scenario:
                warnings.append(f"it {skipped}, but {successor}. The next step must start from that one.")
        elif before.given.state_year is not None:
            raise Rejected(
                f"it {skipped}, which it wrote in every step so far; the next step would start from the wrong year. "
                "If that is meant, name the file in ignore, or set compare_years = false."
            )
        else:
            warnings.append(f"it {skipped}, which it wrote in its step before.")
    return successors


def _kind(name: str) -> str:
    """Also the same for `t_365.5` and `t_731`."""
    return kind_of(name).replace("*.*", "*")


def _successor(habit: str, new: list[str], is_other_scenario: bool) -> str | None:
    """A series may go on under a like name, as `hist_2014.nc` by `ssp_2015.nc`, and another scenario under any."""
    whole = [name for name in new if not (habit in _kind(name) and _UNFINISHED.search(_kind(name).replace(habit, "")))]
    start, end = habit.partition("*")[0], habit.rpartition("*")[2]
    series = (name for name in whole if "*" in habit and _kind(name) != name and not _extends(name, habit))
    alike = (name for name in series if (start and name.startswith(start)) or (end and name.endswith(end)))
    return next(alike, whole[0] if whole and is_other_scenario else None)


def _extends(name: str, habit: str) -> bool:
    """By a number alone, as that of the process which is still writing it."""
    return _kind(name).startswith(habit) and not any(map(str.isalpha, _kind(name).removeprefix(habit)))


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
