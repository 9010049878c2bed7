"""A trace as a graph."""

from controller.inspection.trace import lineage
from controller.inspection.trace.lineage import File
from controller.inspection.trace.products import Inside
from controller.inspection.trace.reach import Trace
from controller.plan.steps import StepKey


def _quoted(*lines: object) -> str:
    """Graphviz reads backslashes and HTML entities even within quotes."""
    texts = (" ".join(str(line).split()) for line in lines if line)
    safe = (text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for text in texts)
    return '"' + "\\n".join(safe) + '"'


class _Graph:
    def __init__(self) -> None:
        self.ids: dict[object, str] = {}
        self.lines: dict[str, None] = {}

    def node(self, key: object, style: str, *label: object) -> str:
        if key not in self.ids:
            self.ids[key] = f"n{len(self.ids)}"
            self.lines[f"  {self.ids[key]} [label={_quoted(*label)}, {style}];"] = None
        return self.ids[key]

    def edge(self, source: str, target: str) -> None:
        self.lines[f"  {source} -> {target};"] = None

    def step(self, key: StepKey) -> str:
        return self.node(key, 'shape=box, style="rounded,filled", fillcolor="#dbe7f6"', f"{key[0]} {key[1]}")

    def file(self, file: File, style: str = "shape=note", variable: str | None = None) -> str:
        name = file.name if file.kind == "output" else f"{file.kind} {file.name}"
        return self.node((file.kind, file.name, file.step, file.sha256), style, variable, name, file.sha256[:12])

    def products(self, key: StepKey, found: Inside) -> None:
        def node(name: str) -> str:
            if product := found.products.get(name):
                return self.node((key, name), "shape=component", name, product.chunk and f"chunk {product.chunk}")
            return self.node((key, name), "shape=note", name)

        for name, product in found.products.items():
            for precursor in product.precursors:
                self.edge(node(precursor), node(name))
        needed = {precursor for product in found.products.values() for precursor in product.precursors}
        for name in found.variables.values() or [name for name in found.products if name not in needed]:
            self.edge(node(name), self.step(key))


def as_graph(found: Trace) -> str:
    """In Graphviz's DOT language."""
    graph = _Graph()
    graph.file(found.subject.file, 'shape=note, style=filled, fillcolor="#ffe9a8"', found.subject.variable)
    reading = [(one, list(lineage.files_read(one.step))) for one in found.origins] + found.uses
    shown = {one.step.key for one, _ in reading}
    for file in (found.subject.file, *(file for _, files in reading for file in files)):
        if file.step in shown:
            graph.edge(graph.step(file.step), graph.file(file))
    for one, files in reading:
        for file in files:
            graph.edge(graph.file(file), graph.step(one.step.key))
    for key, within in found.inside.items():
        graph.products(key, within)
    return "\n".join(["digraph trace {", '  node [fontname="Helvetica", fontsize=10];', *graph.lines, "}"])
