"""Finds the program of a command, and the scripts among its arguments."""

import contextlib
import os
import shutil
import stat
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from adapters.base import Adapter, Step
from controller.disk.copies import Copier
from controller.disk.stamps import Hashes

SCRIPT_SUFFIXES = (".py", ".sh", ".r", ".jl", ".pl", ".gms", ".js", ".jar", ".ps1")
HAND_WRITTEN_SUFFIXES = (".py", ".sh", ".jl", ".pl", ".ps1", ".bat")
"""Of scripts that no model writes. R and GAMS models do save their data as code."""


def find_program(name: str, step: Step, source: Path) -> str | None:
    """Look in the model's directory, then where its files come from, then on PATH."""
    for folder in (step.directory, source):
        if found := shutil.which(os.path.join(folder, name)):
            return found
    found = None if os.path.dirname(name) else shutil.which(name, path=dict(step.env).get("PATH"))
    return os.path.abspath(found) if found else None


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

    _paths: dict[tuple[Path, str, str | None], str | None] = field(default_factory=dict)
    _last: tuple[Adapter, list[str]] | None = None
    _hashes: Hashes = field(default_factory=Hashes)

    def find(self, name: str, step: Step, source: Path) -> str | None:
        key = (step.directory, name, dict(step.env).get("PATH"))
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
    cause = f"{program} could not be started: {error}."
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
