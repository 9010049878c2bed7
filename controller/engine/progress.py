"""What a run tells its watcher. The engine never prints."""

from controller.disk.gauge import Headway
from controller.record.events import Accepted, Failed, Launched, RoundEnded


class Progress:
    """Hears nothing; the command line overrides what it shows."""

    def note(self, text: str) -> None:
        pass

    def warn(self, text: str) -> None:
        """A note that bears on the results, and that even a watcher of many runs should pass on."""
        self.note(text)

    def planned(self, open_steps: list[tuple[int, str]], seconds: dict[str, float]) -> None:
        """The steps still to do, and how long each model's latest step took."""

    def reading(self, headway: Headway) -> None:
        """Several times a second, while a copy or a hash takes long."""

    def recorded(self, event: Launched | Accepted | Failed | RoundEnded) -> None:
        pass
