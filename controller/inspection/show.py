"""What `show` has to say of one year: each step's condition, files and values."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from controller.config.names import base_name
from controller.config.schedule import Schedule
from controller.config.tokens import Tokens
from controller.disk import layout
from controller.disk.store import StepFolder
from controller.inspection.catalogue import CatalogueEntry, declared_by, entries
from controller.inspection.reader import RunReader
from controller.inspection.rejected import rejected_values
from controller.inspection.selection import Where, check_where, select, units_agree
from controller.inspection.series import joint_axes, spread
from controller.inspection.variables import (
    LARGE,
    open_file,
    parsed,
    path_of,
    read_entries,
    within_reach,
)
from controller.outputs.formats import members
from controller.outputs.variables import labelled
from controller.record.condition import Activity, StepState, activity_in, standing_failure, step_condition
from controller.record.events import Accepted, Failed
from exchange.arrays.labelled import Labelled, Values
from exchange.errors import InputError
from exchange.transform.conform import INDEX

_VALUES_OF_NAMED = 10 * LARGE


@dataclass(frozen=True)
class ShownVariable:
    """A variable, beside its values in the model's step before."""

    file: Path
    array: Labelled
    before: Labelled | None = None
    year_before: int | None = None

    def values_before(self) -> Values | None:
        """On this table's labels. None if there are none, or if they mean something else."""
        now, before = self.array, self.before
        if before is None or before.dimensions != now.dimensions or not units_agree(before.unit, now.unit):
            return None
        if now.dimensions == (INDEX,):  # positions, of which there can be millions
            lacking = now.values.size - before.values.size
            return (
                np.pad(before.values, (0, lacking), constant_values=np.nan)
                if lacking > 0
                else before.values[: now.values.size]
            )
        axes = joint_axes([now, before])
        return spread(before, axes)[tuple(slice(len(axis)) for axis in now.axes)]


@dataclass(frozen=True)
class StepView:
    year: int
    model: str
    state: StepState
    cause: str | None = None
    warnings: tuple[str, ...] = ()
    files: list[Path] = field(default_factory=list)
    templates: list[Path] = field(default_factory=list)
    tables: list[ShownVariable] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    """Of all its variables, whether they were read or not."""
    remarks: dict[Path, list[str]] = field(default_factory=dict)
    """For each file, what is not shown and why."""


@dataclass(frozen=True)
class Asked:
    """What the user wants to see. No more is read."""

    name: str | None = None
    where: Where = field(default_factory=dict)
    values: bool = True

    def fits(self, name: str) -> bool:
        return self.name is None or name.casefold() == self.name.casefold()

    def among(self, found: Sequence[CatalogueEntry]) -> list[CatalogueEntry]:
        fitting = [entry for entry in found if self.fits(entry.name)]
        if self.name is None:
            return within_reach(fitting, LARGE if self.values else 0)
        return fitting if self.where else within_reach(fitting, _VALUES_OF_NAMED)


def view_year(reader: RunReader, year: int, model: str | None, asked: Asked) -> Iterator[StepView]:
    """In a year in which it does not run, a slower model is shown with its latest step, which the others read."""
    reader.require_year(year)
    config = reader.history.config
    latest = {name: schedule.latest(year) for name, schedule in config.schedules().items()}
    once = {info.name for info in config.models if info.once}
    for name in [model] if model else reader.models:
        if (year, name) in reader.history.accepted:
            yield view_step(reader, year, name, asked)
        elif (last := latest.get(name)) is not None and (model or name not in once or year == config.start_year):
            yield view_step(reader, last, name, asked)


def only_variables(views: list[StepView], names: Collection[str]) -> list[StepView]:
    """The steps that have one of these variables, with no other tables and files."""
    kept = ((view, [table for table in view.tables if table.array.name in names]) for view in views)
    return [
        replace(view, tables=own, files=list(dict.fromkeys([*(table.file for table in own), *view.remarks])))
        for view, own in kept
        if own or view.remarks
    ]


def only_labels(views: list[StepView], where: Where) -> list[StepView]:
    arrays = [table.array for view in views for table in view.tables]
    if not where or not arrays:
        return views
    check_where(where, arrays)

    def narrowed(view: StepView) -> StepView:
        tables = [replace(table, array=array) for table in view.tables if (array := select(table.array, where))]
        return replace(view, tables=tables, files=list(dict.fromkeys(table.file for table in tables)))

    return list(map(narrowed, views))


def view_step(reader: RunReader, year: int, model: str, asked: Asked) -> StepView:
    history, key = reader.history, (year, model)
    activity = activity_in(reader.folder, history) if key in history.launched else Activity()
    condition = step_condition(history, key, activity, reader.outdated)
    view = StepView(year, model, condition.state, condition.cause, condition.warnings)
    if step := history.accepted.get(key):
        return _accepted(reader, view, step, asked)
    if launch := history.launched.get(key):
        return replace(view, templates=files_below(reader.store.of(launch).template()))
    failure = standing_failure(history, key)
    return _failed(reader, view, failure, asked) if failure else view


def files_below(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def left_behind(folder: StepFolder) -> list[Path]:
    """The outputs of an attempt that was not accepted, and so has none on record."""
    return sorted(path for path in folder.path.glob("*") if not layout.is_reserved(path.name))


def _accepted(reader: RunReader, view: StepView, step: Accepted, asked: Asked) -> StepView:
    folder, every = reader.store.of(step), entries(reader, step)
    own = asked.among(every)
    found = read_entries(reader, step, own, asked.where)
    year_before, before = _before(reader, step.year, step.model, step, asked, own)
    shown = {entry.name for entry in own}
    remarks = {
        folder.output(output.path) / contents.member: [f"Kept unread: {contents.unread}"]
        for output in step.outputs
        for contents in output.contents
        if contents.unread and not asked.name
    }
    for entry in every:
        if entry.contents and entry.name not in shown and asked.fits(entry.name):
            sizes = " × ".join(f"{axis.length:,} {axis.name}" for axis in entry.contents.variables[entry.written].axes)
            how = "choose some with --where" if asked.name else "name it to see them"
            remarks.setdefault(path_of(reader, step, entry), []).append(
                f"{entry.name}: {entry.present:,} values{f' ({sizes})' * bool(sizes)}; {how}."
            )
    return replace(
        view,
        files=[folder.output(output.path) for output in step.outputs],
        templates=[folder.template(kept.path) for kept in step.given.templates],
        tables=[ShownVariable(held.path, held.array, before.get(name), year_before) for name, held in found.items()],
        names=[*(entry.name for entry in every), *found],
        remarks=remarks,
    )


def _before(
    reader: RunReader, year: int, model: str, step: Accepted | None, asked: Asked, shown: Sequence[CatalogueEntry] = ()
) -> tuple[int, dict[str, Labelled]]:
    """The values of the model's step before. For its first step they are those of the initial folder."""
    config = reader.history.config_of.get((year, model), reader.history.config)
    schedule = config.schedules().get(model) or Schedule(year, year)
    earlier = schedule.before(year)
    if before := reader.history.accepted.get((earlier, model)):
        found = read_entries(reader, before, asked.among(entries(reader, before)), asked.where)
        return earlier, {name: held.array for name, held in found.items()}
    declared, tokens = declared_by(config, model), Tokens(schedule=schedule).plus(config.parameters)
    values: dict[str, Labelled] = {}
    for entry in {(one.output.path, one.member): one for one in shown}.values():
        name = base_name(tokens.fill(entry.output.pattern, y=earlier))
        if not step or not (kept := reader.history.initial.get(name)):
            continue
        if not entry.contents:
            lines = parsed(reader, reader.store.initial(name), kept).items()
            values |= {variable: labelled(variable, line, declared.get(variable)) for variable, line in lines}
            continue
        # Only the model that reads a first-year file needs to understand it.
        with (
            suppress(InputError),
            open_file(reader, step, entry, reader.store.initial(name) / entry.member, earlier) as own,
        ):
            alike = (one for one in shown if one.contents is entry.contents and one.written in own)
            values |= {one.name: own[one.written].labelled() for one in alike if own[one.written].size <= LARGE}
    return earlier, values


def _failed(reader: RunReader, view: StepView, failure: Failed, asked: Asked) -> StepView:
    """The rejected values too, where they can be read: they show what went astray."""
    folder = reader.store.of(failure) if failure.kind == "loop" else StepFolder(reader.folder / failure.folder)
    files = left_behind(folder)
    year_before, before = _before(reader, failure.year, failure.model, None, asked)
    tables = [
        ShownVariable(path / member, array, before.get(array.name), year_before)
        for path in files
        for member in members(path)
        for array in rejected_values(reader, failure, path, member)
    ]
    names = [table.array.name for table in tables]
    return replace(view, files=files, templates=files_below(folder.template()), tables=tables, names=names)
