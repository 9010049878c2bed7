"""The files of a run that lie outside its folder: those that links lead to, and those that it is made from."""

import contextlib
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from controller.config.names import kind_of
from controller.disk import layout
from controller.plan.coupling import Coupling, Model
from controller.plan.patterns import Listings
from controller.record.history import History
from controller.record.locate import config_of, load_for
from exchange.errors import CouplingError


def runs_around(place: Path, known: Iterable[Path]) -> Iterator[Path]:
    """Other runs that may use this file: those of the projects above it and above us, and those beside `known`."""
    above = dict.fromkeys((*place.parents, Path.cwd(), *Path.cwd().parents))
    found = []
    for folder in dict.fromkeys((*(one / "runs" for one in above), *(run.parent for run in known))):
        with contextlib.suppress(OSError):
            found += sorted(folder.iterdir())
    for folder in place.parents:
        with contextlib.suppress(OSError, ValueError, KeyError):
            found.append(Path(json.loads((folder / layout.NOTES / "use.json").read_bytes())["run"]))
    return (run for run in dict.fromkeys(found) if os.path.isfile(run / layout.JOURNAL))


def sources_of(run: Path, history: History) -> list[Path]:
    """Its inputs from the initial folder, and its models' state, programs, templates and contracts."""
    found: list[Path] = []
    with contextlib.suppress(CouplingError, OSError):  # a run can be inspected while its config is broken or gone
        config = config_of(run, history)
        found += [config.parent / "initial" / name for name in history.initial]
        coupling = load_for(history, config, history.config.overrides, run)
        links = (link.first_guess or link for step in coupling.plan.steps.values() for link in step.inputs)
        given = {link.file for link in links if link.writer is None}
        found += [coupling.initial / name for name in given]
        # The run may be taken past its present end.
        kinds = {kind_of(name) for name in given if any(str(year) in name for year in history.safe_years())}
        found += [path for path in coupling.initial.glob("*") if kind_of(path.name) in kinds]
        for model in coupling.models.values():
            found += _of_model(coupling, model, history)
    return found


def _of_model(coupling: Coupling, model: Model, history: History) -> Iterator[Path]:
    project, declared, listings = coupling.config.project, model.declared, Listings(model.source)
    steps = [step for step in history.accepted.values() if step.model == model.name]
    names = [*model.templates, *model.fill((*model.keys.command[:1], model.keys.stdin), model.schedule.first)]
    names += [word for step in steps for word in step.given.command if os.path.basename(word) in step.given.programs]
    if model.keys.directory:
        names += [name for pattern in declared.state for name in declared.find_state(pattern, listings)]
        names += [kept.path for step in steps for kept in step.state]
    yield from (model.source / name for name in dict.fromkeys(names) if name)
    yield from (folder / model.keys.contract for folder in (model.source, project) if model.keys.contract)
    yield from filter(Path.is_file, declared.depends(model.source, project).values())
    yield coupling.initial / model.name
