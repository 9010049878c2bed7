"""Judge: decide whether an attempt is right, and keep its files if it is."""

import contextlib
import os
import time
from collections.abc import Iterable
from pathlib import Path

from adapters.base import Outcome, Rejected
from controller.disk import files
from controller.engine.keep import keep_item
from controller.engine.output_checks import checked
from controller.engine.session import Session
from controller.engine.state.save import extend_start, removed_so_far, save_state
from controller.engine.undeclared import undeclared_files
from controller.engine.watch import Watch
from controller.engine.workdirs.ledger import Made
from controller.engine.workdirs.provenance import is_empty_folder
from controller.launch.base import Ending
from controller.launch.verdict import check_ran_through, check_stragglers
from controller.outputs.check import refuse_oversize
from controller.outputs.logs import check_logs
from controller.plan.patterns import normal
from controller.plan.programs import why_not_started
from controller.record.events import Accepted, KeptOutput, Launched, now
from exchange.errors import nearest

_POLL_SECONDS = 0.1


def judge(session: Session, watch: Watch, launch: Launched, ending: Ending) -> tuple[Accepted, dict[str, Made | None]]:
    """Raises `Rejected` or `InputError` with the cause. The files it keeps count only once they are recorded.

    Also returns what the directory's ledger is to say of them then.
    """
    attempt = watch.attempt
    keys, step = attempt.model.keys, attempt.adapter.step
    check_ran_through(ending, keys.timeout)
    if ending.exit_code is None:
        raise Rejected(why_not_started(launch.given.command[0], ending.error))
    evidence = attempt.evidence()
    named_state = [pattern.at(step.year) for pattern in attempt.model.declared.state if not pattern.is_wild]
    if ending.exit_code == 0:
        _await(step.directory, [*step.outputs, *named_state, *evidence], keys.file_wait)
    logs = attempt.folder.logs
    warnings = list(attempt.adapter.judge(Outcome(exit_code=ending.exit_code, stdout=logs[0], stderr=logs[1])) or ())
    warnings += check_stragglers(ending)
    patterns = (keys.log_must_contain, keys.log_must_not_contain)
    check_logs(logs, *(attempt.model.fill(texts, step.year, attempt.number) for texts in patterns))
    _require(step.directory, step.outputs, "output", ending.exit_code)
    _require(step.directory, named_state, "state", ending.exit_code)
    for text, name in zip(step.outputs, attempt.outputs, strict=True):
        was_there = name in attempt.workdir.ledger.fixtures or text.endswith(("/", os.sep))
        if was_there and is_empty_folder(step.directory / name):
            raise Rejected(
                f"its output folder {name} is empty: the model exited with {ending.exit_code} but wrote nothing."
            )
    made: dict[str, Made | None] = {}
    # All are kept before any is read, since one may describe another.
    copies = [_keep_output(session, watch, index, made) for index in range(len(step.outputs))]
    outputs = tuple(checked(session, attempt.step, attempt.round, copy, warnings) for copy in copies)
    kept_evidence = []
    for name in (name for name in evidence if (step.directory / name).exists()):
        kept, made[name] = keep_item(session, watch, name, attempt.folder.evidence(name), "file")
        kept_evidence.append(kept)
    state = save_state(session, watch, made, warnings)
    undeclared = undeclared_files(session, watch, warnings)
    accepted = Accepted(
        year=step.year,
        model=step.model,
        round=attempt.round,
        attempt=attempt.number,
        time=now(),
        given=launch.given,
        outputs=outputs,
        evidence=tuple(kept_evidence),
        state=state,
        removed=removed_so_far(session, watch),
        undeclared=undeclared,
        surveyed=len(undeclared) == len(watch.undeclared) and bool(watch.began_ns),
        seconds=ending.seconds,
        peak_bytes=ending.peak_bytes,
        warnings=tuple(warnings),
    )
    written = [attempt.folder.output(name) for name in step.outputs]
    written += [
        place() for place, kept in ((attempt.folder.evidence, kept_evidence), (attempt.folder.state, state)) if kept
    ]
    files.sync(written, attempt.folder.path)
    extend_start(session, watch)
    return accepted, made


def _await(directory: Path, names: Iterable[str], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    for path in (directory / name for name in names):
        while not path.exists() and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            with contextlib.suppress(OSError):
                os.listdir(path.parent)  # makes a network disk forget that the file was not there


def _require(directory: Path, names: Iterable[str], role: str, exit_code: int) -> None:
    for name in names:
        path = directory / name
        if not path.exists():
            others = os.listdir(path.parent) if path.parent.is_dir() else []
            hint = nearest(path.name, (other for other in others if other.lower() == path.name.lower()))
            raise Rejected(
                f"its {role} {name} is missing: the model exited with {exit_code} but did not write it.{hint}"
            )
        if not (path.is_file() or path.is_dir()):
            raise Rejected(f"its {role} {name} is neither a file nor a folder.")


def _keep_output(session: Session, watch: Watch, index: int, made: dict[str, Made | None]) -> KeptOutput:
    attempt = watch.attempt
    name, pattern = attempt.step.outputs[index], attempt.model.keys.outputs[index]
    refuse_oversize(attempt.workdir.path / name, attempt.model.share(pattern))
    kept, made[normal(name)] = keep_item(session, watch, normal(name), attempt.folder.output(name), "file")
    return KeptOutput(path=name, sha256=kept.sha256, bytes=kept.bytes, pattern=pattern)
