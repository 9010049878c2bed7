"""Writes docs/config.md and docs/commands.md from the schemas and the command line. With --check, only compares."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer
from pydantic import BaseModel

from adapters.registry import find_adapter, installed
from controller.cli import _help, build_app
from controller.config.cluster import ClusterSection
from controller.config.schema import LoopSection, ModelSection, RunSection

DOCS = Path(__file__).parents[1] / "docs"
MARK = "<!-- Everything below is written by `make docs`. -->\n"


def sections() -> dict[str, type[BaseModel]]:
    common = {
        "[run]": RunSection,
        "[model.NAME]": ModelSection,
        "[loop.NAME]": LoopSection,
        "[cluster]": ClusterSection,
    }
    ours = sorted(name for name, point in installed().items() if point.value.startswith("adapters."))
    return common | {f"adapter = {name}": find_adapter(name).Options for name in ours}


def commands(group: Any = None, prefix: str = "") -> Iterator[tuple[str, Any]]:
    group = group or typer.main.get_command(build_app())
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{prefix}{name} ")
        else:
            yield prefix + name, command


def cell(text: object) -> str:
    return " ".join(str(text or "").split()).replace("|", "\\|")


def default_text(value: object) -> str:
    if value in (None, "", ()):
        return ""
    if isinstance(value, tuple | list | frozenset | set):
        return f"`{', '.join(map(str, value if isinstance(value, tuple | list) else sorted(value)))}`"
    return f"`{str(value).lower() if isinstance(value, bool) else value}`"


def config_page() -> Iterator[str]:
    for title, schema in sections().items():
        if schema.model_fields:
            yield f"\n## `{title}`\n\n| Key | Default | Meaning |\n|---|---|---|"
        for key, field in schema.model_fields.items():
            default = "required" if field.is_required() else default_text(field.get_default(call_default_factory=True))
            yield f"| `{field.alias or key}` | {default} | {cell(field.description)} |"


def command_section(name: str, command: Any) -> Iterator[str]:
    arguments, options = (_help.parameters(command, kind) for kind in ("argument", "option"))
    yield f"\n### `{' '.join([name, *map(_help.spelling, arguments)])}`\n\n{' '.join(_help.description(command))}"
    yield "\n".join(["\n```", *_help.examples(command), "```"])
    if arguments or options:
        yield "\n| Argument or option | Meaning |\n|---|---|"
    for parameter in (*arguments, *options):
        yield f"| `{cell(_help.spelling(parameter))}` | {cell(_help.meaning(command, parameter))} |"


def commands_page() -> Iterator[str]:
    last = None
    for name, command in commands():
        group = name.rpartition(" ")[0]
        if (heading := command.rich_help_panel + (f" (`{group}`)" if group else "")) != last:
            yield f"\n## {heading}"
        last = heading
        yield from command_section(name, command)


def main() -> None:
    for name, lines in (("config.md", config_page()), ("commands.md", commands_page())):
        present = (DOCS / name).read_text(encoding="utf-8")
        wanted = present.partition(MARK)[0] + MARK + "\n".join(lines) + "\n"
        if "--check" not in sys.argv:
            (DOCS / name).write_text(wanted, encoding="utf-8")
        elif wanted != present:
            sys.exit(f"docs/{name} is out of date. Type: make docs")


if __name__ == "__main__":
    main()
