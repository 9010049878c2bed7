"""Folders that launches make for their state, such as one for each checkpoint. No earlier year may find them."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from controller.config.names import lies_in, with_parents
from controller.disk import files
from controller.disk.survey import FOLDER, survey
from controller.engine.workdirs.ledger import Birth
from controller.engine.workdirs.provenance import Provenance
from controller.engine.workdirs.workdir import Workdir
from controller.plan.coupling import Model
from controller.plan.declared import Declared
from controller.system.file_names import in_any_spelling


def _above(names: Iterable[str]) -> Collection[str]:
    return in_any_spelling(part for name in names for part in with_parents(name.rpartition("/")[0]))


def births_of(new: list[str], state: Collection[str], model: str, year: int | None) -> dict[str, Birth]:
    """For the folders that a launch has made, but for those that are state as a whole."""
    whole, above = in_any_spelling(state), _above(state)
    return {name: Birth(model, year, name in above) for name in new if not lies_in(name, whole)}


def is_for_state(declared: Declared, name: str, birth: Birth) -> bool:
    """Under `state = *`, a cache is told from a checkpoint that was cut off by the number in the latter's name."""
    if declared.all_is_state and (birth.held_state or re.search(r"\d", name)):
        return True
    parents = (parent for pattern in declared.state for parent in pattern.parents)
    return any((parent.is_wild or parent.is_dated) and parent.matches(name) for parent in parents)


def drop_later_folders(workdir: Workdir, model: Model, year: int, coming: Iterable[str], found: Path) -> None:
    """Call when later years' files have left. A folder with ignored or undeclared files moves to `found`.

    `coming` are the files that the launch must write.
    """
    later = [
        (name, birth)
        for name, birth in workdir.ledger.births.items()
        if birth.model in (model.name, "") and (birth.year is None or birth.year >= year)
    ]
    needed, declared = _above(coming if later else ()), model.declared
    for name, birth in sorted(later, reverse=True, key=lambda item: item[0]):
        if files.is_folder(path := workdir.at(name)):
            is_empty, is_ours = not any(path.iterdir()), is_for_state(declared, name, birth)
            if name in needed or not (is_ours or (is_empty and declared.all_is_state)):
                continue
            if is_empty:
                files.remove(path)
            elif _holds_only_leavings(workdir, model, name):
                files.move(path, found / name)
            else:
                continue
        workdir.ledger.note(births={name: None})


def _holds_only_leavings(workdir: Workdir, model: Model, folder: str) -> bool:
    """Ignored files, and those that the model's launches made undeclared, such as half a checkpoint."""
    ignored, made = model.declared.ignored, workdir.ledger.made
    inner = survey(workdir.at(folder), ignored=ignored and (lambda one: ignored(f"{folder}/{one}")))
    names = [f"{folder}/{name}" for name, stamp in inner.items() if stamp != FOLDER]
    names += [name for name in made if lies_in(name, [folder]) and workdir.at(name).exists()]
    return all(is_leaving(workdir.provenance, model.name, name) for name in names)


def is_leaving(provenance: Provenance, model: str, name: str) -> bool:
    made = provenance.ledger.made.get(name)
    is_undeclared = made is not None and (made.role, made.model, made.new) == ("undeclared", model, True)
    return is_undeclared and provenance.maker(name) == "run"
