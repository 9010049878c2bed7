"""`verify --redo`: whether a year that is run again from its saved state gives the same values."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from controller.engine.progress import Progress
from controller.engine.rerun import year_run_again
from controller.errors import RunConflict, RunFailed
from controller.inspection.diff.causes import going_in
from controller.inspection.diff.differences import StepDifference, differences, pair_up
from controller.inspection.diff.values import Criteria
from controller.inspection.reader import RunReader, open_one
from controller.record.locate import read_history
from controller.schedulers.jobs import SchedulerName
from controller.wording import counted, listed, value_name

_STEPS_NAMED = 5


def restart_test(run: Path, year: int, scheduler: SchedulerName | None = None) -> list[str]:
    """What to tell the user if the outputs agree. Raises `RunConflict` with the first value that does not."""
    first = open_one(run)
    try:
        with year_run_again(run, year, Progress(), scheduler) as folder:
            again = RunReader("the rerun", folder, read_history(folder))
            pairs = pair_up(first, again, (year, year))
            if lone := next((pair for pair in pairs if not (pair.first and pair.second)), None):
                raise RunConflict(
                    f"{year} cannot be compared: the config has changed, and {lone.step.model} ran only once."
                )
            differing = islice(differences(first, again, pairs, Criteria(top=1, in_order=True)), _STEPS_NAMED)
            if findings := ["\n  ".join(_findings(first, again, found)) for found in differing]:
                raise RunConflict("\n".join(findings))
            if first.unread:
                raise RunConflict(f"{year} cannot be compared: {listed(first.notes)}")
    except RunFailed as failure:
        cause = [line for line in str(failure).splitlines() if not line.startswith("  Kept in ")][:-1]
        unsaved = (model for model in first.history.undeclared if cause[0].startswith(f"{year} {model} failed"))
        cause += [f"  {_unsaved(first, model)}" for model in unsaved]
        raise RunConflict("\n".join([f"{year} could not be run again from its saved state.", *cause])) from None
    lines = [
        f"{year} gives the same outputs when it is run again from its saved state ({counted(len(pairs), 'step')})."
    ]
    for pair in pairs:
        assert pair.first and pair.second
        saved = {kept.path: kept.sha256 for kept in pair.first.state}
        if other := [kept.path for kept in pair.second.state if saved.get(kept.path, kept.sha256) != kept.sha256]:
            lines.append(
                f"{pair.step.model} wrote other bytes to its state {listed(other)}; a time stamp in it would do that."
            )
    return lines


def _findings(first: RunReader, again: RunReader, found: StepDifference) -> Iterator[str]:
    a, b = found.pair.first, found.pair.second
    assert a and b
    yield f"{a.year} {a.model} gives other outputs when it is run again from its saved state."
    if found.changed:
        gap, count = found.changed[0].largest[0], sum(one.count for one in found.changed)
        name = value_name(gap.variable, gap.labels.values())
        yield f"{name} was {gap.first!r} and is now {gap.second!r} (the first of {counted(count, 'value')})."
    yield from found.remarks[:3]
    causes = [f"{cause.kind} {cause.name}" for cause in going_in(first, a, again, b) if cause.kind != "command"]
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
