import contextlib
from typing import Annotated

import typer

from controller.cli._options import EndYear, RunTarget, Set, assignments
from controller.cli._progress import watching
from controller.config.reader import read_config
from controller.config.schema import Overrides, folder_name
from controller.disk.gauge import Gauge
from controller.engine.branch import branch
from controller.engine.undeclared import going_back_warning
from controller.plan.gather import couple
from controller.record.locate import config_of, read_history, run_folder
from controller.system.shell import quote
from controller.wording import short
from exchange.errors import InputError
from exchange.text.terminal import say


def command(
    run: RunTarget,
    name: Annotated[str, typer.Argument(metavar="NAME", help="The new run, beside RUN.")],
    year: Annotated[
        int, typer.Option("--year", metavar="YEAR", help="The first year that the branch computes itself.")
    ],
    set_: Set = None,
    end_year: EndYear = None,
) -> None:
    """Start a scenario from a year of a run.

    The years before it are shared, not run again. `resume` then runs the branch.

    Examples:
        controller branch runs/main boom --year 2025 --set demand=200
        controller resume runs/boom
    """
    try:
        target = run_folder(run).with_name(folder_name(name))
    except ValueError as error:
        raise InputError(f"'{name}': {error}.") from None
    with watching() as progress:
        branch(
            run, target, year, Overrides(parameters=assignments(set_), end_year=end_year), meter=Gauge(progress.reading)
        )
    if (history := read_history(run_folder(run))).undeclared:
        with contextlib.suppress(InputError):  # `resume` says what is wrong with the config, and warns too
            config = read_config(config_of(target, read_history(target)), history.config.overrides, target, [])
            for warning in (going_back_warning(history, model, year) for model in couple(config, []).models.values()):
                if warning:
                    say(warning)
    say(f"{short(target)} shares the years before {year}. To run it: controller resume {quote(short(target))}")
