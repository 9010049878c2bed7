"""Shows a run as it goes: live in a terminal, and one plain line a step anywhere else."""

import contextlib
import os
import sys
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from controller.disk.gauge import Headway
from controller.disk.stamps import LARGE_BYTES
from controller.engine.progress import Progress
from controller.errors import RunFailed
from controller.plan.steps import StepKey
from controller.record.events import Accepted, Failed, Launched, RoundEnded
from controller.record.history import History
from controller.system.shell import quote
from controller.wording import short, span
from exchange.text.amounts import duration, size
from exchange.text.terminal import complain, plain, say

_LINE_EVERY_SECONDS = 15


def _headway_text(headway: Headway) -> str:
    if headway.file_size < LARGE_BYTES:
        return f"reading {short(Path(headway.path).parent)}: {size(headway.done)} so far"
    return f"reading {short(Path(headway.path))}: {size(headway.file_done)} of {size(headway.file_size)}"


def _failure_text(failure: Failed) -> str:
    return f"{failure.year} {failure.model} attempt {failure.attempt} not accepted: {failure.cause.splitlines()[0]}"


class Lines(Progress):
    def __init__(self) -> None:
        self.accepted = 0
        self._next_line = 0.0
        self._at_work: set[StepKey] = set()
        self._failure: Failed | None = None
        """Held back while it may be the one with which the run ends, whose message has the cause in full."""

    def release_failure(self, unless_in: str = "") -> None:
        failure, self._failure = self._failure, None
        if failure and failure.cause not in unless_in:
            self.note(_failure_text(failure))

    def reading(self, headway: Headway) -> None:
        if headway.file_size >= LARGE_BYTES or headway.seconds > 3:
            self.show_reading(_headway_text(headway))

    def show_reading(self, text: str) -> None:
        if time.monotonic() >= self._next_line:
            self._next_line = time.monotonic() + _LINE_EVERY_SECONDS
            complain(text)

    def note(self, text: str) -> None:
        self.release_failure()
        self.write(text)

    def write(self, text: str) -> None:
        try:
            say(text)
        except OSError:
            # A closed pipe or terminal must not cost a year of computing.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def routine(self, text: str) -> None:
        self.note(text)

    def recorded(self, event: Launched | Accepted | Failed | RoundEnded) -> None:
        self.release_failure()
        if isinstance(event, Launched):
            self._at_work.add(event.key)
        elif not isinstance(event, RoundEnded):
            self._at_work.discard(event.key)
        if isinstance(event, RoundEnded):
            gaps = ", ".join(f"{name} {gap:.2g}" for name, gap in event.residuals.items())
            self.routine(f"{event.year} loop {event.loop}, round {event.round}: residual of {gaps}")
        elif isinstance(event, Failed):
            self._failure = event
            if self._at_work:  # the run does not end before these do
                self.release_failure()
        elif isinstance(event, Accepted) and not event.round:
            self.accepted += 1
            self.routine(f"{event.year} {event.model} accepted in {duration(event.seconds)}")
            for warning in event.warnings:
                self.note(f"{event.year} {event.model} warning: {warning}")

    def finished(self, folder: Path, history: History) -> None:
        if history.open_steps():
            safe = history.safe_years()
            kept = f" after {safe[-1]}" if safe else ""
            self.note(f"Stopped{kept}, as asked. To go on: controller resume {quote(short(folder))}")
            return
        years = span(range(history.config.start_year, history.config.end_year + 1))
        work = (
            f"{self.accepted} step{'' if self.accepted == 1 else 's'} run"
            if self.accepted
            else "nothing was left to do"
        )
        self.note(f"Done: {years} accepted in {short(folder)} ({work}).")


class Live(Lines):
    def __init__(self) -> None:
        from rich import progress

        super().__init__()
        self.bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}", markup=False, style="bold"),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TextColumn("steps  {task.fields[left]}", markup=False),
            transient=True,
        )
        self.task = self.bar.add_task("checking the run", total=None, left="")
        self.open: Counter[str] = Counter()
        self.seconds: dict[str, float] = {}
        self.running: dict[str, str] = {}
        self.since: dict[str, float] = {}

    def write(self, text: str) -> None:
        with contextlib.suppress(OSError):
            self.bar.console.print(plain(text), markup=False, highlight=False, emoji=False, soft_wrap=True)

    def routine(self, text: str) -> None:
        pass

    def show_reading(self, text: str) -> None:
        self.bar.update(self.task, description=plain(text))

    def planned(self, open_steps: list[tuple[int, str]], seconds: dict[str, float]) -> None:
        self.open, self.seconds = Counter(model for _, model in open_steps), seconds
        self.bar.update(self.task, total=len(open_steps), left=self._time_left())

    def _time_left(self) -> str:
        left = +self.open
        if not left or any(model not in self.seconds for model in left):
            return ""
        return f"{duration(max(1, round(sum(count * self.seconds[model] for model, count in left.items()))))} left"

    def recorded(self, event: Launched | Accepted | Failed | RoundEnded) -> None:
        super().recorded(event)
        if isinstance(event, Launched):
            self.since.setdefault(event.model, time.monotonic())
            self.running[event.model] = f"{event.year} {event.model}" + (
                f", round {event.round}" if event.round else ""
            )
            self.bar.update(self.task, description=" | ".join(self.running.values()))
        elif not isinstance(event, RoundEnded):
            self.running.pop(event.model, None)
        if isinstance(event, Accepted) and not event.round:
            began = self.since.pop(event.model, None)
            # Steps of a loop overlap in time, so none may count for much more than its own launches.
            took = min(time.monotonic() - began, event.seconds + 1) if began else event.seconds
            self.seconds[event.model] = (self.seconds.get(event.model, took) + took) / 2
            self.open[event.model] -= 1
            self.bar.update(self.task, advance=1, left=self._time_left())


@contextlib.contextmanager
def watching() -> Iterator[Lines]:
    lines = Live() if sys.stdout.isatty() and os.environ.get("TERM") != "dumb" else Lines()
    with lines.bar if isinstance(lines, Live) else contextlib.nullcontext():
        try:
            yield lines
        except RunFailed as error:
            lines.release_failure(unless_in=str(error))
            raise
        finally:
            lines.release_failure()
