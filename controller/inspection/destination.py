"""Keeps an export, a report or a conversion off the files of every run and ensemble, and off configs."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from controller.disk import layout
from controller.disk.store import Store
from controller.errors import RunConflict
from controller.system.file_names import why_impossible
from controller.system.processes import MARKER
from exchange.errors import InputError
from exchange.text.decoding import decode

_NOT_FOR_USERS = (layout.JOURNAL, layout.LOCK, layout.RUNNING, layout.SURVEYS)
_CONFIG_SECTIONS = [re.compile(rf"(?im)^\s*\[\s*{kind}") for kind in (r"run\s*\]", r"model\s*[.\]]")]
_SAMPLE_BYTES = 2**20


def check_destination(path: Path) -> None:
    """Raises `InputError` if writing there would harm a run."""
    if cause := why_impossible(str(path)):
        raise InputError(f"{cause}.", path)
    if path.is_dir():
        raise InputError("is a folder; name a file to write.", path)
    # As it is spelled too, since a run's own folders may be links to another disk.
    spelled = path.absolute()
    real = Path(os.path.realpath(spelled.parent), path.name), Path(os.path.realpath(spelled))
    for place in dict.fromkeys((*real, spelled)):
        if owner := next(_owners(place), None):
            raise InputError(f"lies among the files of {owner}. Choose a place outside it.", path)
    if _is_config(path):
        raise InputError("is the config of a run. Choose another name.", path)


def _owners(place: Path) -> Iterator[str]:
    for folder in place.parents:
        parts = place.relative_to(folder).parts
        if ".." in parts:
            return
        if parts[0].lower() == layout.NOTES and len(parts) > 1:
            yield f"the controller in {folder / parts[0]}"
        elif parts[0].lower() == layout.ENSEMBLE and os.path.isdir(folder / parts[0]):
            yield f"the ensemble {folder}"
        elif os.path.isfile(folder / layout.JOURNAL) and _harms_run(folder, place):
            yield f"the run {folder}"


def _harms_run(run: Path, place: Path) -> bool:
    parts = place.relative_to(run).parts
    top = parts[0].lower()
    if top in _NOT_FOR_USERS:
        return True
    if not (top in (layout.WORK, layout.INITIAL, layout.SET_ASIDE) or top.isdecimal()):
        return False
    if len(parts) == 1:
        return True  # a file where the run needs a folder
    if top == layout.WORK:
        by_model = MARKER in os.environ or Path.cwd().is_relative_to(os.path.realpath(run.joinpath(*parts[:2])))
        return os.path.lexists(place) and not (by_model and len(parts) > 2)
    try:
        recorded, accepted_in = _recorded(run)
    except (RunConflict, InputError, OSError):
        return True  # nobody can tell which files are the run's
    if any(Path(str(place).lower()).is_relative_to(str(kept).lower()) for kept in recorded):
        return True
    # The record names all that lies in the folder of an accepted step, but not what lies elsewhere.
    return os.path.lexists(place) and place.parent not in accepted_in


def _recorded(run: Path) -> tuple[list[Path], set[Path]]:
    """The files and folders that the journal vouches for, be they there or not, and the folders of accepted steps."""
    from controller.record.locate import read_history

    history, store = read_history(run), Store(run)
    recorded = [store.initial(name) for name in history.initial]
    recorded += [store.start(start.model, kept.path) for start in history.starts.values() for kept in start.files]
    for step in history.accepted.values():
        folder = store.of(step)
        recorded += [*folder.logs, *(folder.output(kept.path) for kept in step.outputs)]
        recorded += [folder.state(kept.path) for kept in step.state]
        recorded += [folder.evidence(kept.path) for kept in step.evidence]
        recorded += [folder.template(kept.path) for kept in step.given.templates]
    return recorded, {store.of(step).path for step in history.accepted.values()}


def _is_config(path: Path) -> bool:
    """By its content, for the run that uses it may lie anywhere."""
    if not (path.is_file() and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        text = decode(file.read(_SAMPLE_BYTES))
    return all(section.search(text) for section in _CONFIG_SECTIONS)
