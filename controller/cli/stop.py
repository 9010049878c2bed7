from controller.cli._options import RunTarget
from controller.disk import layout
from controller.engine.stop import ask_to_stop
from controller.record.locate import run_folder
from controller.wording import short
from exchange.text.terminal import say


def command(run: RunTarget) -> None:
    """Let the year under way finish, then end the run.

    For an ensemble: in each member, and start no more.

    Examples:
        controller stop config.ini
    """
    if (run / layout.ENSEMBLE).is_dir():
        (run / layout.ENSEMBLE / layout.STOP).touch()
        say(f"The members of {short(run)} will end with the year under way. The ensemble command goes on from there.")
    elif ask_to_stop(folder := run_folder(run)):
        say(f"{short(folder)} will end with the year under way.")
    else:
        say(f"No controller is running {short(folder)}.")
