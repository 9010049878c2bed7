"""What an ensemble tells its watcher. It never prints."""

from controller.ensembles.member_run import MemberResult


class Watcher:
    """Hears nothing; the command line overrides what it shows."""

    def note(self, text: str) -> None:
        pass

    def planned(self, members: int, unfinished: int) -> None:
        pass

    def ended(self, result: MemberResult) -> None:
        pass
