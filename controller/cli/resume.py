from typing import Annotated

import typer

from controller.cli._options import EndYear, Jobs, On, Place, RunDir, RunTarget, Set, assignments
from controller.cli._progress import watching
from controller.config.schema import Overrides
from controller.engine.intent import Intent
from controller.engine.run import resume_run


def command(
    run: RunTarget,
    from_year: Annotated[
        int | None, typer.Option("--from", metavar="YEAR", help="Set this year and all after it aside, and redo them.")
    ] = None,
    accept_edits: Annotated[
        bool, typer.Option("--accept-edits", help="Take edited files as they are, and redo what depends on them.")
    ] = False,
    accept_missing: Annotated[
        bool, typer.Option("--accept-missing", help="Go on without archived files that no later step needs.")
    ] = False,
    set_: Set = None,
    end_year: EndYear = None,
    run_dir: RunDir = None,
    jobs: Jobs = 1,
    on: On = Place.local,
) -> None:
    """Go on at the step that failed, or redo from a year.

    A step is one model in one year. Accepted steps are kept.

    Examples:
        controller resume config.ini --end-year 2032
        controller resume runs/high --from 2028
    """
    overrides = Overrides(parameters=assignments(set_), end_year=end_year)
    intent = Intent(
        resuming=True,
        from_year=from_year,
        accept_edits=accept_edits,
        accept_missing=accept_missing,
        jobs=jobs,
        scheduler=on.scheduler,
    )
    with watching() as progress:
        progress.finished(*resume_run(run, overrides, run_dir, intent, progress))
