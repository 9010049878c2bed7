"""A branch: a new run that shares its earlier years with another."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from controller.config.schema import Overrides
from controller.disk import files, layout
from controller.disk.store import Store
from controller.disk.transfer import Content, Meter
from controller.engine.changes import config_places
from controller.engine.other_runs import refuse_place_in_year
from controller.errors import RunConflict
from controller.record import events
from controller.record.history import History
from controller.record.journal import Journal
from controller.record.locate import config_of, load_for, open_record, read_history
from controller.record.verify import differs, is_archived, vouched_for
from exchange.errors import InputError
from exchange.filesystem import patiently


def branch(
    parent: Path, target: Path, year: int, overrides: Overrides, config: Path | None = None, meter: Meter | None = None
) -> Path:
    """Make the run folder `target`. It needs nothing of its parent's, and appears whole or not at all."""
    folder, history = open_record(parent)
    config = config or (config_of(folder, history) if parent.is_dir() else parent)
    if os.path.lexists(target):
        raise InputError("exists already. Choose another name for the branch.", target)
    refuse_place_in_year(target)
    require_years_before(folder, history, year)
    overrides = history.config.overrides.updated(overrides)
    load_for(history, config, overrides, target)

    header = events.Header(
        format=events.FORMAT,
        id=os.urandom(8).hex(),
        time=events.now(),
        parent=folder.name,
        branch_year=year,
        keeps_past=history.keeps_past,
    )
    own = replace(
        history.config,
        time=events.now(),
        name=target.name,
        config=config_places(config, target),
        overrides=overrides,
        changes=(),
        outdated=(),
    )
    shared = [header, *_shared_events(history, year), own]
    partial = target.with_name(f".{target.name}.{header.id}.partial")
    try:
        parent_store = Store.remembering(folder)
        parent_store.hashes.meter = meter
        _copy_files(parent_store, Store(partial), History(shared))
        with contextlib.closing(Journal(partial / layout.JOURNAL)) as journal:
            for event in shared:
                journal.append(event, sync=False)
        files.sync([partial], partial)
        patiently(partial.rename, target)
        files.sync([target / layout.JOURNAL], target.parent)
        return target
    except RunConflict:
        if read_history(folder).pruned == history.pruned:
            raise
    finally:
        files.remove(partial)
    return branch(parent, target, year, overrides, config, meter)  # the parent's state was thinned out meanwhile


def require_years_before(run: Path, history: History, year: int) -> None:
    safe = history.safe_years()
    if not safe.start <= year <= safe.stop:
        raise InputError(
            f"--year {year}: this run can be branched in {safe.start} to {safe.stop}, as far as it is accepted."
        )
    if gone := state_gone_before(run, history, year):
        raise RunConflict(f"The run cannot be branched in {year}: {gone}.")


def state_gone_before(run: Path, history: History, year: int) -> str | None:
    """In words, if that year would start from any."""
    store = Store(run)
    for model, earlier in {model: earlier for earlier, model in sorted(history.accepted) if earlier < year}.items():
        step = history.accepted[earlier, model]
        if (earlier, model, 0) in history.pruned:
            return f"the state of {model} in {earlier} was pruned"
        if _runs_again(history.config, model, year) and any(
            is_archived(store, history, store.of(step).state(kept.path)) for kept in step.state
        ):
            return f"the state of {model} in {earlier} is archived"
    return None


def _runs_again(config: events.Configured, model: str, year: int) -> bool:
    """In that year, or up to the run's end. A branch that goes further is refused when it is resumed."""
    schedule = replace(config, end_year=max(config.end_year, year)).schedules().get(model)
    return schedule is not None and max(schedule.years, default=-1) >= year


def _shared_events(history: History, year: int) -> Iterator[events.Event]:
    """The record of the years before `year`, without the failures and revisions on the way."""
    yield from (events.InitialKept(file=kept) for kept in history.initial.values())
    yield from history.starts.values()
    config = None
    for key, step in history.accepted.items():
        if step.year < year:
            if history.config_of[key] is not config:
                yield (config := history.config_of[key])
            yield from history.rounds.get(key, {}).values()
            yield step
            if key in history.edited:
                yield events.Edited(time=step.time, step=step, files=history.edited[key])
    for (loop_year, loop), rounds in history.residuals.items():
        for number, gaps in enumerate(rounds if loop_year < year else (), start=1):
            yield events.RoundEnded(year=loop_year, loop=loop, round=number, residuals=gaps)
    if archived := sorted(
        path for path in history.archived if not path.split("/")[0].isdecimal() or int(path.split("/")[0]) < year
    ):
        yield events.Archived(time=events.now(), paths=tuple(archived))
    if pruned := tuple(sorted(key for key in history.pruned if key[0] < year)):
        yield events.Pruned(time=events.now(), state=pruned)


def _copy_files(parent: Store, target: Store, shared: History) -> None:
    target.folder.mkdir(parents=True)
    for path, kept, step in vouched_for(parent, shared):
        recorded = events.seconds_of((step or shared.configs[0]).time)
        if not target.share(parent, path, Content(kept.sha256, kept.bytes), recorded):
            raise differs(parent.folder, [f"{path} {'was edited' if path.exists() else 'is lost'}."])
    logs = [
        log for key in shared.accepted for n in (0, *shared.rounds.get(key, ())) for log in parent.step(*key, n).logs
    ]
    surveys = (parent.folder / layout.SURVEYS).glob("*.json")
    for path in filter(Path.exists, (*logs, *surveys, *(parent.loop(*key) for key in shared.residuals))):
        target.share(parent, path)
