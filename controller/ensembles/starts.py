"""Where the members that have yet to compute anything will start from. Nobody watches them say so themselves."""

import contextlib
from collections.abc import Iterator
from itertools import chain

from controller.disk.stamps import Hashes
from controller.engine.state.find_start import StartFinder, patterns_of, starts_from
from controller.engine.state.start import start_of
from controller.engine.state.start_files import Start
from controller.plan.coupling import Coupling, Model
from controller.plan.neighbours import writing_beside
from controller.record.history import History
from controller.wording import listed
from exchange.errors import InputError

_LISTED = 10


class Starts:
    def __init__(self) -> None:
        self._found: dict[tuple[object, ...], Start] = {}
        """By all that decides a model's start, so that most tables need one look for each model."""
        self._warnings: dict[str, None] = {}
        self._members: dict[str, dict[str, list[str]]] = {}
        """By model, and by what is to be said of its start."""

    def add(self, member: str, coupling: Coupling, history: History | None) -> None:
        for name, model in coupling.models.items():
            with contextlib.suppress(InputError, OSError):  # the member fails with it
                start = self._find(coupling, model)
                if patterns_of(model):
                    text = _described(coupling, model, _origins(model, start, history))
                    self._members.setdefault(name, {}).setdefault(text, []).append(member)

    def _find(self, coupling: Coupling, model: Model) -> Start:
        if (key := (model.name, model.source, coupling.initial, patterns_of(model))) not in self._found:
            self._found[key] = start = StartFinder(coupling, model, Hashes()).find()
            self._warnings |= dict.fromkeys(f"{model.name} warning: {warning}" for warning in start.warnings)
        return self._found[key]

    def notes(self) -> Iterator[str]:
        for model, groups in self._members.items():
            for text, members in list(groups.items())[:_LISTED]:
                yield f"{listed(members)}: {model} {text}" if len(groups) > 1 else f"{model} {text}"
            if others := list(chain(*list(groups.values())[_LISTED:])):
                yield f"{listed(others)}: {model} has yet other starts."
        yield from list(self._warnings)[:_LISTED]


def _origins(model: Model, found: Start, history: History | None) -> list[str]:
    """A member that failed in its first step keeps the start that it took, unless the initial folder has one."""
    taken = start_of(history, model) if history else None
    if taken and taken.files and not any(file.kind == "initial" for file in found.files):
        return [kept.origin for kept in taken.files if kept.source != "late" or kept.linked]
    return found.origins()


def _described(coupling: Coupling, model: Model, origins: list[str]) -> str:
    spin_ups = [name for name in writing_beside(coupling.config, model.name) if coupling.models[name].keys.once]
    text = starts_from(origins, model)
    return f"{text[:-1]}, unless {listed(spin_ups)} writes its start." if spin_ups and not model.keys.once else text
