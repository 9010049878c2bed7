"""Checks the kept outputs of a step, each beside the same output of the model's step before."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from controller.config.names import base_name, kind_of
from controller.engine.session import Session
from controller.outputs.check import Earlier, Findings, check_output, require_matches
from controller.outputs.partners import NewValues, as_named_now, partners
from controller.outputs.terms import Share
from controller.plan.steps import PlannedStep
from controller.record.events import Accepted
from controller.record.kept import KeptOutput
from controller.record.verify import require_unedited
from exchange.errors import InputError


class _StepBefore(NamedTuple):
    outputs: dict[str, dict[str, KeptOutput]]
    """By entry of `outputs` with `*`, and then by the name that the model would give each now."""
    partner: dict[str, KeptOutput]
    """By the path of the output that is held against it."""
    new_values: NewValues


def checked(
    session: Session, step: PlannedStep, round: int, kept: Sequence[KeptOutput], warnings: list[str]
) -> tuple[KeptOutput, ...]:
    """The outputs with what was found in them. Raises `InputError` if they must not be accepted.

    The run's copies are checked, not the originals, so that what is accepted is what was judged.
    """
    model, before = session.coupling.models[step.model], _step_before(session, step, kept)
    for pattern in (pattern for pattern in model.shares if "*" in pattern):
        outputs = before.outputs.get(pattern, {}) if model.keys.compare_years else {}
        read = [name for name, one in outputs.items() if one.counts or any(own.variables for own in one.contents)]
        names = [base_name(output.path) for output in kept if output.pattern == pattern]
        require_matches(model.share(pattern), names, read)
    return tuple(_checked(session, step, round, output, before, warnings) for output in kept)


def _checked(
    session: Session, step: PlannedStep, round: int, kept: KeptOutput, before: _StepBefore, warnings: list[str]
) -> KeptOutput:
    model = session.coupling.models[step.model]
    path = session.store.step(step.year, step.model, round).output(kept.path)
    share = model.share(kept.pattern)
    earlier = _earlier(session, step, kept, share, before)
    # A loop's rounds may swing widely; only the round that settles is held to max_change.
    findings = check_output(path, share, earlier, compare=model.keys.compare_years, limit_change=not round)
    warnings += findings.warnings
    return replace(kept, counts=findings.counts, always_ended=findings.always_ended, contents=findings.contents)


def check_change(session: Session, step: PlannedStep, done: Accepted) -> None:
    """Hold the round in which a loop settled to the contract's `max_change`."""
    before = _step_before(session, step, done.outputs)
    for kept in done.outputs:
        share = session.coupling.models[step.model].share(kept.pattern)
        if share.limits_change and (earlier := _earlier(session, step, kept, share, before)):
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


def _step_before(session: Session, step: PlannedStep, kept: Sequence[KeptOutput]) -> _StepBefore:
    history = session.history
    before = None if step.previous_year is None else history.accepted.get((step.previous_year, step.model))
    if before is None:
        return _StepBefore({}, {}, ())
    new_values = history.config.new_values(history.config_of[before.key])
    outputs = {}
    partner: dict[str, KeptOutput] = {}
    for pattern in {output.pattern for output in before.outputs}:
        own = {base_name(output.path): output for output in before.outputs if output.pattern == pattern}
        now = {base_name(output.path): output.path for output in kept if output.pattern == pattern}
        if "*" in pattern:
            outputs[pattern] = own = {name: own[was] for name, was in as_named_now(own, now, new_values).items()}
            partner |= {now[name]: own[was] for name, was in _counterparts(list(now), step, own).items()}
        else:
            partner |= dict.fromkeys(now.values(), next(iter(own.values())))
    return _StepBefore(outputs, partner, new_values)


def _earlier(
    session: Session, step: PlannedStep, kept: KeptOutput, share: Share, before: _StepBefore
) -> Earlier | None:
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
    found = before.partner.get(kept.path)
    if not found:
        return None
    path = store.step(step.previous_year, step.model).output(found.path)
    if share.limits_change:
        require_unedited(store, path, found.sha256)
    return Earlier(path, _findings(found), before.new_values)


def _counterparts(names: list[str], step: PlannedStep, before: Collection[str]) -> dict[str, str]:
    """Among the files that one pattern stood for in the step before. One more of a kind is held against its first."""
    dated = ((name, name.replace(str(step.year), str(step.previous_year))) for name in names)
    found = {name: was for name, was in dated if was in before}
    if rest := [name for name in names if name not in found]:
        first = {kind_of(name): name for name in sorted(before, reverse=True)}
        found |= {name: first[kind_of(name)] for name in rest if kind_of(name) in first} | partners(rest, list(before))
    return found
