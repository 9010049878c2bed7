"""Compares the files of a run folder with its record, by content."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from controller.disk import files
from controller.disk.store import Store
from controller.errors import RunConflict
from controller.record.events import Accepted, Kept
from controller.record.history import History
from controller.system.shell import quote

# A quick check reads old state only up to this size. Larger state is hashed when it is restored.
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


def vouched_for(store: Store, history: History) -> Iterator[tuple[Path, Kept, Accepted | None]]:
    yield from ((store.initial(name), kept, None) for name, kept in history.initial.items())
    rounds = (step for steps in history.rounds.values() for step in steps.values())
    for step in (*history.accepted.values(), *rounds):
        pruned = (step.year, step.model, step.round) in history.pruned
        for path, kept in kept_files(store, step):
            if not (pruned and any(kept is state for state in step.state)):
                yield path, kept, step


def differences(store: Store, history: History, quick: bool = False) -> Iterator[Difference]:
    for path, kept, step in vouched_for(store, history):
        if not path.exists():
            yield Difference(path, kept, step, lost=True)
        elif quick and step and kept.bytes > _QUICK_STATE_BYTES and kept in step.state:
            if not path.is_dir() and path.stat().st_size != kept.bytes:
                yield Difference(path, kept, step, lost=False)
        elif files.hash_of(path) != kept.sha256:
            yield Difference(path, kept, step, lost=False)


def differs(folder: Path, findings: list[str], named: int = 10) -> RunConflict:
    listed = "".join(f"\n  {finding}" for finding in findings[:named])
    more = f"\n  And {len(findings) - named} more." if len(findings) > named else ""
    return RunConflict(
        f"The run differs from its record:{listed}{more}\n"
        "  Restore these, or take them as they are and redo what depends on them: "
        f"controller resume {quote(str(folder))} --accept-edits"
    )
