"""Launches that were not accepted: what went into them is on record all the same."""

from collections.abc import Iterator

from controller.config.names import base_name
from controller.disk.copies import hash_of
from controller.disk.layout import JOURNAL
from controller.disk.store import StepFolder
from controller.inspection.reader import RunReader
from controller.inspection.rejected import rejected_values
from controller.inspection.show import left_behind
from controller.outputs.formats import members
from controller.record.condition import standing_failure
from controller.record.events import Launched, StepEvent
from controller.record.journal import Journal


def open_attempts(reader: RunReader, year: int, model: str | None) -> list[Launched]:
    """The last launch of each step of that year that has failed or has no verdict yet."""
    history = reader.history
    keys = [(year, name) for name in reader.models if model in (None, name) and (year, name) not in history.accepted]
    failures = [failure for key in keys if (failure := standing_failure(history, key))]
    found = {key: history.launched[key] for key in keys if key in history.launched}
    # The history forgets a launch at its verdict. A failure need not have one: its inputs may have been lacking.
    latest: dict[tuple[int, str], StepEvent] = {}
    for event in Journal(reader.folder / JOURNAL).read() if failures else ():
        if isinstance(event, StepEvent):
            if event in failures and isinstance(launch := latest.get(event.key), Launched):
                found[event.key] = launch
            latest[event.key] = event
    return [found[key] for key in keys if key in found]


def rejected_outputs(reader: RunReader, launch: Launched) -> Iterator[tuple[str, str, list[str]]]:
    """The name, hash and variables of each file that a failed attempt left. A name belongs to its first output."""
    if not (failure := standing_failure(reader.history, launch.key)):
        return
    order = {base_name(name): at for at, name in enumerate(failure.outputs)}
    files = left_behind(StepFolder(reader.folder / failure.folder))
    taken: set[str] = set()
    for path in sorted(files, key=lambda path: order.get(path.name, len(order))):
        names = {array.name for member in members(path) for array in rejected_values(reader, failure, path, member)}
        yield path.name, hash_of(path) or "", sorted(names - taken)
        taken |= names
