import os
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from controller.cli._options import EndYear, Json, Set, StartYear, assignments
from controller.config.reader import read_config
from controller.config.schema import Overrides
from controller.disk.files import size_of
from controller.disk.stamps import Hashes
from controller.engine.neighbours import neighbour_warnings
from controller.engine.state.find_start import StartFinder, patterns_of, starts_from
from controller.engine.state.start_files import Start
from controller.inspection.latest_outputs import latest_breaches, unread_files
from controller.outputs.terms import Share, stands_for
from controller.plan.checks import load
from controller.plan.coupling import Coupling
from controller.plan.folder_advice import folder_advice
from controller.plan.gather import couple
from controller.plan.job_advice import job_advice
from controller.plan.steps import Link, PlannedStep
from controller.record.locate import read_history
from controller.record.space import Taken, bytes_taken, bytes_to_come, shortage, state_to_come, summary
from controller.system.shell import quote
from controller.wording import counted, short, span
from exchange.errors import InputError
from exchange.text.terminal import say, say_json


def command(
    config: Annotated[
        Path | None, typer.Argument(metavar="CONFIG", help="An INI or TOML config file. --draft needs none.")
    ] = None,
    set_: Set = None,
    start_year: StartYear = None,
    end_year: EndYear = None,
    json: Json = False,
    draft: Annotated[
        Path | None,
        typer.Option("--draft", metavar="SAMPLE", help="Print a contract for this output file or folder instead."),
    ] = None,
) -> None:
    """List every problem of a config, and show the plan.

    No model is launched.

    Examples:
        controller check config.ini
        controller check config.ini --set demand=150 --end-year 2025
    """
    overrides = Overrides(parameters=assignments(set_), start_year=start_year, end_year=end_year)
    if draft:
        say(_drafted(draft, config, overrides))
        return
    if config is None:
        raise InputError("name a config file: controller check CONFIG")
    coupling = load(config, overrides)
    run, steps = coupling.config.run, coupling.plan.steps.values()
    starts = {name: StartFinder(coupling, model, Hashes()).find() for name, model in coupling.models.items()}
    taken, needed, free = _disk(coupling, starts)
    if json:
        disk = {"taken": taken.bytes if taken else 0, "to_come": needed, "free": free}
        found = {name: {"from": start.origins(), "warnings": start.warnings} for name, start in starts.items()}
        say_json(
            {
                "run_dir": coupling.config.run_dir,
                "starts": found,
                "disk": disk,
                "advice": _advice(coupling),
                "steps": [_described(coupling, step) for step in steps],
            }
        )
        return
    years = span(range(run.start_year, run.end_year + 1))
    warnings = [f"{name} warning: {warning}" for name, start in starts.items() for warning in start.warnings]
    warnings += [*_advice(coupling), *latest_breaches(coupling)]
    but = f" in the config, but {counted(len(warnings), 'warning')} below" if warnings else ""
    say(f"No problems{but}. {len(steps)} steps in {years}, into {short(coupling.config.run_dir)}. The first ones:")
    schedules = [model.schedule.years for model in coupling.models.values()]
    first_ones = {run.start_year + 1, *(own[0] for own in schedules), max(own[:2][-1] for own in schedules)}
    shown = [step for step in steps if step.year in first_ones]
    for step in shown:
        loop = coupling.plan.loops.get(step.model)
        as_job = ", as a batch job under --on" if step.model in coupling.config.step_clusters else ""
        say(f"\n{step.year} {step.model}" + (f", in the loop {loop.name}" if loop else "") + as_job)
        say(f"  runs    {' '.join(map(quote, coupling.adapter(step, 1).command()))}")
        for link in step.inputs:
            say(f"  reads   {link.target}  <- {_source(link)}")
        for source, target in coupling.templates(step, 1):
            say(f"  fills   {target}  <- {source}")
        if step.previous_year is None and patterns_of(model := coupling.models[step.model]):
            say(f"  {starts_from(starts[step.model].origins(), model).replace(' ', '  ', 1)}")
        say(f"  writes  {', '.join(step.outputs) or 'nothing'}")
    for warning in warnings:
        say(f"\n{warning}")
    for name, file, cause in unread_files(coupling):
        say(f"\n{name} keeps {file} unread: {cause}")
    unknown = "" if taken else " Outputs come on top; `controller status` counts them after the first year."
    say(f"\n{summary(taken, needed, free)}{unknown}")
    if too_little := shortage(needed, free):
        say(too_little)


def _drafted(sample: Path, config: Path | None, overrides: Overrides) -> str:
    """A config tells how the file is named in other years and how it is laid out. It need not be free of mistakes."""
    from controller.outputs.draft import draft_contract  # loads numpy

    models = couple(read_config(config, overrides, None, []), []).models.values() if config else ()
    name = Path(os.path.abspath(sample)).name
    shares = (one for model in models for one in model.shares.values() if stands_for(one.pattern, name, model.tokens))
    return draft_contract(sample if sample.name == name else sample.resolve(), next(shares, Share()))


def _disk(coupling: Coupling, starts: dict[str, Start]) -> tuple[Taken | None, int, int]:
    """What the run takes, what it will need, and what is free."""
    folder, run = coupling.config.run_dir, coupling.config.run
    free = shutil.disk_usage(next(filter(Path.exists, (folder, *folder.parents)))).free
    if (history := read_history(folder)).accepted:
        history.apply(replace(history.config, end_year=run.end_year, keep_every=run.keep_every))
        return bytes_taken(folder), bytes_to_come(history), free
    needed = 0
    for name, start in starts.items():
        state = sum(size_of(file.path.resolve()) for file in start.files if file.path.exists())
        needed += 2 * state  # the run's copy of the start, and the one that the model works on
        needed += state_to_come(state, coupling.models[name].schedule, run.keep_every)
    return None, needed, free


def _source(link: Link) -> str:
    name = "" if link.file == link.target else f" ({link.file})"
    if link.first_guess:
        return f"{link.writer}, in the round before; at first {link.first_guess.file}"
    return f"the initial folder{name}" if link.year is None else f"{link.year} {link.writer}{name}"


def _described(coupling: Coupling, step: PlannedStep) -> dict[str, Any]:
    inputs = [
        {"target": link.target, "file": link.file, "model": link.writer, "year": link.year} for link in step.inputs
    ]
    arguments = coupling.adapter(step, 1).command()
    return {"year": step.year, "model": step.model, "command": arguments, "inputs": inputs, "outputs": step.outputs}


def _advice(coupling: Coupling) -> list[str]:
    return [*neighbour_warnings(coupling), *folder_advice(coupling), *job_advice(coupling)]
