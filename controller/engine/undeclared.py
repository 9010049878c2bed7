"""Warns of files that a model changes and that no run keeps."""

import re

from controller.config.names import kind_of, with_parents
from controller.engine.attempt import Attempt
from controller.engine.session import Session
from controller.engine.watch import Watch
from controller.plan.coupling import Model
from controller.plan.neighbours import ways_out
from controller.record.history import History
from controller.wording import listed
from exchange.text.stray_bytes import STRAY

_UNDECLARED_RECORDED = 50


def _as_declared(watch: Watch, name: str, varies: bool) -> str:
    """As a config would name it: a new folder for all in it, the year as a token, and `*` for a counter or a time.

    `varies`: the model is known to write this name with other numbers too.
    """
    name = [part for part in with_parents(name) if part == name or part in watch.traces.made][-1]
    model, year = watch.attempt.model, watch.attempt.step.year
    is_numbered = name in watch.traces.made and not model.keys.once

    def general(digits: re.Match[str]) -> str:
        run = digits[0]
        if run == str(year):
            return "@@y"
        if len(run) in (6, 8, 10) and year >= 1000 and run.startswith(str(year)):
            return "@@{y}" + ("*" if varies else run[4:])
        return "*" if varies or (is_numbered and len(run) > 2) else run

    name = re.sub(f"{STRAY.pattern}+", "*", re.sub(r"\d+", general, name))  # no config can spell a stray byte
    return f'"{name}"' if re.search(r"[,;#]", name) else name


def _line_for(watch: Watch, alike: list[str], came_before: bool) -> list[str]:
    """For files whose names differ only in their numbers. A few are named, as `fort.*` would take in data too."""
    each = list(dict.fromkeys(_as_declared(watch, name, came_before) for name in alike[:_UNDECLARED_RECORDED]))
    return each if len(each) <= 3 else [_as_declared(watch, alike[0], varies=True)]


def _is_covered(model: Model, name: str) -> bool:
    declared = model.declared
    return (
        declared.all_is_state
        or any(map(declared.is_state, with_parents(name)))
        or bool(declared.ignored and declared.ignored(name))
    )


def _is_told(history: History, model: Model, kind: str) -> bool:
    """Not if the user has declared the files that were named, and these are others."""
    if kind not in history.undeclared_kinds.get(model.name, ()):
        return False
    earlier = (name for name in reversed(history.undeclared[model.name]) if kind_of(name) == kind)
    return not (model.keys.state or model.keys.ignore) or not all(_is_covered(model, name) for name in earlier)


def _advice(watch: Watch, names: list[str], new: list[str]) -> str:
    model = watch.attempt.model
    others = [other for other in watch.attempt.workdir.models if other is not model]
    ignore = f"if not, `ignore = {', '.join((*model.keys.ignore, *new[:20]))}`."
    if model.keys.once and others and len(new) <= 5 and all(name in watch.traces.made for name in names):
        outputs = ", ".join((*model.keys.outputs, *new))
        return f"If a later model reads it, write `outputs = {outputs}` in [model.{model.name}]; {ignore}"
    owners = ((name, one) for name in names for one in others if one.declared.is_state(name) and not one.keys.once)
    if not model.keys.once and (owned := next(owners, None)):
        name, owner = owned
        first, second = (one.config for one in watch.attempt.workdir.models if one is model or one is owner)
        return f"{owner.name} has {name} as state, and never sees that change.{ways_out(name, first, second)}"
    state = ", ".join((*model.keys.state, *(new if len(new) <= 5 else ["*"])))
    reader = "a later model reads it" if model.keys.once and others else "the model reads it again"
    return f"If {reader}, write `state = {state}` in [model.{model.name}]; {ignore}"


def undeclared_files(session: Session, watch: Watch, warnings: list[str]) -> dict[str, str]:
    """Their signatures, for the journal. Each kind of them gets one warning in a run."""
    model, names = watch.attempt.model, watch.undeclared
    if not names:
        return {}
    known = session.history.undeclared_kinds.get(model.name, set())
    by_kind: dict[str, list[str]] = {}
    for name in names:
        by_kind.setdefault(kind_of(name), []).append(name)
    examples = [alike[0] for alike in by_kind.values()][:_UNDECLARED_RECORDED]
    if untold := [name for name in examples if not _is_told(session.history, model, kind_of(name))]:
        lines = (_line_for(watch, by_kind[kind_of(name)], kind_of(name) in known) for name in untold)
        new = list(dict.fromkeys(item for line in lines for item in line))
        warnings.append(
            f"{listed(new)} changed while it ran, and is neither saved nor restored. {_advice(watch, untold, new)}"
        )
    recorded = list(dict.fromkeys((*examples, *names)))[:_UNDECLARED_RECORDED]
    return {name: watch.attempt.workdir.provenance.signature(name) for name in recorded}


def going_back_warning(history: History, model: Model, year: int) -> str:
    """Empty if the config has by now declared or ignored all that the model's launches changed."""
    names = [name for name in history.undeclared.get(model.name, ()) if not _is_covered(model, name)]
    return bool(names) * (
        f"{model.name} warning: its launches change {listed(names)}, which is not declared, so it cannot be put back "
        f"as it was before {year}. If the model reads it, the years from {year} on may be wrong: declare it as state."
    )


def warn_if_going_back(session: Session, attempt: Attempt) -> None:
    """Undeclared files stay as the last launch left them, be that a failed one, or one of a later year or run."""
    history, model, year = session.history, attempt.model, attempt.step.year
    if not history.undeclared.get(model.name):
        return
    elsewhere = not attempt.workdir.last_used_by_this_run or (history.header and history.header.branch_year == year)
    is_repeated = history.latest_year.get(model.name, 0) >= year or attempt.step.key in history.failures
    if (model.name not in session.staged and elsewhere) or is_repeated:
        warn_of_undeclared(session, model, year)


def warn_of_undeclared(session: Session, model: Model, year: int) -> None:
    if (warning := going_back_warning(session.history, model, year)) and session.is_news("going back", model.name):
        session.warn(warning)
