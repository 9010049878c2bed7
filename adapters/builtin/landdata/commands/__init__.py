"""`controller landdata`: one file a subcommand, found by its name."""

import importlib
import pkgutil

import typer

app = typer.Typer(
    no_args_is_help=True,
    help="The land data system on its own. To begin: controller landdata synthetic my-world",
)

for _name in sorted(found.name for found in pkgutil.iter_modules(__path__) if not found.name.startswith("_")):
    _module = importlib.import_module(f"{__name__}.{_name}")
    if hasattr(_module, "app"):
        app.add_typer(_module.app, name=_name.replace("_", "-"))
    elif hasattr(_module, "command"):
        app.command(_name.replace("_", "-"))(_module.command)
