"""How `diff` prints."""

import re
from dataclasses import asdict

from controller.inspection.diff.causes import Cause
from controller.inspection.diff.comparison import Comparison, Drift
from controller.inspection.diff.differences import StepDifference, StepPair
from controller.inspection.diff.values import Criteria, Gap
from controller.wording import change, counted, finite, listed, number, value_name
from exchange.text.terminal import say, say_json, say_table

_HASH = re.compile(r"(?:sha256:)?([0-9a-f]{12})[0-9a-f]{52}")


def _step(pair: StepPair) -> str:
    return f"{pair.step.year} {pair.step.model}"


def _side(text: str | None) -> str:
    return "(none)" if text is None else _HASH.sub(r"\1", text) or "(empty)"


def _cells(gap: Gap) -> list[str]:
    values = (number(gap.first) or "(none)", number(gap.second) or "(none)")
    return [value_name(gap.variable, gap.labels.values()), gap.unit, *values, change(gap.first, gap.second)]


def _unpaired(count: int) -> str:
    return f"{counted(count, 'value')} that only one side has"


def _remarks(step: StepDifference) -> list[str]:
    unpaired = (f"{one.variable}: {_unpaired(one.unpaired)}" for one in step.changed if one.unpaired)
    return [*step.remarks, *unpaired]


def _say_unpaired(drifts: list[Drift], with_years: bool) -> None:
    if own := [drift for drift in drifts if drift.unpaired]:
        say("\nNot compared, so a larger difference may lie here:")
    for drift in own:
        years = f", in {listed(map(str, drift.unpaired))}" if with_years else ""
        say(f"  {drift.model} {drift.largest.variable}: {_unpaired(sum(drift.unpaired.values()))}{years}")


def say_comparison(found: Comparison, criteria: Criteria, json: bool) -> None:
    if json:
        say_json(_as_json(found, criteria))
        return
    first, second = found.names
    if found.steps:
        _say_parting(found, criteria)
    elif found.shared:
        within = " within the tolerance" if criteria.relative or criteria.absolute else ""
        steps = counted(found.shared, "step") + (" that both have" if any(found.only) else "")
        unread = ", as far as their files can be read" if found.unread else ""
        say(f"{first} and {second} agree{within} in the {steps}{unread}.")
    for name, pairs in zip(found.names, found.only, strict=True):
        if pairs:
            last = f" to {_step(pairs[-1])}" if len(pairs) > 1 else ""
            say(f"Only {name} has accepted {counted(len(pairs), 'step')}: {_step(pairs[0])}{last}.")
    for failure in found.failures:
        say(failure)


def _say_causes(causes: list[Cause]) -> None:
    if not causes:
        say("Nothing on record differed going in: the model reads something undeclared, or it is not repeatable.")
        return
    say("Going in:")
    for cause in causes:
        say(f"  {cause.kind} {cause.name}: {_side(cause.first)} -> {_side(cause.second)}")
        for line in cause.lines:
            say(f"    {line}")


def _say_parting(found: Comparison, criteria: Criteria) -> None:
    start = found.steps[0]
    two_years = bool(found.years and found.years[0] != found.years[1])
    place = start.pair.step.model if two_years else _step(start.pair)
    say(f"{' and '.join(found.names)} part at {place}; {len(found.steps)} of {counted(found.shared, 'step')} differ.\n")
    _say_causes(found.causes)
    say("\nComing out:")
    for changed in start.changed:
        unpaired = f", with {_unpaired(changed.unpaired)}" if changed.unpaired else ""
        say(f"  {changed.variable}: {changed.count} of {counted(changed.size, 'value')}{unpaired}")
    for remark in start.remarks:
        say(f"  {remark}")
    if gaps := start.largest(criteria.top):
        say()
        say_table(["largest differences", "unit", *found.names, "change"], map(_cells, gaps), (2, 3, 4))
    if len(found.steps) > 1 and (drifts := found.drifts()):
        say("\nIn all steps:")
        header = ["model", "from", "values", "largest difference", "unit", *found.names, "change", "in"]
        rows = [[d.model, str(d.first_year), str(d.count), *_cells(d.largest), str(d.year)] for d in drifts]
        columns = [at for at in range(len(header)) if not (found.years and at in (1, 8))]
        right = [place for place, at in enumerate(columns) if at in (2, 5, 6, 7)]
        say_table([header[at] for at in columns], ([row[at] for at in columns] for row in rows), right)
        _say_unpaired(drifts, with_years=not found.years)
    remarks = [f"{_step(step.pair)}: {remark}" for step in found.steps[1:] for remark in step.remarks]
    for remark in remarks[: criteria.top]:
        say(remark)
    if len(remarks) > criteria.top:
        say(f"(and {len(remarks) - criteria.top} more; --top lists them)")


def _gap_json(gap: Gap) -> dict[str, object]:
    about = {"variable": gap.variable, "labels": gap.labels, "unit": gap.unit}
    return {**about, "first": finite(gap.first), "second": finite(gap.second)}


def _as_json(found: Comparison, criteria: Criteria) -> dict[str, object]:
    def key(pair: StepPair) -> dict[str, object]:
        return {"year": pair.step.year, "model": pair.step.model}

    start = found.steps[0] if found.steps else None
    return {
        "same": found.same,
        "compared": found.names,
        "shared_steps": found.shared,
        "parts_at": key(start.pair) if start else None,
        "going_in": list(map(asdict, found.causes)),
        "largest": list(map(_gap_json, start.largest(criteria.top))) if start else [],
        "steps": [
            {**key(step.pair), "values": {one.variable: one.count for one in step.changed}, "remarks": _remarks(step)}
            for step in found.steps
        ],
        "variables": [
            {"model": d.model, "first_year": d.first_year, "values": d.count, "year": d.year, **_gap_json(d.largest)}
            for d in found.drifts()
        ],
        "only_first": list(map(key, found.only[0])),
        "only_second": list(map(key, found.only[1])),
    }
