"""The command line: one file a command, imported only when that command is used."""

import contextlib
import gc
import importlib
import io
import os
import signal
import sys

import typer

from controller.cli._help import Command, Group, add_group
from controller.system.shell import arguments, is_closed_pipe
from controller.version import VERSION
from exchange.errors import CouplingError
from exchange.text.terminal import complain

TASKS = {
    "Set up a project": ("init", "check"),
    "Run it": ("run", "resume", "stop", "status", "logs"),
    "Try scenarios": ("branch", "ensemble"),
    "Read the results": ("show", "diff", "trace", "report", "export"),
    "Look after a run folder": ("verify", "prune"),
    "Prepare data": ("convert",),
}
COMMANDS = {name: task for task, names in TASKS.items() for name in names}
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"controller {VERSION}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Print the version."),
) -> None:
    """Couple models year by year, and accept a year only if it is right.

    Examples:
        controller init minimal first-try
        controller run first-try/config.ini
        controller show first-try/config.ini 2030
    """


def _add_command(app: typer.Typer, name: str) -> None:
    module = importlib.import_module(f"controller.cli.{name}")
    app.command(name, cls=Command, rich_help_panel=COMMANDS[name])(module.command)


def build_app(only: str | None = None) -> typer.Typer:
    """With all commands, or `only` one. Other packages add groups through the entry points `controller.commands`."""
    app = typer.Typer(
        cls=Group,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_root)
    if only in COMMANDS:
        _add_command(app, only)
        return app
    from importlib.metadata import entry_points

    groups = {point.name: point for point in entry_points(group="controller.commands")}
    for name in () if only in groups else COMMANDS:
        _add_command(app, name)
    for name in [only] if only in groups else sorted(groups):
        add_group(app, groups[name].load(), name)
    return app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        gc.disable()  # imports make many objects and no garbage
        app = build_app(next(iter(sys.argv[1:]), None))
        gc.freeze()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        gc.enable()
        app(arguments(), prog_name="controller")
    except CouplingError as error:
        complain(str(error))
        sys.exit(error.exit_code)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except OSError as error:
        if is_closed_pipe(error):
            sys.exit(1)
        complain(f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror or error}.")
        sys.exit(2)
    finally:
        try:
            sys.stdout.flush()
        except OSError as error:
            if not is_closed_pipe(error):
                raise
            # The reader left, as `head` does. Without this Python reports the failed flush at exit.
            with contextlib.suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
