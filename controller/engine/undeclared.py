"""Warns of files that a model changes and that no run keeps."""

import re

from controller.engine.attempt import Attempt
from controller.engine.session import Session
from controller.engine.watch import Watch
from controller.engine.workdirs.lookout import with_parents
from controller.plan.coupling import Model
from controller.record.history import History, kind_of
from controller.wording import listed

_UNDECLARED_RECORDED = 50


def _as_declared(watch: Watch, name: str) -> str:
    """As a config would name it: a new folder for all in it, and the year as a token."""
    name = [part for part in with_parents(name) if part == name or part in watch.traces.made][-1]
    name = re.sub(rf"(?<!\d){watch.attempt.step.year}(?!\d)", "@@y", name)
    return f'"{name}"' if re.search(r"[,;#]", name) else name


def undeclared_files(session: Session, watch: Watch, warnings: list[str]) -> dict[str, str]:
    """Their signatures, for the journal. Each kind of them gets one warning in a run."""
    model, names = watch.attempt.model, watch.undeclared
    if not names:
        return {}
    known = session.history.undeclared_kinds.get(model.name, set())
    by_kind: dict[str, str] = {}
    for name in names:
        by_kind.setdefault(kind_of(name), name)
    examples = list(by_kind.values())[:_UNDECLARED_RECORDED]
    if new := list(dict.fromkeys(_as_declared(watch, name) for name in examples if kind_of(name) not in known)):
        shown = new[:5] if len(new) <= 5 else ["*"]
        state, ignore = ", ".join((*model.keys.state, *shown)), ", ".join((*model.keys.ignore, *new[:20]))
        warnings.append(
            f"{listed(new)} changed while it ran, and is neither saved nor restored. If the model reads it again, "
            f"write `state = {state}` in [model.{model.name}]; if not, `ignore = {ignore}`."
        )
    recorded = list(dict.fromkeys((*examples, *names)))[:_UNDECLARED_RECORDED]
    return {name: watch.attempt.workdir.provenance.signature(name) for name in recorded}


def going_back_warning(history: History, model: Model, year: int) -> str:
    """Empty if the config has by now declared or ignored all that the model's launches changed."""
    declared = model.declared
    names = [
        name
        for name in history.undeclared.get(model.name, ())
        if not (
            declared.all_is_state
            or any(map(declared.is_state, with_parents(name)))
            or (declared.ignored and declared.ignored(name))
        )
    ]
    return bool(names) * (
        f"{model.name} warning: its launches change {listed(names)}, which is not declared, so it cannot be put back "
        f"as it was before {year}. If the model reads it, the years from {year} on may be wrong: declare it as state."
    )


def warn_if_going_back(session: Session, attempt: Attempt) -> None:
    """Undeclared files stay as the last launch left them, be that of a later year or of another run."""
    history, model, year = session.history, attempt.model, attempt.step.year
    is_first = session.is_news("launched", model.name)
    if not history.undeclared.get(model.name):
        return
    elsewhere = not attempt.workdir.last_used_by_this_run or (history.header and history.header.branch_year == year)
    if (is_first and elsewhere) or history.latest_year.get(model.name, 0) >= year:
        warning = going_back_warning(history, model, year)
        if warning and session.is_news("going back", model.name):
            session.warn(warning)
