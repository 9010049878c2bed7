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
    """Run a config to its last year. Raises a `CouplingError` where the command would exit with an error."""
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
    """Go on with the run of a config file or run folder."""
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
