"""What a member has to warn of. Nobody watches it run, so this goes with its result."""

from controller.config.names import kind_of
from controller.engine.progress import Progress
from controller.record.events import Accepted, Failed, Launched, RoundEnded

_MOST_KEPT = 20


class MemberWarnings(Progress):
    """Keeps the first of those that differ only in their numbers."""

    def __init__(self) -> None:
        self._by_kind: dict[str, str] = {}

    @property
    def heard(self) -> tuple[str, ...]:
        return tuple(self._by_kind.values())

    def warn(self, text: str) -> None:
        self.note(text)
        if len(self._by_kind) < _MOST_KEPT:
            self._by_kind.setdefault(kind_of(text), text)

    def recorded(self, event: Launched | Accepted | Failed | RoundEnded) -> None:
        if isinstance(event, Accepted) and not event.round:
            for warning in event.warnings:
                self.warn(f"{event.year} {event.model} warning: {warning}")
