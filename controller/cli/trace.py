from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli._inspecting import warn_of_notes
from controller.cli._options import Json, RunTarget
from controller.inspection.reader import open_one
from controller.record.locate import model_named
from controller.system.shell import quote
from controller.wording import counted
from exchange.errors import InputError
from exchange.text.terminal import say, say_json

if TYPE_CHECKING:
    from controller.inspection.trace.lineage import File, Reached
    from controller.inspection.trace.products import Inside
    from controller.inspection.trace.reach import Trace


def command(
    run: RunTarget,
    year: Annotated[int, typer.Argument(metavar="YEAR", help="The year in which it was written or read.")],
    what: Annotated[list[str], typer.Argument(metavar="[MODEL] NAME", help="A variable or a file of that year.")],
    depth: Annotated[int, typer.Option(min=1, metavar="N", help="How many hand-overs to follow each way.")] = 3,
    every_step: Annotated[bool, typer.Option("--all", help="Follow them to the ends of the run.")] = False,
    graph: Annotated[bool, typer.Option("--graph", help="Print a graph in Graphviz's DOT language.")] = False,
    json: Json = False,
) -> None:
    """Show where a file or variable came from, and what used it.

    Examples:
        controller trace config.ini 2022 price
    """
    from controller.inspection.trace.graph import as_graph
    from controller.inspection.trace.lineage import find_subject
    from controller.inspection.trace.reach import trace

    if len(what) > 2:
        raise InputError("name one variable or file: controller trace RUN YEAR [MODEL] NAME")
    if graph and json:
        raise InputError("choose one of --graph and --json.")
    reader = open_one(run)
    model = model_named(reader.history, what[0]) if len(what) == 2 else None
    found = trace(reader, find_subject(reader, year, model, what[-1]), None if every_step else depth)
    if json:
        say_json(_as_json(found))
    else:
        say(as_graph(found) if graph else "\n".join(_lines(found)))
    warn_of_notes([reader])


def _name(one: "Reached") -> str:
    return f"{one.step.year} {one.step.model}{'' if one.is_accepted else ' (not accepted)'}"


def _origin(file: "File") -> str:
    if file.step:
        return f"from {file.step[0]} {file.step[1]}{', within the loop' if file.in_loop else ''}"
    return {"output": "from the initial folder", "state": "from before the run"}.get(file.kind, "")


def _kind(file: "File") -> str:
    return "input" if file.kind == "output" else file.kind


def _file_lines(files: "Iterable[File]") -> Iterator[str]:
    for file in files:
        yield f"    {_kind(file):8}  {file.sha256[:12]}  {file.name}  {_origin(file)}".rstrip()


def _product_lines(inside: "Inside") -> Iterator[str]:
    yield from (f"    {variable} is the product {product}" for variable, product in inside.variables.items())
    for name, product in inside.products.items():
        unit, chunk = f" [{product.unit}]" if product.unit else "", f", chunk {product.chunk}" if product.chunk else ""
        yield f"    product   {name}{chunk}: {product.title}{unit}"
        if product.precursors:
            yield f"                from {', '.join(product.precursors)}"


def _lines(found: "Trace") -> Iterator[str]:
    from controller.inspection.trace.lineage import files_read

    file, variable = found.subject.file, found.subject.variable
    yield f"{f'{variable} in ' if variable else ''}{file.name}  {_origin(file)}".rstrip()
    yield f"sha256 {file.sha256}"
    if found.origins:
        yield "\nCame from:"
    for one in found.origins:
        yield f"  {_name(one)}"
        if one.distance == 1:
            yield f"    command   {' '.join(map(quote, one.step.given.command))}"
        yield from _file_lines(files_read(one.step))
        if inside := found.inside.get(one.step.key):
            yield from _product_lines(inside)
    if found.earlier:
        yield f"  and {counted(len(found.earlier), 'more step')} back to {_name(found.earlier[0])} (--all lists them)"
        roots = (file for one in found.earlier for file in files_read(one.step) if not file.step and _origin(file))
        yield from _file_lines(dict.fromkeys(roots))
    yield "\nUsed by:" if found.uses else "\nNo accepted step has used it."
    for one, files in found.uses:
        yield f"  {_name(one)}"
        yield from _file_lines(files)
    if found.later:
        yield f"  and {counted(len(found.later), 'more step')} up to {_name(found.later[-1])} (--all lists them)"


def _as_json(found: "Trace") -> dict[str, object]:
    from controller.inspection.trace.lineage import files_read

    def file_json(file: "File", kind: str) -> dict[str, object]:
        year, model = file.step or (None, None)
        return {"kind": kind, "name": file.name, "sha256": file.sha256, "year": year, "model": model}

    def step_json(one: "Reached", files: "Iterable[File]") -> dict[str, object]:
        about = {"year": one.step.year, "model": one.step.model, "distance": one.distance, "accepted": one.is_accepted}
        return {**about, "command": one.step.given.command, "read": [file_json(file, _kind(file)) for file in files]}

    def products(one: "Reached") -> dict[str, object]:
        inside = found.inside.get(one.step.key)
        return {name: product.model_dump() for name, product in inside.products.items()} if inside else {}

    return {
        "variable": found.subject.variable,
        "file": file_json(found.subject.file, found.subject.file.kind),
        "came_from": [{**step_json(one, files_read(one.step)), "products": products(one)} for one in found.origins],
        "earlier_steps": len(found.earlier),
        "used_by": [step_json(one, files) for one, files in found.uses],
        "later_steps": len(found.later),
    }
