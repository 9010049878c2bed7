from pathlib import Path
from typing import Annotated

import typer

from controller.cli._options import On, Place, RunTarget
from controller.cli._progress import watching
from controller.disk.gauge import Gauge
from controller.disk.store import Store
from controller.record.locate import open_record
from controller.record.verify import differences, differs, vouched_for
from controller.wording import counted, short
from exchange.text.terminal import say


def command(
    run: RunTarget,
    redo: Annotated[
        int | None,
        typer.Option(metavar="YEAR", help="Instead, run this year again apart from the run, and compare its outputs."),
    ] = None,
    on: On = Place.local,
) -> None:
    """Check every accepted file against the record, by content.

    Examples:
        controller verify config.ini
        controller verify config.ini --redo 2025
    """
    if redo is not None:
        _redo(run, redo, on)
        return
    folder, history = open_record(run)
    store = Store(folder)
    with watching() as progress:
        store.hashes.meter = Gauge(progress.reading)
        findings = [str(difference) for difference in differences(store, history)]
    if findings:
        raise differs(folder, findings, named=len(findings))
    count = sum(1 for _ in vouched_for(store, history))
    say(f"All {count} files of the {len(history.accepted)} accepted steps in {short(folder)} match the record.")
    if doubtful := history.doubtful():
        say(f"Outdated: {counted(len(doubtful), 'step')}, which `controller status` lists.")


def _redo(run: Path, year: int, on: Place) -> None:
    from controller.inspection.diff.restart_test import restart_test

    for line in restart_test(run, year, on.scheduler):
        say(line)
