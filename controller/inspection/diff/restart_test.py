"""`verify --redo`: whether a year that is run again from its saved state gives the same values."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from controller.engine.progress import Progress
from controller.engine.rerun import Rerun, rerun_from
from controller.errors import RunConflict, RunFailed
from controller.inspection.diff.beyond_values import remarks_beyond_values
from controller.inspection.diff.causes import going_in
from controller.inspection.diff.differences import StepDifference, StepPair, differences, pair_up
from controller.inspection.diff.outputs import Side
from controller.inspection.diff.values import Criteria
from controller.inspection.reader import RunReader, open_one
from controller.record.history import History
from controller.record.locate import read_history
from controller.schedulers.jobs import SchedulerName
from controller.wording import counted, listed, short, value_name

_STEPS_NAMED = 5


def restart_test(run: Path, year: int, scheduler: SchedulerName | None = None) -> list[str]:
    """What to tell the user if the outputs agree. Raises `RunConflict` with the first value that does not."""
    first = open_one(run)
    with rerun_from(run, year, scheduler) as rerun:
        if cause := _why_not_comparable(first, year):
            raise RunConflict(f"{year} cannot be compared: {cause}")
        pairs, remarks = _compared(first, rerun, year)
        steps = counted(len(pairs), "step")
        lines = [f"{year} gives the same outputs when it is run again from its saved state ({steps})."]
        return lines + remarks[:_STEPS_NAMED] + list(_follow_state(first, rerun, pairs))


def _follow_state(first: RunReader, rerun: Rerun, pairs: list[StepPair]) -> Iterator[str]:
    """State has formats of its own, so only the model's next step can tell whether other bytes mean other values."""
    year = reached = rerun.year
    history, safe = first.history, first.history.safe_years()
    other = {pair.step.model: names for pair in pairs if (names := _other_state(history, pair))}
    following = {model: later for later, model in sorted(history.accepted, reverse=True) if later > year}
    for model in sorted(other, key=lambda model: following.get(model, safe.stop)):
        wrote = f"{model} wrote other bytes to its state {listed(other[model])} in {year}"
        last = following.get(model, safe.stop)
        between = range(reached + 1, last + 1)
        if last not in safe or any(_why_not_comparable(first, one) for one in between):
            yield (
                f"{wrote}. Only its next step would show whether that matters, and the run has none to compare: "
                f"try an earlier year.{f' {_unsaved(first, model)}' if history.undeclared.get(model) else ''}"
            )
            continue
        try:
            for reached in between:
                _compared(first, rerun, reached)
        except RunConflict as conflict:
            raise RunConflict(f"{wrote}, so the rerun went on from there.\n{conflict}") from None
        yield f"{wrote}, as a time stamp would cause; {last} gives the same outputs from them."


def _why_not_comparable(run: RunReader, year: int) -> str | None:
    """If the run no longer has an output as its model wrote it."""
    for step in run.steps_in(year):
        for kept in step.outputs:
            path = run.store.of(step).output(kept.path)
            if not path.exists():
                return f"{short(path)} is archived or lost. Bring it back, or name another year."
            if not run.store.holds(path, kept.sha256):
                return f"{short(path)} was edited. Restore it, or name another year."
            if kept.path in run.history.edited.get(step.key, ()):
                return f"{short(path)} was corrected by hand. Name another year."
    return None


def _compared(first: RunReader, rerun: Rerun, year: int) -> tuple[list[StepPair], list[str]]:
    """Runs the year again, and also returns what differs harmlessly. Raises `RunConflict` unless its outputs agree."""
    try:
        rerun.run_year(year, Progress())
    except RunFailed as failure:
        unsaved = (model for model in first.history.undeclared if str(failure).startswith(f"{year} {model} failed"))
        cause = [str(failure), *(f"  {_unsaved(first, model)}" for model in unsaved)]
        raise RunConflict("\n".join([f"{year} could not be run again from its saved state.", *cause])) from None
    again = RunReader("the rerun", rerun.folder, read_history(rerun.folder))
    pairs = pair_up(first, again, (year, year))
    if lone := next((pair for pair in pairs if not (pair.first and pair.second)), None):
        raise RunConflict(f"{year} cannot be compared: the config has changed, and {lone.step.model} ran only once.")
    differing = list(islice(differences(first, again, pairs, Criteria(top=1, in_order=True)), _STEPS_NAMED))
    if first.unread:
        raise RunConflict(f"{year} cannot be compared: {listed(first.notes)}")
    if differing:
        raise RunConflict("\n".join("\n  ".join(_findings(first, again, found)) for found in differing))
    sides = [
        (Side(first, p.first, first.name), Side(again, p.second, again.name)) for p in pairs if p.first and p.second
    ]
    return pairs, [remark for one, other in sides for remark in remarks_beyond_values(one, other)]


def _other_state(history: History, pair: StepPair) -> list[str]:
    assert pair.first and pair.second
    saved, now = ({kept.path: kept.sha256 for kept in step.state} for step in (pair.first, pair.second))
    by_hand = history.edited.get(pair.step.key, ())
    return [name for name in saved | now if saved.get(name) != now.get(name) and name not in by_hand]


def _findings(first: RunReader, again: RunReader, found: StepDifference) -> Iterator[str]:
    a, b = found.pair.first, found.pair.second
    assert a and b
    yield f"{a.year} {a.model} gives other outputs when it is run again from its saved state."
    if found.changed:
        gap, count = found.changed[0].largest[0], sum(one.count for one in found.changed)
        name = value_name(gap.variable, gap.labels.values())
        yield f"{name} was {gap.first!r} and is now {gap.second!r} (the first of {counted(count, 'value')})."
    yield from found.remarks[:3]
    # Each step got its own parameters back, though the rerun's record has only those of the year's last.
    causes = [
        f"{cause.kind} {cause.name}"
        for cause in going_in(first, a, again, b)
        if cause.kind != "command" and (cause.kind != "parameter" or None in (cause.first, cause.second))
    ]
    causes += [text for one in again.history.source_changes if one.model == a.model for text in one.changes]
    later = (one for one in first.history.source_changes if one.model == a.model and one.time >= a.time)
    causes += [text for one in later for text in one.changes]
    if causes:
        yield f"Changed since: {listed(dict.fromkeys(causes))}."
    if first.history.undeclared.get(a.model):
        yield _unsaved(first, a.model)
    elif not causes:
        yield "Nothing on record differs: the model reads something undeclared, or it is not repeatable."
    if not found.changed and any(" differs, first in line " in remark for remark in found.remarks):
        yield f"If that file is a report that tells the time of day, name it under logs in [model.{a.model}]."


def _unsaved(run: RunReader, model: str) -> str:
    return f"It changes {listed(run.history.undeclared[model])}, which is not declared as state."
