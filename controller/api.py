"""`controller run` and `controller resume` for Python programs. Nothing is printed."""

from collections.abc import Mapping
from pathlib import Path

from controller.config.schema import Overrides
from controller.engine.intent import Intent
from controller.engine.progress import Progress
from controller.engine.run import resume_run, start_run
from controller.inspection.run import Run, open_run
from controller.schedulers.jobs import SchedulerName


def _texts(parameters: Mapping[str, object] | None) -> dict[str, str]:
    return {name: str(value) for name, value in (parameters or {}).items()}


def run(
    config: Path | str,
    parameters: Mapping[str, object] | None = None,
    *,
    start_year: int | None = None,
    end_year: int | None = None,
    run_dir: Path | str | None = None,
    jobs: int = 1,
    on: SchedulerName | None = None,
) -> Run:
    """Run a config to its last year, as `controller run` does. An unfinished run goes on where it stopped.

    Args:
        config: An INI or TOML config file.
        parameters: Values instead of those in `[parameters]`, as with `--set`.
        start_year: Instead of the config's.
        end_year: Instead of the config's.
        run_dir: The run folder, instead of `runs/NAME` beside the config.
        jobs: How many independent steps of a year may run side by side.
        on: `"slurm"`, `"pbs"` or `"lsf"`, to submit the steps of models with a `[cluster.MODEL]` section as batch jobs.

    Raises:
        CouplingError: Where the command would exit with an error. The accepted years are kept.

    Example:
        >>> high = controller.run("config.ini", {"demand": 150}, end_year=2021, run_dir="runs/high")
        >>> high.variable("price")["year"].tolist()
        [2020, 2021]
    """
    overrides = Overrides(parameters=_texts(parameters), start_year=start_year, end_year=end_year)
    intent = Intent(jobs=jobs, scheduler=on)
    folder, _ = start_run(Path(config), overrides, Path(run_dir) if run_dir else None, intent, Progress())
    return open_run(folder)


def resume(
    run: Path | str,
    parameters: Mapping[str, object] | None = None,
    *,
    from_year: int | None = None,
    accept_edits: bool = False,
    accept_missing: bool = False,
    end_year: int | None = None,
    jobs: int = 1,
    on: SchedulerName | None = None,
) -> Run:
    """Go on at the step that failed, or redo from a year, as `controller resume` does.

    Args:
        run: A config file or a run folder.
        parameters: Values instead of those that the run had, as with `--set`.
        from_year: Set this year and all after it aside, and redo them.
        accept_edits: Take files that were edited by hand as they are, and redo what depends on them.
        accept_missing: Go on without archived files that no later step needs.
        end_year: Instead of the run's.
        jobs: How many independent steps of a year may run side by side.
        on: `"slurm"`, `"pbs"` or `"lsf"`, to submit the steps of models with a `[cluster.MODEL]` section as batch jobs.

    Raises:
        CouplingError: Where the command would exit with an error. The accepted years are kept.

    Example:
        >>> controller.resume("config.ini", end_year=2022).variable("price")["year"].tolist()
        [2020, 2021, 2022]
    """
    overrides = Overrides(parameters=_texts(parameters), end_year=end_year)
    intent = Intent(
        resuming=True,
        from_year=from_year,
        accept_edits=accept_edits,
        accept_missing=accept_missing,
        jobs=jobs,
        scheduler=on,
    )
    folder, _ = resume_run(Path(run), overrides, None, intent, Progress())
    return open_run(folder)
