from controller.cli._options import ConfigFile, EndYear, Jobs, On, Place, RunDir, Set, StartYear, assignments
from controller.cli._progress import watching
from controller.config.schema import Overrides
from controller.engine.intent import Intent
from controller.engine.run import start_run


def command(
    config: ConfigFile,
    set_: Set = None,
    start_year: StartYear = None,
    end_year: EndYear = None,
    run_dir: RunDir = None,
    jobs: Jobs = 1,
    on: On = Place.local,
) -> None:
    """Run the models year by year.

    An unfinished run goes on where it stopped.

    Examples:
        controller run config.ini
        controller run config.ini --set demand=150 --run-dir runs/high
    """
    overrides = Overrides(parameters=assignments(set_), start_year=start_year, end_year=end_year)
    with watching() as progress:
        progress.finished(*start_run(config, overrides, run_dir, Intent(jobs=jobs, scheduler=on.scheduler), progress))
