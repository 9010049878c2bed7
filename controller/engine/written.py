"""Finds the outputs that a launch wrote, and copies them into the run."""

import contextlib
import os
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from adapters.base import Rejected
from controller.config.names import base_name, with_slashes
from controller.disk.layout import below, is_reserved
from controller.engine.appended import keep_new_rows
from controller.engine.attempt import Attempt
from controller.engine.keep import keep_item
from controller.engine.session import Session
from controller.engine.watch import Watch
from controller.engine.workdirs.ledger import Made
from controller.engine.workdirs.provenance import is_empty_folder
from controller.outputs.check import refuse_oversize
from controller.plan.patterns import normal
from controller.record.kept import KeptOutput
from controller.system.file_names import folded
from exchange.errors import nearest

_POLL_SECONDS = 0.1


def await_files(attempt: Attempt, names: Iterable[str]) -> None:
    """For these, and for a file under each output with `*`."""
    deadline, wild = time.monotonic() + attempt.model.keys.file_wait, attempt.model.declared.wild_outputs
    for path in (attempt.workdir.at(name) for name in names):
        while not path.exists() and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            with contextlib.suppress(OSError):
                os.listdir(path.parent)  # makes a network disk forget that the file was not there
    while wild and len(set(attempt.matched_outputs().values())) < len(wild) and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)


def require(directory: Path, names: Iterable[str], role: str, exit_code: int) -> None:
    for name in names:
        path = below(directory, name)
        if path.is_file() or path.is_dir():
            continue
        if not path.exists():
            others = os.listdir(path.parent) if path.parent.is_dir() else []
            hint = nearest(path.name, (other for other in others if other.lower() == path.name.lower()))
            raise Rejected(
                f"its {role} {name} is missing: the model exited with {exit_code} but did not write it.{hint}"
            )
        raise Rejected(f"its {role} {name} is neither a file nor a folder.")


def written_outputs(attempt: Attempt, exit_code: int) -> dict[str, str]:
    """Each with its entry of `outputs`. Raises `Rejected` if one is lacking."""
    directory, found = attempt.workdir.path, dict(_by_entry(attempt))
    require(directory, found, "output", exit_code)
    for text in found:
        name = normal(text)
        was_there = name in attempt.workdir.ledger.fixtures or text.endswith(("/", os.sep))
        if was_there and is_empty_folder(directory / name):
            raise Rejected(f"its output folder {name} is empty: the model exited with {exit_code} but wrote nothing.")
    return found


def _by_entry(attempt: Attempt) -> Iterator[tuple[str, str]]:
    matched = attempt.matched_outputs()
    taken = {folded(base_name(name)): name for name in attempt.step.outputs if "*" not in name}
    for text, entry in zip(attempt.step.outputs, attempt.model.keys.outputs, strict=True):
        names = [name for name, pattern in matched.items() if pattern.text == entry]
        for name in names:
            if is_reserved(base_name(name)):
                raise Rejected(f"{name} fits its output {text}, but the run folder uses that name. Name it in ignore.")
            if (other := taken.setdefault(folded(base_name(name)), name)) != name:
                raise Rejected(f"its outputs {other} and {name} would be kept under one name. Name their folders.")
        yield from ((name, entry) for name in names or [text])


def keep_output(session: Session, watch: Watch, name: str, entry: str, made: dict[str, Made | None]) -> KeptOutput:
    attempt = watch.attempt
    if entry in attempt.model.keys.appends:
        kept = keep_new_rows(session, watch, normal(name))
    else:
        refuse_oversize(attempt.workdir.at(name), attempt.model.share(entry))
        kept, made[normal(name)] = keep_item(session, watch, normal(name), attempt.folder.output(name), "file")
    return KeptOutput(path=with_slashes(name), sha256=kept.sha256, bytes=kept.bytes, pattern=entry)
