"""`controller landdata`: one file a subcommand."""

import importlib

import typer

_TASKS = {
    "Make Moirai's tables": ("synthetic", "check", "run", "build", "compare", "cache"),
    "Understand and extend the system": ("trace", "graph", "skeleton"),
    "Apply GTAP's methods": ("zones", "yields", "rents", "shift-rent"),
}
_HELP = """Make land data by country and zone from grids, as Moirai does.

Examples:
    controller landdata synthetic my-land
    controller landdata trace
"""

app = typer.Typer(no_args_is_help=True, help=_HELP, rich_help_panel="Prepare data")

for _task, _names in _TASKS.items():
    for _name in _names:
        _module = importlib.import_module(f"{__name__}.{_name.replace('-', '_')}")
        app.command(_name, rich_help_panel=_task)(_module.command)
