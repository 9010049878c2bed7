"""Recognises a model that has accepted years and now goes by another name."""

import os
from dataclasses import replace
from itertools import product
from pathlib import Path

from controller.disk import layout
from controller.disk.copies import hash_of
from controller.engine.changes import setting_of
from controller.engine.intent import Intent
from controller.engine.messages import advised
from controller.engine.session import Session
from controller.engine.workdirs.baseline import SourceBaseline
from controller.engine.workdirs.ledger import Ledger
from controller.errors import RunConflict
from controller.plan.coupling import Model
from controller.record.events import Configured
from controller.record.history import History

_TRAITS = ("command", "outputs", "state", "templates")


def refuse_renamed(session: Session, history: History, new: Configured, intent: Intent) -> None:
    """Years belong to a model's name. Under another, they would all be computed again without the user asking."""
    old, with_years = history.config, {model for _, model in history.accepted}
    models = session.coupling.models
    for before, name in product((info.name for info in old.models if info.name in with_years), models):
        if name in with_years:
            is_renamed = _has_taken_over(session.folder, old, before, new, models[name])
        else:
            is_renamed = before not in models and _is_same_model(
                old, before, new, name, _has_readers_of(session, history, before, name)
            )
        if is_renamed:
            raise RunConflict(
                f"[model.{name}] has taken the place of [model.{before}], which has the accepted years.\n"
                f"  To keep them, call the section [model.{before}] again. To compute them anew: "
                f"{advised(session, replace(intent, from_year=new.start_year))}"
            )


def _directory(config: Configured, model: str, present: Configured) -> str:
    """The same for `d`, `./d/` and its absolute path, wherever the project lay then. Empty if it has none."""
    written = setting_of(config, model, "directory")
    return written and os.path.normpath(os.path.join(os.path.dirname(present.config[-1]), written))


def _has_readers_of(session: Session, history: History, before: str, name: str) -> bool:
    """Whether an accepted step that read from one model would now read from the other."""
    read = (key for key, step in history.accepted.items() if any(one.model == before for one in step.given.inputs))
    planned = filter(None, map(session.coupling.plan.steps.get, read))
    return any(link.writer == name for step in planned for link in step.inputs)


def _is_same_model(old: Configured, before: str, new: Configured, name: str, has_its_readers: bool) -> bool:
    """Whether a new section looks like one that is gone. Many models are started by the same words."""
    directory = _directory(new, name, new)
    in_one_place = _directory(old, before, new) == directory
    tenants = [one for one in new.models if _directory(new, one.name, new) == directory]
    outputs = setting_of(old, before, "outputs")
    command, command_now = setting_of(old, before, "command"), setting_of(new, name, "command")
    starts_alike = command and command_now in (command, command.replace(before, name))
    return bool(
        before.lower() == name.lower()
        or (outputs and outputs == setting_of(new, name, "outputs"))
        or (directory and in_one_place and len(tenants) == 1)
        or (starts_alike and (in_one_place or has_its_readers or _scripts(old, before) == _scripts(new, name)))
    )


def _has_taken_over(run: Path, old: Configured, before: str, new: Configured, model: Model) -> bool:
    """Whether a section with years of its own now describes another's model, as when sections are renumbered.

    A model that merely moves to a directory which another has left stays more like itself than like the other.
    """
    name, stays = model.name, any(info.name == before for info in new.models)
    was, now = ({one: _directory(side, one, new) for one in (before, name)} for side in (old, new))
    if not (now[name] == was[before] != was[name]) or (stays and now[before] == was[before]):
        return False
    if stays and now[before] == was[name]:
        return True
    if not now[name]:  # to have no directory is not to have another's
        return False
    like_other, like_itself = (_likeness(old, one, new, name) for one in (before, name))
    return like_other > like_itself if like_other != like_itself else _has_data_of(run, before, model)


def _has_data_of(run: Path, other: str, model: Model) -> bool:
    """Rather than its own, by the files that the run last saw with each. Else the folders were renumbered."""
    theirs, own = (SourceBaseline(layout.survey_of(run, name), model.source.joinpath) for name in (other, model.name))
    telling = (name for name in {*theirs.names, *own.names} if theirs.hash_of(name) != own.hash_of(name))
    found = {name: hash_of(model.source / name) for name in telling}
    like_other, like_itself = (sum(one.hash_of(name) == found[name] for name in found) for one in (theirs, own))
    if like_other != like_itself:
        return like_other > like_itself
    makers = {made.model for made in Ledger(model.source).made.values()}  # which another run may have rewritten
    return other in makers and model.name not in makers


def _likeness(old: Configured, before: str, new: Configured, name: str) -> int:
    """A setting may follow the name of its section, as the default of `outputs` does."""
    pairs = ((setting_of(old, before, key), setting_of(new, name, key)) for key in _TRAITS)
    alike = sum(now in (was, was.replace(before, name)) for was, now in pairs)
    return alike + (_scripts(old, before) == _scripts(new, name))


def _scripts(config: Configured, model: str) -> set[str]:
    keys = (f"[model.{model}] file ", f"[model.{model}] program")
    return {value for key, value in config.settings.items() if key.startswith(keys)}
