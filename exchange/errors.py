"""The errors that a user can cause and mend. Any other exception is a bug."""

import importlib
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType


class CouplingError(Exception):
    """Base of every error that is shown without a traceback. A command would exit with its `exit_code`."""

    exit_code = 2


class InputError(CouplingError):
    """A file or value that cannot be used, with its place and the cause.

    Attributes:
        cause: What is wrong, as a sentence.
        path: The file, if the fault is in one.
        line: Its line, counted from 1.
    """

    def __init__(self, cause: str, path: Path | str | None = None, line: int | None = None) -> None:
        super().__init__(cause, path, line)
        self.cause = cause
        self.path = path
        self.line = line

    def __str__(self) -> str:
        if self.path is None:
            return self.cause
        return f"{self.path}{f' line {self.line}' if self.line else ''}: {self.cause}"


class Problems(InputError):
    """Several input errors, found in one pass so that they can be mended in one."""

    def __init__(self, problems: Iterable[InputError]) -> None:
        self.problems = list({str(problem): problem for problem in problems}.values())
        listed = "".join(f"\n  {problem}" for problem in self.problems)
        count = len(self.problems)
        super().__init__(str(self.problems[0]) if count == 1 else f"{count} problems:{listed}")


def flatten(error: InputError) -> list[InputError]:
    return error.problems if isinstance(error, Problems) else [error]


def nearest(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the known word closest to `word`, or nothing."""
    import difflib

    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower(), by_lower, n=1)
    return f" Did you mean {by_lower[close[0]]}?" if close else ""


def missing_extra(module: str, extra: str) -> InputError:
    return InputError(
        f"this needs {module}, which comes with the extra '{extra}'. "
        f'In the folder of the controller\'s source, type: pip install ".[{extra}]"'
    )


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise missing_extra(module, extra) from None
