"""What `show` has to say of one year: each step's condition, files and values."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from controller.config.names import base_name
from controller.config.schedule import Schedule
from controller.config.tokens import Tokens
from controller.disk import layout
from controller.disk.store import StepFolder
from controller.inspection.reader import RunReader
from controller.inspection.selection import Where, check_where, select
from controller.inspection.series import joint_axes, spread
from controller.inspection.variables import declared_by, parsed, read_step
from controller.outputs.read import read_output
from controller.outputs.variables import labelled
from controller.record.condition import StepState, is_in_use, standing_failure, step_condition
from controller.record.events import Accepted, Failed
from exchange.arrays.labelled import Labelled, Values
from exchange.errors import InputError
from exchange.transform.conform import INDEX

_REJECTED_BYTES_READ = 2**26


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
        if before is None or (before.dimensions, before.unit) != (now.dimensions, now.unit):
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


def view_year(reader: RunReader, year: int, model: str | None) -> Iterator[StepView]:
    """In a year in which it does not run, a slower model is shown with its latest step, which the others read."""
    reader.require_year(year)
    config = reader.history.config
    latest = {name: schedule.latest(year) for name, schedule in config.schedules().items()}
    once = {info.name for info in config.models if info.once}
    for name in [model] if model else reader.models:
        if (year, name) in reader.history.accepted:
            yield view_step(reader, year, name)
        elif (last := latest.get(name)) is not None and (model or name not in once or year == config.start_year):
            yield view_step(reader, last, name)


def only_variables(views: list[StepView], names: Collection[str]) -> list[StepView]:
    """The steps that have one of these variables, with no other tables and files."""
    kept = ((view, [table for table in view.tables if table.array.name in names]) for view in views)
    return [replace(view, tables=own, files=list(dict.fromkeys(t.file for t in own))) for view, own in kept if own]


def only_labels(views: list[StepView], where: Where) -> list[StepView]:
    arrays = [table.array for view in views for table in view.tables]
    if not where or not arrays:
        return views
    check_where(where, arrays)

    def narrowed(view: StepView) -> StepView:
        tables = [replace(table, array=array) for table in view.tables if (array := select(table.array, where))]
        return replace(view, tables=tables, files=list(dict.fromkeys(table.file for table in tables)))

    return list(map(narrowed, views))


def view_step(reader: RunReader, year: int, model: str) -> StepView:
    history, key = reader.history, (year, model)
    condition = step_condition(
        history, key, key in history.launched and is_in_use(reader.folder, history), reader.outdated
    )
    view = StepView(year, model, condition.state, condition.cause, condition.warnings)
    if step := history.accepted.get(key):
        return _accepted(reader, view, step)
    if launch := history.launched.get(key):
        return replace(view, templates=files_below(reader.store.of(launch).template()))
    failure = standing_failure(history, key)
    return _failed(reader, view, failure) if failure else view


def files_below(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def left_behind(folder: StepFolder) -> list[Path]:
    """The outputs of an attempt that was not accepted, and so has none on record."""
    return sorted(path for path in folder.path.glob("*") if not layout.is_reserved(path.name))


def _accepted(reader: RunReader, view: StepView, step: Accepted) -> StepView:
    folder = reader.store.of(step)
    year_before, before = _before(reader, step.year, step.model, step)
    return replace(
        view,
        files=[folder.output(output.path) for output in step.outputs],
        templates=[folder.template(kept.path) for kept in step.given.templates],
        tables=[
            ShownVariable(folder.output(held.output.path), held.array, before.get(name), year_before)
            for name, held in read_step(reader, step).items()
        ],
    )


def _before(reader: RunReader, year: int, model: str, step: Accepted | None) -> tuple[int, dict[str, Labelled]]:
    """The values of the model's step before. For its first step they are those of the initial folder."""
    config = reader.history.config_of.get((year, model), reader.history.config)
    schedule = config.schedules().get(model) or Schedule(year, year)
    earlier = schedule.before(year)
    if before := reader.history.accepted.get((earlier, model)):
        return earlier, {name: held.array for name, held in read_step(reader, before).items()}
    declared, tokens = declared_by(config, model), Tokens(schedule=schedule).plus(config.parameters)
    names = [base_name(tokens.fill(o.pattern, y=earlier)) for o in (step.outputs if step else ()) if o.counts]
    return earlier, {
        variable: labelled(variable, values, declared.get(variable))
        for name in names
        if (kept := reader.history.initial.get(name))
        for variable, values in parsed(reader, reader.store.initial(name), kept).items()
    }


def _failed(reader: RunReader, view: StepView, failure: Failed) -> StepView:
    """The rejected values too, where they can be read: they show what went astray."""
    folder = reader.store.of(failure) if failure.kind == "loop" else StepFolder(reader.folder / failure.folder)
    files = left_behind(folder)
    declared = declared_by(reader.history.config, failure.model)
    year_before, before = _before(reader, failure.year, failure.model, None)
    tables = []
    for path in files:
        try:
            variables = (
                read_output(path).variables if path.is_file() and path.stat().st_size < _REJECTED_BYTES_READ else {}
            )
        except InputError:
            continue  # the cause of the failure says what is wrong with it
        for name, values in variables.items():
            tables.append(
                ShownVariable(path, labelled(name, values, declared.get(name)), before.get(name), year_before)
            )
    return replace(view, files=files, templates=files_below(folder.template()), tables=tables)
