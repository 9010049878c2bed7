"""Runs one accepted year again, in a branch that is thrown away: the exact-restart test."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from controller.config.schema import Overrides
from controller.disk import files, layout
from controller.engine.branch import branch
from controller.engine.hold import carry_out
from controller.engine.intent import Intent
from controller.engine.progress import Progress
from controller.engine.workdirs.ledger import Ledger
from controller.plan.checks import load
from controller.plan.coupling import Coupling
from controller.record.locate import config_of, open_record
from controller.schedulers.jobs import SchedulerName
from controller.system import filesystem
from exchange.errors import InputError


@contextlib.contextmanager
def year_run_again(run: Path, year: int, progress: Progress, scheduler: SchedulerName | None) -> Iterator[Path]:
    """The folder of that branch. It has the parameters that the year had, and private copies of all directories."""
    folder, history = open_record(run)
    config, safe = config_of(folder, history) if run.is_dir() else run, history.safe_years()
    configs = [history.config_of[key] for key in history.accepted if key[0] == year]
    if year not in safe or not configs:
        raise InputError(f"--redo {year}: name a year whose steps are all accepted. `controller status` shows them.")
    then = configs[-1]
    # A value from the config may name the run's own places, so it is only fixed where it has changed since.
    parameters = {
        name: value for name, value in then.parameters.items() if history.config.parameters.get(name) != value
    }
    now = load(config, history.config.overrides, folder, history.initial).config.parameters
    parameters |= {
        name: then.parameters[name] for name, value in now.items() if then.parameters.get(name, value) != value
    }
    overrides = Overrides(
        parameters={n: v for n, v in parameters.items() if n in now}, end_year=then.end_year, copy_directories=True
    )
    scratch = _scratch_beside(folder)
    try:
        again = branch(folder, scratch / "again", year, overrides, config)
        coupling = load(config, history.config.overrides.updated(overrides), again, history.initial)
        carry_out(
            _among_links(coupling, scratch / "mirror"),
            Intent(resuming=True, last_year=year, left_out=_unsaved(coupling), scheduler=scheduler),
            progress,
        )
        yield again
    finally:
        files.remove(scratch)


def _scratch_beside(run: Path) -> Path:
    """On the run's own disk if possible, where large files can be shared with it."""
    import tempfile

    place = run.parent if os.access(run.parent, os.W_OK) else None
    return Path(tempfile.mkdtemp(prefix=f"{layout.NOTES}-redo-", dir=place))


def _unsaved(coupling: Coupling) -> frozenset[Path]:
    """Files that launches made and no run keeps. A year that needs one does not follow from its saved state."""
    made = ((model.source, Ledger(model.source).made) for model in coupling.models.values() if model.keys.directory)
    return frozenset(
        root / name for root, own in made for name, one in own.items() if one.role == "undeclared" and one.new
    )


def _link(place: Path, goal: Path, project: Path) -> None:
    """Where a folder cannot be linked, as on a Windows share, the files of one in the project may be."""
    try:
        filesystem.stand_in(place, goal)
    except OSError:
        if files.is_folder(goal) and project in goal.parents and goal not in place.parents:
            place.mkdir(exist_ok=True)  # a junction that failed leaves its folder
            for path in goal.iterdir():
                _link(place / path.name, path, project)


def _among_links(coupling: Coupling, mirror: Path) -> Coupling:
    """Puts the copies among links to all around them, so that `../data` and `@@{project}/model` lead the right way."""
    project, models = coupling.config.project, dict(coupling.models)
    sources = {
        model.source for model in models.values() if model.keys.directory and model.source.anchor == project.anchor
    }
    if not sources:
        return coupling
    top = Path(os.path.commonpath([project, *sources])).parent
    for name, model in models.items():
        if model.keys.directory and model.source in sources:
            models[name] = replace(model, directory=mirror / model.source.relative_to(top))
    above = {parent for source in sources for parent in source.parents if parent.is_relative_to(top)}
    for folder in sorted(above):
        if not any(folder.is_relative_to(source) for source in sources):
            copy = files.make_folder(mirror / folder.relative_to(top))
            with contextlib.suppress(OSError):
                for path in set(folder.iterdir()) - sources - above:
                    _link(copy / path.name, path, project)
    stand_in = mirror / project.relative_to(top)
    if not stand_in.exists() and not any(map(project.is_relative_to, sources)):
        return replace(coupling, models=models)
    moved = {name: value.replace(str(project), str(stand_in)) for name, value in coupling.config.parameters.items()}
    for name, model in models.items():
        tokens = model.tokens.plus({**moved, "project": stand_in})
        models[name] = replace(model, declared=replace(model.declared, tokens=tokens))
    return replace(coupling, models=models)
