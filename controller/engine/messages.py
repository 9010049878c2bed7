"""What a user reads when a run ends early: the cause, what is safe, and the next command."""

import os
import re

from adapters.base import InputRejected
from controller.config.schema import Overrides
from controller.disk.store import StepFolder
from controller.engine.excerpt import excerpt
from controller.engine.intent import Intent
from controller.engine.session import Session
from controller.record.events import Failed
from controller.record.kept import Given
from controller.system.shell import quote
from controller.wording import listed, short, span


def what_next(session: Session) -> str:
    config = session.coupling.config
    safe = session.history.safe_years() if session.history.configs else range(0)
    kept = f"{span(safe)} {'is' if len(safe) == 1 else 'are'} safe. " if safe else ""
    by_config = config.run_dir == config.project / "runs" / config.run.name and not config.overrides.parameters
    on = f" --on {session.scheduler}" if session.scheduler else ""
    return f"{kept}To go on: controller resume {quote(short(config.path if by_config else config.run_dir))}{on}"


def without_what_next(message: str) -> str:
    """For a run that is thrown away, so that nothing is kept and nothing can go on."""
    return re.sub(r"\n  (Kept in |(.* safe\. )?To go on: ).*", "", message)


def advised(session: Session, intent: Intent) -> str:
    """The command that a refusal gives. It keeps what the user asked for, or two could point at each other."""
    given = session.coupling.config.overrides
    known = session.history.config.overrides if session.history.configs else Overrides()
    words = ["controller", "resume", str(session.folder)]
    for name, value in given.parameters.items():
        words += ["--set", f"{name}={value}"] if known.parameters.get(name) != value else []
    words += ["--end-year", str(given.end_year)] if given.end_year not in (None, known.end_year) else []
    words += ["--from", str(intent.from_year)] if intent.from_year is not None else []
    words += ["--accept-edits"] * intent.accept_edits + ["--accept-missing"] * intent.accept_missing
    words += ["--on", intent.scheduler] if intent.scheduler else []
    return " ".join(map(quote, words))


def failure_message(session: Session, failure: Failed) -> str:
    folder = session.folder / failure.folder
    place = f" in round {failure.round}" if failure.round and failure.kind != "loop" else ""
    tries = f" in attempt {failure.attempt}" if failure.attempt > 1 else ""
    lines = [f"{failure.year} {failure.model} failed{place}{tries}: {failure.cause}"]
    lines += [f"  {line}" for log in StepFolder(folder).logs_with(failure.logs) for line in excerpt(log)]
    return "\n".join([*lines, f"  Kept in {short(folder)}{os.sep}", f"  {what_next(session)}"])


def with_step_to_redo(session: Session, error: InputRejected, given: Given) -> str:
    """The cause, and which earlier step wrote the input at fault."""
    blamed = [one for one in given.inputs if one.target in error.inputs and one.year is not None and not one.in_loop]
    if not blamed:
        return str(error)
    files = listed(f"{one.file}, which {one.year} {one.model} wrote" for one in blamed)
    command = f"controller resume {quote(short(session.folder))} --from {min(one.year or 0 for one in blamed)}"
    if error.certain:
        return f"{error}\n  The fault is in {files}. Mend that model, and redo its step: {command}"
    return f"{error}\n  If the fault is in {files}, mend that model and redo its step: {command}"
