"""Folders that launches make for their state, such as one for each checkpoint. They must not outlast it."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path, PurePosixPath

from controller.disk import files
from controller.disk.survey import FOLDER, survey
from controller.engine.workdirs.lookout import lies_in, with_parents
from controller.engine.workdirs.workdir import Workdir
from controller.plan.declared import Declared
from controller.plan.patterns import Pattern
from controller.system.file_names import in_any_spelling


def _wild_parents(declared: Declared) -> list[Pattern]:
    """`run_*` for `run_*/state.bin`."""
    parents = ((one, parent.as_posix()) for one in declared.state for parent in PurePosixPath(one.text).parents[:-1])
    return [replace(one, text=text) for one, text in parents if "*" in text]


def _above(names: Iterable[str]) -> Collection[str]:
    return in_any_spelling(part for name in names for part in with_parents(name.rpartition("/")[0]))


def folders_for_state(declared: Declared, new: list[str], state: Collection[str]) -> list[str]:
    """Of the folders that a launch has made."""
    if declared.all_is_state:
        above = _above(state)
        return [name for name in new if name in above]
    parents = _wild_parents(declared)
    return [name for name in new if any(pattern.matches(name) for pattern in parents)]


def drop_spent_folders(
    workdir: Workdir, declared: Declared, taken: Iterable[str], wanted: Iterable[str], found: Path
) -> None:
    """After the state `taken` has left. A folder that then holds only ignored files moves to `found`."""
    own = workdir.ledger.folders
    if not own or not (declared.all_is_state or any(pattern.is_wild for pattern in declared.state)):
        return
    vacated, needed, parents = _above(taken), _above(wanted), _wild_parents(declared)
    for name in sorted((name for name in own if name not in needed), reverse=True):
        fitting = [pattern for pattern in parents if pattern.matches(name)]
        if not (fitting or (declared.all_is_state and name in vacated)):
            continue
        path, may_move = workdir.at(name), name in vacated and not any(one.is_dated for one in fitting)
        if not files.is_folder(path):
            pass
        elif not any(path.iterdir()):
            files.remove(path)
        elif may_move and _holds_only_ignored(workdir, declared, name):
            files.move(path, found / name)
        else:
            continue
        workdir.ledger.note(folders={name: None})


def _holds_only_ignored(workdir: Workdir, declared: Declared, name: str) -> bool:
    ignored = declared.ignored
    inner = survey(workdir.at(name), ignored=ignored and (lambda one: ignored(f"{name}/{one}")))
    return all(stamp == FOLDER for stamp in inner.values()) and not any(
        lies_in(one, [name]) for one in workdir.ledger.made
    )
