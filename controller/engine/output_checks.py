"""Checks the kept outputs of a step, each beside the same output of the model's step before."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from controller.config.names import base_name
from controller.engine.session import Session
from controller.outputs.check import Earlier, Findings, check_output, partners, require_matches
from controller.outputs.terms import Share
from controller.plan.steps import PlannedStep
from controller.record.events import Accepted
from controller.record.kept import KeptOutput
from controller.record.verify import require_unedited
from exchange.errors import InputError


def checked(
    session: Session, step: PlannedStep, round: int, kept: Sequence[KeptOutput], warnings: list[str]
) -> tuple[KeptOutput, ...]:
    """The outputs with what was found in them. Raises `InputError` if they must not be accepted.

    The run's copies are checked, not the originals, so that what is accepted is what was judged.
    """
    model = session.coupling.models[step.model]
    for pattern in (pattern for pattern in model.shares if "*" in pattern):
        names = [base_name(output.path) for output in kept if output.pattern == pattern]
        before = _same_entry(session, step, pattern) if model.keys.compare_years else ()
        read = [base_name(one.path) for one in before if one.counts or any(own.variables for own in one.contents)]
        require_matches(model.share(pattern), names, read)
    return tuple(_checked(session, step, round, output, warnings) for output in kept)


def _checked(session: Session, step: PlannedStep, round: int, kept: KeptOutput, warnings: list[str]) -> KeptOutput:
    model = session.coupling.models[step.model]
    path = session.store.step(step.year, step.model, round).output(kept.path)
    share = model.share(kept.pattern)
    # A loop's rounds may swing widely; only the round that settles is held to max_change.
    findings = check_output(
        path, share, _earlier(session, step, kept, share), compare=model.keys.compare_years, limit_change=not round
    )
    warnings += findings.warnings
    return replace(kept, counts=findings.counts, always_ended=findings.always_ended, contents=findings.contents)


def check_change(session: Session, step: PlannedStep, done: Accepted) -> None:
    """Hold the round in which a loop settled to the contract's `max_change`."""
    for kept in done.outputs:
        share = session.coupling.models[step.model].share(kept.pattern)
        if share.limits_change and (earlier := _earlier(session, step, kept, share)):
            check_output(session.store.of(done).output(kept.path), share, earlier, compare=False)


def checked_again(session: Session, step: Accepted, kept: KeptOutput, path: Path) -> KeptOutput:
    """An output that the user has edited must still be sound and keep its contract."""
    if kept.counts is None and not kept.contents:
        return kept
    model = session.coupling.models.get(step.model)
    share = model.share(kept.pattern) if model else Share(kept.pattern)
    if kept.counts is not None and not share.variables:
        share = replace(share, main=True)  # whatever the config now calls it
    try:
        findings = check_output(path, share, Earlier(path, _findings(kept)), compare=False, limit_change=False)
    except InputError as error:
        raise InputError(
            f"{error.cause} The edit cannot be accepted.", path.parent / str(error.path), error.line
        ) from None
    read = {contents.member for contents in kept.contents if contents.variables}
    for contents in findings.contents:
        if contents.unread and contents.member in read:
            raise InputError(f"the edit cannot be accepted: {contents.unread}", path / contents.member)
    return replace(kept, counts=findings.counts, contents=findings.contents)


def _findings(kept: KeptOutput) -> Findings:
    return Findings(kept.counts, kept.always_ended, kept.contents)


def _same_entry(session: Session, step: PlannedStep, pattern: str) -> list[KeptOutput]:
    """What this entry of `outputs` stood for in the model's step before."""
    before = None if step.previous_year is None else session.history.accepted.get((step.previous_year, step.model))
    return [output for output in before.outputs if output.pattern == pattern] if before else []


def _earlier(session: Session, step: PlannedStep, kept: KeptOutput, share: Share) -> Earlier | None:
    history, store = session.history, session.store
    if step.previous_year is None:
        if not share.limits_change:
            return None
        tokens = session.coupling.models[step.model].tokens
        name = base_name(tokens.fill(kept.pattern, y=tokens.schedule.before(step.year)))
        if name not in history.initial:
            return None
        require_unedited(store, store.initial(name), history.initial[name].sha256)
        return Earlier(store.initial(name))
    alike = {output.path: output for output in _same_entry(session, step, kept.pattern)}
    if "*" in kept.pattern:
        found = alike.get(_counterpart(kept.path, step.year, step.previous_year, list(alike)))
    else:
        found = next(iter(alike.values()), None)
    if not found:
        return None
    path = store.step(step.previous_year, step.model).output(found.path)
    if share.limits_change:
        require_unedited(store, path, found.sha256)
    return Earlier(path, _findings(found))


def _counterpart(name: str, year: int, year_before: int, before: list[str]) -> str:
    """Of the files that one pattern stood for in the step before."""
    renamed = name.replace(str(year), str(year_before))
    return renamed if renamed in before else partners([name], before).get(name, "")
