"""Compares the files of a run folder with its record, by content."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from controller.disk.store import Store
from controller.errors import RunConflict
from controller.record.events import Accepted
from controller.record.history import History
from controller.record.kept import Kept, KeptStart, KeptState
from controller.system.shell import quote

# A quick check reads state that is not the latest only up to this size. Larger state is hashed when it is restored.
_QUICK_STATE_BYTES = 16 * 2**20


@dataclass(frozen=True)
class Difference:
    path: Path
    kept: Kept
    step: Accepted | None
    """None for the run's copy of a first-year file."""
    lost: bool

    def __str__(self) -> str:
        return f"{self.path} {'is lost' if self.lost else 'was edited'}."


def kept_files(store: Store, step: Accepted) -> Iterator[tuple[Path, Kept]]:
    """Every file that the record of a step vouches for."""
    folder = store.of(step)
    roles = (folder.output, step.outputs), (folder.template, step.given.templates), (folder.evidence, step.evidence)
    for place, kept in (*roles, (folder.state, step.state)):
        yield from ((place(one.path), one) for one in kept)


def _on_record(store: Store, history: History) -> Iterator[tuple[Path, Kept, Accepted | None]]:
    yield from ((store.initial(name), kept, None) for name, kept in history.initial.items())
    for start in history.starts.values():
        yield from ((store.start(start.model, kept.path), kept, None) for kept in start.files)
    rounds = (step for steps in history.rounds.values() for step in steps.values())
    for step in (*history.accepted.values(), *rounds):
        pruned = (step.year, step.model, step.round) in history.pruned
        for path, kept in kept_files(store, step):
            if not (pruned and isinstance(kept, KeptState)):
                yield path, kept, step


def is_archived(store: Store, history: History, path: Path) -> bool:
    """A file that has come back from its archive counts as any other."""
    return bool(history.archived) and store.name_of(path) in history.archived and not path.exists()


def vouched_for(store: Store, history: History) -> Iterator[tuple[Path, Kept, Accepted | None]]:
    return (found for found in _on_record(store, history) if not is_archived(store, history, found[0]))


def differences(store: Store, history: History, quick: bool = False) -> Iterator[Difference]:
    latest = {model: history.accepted[year, model] for year, model in sorted(history.accepted)}
    for path, kept, step in vouched_for(store, history):
        if quick and kept.bytes > _QUICK_STATE_BYTES and isinstance(kept, KeptState | KeptStart):
            same = path.is_dir() or (path.exists() and path.stat().st_size == kept.bytes)
            if same and step and step is latest.get(step.model):
                same = store.seems_to_hold(path, kept.sha256)
        else:
            same = (store.seems_to_hold if quick else store.holds)(path, kept.sha256)
        if not same:
            yield Difference(path, kept, step, lost=not os.path.exists(path))


def require_unedited(store: Store, path: Path, sha256: str) -> None:
    """Call before a kept file is read where it lies. The quick check takes shared files on trust."""
    if not store.holds(path, sha256):
        raise differs(store.folder, [f"{path} {'was edited' if path.exists() else 'is lost'}."])


def differs(folder: Path, findings: list[str], named: int = 10, command: str = "") -> RunConflict:
    """`command` is the one that was refused, if it had options that the advice must keep."""
    listed = "".join(f"\n  {finding}" for finding in findings[:named])
    more = f"\n  And {len(findings) - named} more." if len(findings) > named else ""
    resume = command or f"controller resume {quote(str(folder))}"
    archive = f"\n  If you archived files that no later step needs: {resume} --accept-missing"
    return RunConflict(
        f"The run differs from its record:{listed}{more}\n"
        f"  Restore these, or take them as they are and redo what depends on them: {resume} --accept-edits"
        + (archive if any(finding.endswith("is lost.") for finding in findings) else "")
    )
