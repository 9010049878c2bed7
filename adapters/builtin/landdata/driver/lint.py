"""What a chunk's file must not do: the checks of gcamdata's Table 1 that read the code."""

import ast
from collections.abc import Iterator
from pathlib import Path

from exchange.errors import InputError
from exchange.text.decoding import read_text

_UNDECLARED_FILE = "it reads or writes a file behind the driver's back; declare an input or an output"
_FORBIDDEN_FUNCTIONS = {
    "print": "use given.warn",
    "input": "a chunk runs unattended",
    "breakpoint": "a chunk runs unattended",
    "exit": "raise an exception instead",
    "open": _UNDECLARED_FILE,
}
_FORBIDDEN_METHODS = {
    "exit": _FORBIDDEN_FUNCTIONS["exit"],
    "chdir": "it moves the paths of every other chunk",
    "iterrows": "it is slow; work on whole columns, or use itertuples",
    "to_csv": _UNDECLARED_FILE,
}


def _calls(tree: ast.Module) -> Iterator[tuple[int, str]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Global):
            yield node.lineno, "a global variable is an undeclared input; make it a product."
        elif isinstance(node, ast.Call):
            if isinstance(node.func, ast.Name) and (why := _FORBIDDEN_FUNCTIONS.get(node.func.id)):
                yield node.lineno, f"do not call {node.func.id}: {why}."
            elif isinstance(node.func, ast.Attribute) and (why := _FORBIDDEN_METHODS.get(node.func.attr)):
                yield node.lineno, f"do not call {node.func.attr}: {why}."


def _constants(tree: ast.Module) -> Iterator[tuple[int, str]]:
    for node in tree.body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and isinstance(node.value, ast.Constant):
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                if isinstance(target, ast.Name) and not target.id.isupper() and not target.id.startswith("__"):
                    yield node.lineno, f"write the constant {target.id} in capitals."


def lint(path: Path) -> list[InputError]:
    tree = ast.parse(read_text(path))
    return [InputError(cause, path, line) for line, cause in sorted([*_calls(tree), *_constants(tree)])]
