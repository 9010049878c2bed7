import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli._inspecting import WhereOption, warn_of_notes
from controller.cli._options import Json, RunTarget
from controller.config.schedule import MAX_YEAR
from controller.inspection.reader import RunReader, open_one
from controller.record.locate import model_named
from exchange.errors import InputError, nearest

if TYPE_CHECKING:
    from controller.inspection.show import StepView


def command(
    run: RunTarget,
    year: Annotated[str, typer.Argument(metavar="YEAR", help="A year; for one variable also 2020-2030 or all.")],
    model: Annotated[str | None, typer.Argument(metavar="MODEL", help="May be left out before VARIABLE.")] = None,
    variable: Annotated[str | None, typer.Argument(metavar="VARIABLE", help="Left out: all.")] = None,
    where: WhereOption = None,
    every_value: Annotated[bool, typer.Option("--all", help="Every value, however many.")] = False,
    raw: Annotated[bool, typer.Option("--raw", help="The outputs as the model wrote them.")] = False,
    template: Annotated[bool, typer.Option("--template", help="The filled templates that the model got.")] = False,
    json: Json = False,
) -> None:
    """Show a year's outputs, or one variable over the years.

    Examples:
        controller show config.ini 2025
        controller show runs/main 2020-2030 price
        controller show runs/main 2025 market --template
    """
    from controller.cli import _show_text as text
    from controller.inspection import catalogue, selection, series
    from controller.inspection import show as views

    if raw + template + bool(json or where) > 1:
        raise InputError("--raw and --template print whole files; each goes without the other, --where and --json.")
    labels, reader = selection.parse_where(where), open_one(run)
    years = _years(reader, year)
    model, variable, guessed = _model_and_variable(reader, model, variable)
    try:
        if isinstance(years, range):
            if variable is None or raw or template:
                raise InputError(f"{year} is for the values of one variable: controller show RUN {year} VARIABLE")
            steps = [step for step in reader.steps if step.year in years and model in (None, step.model)]
            names = _names(reader, catalogue.catalogue(reader, steps), variable, model, guessed)
            found = series.read_series(reader, names, steps, labels, own_year=not (every_value or json))
            if advice := series.year_advice(found, labels):
                reader.note(advice)
            text.say_series(series.select_series(found, labels), every_value, json)
            return
        shown = list(views.view_year(reader, years, model, views.Asked(variable, labels, not (raw or template))))
        if variable:
            known = [(view.model, name) for view in shown for name in view.names]
            unfinished = [view for view in shown if view.state not in ("accepted", "outdated")]
            if unfinished and variable.casefold() not in (name.casefold() for _, name in known):
                step = unfinished[0]
                cause = f": {step.cause}" if step.cause else "."
                raise InputError(f"{years} has no {variable} so far. {step.model} is {step.state}{cause}")
            shown = views.only_variables(shown, _names(reader, known, variable, model, guessed))
        if raw or template:
            text.say_files(_files(shown, template, years))
        else:
            shown, brief = views.only_labels(shown, labels), not (every_value or variable or labels)
            text.say_year(reader, years, shown, every_value, bool(variable), brief, json)
    finally:
        warn_of_notes([reader])


def _years(reader: RunReader, text: str) -> int | range:
    if text.lower() == "all":
        return range(MAX_YEAR + 1)
    found = re.fullmatch(r"([0-9]{1,6})(?:-([0-9]{1,6}))?", text)
    if not found or int(found[1]) > int(found[2] or found[1]):
        raise InputError(f"'{text}' is not a year, a span such as 2020-2030, or all.")
    if not found[2]:
        return int(found[1])
    config = reader.history.config
    if int(found[1]) > config.end_year or int(found[2]) < config.start_year:
        reader.require_year(int(found[1]))
    return range(int(found[1]), int(found[2]) + 1)


def _model_and_variable(
    reader: RunReader, model: str | None, variable: str | None
) -> tuple[str | None, str | None, bool]:
    """The last says whether a lone word was taken for a variable because no model has that name."""
    if model and not variable and model.lower() not in map(str.lower, reader.models):
        return None, model, True
    return model and model_named(reader.history, model), variable, False


def _names(reader: RunReader, known: list[tuple[str, str]], name: str, model: str | None, guessed: bool) -> set[str]:
    from controller.inspection.catalogue import matching

    try:
        return {found for _, found in matching(known, name, model)}
    except InputError:
        if not guessed:
            raise
    names = list(dict.fromkeys([*reader.models, *(variable for _, variable in known)]))
    hint = nearest(name, names) or f" It has: {', '.join(names)}."
    raise InputError(f"the run has no model or variable {name}.{hint}")


def _files(views: "list[StepView]", templates: bool, year: int) -> list[Path]:
    if paths := [path for view in views for path in (view.templates if templates else view.files)]:
        return paths
    steps = ", ".join(f"{view.model} is {view.state}" for view in views)
    raise InputError(f"there is no {'filled template' if templates else 'output'} to show for {year} ({steps}).")
