from controller.cli._options import RunTarget
from controller.disk.store import Store
from controller.record.locate import open_record
from controller.record.verify import differences, differs, vouched_for
from controller.wording import short
from exchange.text.terminal import say


def command(run: RunTarget) -> None:
    """Check every accepted file against the record, by content."""
    folder, history = open_record(run)
    if findings := [str(difference) for difference in differences(Store(folder), history)]:
        raise differs(folder, findings, named=len(findings))
    count = sum(1 for _ in vouched_for(Store(folder), history))
    say(f"All {count} files of the {len(history.accepted)} accepted steps in {short(folder)} match the record.")
