"""How the way in which a launch ended rejects its step, or warns."""

from adapters.base import Rejected, describe_exit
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


def check_stragglers(ending: Ending) -> list[str]:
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
    if ending.left_behind:
        return [f"the model ended, but left {ending.left_behind} of its processes running; they were stopped."]
    return []
