import os
from pathlib import Path
from typing import Annotated

import typer

from controller.cli._options import ConfigFile, EndYear, Place, Set, assignments
from controller.cli._progress import Lines
from controller.config.names import kind_of
from controller.config.schema import Overrides
from controller.ensembles.cancel import cancel
from controller.ensembles.member_run import MemberResult
from controller.ensembles.preflight import EnsembleRequest, ensemble_folder
from controller.ensembles.run import run_ensemble
from controller.ensembles.watcher import Watcher
from controller.system.shell import quote
from controller.wording import short
from exchange.errors import InputError
from exchange.text.terminal import complain, say

_NAMES_LISTED = 10


class _Lines(Watcher):
    """One line for each member that finishes, and the whole message of one that does not.

    A warning is shown for the first member that has it.
    """

    def __init__(self) -> None:
        self.members = self.finished = self.stopped = 0
        self.exit_codes: dict[str, int] = {}
        self._lines = Lines()
        self._warned: set[str] = set()

    def note(self, text: str) -> None:
        self._lines.note(text)

    def planned(self, members: int, unfinished: int) -> None:
        self.members, self.finished = members, members - unfinished
        self.note(f"Checked {_members(members)}: {unfinished or 'none'} to run.")

    def ended(self, outcome: MemberResult) -> None:
        for warning in outcome.warnings:
            if (kind := kind_of(warning.replace(f"{os.sep}{outcome.name}{os.sep}", ""))) not in self._warned:
                self._warned.add(kind)
                self.note(f"{outcome.name}: {warning}")
        if outcome.exit_code:
            self.exit_codes[outcome.name] = outcome.exit_code
            complain(f"{outcome.name}: {outcome.message}")
        elif outcome.stopped:
            self.stopped += 1
        else:
            self.finished += 1
            self.note(f"{outcome.name}: finished ({self.finished} of {self.members})")


def _members(count: int) -> str:
    return f"{count} member{'' if count == 1 else 's'}"


def command(
    config: ConfigFile,
    scenarios: Annotated[
        Path, typer.Argument(metavar="SCENARIOS.csv", help="A name column, and one column for each parameter.")
    ],
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Members at a time. Default: one for each core; on a cluster, all."),
    ] = None,
    on: Annotated[
        Place,
        typer.Option(
            case_sensitive=False,
            metavar="local|slurm|pbs|lsf",
            help="One batch job a member; or one a step, for models with a cluster section of their own.",
        ),
    ] = Place.local,
    set_: Set = None,
    end_year: EndYear = None,
    run_dir: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Instead of runs/SCENARIOS beside the config.")
    ] = None,
    branch: Annotated[Path | None, typer.Option(metavar="RUN", help="Branch every member from this run.")] = None,
    year: Annotated[
        int | None, typer.Option("--year", metavar="YEAR", help="With --branch: the first year that members compute.")
    ] = None,
    redo_changed: Annotated[
        bool, typer.Option("--redo-changed", help="Set aside and redo the years of members whose row has changed.")
    ] = False,
    no_wait: Annotated[bool, typer.Option("--no-wait", help="Submit the batch jobs, and leave.")] = False,
    cancel_: Annotated[bool, typer.Option("--cancel", help="Cancel the ensemble's batch jobs.")] = False,
) -> None:
    """Run one scenario for each row of a table.

    Each row gives a run of its own, a member. The same command again finishes what is unfinished.

    Examples:
        controller ensemble config.ini scenarios.csv --jobs 2
        controller ensemble config.ini late.csv --branch runs/main --year 2028
    """
    folder = ensemble_folder(config, scenarios, run_dir)
    if cancel_:
        count = cancel(folder, complain)
        say(f"Cancelled {count} job{'' if count == 1 else 's'}." if count else "The ensemble has no job in a queue.")
        return
    if (branch is None) != (year is None):
        raise InputError("--branch RUN and --year YEAR go together.")
    if no_wait and on is Place.local:
        raise InputError("--no-wait is for batch jobs. Add --on slurm, pbs or lsf.")
    request = EnsembleRequest(
        config=config,
        table=scenarios,
        folder=folder,
        overrides=Overrides(parameters=assignments(set_), end_year=end_year),
        branch=branch,
        year=year,
        redo_changed=redo_changed,
        scheduler=on.scheduler,
    )
    lines = _Lines()
    _conclude(folder, lines, run_ensemble(request, jobs, not no_wait, lines))


def _conclude(folder: Path, lines: _Lines, queued: int) -> None:
    status = f"controller status {quote(short(folder))}"
    held_back = lines.members - lines.finished - lines.stopped - len(lines.exit_codes) - queued
    if queued or held_back:
        rest = f" To submit the other {held_back}, give the same command later." if held_back else ""
        lines.note(f"{_members(queued)} in the queue.{rest} To see them: {status}")
    if lines.stopped:
        lines.note(
            f"Stopped, as asked, with {lines.stopped} of {_members(lines.members)} unfinished. "
            "The same command goes on from there."
        )
    if lines.exit_codes:
        names = list(lines.exit_codes)
        listed = ", ".join(names[:_NAMES_LISTED]) + (", ..." if len(names) > _NAMES_LISTED else "")
        complain(
            f"{len(names)} of {_members(lines.members)} did not finish: {listed}\n"
            f"  The same command again runs only what is unfinished. To see all: {status}"
        )
        # A failed model comes first, then bad input, a member in use, and a signal.
        raise typer.Exit(min(lines.exit_codes.values()))
    if not queued and not lines.stopped:
        lines.note(f"Done: {_members(lines.members)} finished in {short(folder)}.")
