"""Runs accepted years again, in a branch that is thrown away: the exact-restart test."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from controller.config.schema import Overrides
from controller.disk import files, layout
from controller.engine.branch import branch, state_gone_before
from controller.engine.hold import carry_out
from controller.engine.intent import Intent
from controller.engine.messages import without_what_next
from controller.engine.mirror import Mirror
from controller.engine.outside_writes import Times
from controller.engine.progress import Progress
from controller.engine.state.late import StateRenamed
from controller.errors import RunConflict, RunFailed, RunStopped, stopped_by
from controller.plan.coupling import Coupling
from controller.record.events import Configured, seconds_of
from controller.record.history import History
from controller.record.locate import config_of, load_for, open_record
from controller.schedulers.jobs import SchedulerError, SchedulerName
from controller.wording import short
from exchange.errors import InputError

_SLACK_SECONDS = 60
"""For the time between a launch's end and its verdict, and for the clock of a network disk."""


@dataclass(frozen=True)
class Rerun:
    """Each step has the parameters that it had, and all directories are private copies."""

    run: Path
    history: History
    config: Path
    scratch: Path
    year: int
    scheduler: SchedulerName | None

    @property
    def folder(self) -> Path:
        return self.scratch / "again"

    def run_year(self, year: int, progress: Progress) -> None:
        """First `self.year`, and then any of the following in turn."""
        if not (configs := _configs_in(self.history, year)):
            return
        self._require_same_years(year)
        if not self.folder.exists():
            branch(self.run, self.folder, year, self._overrides(list(configs.values())[-1]), self.config)
        coupling, mirror = self._coupling(year), self._mirror
        intent = Intent(resuming=True, last_year=year, left_out=frozenset(mirror.left_out), scheduler=self.scheduler)
        own = {name: mirror.around(one).models[name] for name, one in self._otherwise(coupling, year)}
        coupling = mirror.around(coupling)
        try:
            carry_out(replace(coupling, models=coupling.models | own), intent, progress)
        except RunStopped as stop:
            raise stopped_by(stop.exit_code - 128, f"{self.year} was not compared; the run is as it was.") from None
        except StateRenamed as error:
            raise RunConflict(f"{str(error).splitlines()[0]} Name a later year.") from None
        except (RunFailed, RunConflict, SchedulerError) as error:
            # The branch is about to be deleted.
            cause = without_what_next(str(error))
            for spelling in (str(self.folder), short(self.folder)):
                cause = cause.replace(spelling, short(self.run))
            raise type(error)(cause) from None

    @cached_property
    def _present(self) -> Coupling:
        return load_for(self.history, self.config, self.history.config.overrides, self.run)

    def _require_same_years(self, year: int) -> None:
        """Else the rerun would compute steps that the run never had, and not start from what it saved."""
        models = self._present.models.keys() & self.history.latest_year.keys()
        ran, planned = (
            {key for key in keys if key[0] <= year and key[1] in models}
            for keys in (self.history.accepted, self._coupling(year).plan.steps)
        )
        if ran != planned:
            raise RunConflict(
                f"{year} cannot be compared: the config now has other years for {min(ran ^ planned)[1]} than the run. "
                "Undo that edit, or resume the run first."
            )

    def _overrides(self, then: Configured) -> Overrides:
        # A value from the config may name the run's own places, so it is only fixed where it has changed since.
        latest, now = self.history.config.parameters, self._present.config.parameters
        parameters = {
            name: value
            for name, value in then.parameters.items()
            if name in now and (latest.get(name), now[name]) != (value, value)
        }
        return Overrides(parameters=parameters, end_year=then.end_year, copy_directories=True)

    def _load(self, then: Configured) -> Coupling:
        overrides = self.history.config.overrides.updated(self._overrides(then))
        return load_for(self.history, self.config, overrides, self.folder)

    def _coupling(self, year: int) -> Coupling:
        return self._load(list(_configs_in(self.history, year).values())[-1])

    def _otherwise(self, coupling: Coupling, year: int) -> Iterator[tuple[str, Coupling]]:
        """The models whose step had other parameters than the year's last, each with the coupling that it knew."""
        configs = _configs_in(self.history, year)
        last = self._overrides(list(configs.values())[-1])
        for name, then in configs.items():
            if name in coupling.models and self._overrides(then) != last:
                own = self._load(then)
                if own.plan.steps.get((year, name)) != coupling.plan.steps.get((year, name)):
                    raise RunConflict(
                        f"{year} cannot be run again: after its step of {name}, a parameter changed that model's "
                        "file names. Name another year."
                    )
                yield name, own

    @cached_property
    def _mirror(self) -> Mirror:
        history = self.history
        keys = [key for key in history.accepted if key[0] == self.year]
        steps = [step for key in keys for step in (history.accepted[key], *history.rounds.get(key, {}).values())]
        began = min(seconds_of(step.time) - step.seconds for step in steps) - _SLACK_SECONDS
        times = Times(began, max(seconds_of(step.time) for step in history.accepted.values()) + 1)
        return Mirror(self._coupling(self.year), self.scratch, times, history.config.overrides.copy_directories)


@contextlib.contextmanager
def rerun_from(run: Path, year: int, scheduler: SchedulerName | None) -> Iterator[Rerun]:
    folder, history = open_record(run)
    config = config_of(folder, history) if run.is_dir() else run
    if year not in history.safe_years() or not _configs_in(history, year):
        raise InputError(f"--redo {year}: name a year whose steps are all accepted. `controller status` shows them.")
    if pruned := state_gone_before(folder, history, year):
        raise RunConflict(f"{year} cannot be run again: {pruned}. Name another year.")
    scratch = _scratch_beside(folder)
    try:
        yield Rerun(folder, history, config, scratch, year, scheduler)
    finally:
        files.remove(scratch)


def _configs_in(history: History, year: int) -> dict[str, Configured]:
    """By model, in the order in which its steps were accepted."""
    return {model: history.config_of[own, model] for own, model in history.accepted if own == year}


def _scratch_beside(run: Path) -> Path:
    """On the run's own disk if possible, where large files can be shared with it."""
    import tempfile

    place = run.parent if os.access(run.parent, os.W_OK) else None
    return Path(tempfile.mkdtemp(prefix=f"{layout.NOTES}-redo-", dir=place))
