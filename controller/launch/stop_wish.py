"""How a signal handler tells those who wait for batch jobs."""

from dataclasses import dataclass


@dataclass
class StopWish:
    made: bool = False
    at_once: bool = False

    def make(self, at_once: bool) -> None:
        self.made = True
        self.at_once |= at_once
