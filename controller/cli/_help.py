"""The help pages. Typer's own differ from version to version, and show types and braces that nobody should type.

A command's docstring is its help: paragraphs, then `Examples:` and a command on each line. Its `rich_help_panel` is the
task under which it is listed. `scripts/reference.py` writes the same into the manual.
"""

from collections.abc import Iterable
from typing import Any, get_args, get_type_hints

import typer
from typer.core import TyperCommand, TyperGroup
from typer.models import ArgumentInfo

_EXAMPLES = "Examples:"


def description(command: Any) -> list[str]:
    """The paragraphs, each on one line."""
    text = (command.help or "").partition(_EXAMPLES)[0]
    return [" ".join(paragraph.split()) for paragraph in text.split("\n\n") if paragraph.strip()]


def examples(command: Any) -> list[str]:
    text = (command.help or "").partition(_EXAMPLES)[2]
    return [line.strip() for line in text.splitlines() if line.strip()]


def parameters(command: Any, kind: str) -> list[Any]:
    """`kind` is argument or option."""
    return [one for one in command.params if one.param_type_name == kind and not one.hidden]


def spelling(parameter: Any) -> str:
    """As it is typed: `[CONFIG]`, `--json` or `-o, --output FILE`."""
    value: str = parameter.metavar or parameter.name.upper() + ("..." if parameter.nargs < 0 else "")
    if parameter.param_type_name == "argument":
        return value if parameter.required else f"[{value}]"
    names = ", ".join([*sorted(parameter.opts, key=len), *parameter.secondary_opts])
    return names if parameter.is_flag else f"{names} {value}"


def _declared_help(command: Any, argument: Any) -> str:
    """With click 8.5, typer before 0.26 loses the help of arguments."""
    hint = get_type_hints(command.callback, include_extras=True).get(argument.name)
    return "".join(info.help or "" for info in get_args(hint) if isinstance(info, ArgumentInfo))


def meaning(command: Any, parameter: Any) -> str:
    text: str = parameter.help or _declared_help(command, parameter)
    if parameter.required:
        return text if parameter.param_type_name == "argument" else f"{text} Required."
    default = getattr(parameter.default, "value", parameter.default)
    return text if default is False or default in (None, "") else f"{text} Default: {default}."


def under_headings(items: Iterable[Any], usual: str) -> dict[str, list[Any]]:
    """Commands by task, or options by subject."""
    found: dict[str, list[Any]] = {}
    for item in items:
        heading = item.rich_help_panel
        found.setdefault(heading if isinstance(heading, str) else usual, []).append(item)
    return found


def _write_page(command: Any, context: Any, page: Any) -> None:
    command.format_usage(context, page)
    for paragraph in description(command):
        page.write_paragraph()
        page.write_text(paragraph)
    listed = [one for one in getattr(command, "commands", {}).values() if not one.hidden]
    width = max((len(one.name) for one in listed), default=0)
    sections = {
        task: [(one.name.ljust(width), " ".join(description(one)[:1])) for one in commands]
        for task, commands in under_headings(listed, "Other commands").items()
    }
    for kind in ("argument", "option"):
        for subject, group in under_headings(parameters(command, kind), f"{kind.title()}s").items():
            sections[subject] = [(spelling(one), meaning(command, one)) for one in group]
    help_text = "Show this page; after a command, its own." if listed else "Show this page."
    sections.setdefault("Options", []).append(("-h, --help", help_text))
    for heading, rows in sections.items():
        with page.section(typer.style(heading, bold=True)):
            page.write_dl(rows, col_max=24)
    if examples(command):
        with page.section(typer.style(_EXAMPLES.rstrip(":"), bold=True)):
            page.write("".join(f"  {line}\n" for line in examples(command)))  # unwrapped, so that they can be copied


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        needed = [f"{min(one.opts, key=len)} {one.metavar}" for one in parameters(self, "option") if one.required]
        return [*map(spelling, parameters(self, "argument")), *needed, "[OPTIONS]"]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_page(self, ctx, formatter)


class Group(TyperGroup):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["COMMAND ..."]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_page(self, ctx, formatter)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not args and self.no_args_is_help:
            typer.echo(ctx.get_help())  # on standard output, where a pager finds it
            ctx.exit(2)
        return super().parse_args(ctx, args)


def add_group(app: typer.Typer, group: typer.Typer, name: str) -> None:
    """Give the commands of another package these pages too."""
    for command in group.registered_commands:
        if command.cls in (None, TyperCommand):
            command.cls = Command
    app.add_typer(group, name=name, cls=Group, rich_help_panel=group.rich_help_panel)
