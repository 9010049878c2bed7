"""From what a user names, a config file or a run folder, to the other one and to the record."""

import contextlib
import gc
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from controller.config.reader import read_run_dir
from controller.config.schema import Overrides
from controller.disk.layout import ENSEMBLE, JOURNAL
from controller.record.history import History
from controller.record.journal import Journal
from controller.system.shell import quote
from controller.wording import listed
from exchange.errors import InputError, nearest

if TYPE_CHECKING:
    from controller.plan.coupling import Coupling


def run_folder(target: Path, overrides: Overrides | None = None) -> Path:
    """The folder of the run that `target` stands for. Raises if no run has begun there."""
    if not target.exists():
        raise InputError("there is no such config file or run folder.", target)
    folder = Path(os.path.abspath(target)) if target.is_dir() else read_run_dir(target, overrides or Overrides())
    if (folder / JOURNAL).is_file():
        return folder
    if (folder / ENSEMBLE).is_dir():
        raise _not_one_run(target if target.is_dir() else folder)
    if target.is_dir():
        hint = f" Did you mean {target / 'config.ini'}?" if (target / "config.ini").is_file() else ""
        raise InputError(f"is not a run folder: it has no {JOURNAL}.{hint}", target)
    raise InputError(f"has no run yet in {folder}. To start it: controller run {quote(str(target))}", target)


def _not_one_run(ensemble: Path) -> InputError:
    members = sorted(journal.parent.name for journal in ensemble.glob(f"*/{JOURNAL}"))
    if not members:
        return InputError("is an ensemble, not one run, and no member has begun yet.", ensemble)
    example = quote(str(ensemble / members[0]))
    return InputError(
        f"is an ensemble, not one run. Name a member, as in {example}. It has: {listed(members)}.", ensemble
    )


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A long journal makes many objects and no garbage; searching them would take longer than reading."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def read_history(folder: Path) -> History:
    """The record as it stands. Changes nothing, and needs no lock."""
    with _without_garbage_collection():
        return History(Journal(folder / JOURNAL).read())


def load_for(history: History | None, config: Path, overrides: Overrides, folder: Path) -> "Coupling":
    """The config of a run that may have begun, or of a branch of it."""
    from controller.plan.checks import load  # most commands that read a run do without

    return load(config, overrides, folder, history.initial if history else (), bool(history and history.keeps_past))


def config_of(folder: Path, history: History) -> Path:
    if not history.configs:
        raise InputError("this run ended before it recorded its config. Name the config file instead.", folder)
    places = [Path(os.path.abspath(folder / place)) for place in history.config.config]
    for place in places:
        if place.is_file():
            return place
    mend = f"controller resume CONFIG --run-dir {quote(str(folder))}"
    raise InputError(f"its config file is no longer at {places[-1]}. Name it: {mend}", folder)


def open_record(target: Path) -> tuple[Path, History]:
    folder = run_folder(target)
    history = read_history(folder)
    if not history.configs:
        raise InputError("this run has not recorded anything yet.", folder)
    return folder, history


def model_named(history: History, name: str) -> str:
    """A model of the run, in any letter case."""
    known = {model.name.lower(): model.name for config in history.configs for model in config.models}
    if name.lower() not in known:
        hint = nearest(name, known.values()) or f" It has: {', '.join(known.values())}."
        raise InputError(f"the run has no model {name}.{hint}")
    return known[name.lower()]
