"""Reports and records what changes besides the config: programs, helpers and data."""

import os
from collections.abc import Collection
from pathlib import Path

from controller.disk.survey import Survey
from controller.engine.attempt import Attempt, attempt_at
from controller.engine.session import Session
from controller.engine.workdirs.baseline import Change
from controller.engine.workdirs.depends import Depends
from controller.engine.workdirs.lookout import Lookout
from controller.plan.coupling import Model
from controller.plan.patterns import normal
from controller.record.events import SourcesChanged, now
from controller.system.file_names import by_name, in_any_spelling
from controller.wording import listed

_RECORDED = 200


def code_of(session: Session, attempt: Attempt) -> Collection[str]:
    """The model's program, scripts, templates and contract, as far as they lie in its directory."""
    model, root = attempt.model, f"{attempt.workdir.path}{os.sep}"
    paths = map(os.path.normpath, session.programs.files(attempt.adapter, model.source))
    inside = [path.removeprefix(root) for path in paths if path.startswith(root)]
    return in_any_spelling(map(normal, (*inside, *model.templates, model.keys.contract or ".")))


def report_changes(session: Session, attempt: Attempt, found: Survey, code: Collection[str]) -> None:
    """What others changed since the last look. At the first look of a controller, the config has told of the code."""
    model, lookout = attempt.model, attempt.lookout
    changes = lookout.changes_by_others(found)
    if session.is_news("looked", str(lookout.workdir.path)):
        changes = [
            change for change in changes if change.name not in code and not _is_copied_anew(session, model, change)
        ]
    templates = {normal(name) for one in lookout.workdir.models for name in one.templates}
    for tenant in lookout.workdir.models if changes else ():
        record_changes(session, tenant, changes, templates, say=tenant is model)
    lookout.baseline.save()
    _report_programs(session, attempt, told={Path(change.name).name for change in changes})


def _report_programs(session: Session, attempt: Attempt, told: Collection[str] = ()) -> None:
    model = attempt.model
    programs = session.programs.hashes(attempt.adapter, model.source, session.coupling.is_declared)
    programs |= session.programs.called_hashes(attempt.adapter, model.source, session.coupling.is_declared)
    before, session.program_hashes[model.name] = session.program_hashes.get(model.name, {}), programs
    outside = [Change(name, "edited", new) for name, new in programs.items() if before.get(name, new) != new]
    record_changes(session, model, [change for change in outside if change.name not in told])


def report_depends(session: Session, model: Model) -> None:
    if model.keys.depends:
        if model.name not in session.depends:
            session.depends[model.name] = Depends(model, session.coupling)
        record_changes(session, model, session.depends[model.name].changes())
        session.depends[model.name].baseline.save()


def report_last_changes(session: Session) -> None:
    """Those made since each model's last launch began, which no further launch will tell of.

    Of a spin-up, only those of its programs: all that the other models have written since would count.
    """
    looks: dict[Lookout, Survey] = {}
    for name, year in list(session.history.latest_year.items()):
        step = session.coupling.plan.steps.get((year, name))
        if not step or name not in session.staged:
            continue
        attempt = attempt_at(session, step, 0, 1)
        if attempt.model.keys.once:
            said = (one.hashes for one in session.history.source_changes if one.model == name)
            _report_programs(session, attempt, told={Path(file).name for hashes in said for file in hashes})
            continue
        if attempt.lookout not in looks:
            looks[attempt.lookout] = attempt.lookout.look_at_sources()
        report_changes(session, attempt, looks[attempt.lookout], ())
        report_depends(session, attempt.model)


def _is_copied_anew(session: Session, model: Model, change: Change) -> bool:
    """A branch's new private copy has the originals of files that its parent's launches had made their own."""
    if model.in_place or change.how != "added":
        return False
    start = session.history.starts.get(model.name)
    held = by_name((kept.path, kept.sha256) for kept in (start.files if start else ()))
    if change.name in held:
        return change.sha256 in (held[change.name], "")  # a large file is not read
    return change.name in in_any_spelling(session.history.undeclared.get(model.name, ()))


def record_changes(
    session: Session, model: Model, changes: list[Change], templates: Collection[str] = (), say: bool = True
) -> None:
    if not changes:
        return
    more = [f"{len(changes) - _RECORDED} more files changed"] * (len(changes) > _RECORDED)
    hashes = {change.name: change.sha256 for change in changes[:_RECORDED] if change.sha256}
    texts = (*map(str, changes[:_RECORDED]), *more)
    session.record(SourcesChanged(time=now(), model=model.name, changes=texts, hashes=hashes))
    start = session.history.starts.get(model.name)
    remarks = {
        kept.path: " (this run goes on with its own copy)" for kept in (start.files if start else ()) if not kept.linked
    }
    remarks |= dict.fromkeys(templates, " (this controller goes on with the template as it read it)")
    news = [
        f"{change}{remarks.get(change.name, '')}"
        for change in changes
        if say and session.is_news(model.name, str(change))
    ]
    if news:
        session.warn(f"Changed: [model.{model.name}] {listed(news, 10)}")
