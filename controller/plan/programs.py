"""Finds the program of a command, the scripts among its arguments, and the programs that it calls."""

import hashlib
import os
import stat
import sys
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import filterfalse
from pathlib import Path

from adapters.base import Adapter, Step
from controller.disk.copies import Copier
from controller.disk.layout import below
from controller.disk.stamps import Hashes
from controller.plan.commands import Word, words_in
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
    return set(map(os.path.normpath, (*step.templates, *step.inputs, *step.outputs, *step.state)))


def scripts_in(command: Sequence[str], step: Step, staged: Container[str]) -> Iterator[tuple[str, Path]]:
    for argument in command[1:]:
        if argument.lower().endswith(SCRIPT_SUFFIXES) and os.path.normpath(argument) not in staged:
            yield argument, below(step.directory, argument)


def _called_by(command: Sequence[str], step: Step) -> Iterator[str]:
    """Those that the survey cannot see. It alone can tell whether a file in the directory is the model's own work.

    An empty text stands for one that is not there yet, as an earlier model may build it.
    """
    inside, staged = os.path.join(os.path.realpath(step.directory), ""), staged_names(step)
    for word in words_in(command):
        name = os.path.normpath(os.path.join(word.folder, word.text))
        if word.text == command[0] or not staged.isdisjoint((name, *map(str, Path(name).parents))):
            continue
        if (path := _code_at(word, step)) and not os.path.realpath(path).startswith(inside):
            yield path
        elif not path and word.is_run and os.path.dirname(word.text):
            yield ""


def run_inside(command: Sequence[str], directory: Path) -> Iterator[str]:
    """The names in the directory of what a launcher or the text of `sh -c` runs."""
    for word in words_in(command):
        path = os.path.normpath(os.path.join(directory, word.folder, word.text))
        if path.startswith(inside := os.path.join(directory, "")) and executables.is_program(path):
            yield path.removeprefix(inside)


def called_name(path: str) -> str:
    """With its folder's, as several may be called `run.sh`."""
    return "/".join(Path(os.path.normpath(path)).parts[-2:])


def _code_at(word: Word, step: Step) -> str | None:
    path = os.path.join(step.directory, word.folder, word.text)
    if os.path.isfile(path):
        is_script = path.lower().endswith(HAND_WRITTEN_SUFFIXES + (SCRIPT_SUFFIXES if word.is_run else ()))
        return path if is_script or executables.is_program(path) or executables.is_windows_binary(path) else None
    if not word.text or (not word.is_run and os.path.lexists(path)):
        return None
    on_path = None if os.path.dirname(word.text) else executables.program_on_path(word.text, dict(step.env))
    return executables.program_at(path) or on_path


@dataclass
class Programs:
    """Finds each program once, and hashes it again whenever it may have changed.

    One that `is_declared` is written anew by a model or for one, and is no code of the user's.
    """

    _paths: dict[tuple[Path, str, tuple[str, ...]], str | None] = field(default_factory=dict)
    _last: tuple[Adapter, list[str]] | None = None
    _called: dict[tuple[object, ...], list[str]] = field(default_factory=dict)
    _declared: dict[str, bool] = field(default_factory=dict)
    _reader: Copier = field(default_factory=lambda: Copier(hashes=Hashes()))

    def find(self, name: str, step: Step, source: Path) -> str | None:
        # A private copy may get it late: from a model that builds it, or with the state.
        if step.directory != source and (own := executables.program_at(os.path.join(step.directory, name))):
            return own
        key = (step.directory, name, tuple(value for variable, value in step.env if variable.upper() == "PATH"))
        if not self._paths.get(key):
            self._paths[key] = find_program(name, step, source)
        return self._paths[key]

    def files(self, adapter: Adapter, source: Path) -> list[str]:
        if (last := self._last) and last[0] is adapter:
            return last[1]
        command, step, staged = adapter.command(), adapter.step, staged_names(adapter.step)
        paths = [] if os.path.normpath(command[0]) in staged else [self.find(command[0], step, source) or ""]
        paths += [*(str(path) for _, path in scripts_in(command, step, staged)), *map(str, adapter.sources())]
        self._last = adapter, paths
        return paths

    def called(self, adapter: Adapter, source: Path, is_declared: Callable[[str], bool]) -> list[str]:
        """Further programs and scripts outside the directory, which a launcher or the text of `sh -c` names."""
        command, step = adapter.command(), adapter.step
        year = str(step.year)
        shape = (step.directory, step.env, "\0".join(command).replace(year, "\1"))
        if (paths := self._called.get(shape)) is None:
            direct, found = self.files(adapter, source), dict.fromkeys(_called_by(command, step))
            paths = [path for path in found if path and path not in direct and not is_declared(path)]
            if "" not in found and not any(year in path for path in paths):
                self._called[shape] = paths
        return paths

    def hashes(self, adapter: Adapter, source: Path, is_declared: Callable[[str], bool]) -> dict[str, str]:
        """By file name, so that a project that was moved has the same ones."""
        paths = self.files(adapter, source)
        self._declared.update((path, is_declared(path)) for path in paths if path not in self._declared)
        own = filterfalse(self._declared.get, paths)
        return {os.path.basename(path): sha256 for path, sha256 in self._hashed(own)}

    def called_hashes(self, adapter: Adapter, source: Path, is_declared: Callable[[str], bool]) -> dict[str, str]:
        """Kept apart, as runs of earlier releases have none on record."""
        paths = self.called(adapter, source, is_declared)
        found: dict[str, str] = {}
        for path, sha256 in self._hashed(paths) if paths else ():
            namesake = found.get(name := called_name(path))
            found[name] = hashlib.sha256(f"{namesake}{sha256}".encode()).hexdigest() if namesake else sha256
        return found

    def _hashed(self, paths: Iterable[str]) -> list[tuple[str, str]]:
        found = []
        for path in paths:
            try:
                if stat.S_ISREG((status := os.stat(path)).st_mode):
                    found.append((path, self._reader.file(path, status, None).sha256))
            except OSError:
                continue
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
