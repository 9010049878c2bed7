"""`controller convert`: from one file format to another, with the conversions that a step can make."""

from pathlib import Path
from typing import Annotated

import typer

from controller.inspection.destination import check_destination
from exchange.errors import InputError
from exchange.formats.names import FORMATS, files_written
from exchange.text.terminal import complain, say

_EACH = "One for all, or VARIABLE:VALUE,..."
Text = str | None
Items = list[str] | None


def _flag(name: str, metavar: str, help: str, panel: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(name, metavar=metavar, help=help, rich_help_panel=panel)
    return option


def command(
    source: Annotated[Path, typer.Argument(metavar="IN", help="The file to read.")],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="The file to write; .csv is a tidy table.")],
    from_format: Annotated[Text, _flag("--from", "FORMAT", f"One of {', '.join(FORMATS)}.", "Files")] = None,
    to_format: Annotated[Text, _flag("--to", "FORMAT", "Default: by the name of OUT.", "Files")] = None,
    contract: Annotated[Text, _flag("--contract", "FILE", "The contract that describes IN.", "Files")] = None,
    to_contract: Annotated[Text, _flag("--to-contract", "FILE", "The contract that OUT must meet.", "Files")] = None,
    columns: Annotated[Items, _flag("--columns", "NAMES", "The dimensions of IN: NAME[:ROLE],...", "Files")] = None,
    header: Annotated[Items, _flag("--header", "TITLES", "For a table that has none.", "Tables")] = None,
    keys: Annotated[Items, _flag("--keys", "COLUMNS", "The columns that are dimensions.", "Tables")] = None,
    ignore: Annotated[Items, _flag("--ignore", "COLUMNS", "Columns not to read.", "Tables")] = None,
    skip: Annotated[int | None, _flag("--skip", "LINES", "Lines at the top not to read.", "Tables")] = None,
    variables: Annotated[Items, _flag("--variables", "NAMES", "Those to keep; OLD->NEW renames.", "Values")] = None,
    select: Annotated[Items, _flag("--select", "DIM:LABEL", "Keep one label of a dimension.", "Values")] = None,
    missing: Annotated[Text, _flag("--missing", "keep|zero", "What a missing value becomes.", "Values")] = None,
    from_unit: Annotated[Items, _flag("--from-unit", "UNIT", f"If IN states none. {_EACH}", "Values")] = None,
    to_unit: Annotated[Items, _flag("--to-unit", "UNIT", f"The unit to convert to. {_EACH}", "Values")] = None,
    years: Annotated[Items, _flag("--years", "YEARS", "Such as 2030 or 1995-2100/5.", "Years")] = None,
    fill: Annotated[Text, _flag("--fill", "METHOD", "linear, previous or magpie.", "Years")] = None,
    extend: Annotated[bool, _flag("--extend", "", "Hold the first and last values beyond them.", "Years")] = False,
    mapping: Annotated[Text, _flag("--mapping", "FILE", "A table with a column a level.", "Places")] = None,
    map_from: Annotated[Text, _flag("--map-from", "LEVEL", "The level that IN is on.", "Places")] = None,
    map_to: Annotated[Text, _flag("--map-to", "LEVEL", "The level to go to.", "Places")] = None,
    kind: Annotated[Items, _flag("--kind", "KIND", f"amount or rate. {_EACH}", "Places")] = None,
    weights: Annotated[Items, _flag("--weights", "NAME", "A variable, a column, or equal.", "Places")] = None,
    weights_file: Annotated[Text, _flag("--weights-file", "FILE", "Where the weights are.", "Places")] = None,
) -> None:
    """Convert a file's format, unit, years or level of places.

    Examples:
        controller convert harvest.csv harvest.nc
        controller convert harvest.csv early.csv --years 2020-2025 --to-unit kg
    """
    flags = {key: value for key, value in locals().items() if value and key not in ("source", "target")}

    from pydantic import ValidationError

    from adapters.convert.pipeline import convert
    from adapters.convert.recipe import ConvertJob, Recipe, SourceFile, offered_by, wanted_by
    from exchange.arrays.labelled import some

    flags["from_contract"] = flags.pop("contract", "")
    for key, value in flags.items():
        if isinstance(value, list):
            flags[key] = [item.strip() for text in value for item in text.split(",") if item.strip()]
    try:
        recipe = Recipe.model_validate(flags)
    except ValidationError as error:
        detail = error.errors()[0]
        flag = str(detail["loc"][0]).removesuffix("_format")
        reason = detail["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
        raise InputError(f"--{flag} {detail['input']}: {reason}.") from None
    for written in files_written(target, recipe.to_format):
        check_destination(written)
    offered = offered_by(Path(contract)) if contract else {}
    # An exchange file has no labels, so the order of its values must be the contract's.
    wanted = offered if recipe.to_format == "exchange" and not (mapping or years or select or to_unit) else {}
    wanted = wanted_by(Path(to_contract)) if to_contract else wanted
    sources = (SourceFile(path=source, contract=offered),)
    result = convert(ConvertJob(recipe=recipe, sources=sources, target=target, wanted=wanted))
    for warning in result.warnings:
        complain(f"warning: {warning}")
    say(f"Wrote {target}")
    for array in result.arrays:
        axes = " × ".join(f"{axis.name} ({some(axis.labels, 2)})" for axis in array.axes)
        say(f"  {array.name}{f' in {array.unit}' if array.unit else ''}: {axes or 'one value'}")
