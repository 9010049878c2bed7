"""A loop: repeat its models within the year until what they are given and what comes back agree."""

import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from adapters.base import Rejected
from controller.config.schema import LoopConfig
from controller.disk import files, layout
from controller.disk.copies import Copier, follow
from controller.engine.attempt import attempt_at
from controller.engine.changes import loop_recipe, was_made_otherwise
from controller.engine.deliveries import Delivery, kept_for
from controller.engine.failures import empty_folder
from controller.engine.loops.feedback import Feedback
from controller.engine.output_checks import check_change
from controller.engine.redo import set_aside, setting_aside
from controller.engine.session import Session, StepFailed
from controller.engine.steps import run_step
from controller.plan.steps import Link, PlannedStep, Task
from controller.record import events
from controller.record.events import Accepted
from controller.record.kept import Input
from controller.record.sources import output_named
from controller.record.verify import require_unedited
from controller.system.file_names import in_any_spelling
from exchange.errors import InputError


def run_loop(session: Session, task: Task, loop: LoopConfig) -> None:
    feedback = Feedback(session, loop, task.steps)
    if _must_start_afresh(feedback):
        set_aside(session, setting_aside(task))
    round = len(_residuals(feedback))
    try:
        while not _has_settled(feedback):
            if round >= loop.keys.max_iterations:
                raise Rejected(_unsettled(feedback))
            round += 1
            _run_round(feedback, round)
            gaps = feedback.residuals(round)
            session.record(events.RoundEnded(year=feedback.year, loop=loop.name, round=round, residuals=gaps))
        _check_change(feedback, round)
        session.record(settled := events.Settled(steps=tuple(_promote(session, step, round) for step in task.steps)))
        for step in settled.steps:
            session.workdir(step.model).date_state(step)
    except (Rejected, InputError) as error:
        failure = events.Failed(
            year=feedback.year,
            model=task.steps[-1].model,
            round=round,
            time=events.now(),
            kind="loop",
            cause=f"[loop.{loop.name}] {error}",
            folder=str(feedback.year),
        )
        session.record(failure)
        raise StepFailed(failure) from None


def _residuals(feedback: Feedback) -> list[dict[str, float]]:
    return feedback.session.history.residuals.get((feedback.year, feedback.loop.name), [])


def _has_settled(feedback: Feedback) -> bool:
    rounds = _residuals(feedback)
    return bool(rounds) and max(rounds[-1].values()) <= feedback.loop.keys.tolerance


def _unsettled(feedback: Feedback) -> str:
    rounds = _residuals(feedback)
    history = "".join(f"\n    {name}: {' '.join(f'{gaps.get(name, 0):.2g}' for gaps in rounds)}" for name in rounds[-1])
    return (
        f"did not settle to {feedback.loop.keys.tolerance:g} in {len(rounds)} rounds. "
        f"Raise max_iterations to go on from here. The residuals by round:{history}"
    )


def _must_start_afresh(feedback: Feedback) -> bool:
    """Rounds are kept, unless what went into them changed, or the loop failed and was given no more room since."""
    history = feedback.session.history
    rounds = [done for step in feedback.steps for done in history.rounds.get(step.key, {}).values()]
    ended = len(_residuals(feedback))
    if any(map(history.is_outdated, rounds)) or not all(map(os.path.exists, _files_of(feedback, rounds))):
        return True
    recipe = loop_recipe(history.config, feedback.loop.name)
    for done in rounds:
        key = (*done.key, done.round)
        if loop_recipe(history.launch_config.get(key, history.config), feedback.loop.name) != recipe:
            return True
        if was_made_otherwise(feedback.session.coupling, history, done):
            return True
        if key in history.stale_rounds and (done.round > ended or (done.round == ended and _has_settled(feedback))):
            return True  # this round could be the one that is accepted
    if ended and any(ended not in history.rounds.get(step.key, {}) for step in feedback.steps):
        return True  # a model joined the loop
    failures = history.failures.get(feedback.steps[-1].key, [])
    if not failures or failures[-1].kind != "loop" or failures[-1].round != ended:
        return False
    if not _has_settled(feedback):
        return ended >= feedback.loop.keys.max_iterations
    try:
        _check_change(feedback, ended)
    except InputError:
        return True
    return False


def _files_of(feedback: Feedback, rounds: list[Accepted]) -> Iterator[Path]:
    """Those from which the next guess is made."""
    for done in rounds:
        yield from (feedback.session.store.of(done).output(kept.path) for kept in done.outputs)
        yield from (feedback.given_file(name, done.round) for name in feedback.links())


def _check_change(feedback: Feedback, round: int) -> None:
    for step in feedback.steps:
        check_change(feedback.session, step, feedback.session.history.rounds[step.key][round])


def _run_round(feedback: Feedback, round: int) -> None:
    session = feedback.session
    done = [round in session.history.rounds.get(step.key, {}) for step in feedback.steps]
    if not any(done):
        _write_guess(feedback, round)
    for step, is_done in zip(feedback.steps, done, strict=True):
        if not is_done:
            within = {link: found for link in step.inputs if (found := _delivery(feedback, link, round))}
            run_step(session, step, round, within)


def _write_guess(feedback: Feedback, round: int) -> None:
    mixed = in_any_spelling(feedback.write_guesses(round - 1) if round > 1 else ())
    for name, link in feedback.links().items():
        path = feedback.given_file(name, round)
        if round == 1:
            first = next(kept_for(feedback.session, link.first_guess or link))
            require_unedited(feedback.session.store, first.source, first.input.sha256)
            feedback.session.store.keep(first.source, path, follow if first.source.is_symlink() else os.readlink)
        elif name not in mixed:
            feedback.session.store.keep(feedback.returned_file(link, round - 1), path)
        files.sync([path], feedback.session.folder)


def _delivery(feedback: Feedback, link: Link, round: int) -> Delivery | None:
    """None for a file from outside the loop."""
    if (link.year, link.writer) not in [step.key for step in feedback.steps]:
        return None
    source = feedback.given_file(link.file, round) if link.first_guess else feedback.returned_file(link, round)
    done = feedback.session.history.rounds.get((feedback.year, link.writer or ""), {}).get(round)
    output = output_named(done, link.file) if done and not link.first_guess else None
    sha256 = output.sha256 if output else Copier(hashes=feedback.session.store.hashes).content(source).sha256
    given = Input(target=link.target, file=link.file, sha256=sha256, model=link.writer, year=link.year, in_loop=True)
    return Delivery(source, given)


def _promote(session: Session, step: PlannedStep, round: int) -> Accepted:
    """Copy the round that settled to where every accepted step lies."""
    rounds = session.history.rounds[step.key]
    attempt = attempt_at(session, step, 0, rounds[round].attempt)
    source = session.store.step(step.year, step.model, round).path
    empty_folder(attempt)
    copies = [attempt.folder.path / name for name in os.listdir(source) if not layout.is_history(name)]
    for copy in copies:
        session.store.keep(source / copy.name, copy)
    files.sync(copies, session.folder)
    return replace(rounds[round], round=0, seconds=sum(done.seconds for done in rounds.values()))
