"""How the way in which a launch ended rejects its step, or warns."""

import os
from collections.abc import Iterable
from pathlib import Path

from adapters.base import Rejected, describe_exit
from controller.disk import files
from controller.disk.survey import last_change_ns, survey_item
from controller.launch.base import Ending


def check_ran_through(ending: Ending, timeout: float | None) -> None:
    """Raises `Rejected` if there is nothing for an adapter to judge."""
    if ending.job_failure:
        raise Rejected(ending.job_failure)
    if ending.timed_out:
        cause = f"the model was stopped at its timeout of {timeout or ending.seconds:g} seconds."
        if ending.stragglers:
            cause += f" Its command had exited, but these still ran: {ending.stragglers}."
        raise Rejected(cause)
    if ending.stream_error:
        raise Rejected(ending.stream_error)


def check_stragglers(ending: Ending, leaves_daemon: bool = False) -> list[str]:
    """Raises `Rejected` if the model's work may be unfinished, and returns warnings."""
    if ending.failed_straggler:
        how = describe_exit(ending.straggler_exit_code).removeprefix("the model ")
        raise Rejected(f"{ending.failed_straggler} went on after the model's command had exited, and then {how}.")
    if ending.stragglers:
        raise Rejected(
            f"its command exited, but left processes that did nothing for all of stop_grace: {ending.stragglers}. "
            "They were stopped, so its files may be unfinished.\n"
            "  Let the command wait for them or end them. If they only pause, raise stop_grace. "
            "If they are harmless, set leaves_daemon = true."
        )
    warnings = []
    if ending.failed_orphan:
        how = describe_exit(ending.orphan_exit_code).removeprefix("the model ")
        cause = f"{ending.failed_orphan} ran detached from the model's command, and {how}."
        if not (leaves_daemon or ending.orphan_in_doubt):
            raise Rejected(
                f"{cause} The command could not see that, so its files may be unfinished.\n"
                "  If that process is harmless, set leaves_daemon = true."
            )
        warnings.append(f"{cause} If it does the model's work, let the command wait for it.")
    if ending.left_behind:
        warnings.append(f"the model ended, but left {ending.left_behind} of its processes running; they were stopped.")
    return warnings


def check_finished(ending: Ending, directory: Path, names: Iterable[str], ended_ns: int | None) -> None:
    """Raises `Rejected` if a process was cut off while it wrote to one of these files or folders.

    `ended_ns` is the launch's end by the clock of that disk.
    """
    late = ending.busy_after and ended_ns and ended_ns - (ending.seconds - ending.busy_after) * 1e9
    for name in names:
        if late and last_change_ns(survey_item(directory / name)) > late:
            raise Rejected(
                f"{name} may be unfinished: a process outlived the model's command, and was still writing it when it "
                "was stopped.\n  Let the command wait for that process, take out leaves_daemon, or raise stop_grace."
            )
        places = {Path(os.path.realpath(path)) for path in files.walk(directory / name)}
        for path, process in ending.unfinished.items():
            if not places.isdisjoint((Path(path), *Path(path).parents)):
                raise Rejected(
                    f"{name} may be unfinished: {process} outlived the model's command, and had it open for writing "
                    "when it was stopped or failed.\n"
                    "  Let the command wait for that process, or take out leaves_daemon. "
                    "If it only inherited the file, send its output elsewhere."
                )
