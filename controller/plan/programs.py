"""Finds the program of a command, and the scripts among its arguments."""

import contextlib
import os
import stat
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from adapters.base import Adapter, Step
from controller.disk.copies import Copier
from controller.disk.stamps import Hashes
from controller.system import executables
from controller.system.shell import quote

SCRIPT_SUFFIXES = (".py", ".sh", ".r", ".jl", ".pl", ".gms", ".js", ".jar", ".ps1")
HAND_WRITTEN_SUFFIXES = (".py", ".sh", ".jl", ".pl", ".ps1", ".bat", ".cmd")
"""Of scripts that no model writes. R and GAMS models do save their data as code."""


def find_program(name: str, step: Step, source: Path) -> str | None:
    """Look in the model's directory, then where its files come from, then on PATH."""
    for folder in (step.directory, source):
        if found := executables.program_at(os.path.join(folder, name)):
            return found
    return None if os.path.dirname(name) else executables.program_on_path(name, dict(step.env))


def _wine_advice(name: str) -> str:
    return f"is a Windows program. Run it through Wine: command = wine {name} ..."


def why_unfit(command: Sequence[str], step: Step, source: Path) -> str | None:
    """What keeps the command from starting, as far as can be told without trying. It follows the program's name."""
    name, found = command[0], find_program(command[0], step, source)
    for path in [found] if found else [source / name, source / f"{name}.exe"]:
        if executables.needs_wine(path):
            return _wine_advice(name if found or path == source / name else f"{name}.exe")
    if found:
        try:
            executables.startable([found, *command[1:]], str(step.directory))
        except ValueError as error:
            return f"cannot be started: {error}."
        return None
    if not (source / name).is_file():
        return f"is not in {source} or on PATH."
    if sys.platform == "win32":
        return "is not one that Windows can start. Put its interpreter before it in the command."
    return f"may not be executed. Type: chmod +x {quote(str(source / name))}"


def staged_names(step: Step) -> set[str]:
    """What the controller puts into the directory or takes from it; none of it is the model's code."""
    return {os.path.normpath(name) for name in (*step.templates, *step.inputs, *step.outputs, *step.state)}


def scripts_in(command: Sequence[str], step: Step) -> Iterator[tuple[str, Path]]:
    staged = staged_names(step)
    for argument in command[1:]:
        if argument.lower().endswith(SCRIPT_SUFFIXES) and os.path.normpath(argument) not in staged:
            yield argument, step.directory / argument


@dataclass
class Programs:
    """Finds each program once, and hashes it again whenever it may have changed."""

    _paths: dict[tuple[Path, str, tuple[str, ...]], str | None] = field(default_factory=dict)
    _last: tuple[Adapter, list[str]] | None = None
    _hashes: Hashes = field(default_factory=Hashes)

    def find(self, name: str, step: Step, source: Path) -> str | None:
        key = (step.directory, name, tuple(value for variable, value in step.env if variable.upper() == "PATH"))
        if not self._paths.get(key):
            self._paths[key] = find_program(name, step, source)
        return self._paths[key]

    def files(self, adapter: Adapter, source: Path) -> list[str]:
        if (last := self._last) and last[0] is adapter:
            return last[1]
        command, step = adapter.command(), adapter.step
        staged = os.path.normpath(command[0]) in staged_names(step)
        paths = [] if staged else [self.find(command[0], step, source) or ""]
        paths += [*(str(path) for _, path in scripts_in(command, step)), *map(str, adapter.sources())]
        self._last = adapter, paths
        return paths

    def hashes(self, adapter: Adapter, source: Path) -> dict[str, str]:
        """By file name, so that a project that was moved has the same ones."""
        found, copier = {}, Copier(hashes=self._hashes)
        for path in self.files(adapter, source):
            with contextlib.suppress(OSError):
                if stat.S_ISREG((status := os.stat(path)).st_mode):
                    found[os.path.basename(path)] = copier.file(path, status, None).sha256
        return found


def why_not_started(program: str, error: str) -> str:
    if executables.needs_wine(program):
        return f"{program} {_wine_advice(os.path.basename(program))}"
    cause = f"{program} could not be started: {error}."
    if sys.platform == "win32":
        return cause
    try:
        with open(program, "rb") as file:
            first_line = file.readline(500)
    except OSError:
        return cause
    if first_line.startswith(b"#!") and first_line.endswith(b"\r\n"):
        return f"{cause} Its #! line has a Windows line end; save the script with LF."
    if first_line.startswith(b"#!"):
        return f"{cause} Its first line asks for {first_line[2:].decode(errors='replace').strip()}."
    return f"{cause} A script needs a #! line, or its interpreter in the command."
