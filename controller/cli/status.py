import itertools
import shutil
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from controller.cli._options import Json, RunTarget
from controller.ensembles.members import member_folders
from controller.record.condition import RunState, StepCondition, activity_in, run_state, step_conditions
from controller.record.history import History
from controller.record.locate import open_record
from controller.record.space import bytes_taken, bytes_to_come, shortage, summary
from controller.system.shell import quote
from controller.wording import listed, short, span
from exchange.text.amounts import duration
from exchange.text.terminal import say, say_json, say_table

_YEARS_LISTED = 60
_NOTES_LISTED = 10


def command(
    run: RunTarget,
    every_year: Annotated[bool, typer.Option("--all", help="One row for each year, however long the run.")] = False,
    json: Json = False,
) -> None:
    """Show how far a run is, and the cause of a failure.

    Examples:
        controller status config.ini
        controller status runs/high --json
    """
    if member_folders(run) is not None:
        from controller.cli._ensemble_status import show_ensemble

        show_ensemble(run, json)
        return
    folder, history = open_record(run)
    activity = activity_in(folder, history)
    steps = list(step_conditions(history, activity))
    state = run_state(steps, activity.in_use)
    taken, needed, free = bytes_taken(folder), bytes_to_come(history), shutil.disk_usage(folder).free
    if json:
        disk = {"taken": taken.bytes, "shared": taken.shared, "to_come": needed, "free": free}
        loops = [
            {"year": year, "loop": loop, "residuals": rounds} for (year, loop), rounds in history.residuals.items()
        ]
        years = {"start_year": history.config.start_year, "end_year": history.config.end_year}
        say_json(
            {
                "run_dir": folder,
                "state": state,
                **years,
                "steps": list(map(asdict, steps)),
                "loops": loops,
                "disk": disk,
            }
        )
        return
    years_text = span(range(history.config.start_year, history.config.end_year + 1))
    done = sum(step.state == "accepted" for step in steps)
    say(f"{short(folder)}: {state}, {years_text}, {done} of {len(steps)} steps accepted\n")
    loop_names = list(dict.fromkeys(model.loop for model in history.config.models if model.loop))
    header = ["year", *(model.name for model in history.config.models), *(f"loop {name}" for name in loop_names)]
    say_table(header, _rows(history, steps, loop_names, every_year))
    space = filter(None, (summary(taken, needed, free), shortage(needed, free)))
    say("\n" + "\n".join([*space, *_notes(folder, history, steps, state)]))


def _rows(history: History, steps: list[StepCondition], loops: list[str], every_year: bool) -> Iterator[list[str]]:
    """Years that are all waiting share a row; in a long run, so do years that are all accepted."""
    names = [model.name for model in history.config.models]
    years = [list(same) for _, same in itertools.groupby(steps, lambda step: step.year)]
    shared = () if every_year else ("waiting",) if len(years) <= _YEARS_LISTED else ("waiting", "accepted")

    def likeness(year: list[StepCondition]) -> object:
        state = year[0].state
        return state if state in shared and all(step.state == state for step in year) else year[0].year

    for _, grouped in itertools.groupby(years, likeness):
        group = list(grouped)
        first, last = group[0][0].year, group[-1][0].year
        cells = {step.model: _cell(step) if first == last else step.state for year in group for step in year}
        residuals = [_residuals(history.residuals.get((first, loop))) if first == last else "" for loop in loops]
        yield [span(range(first, last + 1)), *(cells.get(name, "") for name in names), *residuals]


def _cell(step: StepCondition) -> str:
    queued = duration(step.queued_seconds or 0)
    if step.state == "queued":
        return f"queued for {queued}" + (f", job {step.job}" if step.job else ", not yet submitted")
    if step.state != "accepted":
        return "FAILED" if step.state == "failed" else step.state + (f", job {step.job}" if step.job else "")
    waited = "" if step.queued_seconds is None else f" after {queued} in the queue"
    attempts = f", {step.attempts} attempts" if step.attempts > 1 else ""
    return f"accepted, {duration(step.seconds or 0)}{waited}{attempts}"


def _residuals(rounds: list[dict[str, float]] | None) -> str:
    if not rounds:
        return ""
    return f"{len(rounds)} rounds, residual {max(rounds[0].values()):.1e} to {max(rounds[-1].values()):.1e}"


def _notes(folder: Path, history: History, steps: list[StepCondition], state: RunState) -> Iterator[str]:
    if history.header and history.header.parent:
        yield f"Branched from {history.header.parent} in {history.header.branch_year}."
    changes = [f"Changed on {config.time[:10]}: {change}" for config in history.configs for change in config.changes]
    changes += [
        f"Changed on {one.time[:10]}: [model.{one.model}] {listed(one.changes)}" for one in history.source_changes
    ]
    changes += [f"Edited by hand: {year} {model} {', '.join(names)}" for (year, model), names in history.edited.items()]
    warnings = [f"{step.year} {step.model} warning: {warning}" for step in steps for warning in step.warnings]
    if history.archived:
        yield f"Archived: {listed(sorted(history.archived), 3)}"
    for notes in (changes, warnings):
        yield from notes[-_NOTES_LISTED:]
        if len(notes) > _NOTES_LISTED:
            yield f"(and {len(notes) - _NOTES_LISTED} earlier ones)"
    for step in steps:
        if step.cause:
            yield f"{step.year} {step.model} {step.state}: {step.cause}"
            yield f"  Its log: controller logs {quote(short(folder))} {step.year} {quote(step.model)}"
    if state in ("failed", "unfinished"):
        on = "".join(f" --on {scheduler}" for scheduler in list(history.schedulers.values())[-1:])
        yield f"To go on: controller resume {quote(short(folder))}{on}"
