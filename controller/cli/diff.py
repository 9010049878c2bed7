import math
from pathlib import Path
from typing import Annotated

import typer

from controller.cli._inspecting import VariableOption, WhereOption, warn_of_notes
from controller.cli._options import Json
from controller.disk.layout import JOURNAL
from controller.inspection.reader import open_each
from exchange.errors import InputError

_FORMS = "controller diff RUN RUN [YEAR [YEAR]], or controller diff RUN YEAR YEAR"


def command(
    what: Annotated[
        list[str], typer.Argument(metavar="RUN [RUN] [YEAR [YEAR]]", help="Two runs, or one run and two years.")
    ],
    tolerance: Annotated[float, typer.Option(min=0, metavar="SHARE", help="Ignore relative gaps up to this.")] = 0.0,
    absolute: Annotated[float, typer.Option(min=0, metavar="GAP", help="Ignore gaps up to this, in any unit.")] = 0.0,
    variable: VariableOption = None,
    where: WhereOption = None,
    top: Annotated[int, typer.Option(min=1, metavar="N", help="How many of the largest differences to list.")] = 10,
    json: Json = False,
) -> None:
    """Find where two runs or two years part, and why.

    Exits with 0 if they agree, and with 1 if not.

    Examples:
        controller diff runs/main runs/boom
        controller diff runs/main 2020 2030 --variable harvest
    """
    from controller.cli._diff_text import say_comparison
    from controller.inspection.catalogue import chosen
    from controller.inspection.diff.comparison import compare
    from controller.inspection.diff.values import Criteria
    from controller.inspection.selection import parse_where

    if not (math.isfinite(tolerance) and math.isfinite(absolute)):
        raise InputError("--tolerance and --absolute need finite numbers, such as 1e-6.")
    targets, years = _runs_and_years(what)
    readers = open_each(targets)
    criteria = Criteria(tolerance, absolute, chosen(readers, variable or ()), parse_where(where), top)
    found = compare(readers[0], readers[-1], years, criteria)
    say_comparison(found, criteria, json)
    warn_of_notes(readers)
    if not found.same:
        raise typer.Exit(1)


def _runs_and_years(words: list[str]) -> tuple[list[Path], tuple[int, int] | None]:
    def is_year(word: str) -> bool:
        return word.isascii() and word.isdecimal() and len(word) < 7

    # A run may be called 2030 too.
    count = 1 if len(words) > 1 and is_year(words[1]) and not Path(words[1], JOURNAL).is_file() else 2
    runs, years = words[:count], words[count:]
    if len(runs) < count or not all(map(is_year, years)) or len(years) > 2 or (count == 1 and len(years) < 2):
        raise InputError(f"name two runs or two years: {_FORMS}")
    return list(map(Path, runs)), (int(years[0]), int(years[-1])) if years else None
