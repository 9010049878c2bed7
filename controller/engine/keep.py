"""Copies one of a launch's files into the run."""

from pathlib import Path
from typing import Literal

from adapters.base import Rejected
from controller.engine.session import Session
from controller.engine.watch import Watch
from controller.engine.workdirs import links
from controller.engine.workdirs.ledger import Made
from controller.record.kept import Kept
from controller.system.filesystem import may_pass


def keep_item(
    session: Session, watch: Watch, name: str, place: Path, role: Literal["state", "file"], named: bool = True
) -> tuple[Kept, Made]:
    """For the journal and for the ledger. `named` is False for a file that only a `*` stands for."""
    attempt = watch.attempt
    directory = attempt.workdir.path
    rule = links.after_launch(directory, name, watch.began_ns, watch.state if role == "state" else (), named)
    try:
        sha256, size = session.store.keep(attempt.workdir.at(name), place, rule)
    except OSError as error:
        if Path(error.filename2 or error.filename or place).is_relative_to(session.folder / str(attempt.step.year)):
            raise  # our own disk, which is not the model's fault
        if may_pass(error):
            raise  # the launch stays open, and resume judges it
        raise Rejected(f"{error.filename} cannot be read: {error.strerror}.") from None
    year = None if attempt.round else attempt.step.year
    return Kept(path=name, sha256=sha256, bytes=size), Made(
        role, sha256, attempt.model.name, year, tuple(rule.followed)
    )
