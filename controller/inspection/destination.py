"""Keeps an export, a report or a conversion off the files of every run and ensemble, and off configs."""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from controller.disk import layout
from controller.disk.store import StepFolder, Store
from controller.errors import RunConflict
from controller.record.history import History
from controller.record.locate import read_history
from controller.system.file_names import why_impossible
from controller.system.processes import MARKER
from exchange.errors import InputError
from exchange.text.decoding import decode

if TYPE_CHECKING:
    from controller.inspection.reader import RunReader

_NOT_FOR_USERS = (layout.JOURNAL, layout.LOCK, layout.RUNNING, layout.SURVEYS)
_CONFIG_SECTIONS = [re.compile(rf"(?im)^\s*\[\s*{kind}") for kind in (r"run\s*\]", r"model\s*[.\]]")]
_SAMPLE_BYTES = 2**20


def check_destination(path: Path, readers: "Sequence[RunReader]" = ()) -> None:
    """Raises `InputError` if writing there would harm a run. `readers` are those that the command reads."""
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
    if path.is_file() and _is_table(real[1], readers):
        raise InputError("is the table of an ensemble. Choose another name.", path)
    _check_from_runs(path, real[1], {reader.folder: reader.history for reader in readers})


def _check_from_runs(path: Path, place: Path, runs: dict[Path, History]) -> None:
    """A run's files may lie anywhere, and nothing there tells whose they are."""
    if place.exists():
        from controller.inspection.run_sources import runs_around

        for run in runs_around(place, list(runs)):
            with contextlib.suppress(RunConflict, InputError, OSError):
                if run not in runs and _may_know(run, place):
                    runs[run] = read_history(run)
    for run, history in runs.items():
        if _leads_to(_recorded(run, history)[0], place):
            raise InputError(f"lies among the files of the run {run}, by a link. Choose another place.", path)
    if not place.exists() or MARKER in os.environ:  # a model may write its own state
        return
    from controller.inspection.run_sources import sources_of

    step = _step_around(place)
    if step and not any(_leads_to(_recorded(*run)[1], place) for run in runs.items()):
        raise InputError(f"lies among the files of a run's step, in {step}. Choose another place.", path)
    # The members of an ensemble have one config, which need not be read for each.
    by_config = {history.config.config[-1]: run for run, history in runs.items() if history.configs}
    for run in by_config.values():
        if _leads_to(sources_of(run, runs[run]), place):
            cause = f"is an input of the run {run}, or a file of one of its models."
            raise InputError(f"{cause} Choose another name, or remove the file if you mean to replace it.", path)


def _step_around(place: Path) -> Path | None:
    """The folder of a step whose year was moved out of its run, which may be one that we cannot find."""
    for folder in place.parents:
        if folder.parent.name.isdecimal() and all(map(os.path.isfile, StepFolder(folder).logs)):
            return None if os.path.isfile(folder.parent.parent / layout.JOURNAL) else folder
    return None


def _may_know(run: Path, place: Path) -> bool:
    """Much quicker than to read its record."""
    text = (run / layout.JOURNAL).read_bytes()
    # A name may stand there with a token for its year, and a file by the folder that holds it.
    words = [re.split(r"\d", place.name)[0] or place.name, *(f'{folder.name}"' for folder in place.parents[:2])]
    return any(not word.isascii() or word.encode() in text for word in words if word != '"')


def _leads_to(paths: Iterable[Path], place: Path) -> bool:
    """Whether one of them is the real path `place`, or a folder above it, by whatever links."""
    inodes = {os.stat(one).st_ino for one in (place, *place.parents) if os.path.exists(one)}
    for path in paths:
        with contextlib.suppress(OSError, ValueError):
            if os.stat(path).st_ino in inodes and place.is_relative_to(os.path.realpath(path)):
                return True
    return False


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
        recorded, accepted_in = _recorded(run, read_history(run))
    except (RunConflict, InputError, OSError):
        return True  # nobody can tell which files are the run's
    if any(Path(str(place).lower()).is_relative_to(str(kept).lower()) for kept in recorded):
        return True
    # The record names all that lies in the folder of an accepted step, but not what lies elsewhere.
    return os.path.lexists(place) and place.parent not in accepted_in


def _recorded(run: Path, history: History) -> tuple[list[Path], set[Path]]:
    """The files and folders that the journal vouches for, be they there or not, and the folders of accepted steps."""
    store = Store(run)
    recorded = [store.initial(name) for name in history.initial]
    recorded += [store.start(start.model, kept.path) for start in history.starts.values() for kept in start.files]
    rounds = (step for steps in history.rounds.values() for step in steps.values())
    for step in (*history.accepted.values(), *rounds):
        folder = store.of(step)
        recorded += [*folder.logs, *(folder.output(kept.path) for kept in step.outputs)]
        recorded += [folder.state(kept.path) for kept in step.state]
        recorded += [folder.evidence(kept.path) for kept in step.evidence]
        recorded += [folder.template(kept.path) for kept in step.given.templates]
    return recorded, {store.of(step).path for step in history.accepted.values()}


def _is_table(place: Path, readers: "Sequence[RunReader]") -> bool:
    """Of an ensemble that the command reads, or of one in the `runs` beside it."""
    from controller.ensembles.manifest import read_manifest

    beside = (own.parent for own in place.parent.glob(f"runs/*/{layout.ENSEMBLE}"))
    for folder in {*(reader.folder.parent for reader in readers), *beside}:
        with contextlib.suppress(RunConflict, InputError, OSError):
            if (manifest := read_manifest(folder)) and _leads_to((folder / one for one in manifest.table), place):
                return True
    return False


def _is_config(path: Path) -> bool:
    """By its content, for the run that uses it may lie anywhere."""
    if not (path.is_file() and os.access(path, os.R_OK)):
        return False
    with path.open("rb") as file:
        text = decode(file.read(_SAMPLE_BYTES))
    return all(section.search(text) for section in _CONFIG_SECTIONS)
