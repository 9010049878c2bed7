"""How our own programs get their settings and report back.

Settings come as `key=value` arguments or, where they are nested, in a JSON job file. A program that fails writes
`ERROR: cause` to stderr and exits with 1. Warnings are lines of stdout that start with `Warning: `.

This module loads no pydantic, which would add a quarter or more to each year of the biosphere and the economy.
"""

import io
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from exchange.errors import CouplingError, InputError, nearest
from exchange.text.decoding import last_lines, read_bytes
from exchange.text.ini import fold, unquote
from exchange.text.stray_bytes import from_json
from exchange.text.terminal import complain, say

if TYPE_CHECKING:
    from exchange.text.schema import Schema

T = TypeVar("T")
S = TypeVar("S", bound="Schema")

ERROR, WARNING = "ERROR: ", "Warning: "
_SHOWN_LINES = 20
_SEARCHED_BYTES = 2**18


@dataclass(frozen=True)
class Assignment:
    """One `key=value`, with its place if it comes from a file."""

    key: str
    text: str
    path: Path | None = None
    line: int | None = None

    def parsed(self, parse: Callable[[str], T]) -> T:
        try:
            return parse(unquote(self.text))
        except ValueError as error:
            cause = f"{self.key} = {self.text}: {error}"
            raise InputError(cause if cause.endswith((".", "?")) else f"{cause}.", self.path, self.line) from None


def assignments(arguments: Iterable[str]) -> list[Assignment]:
    return [Assignment(key, text) for key, _, text in (argument.partition("=") for argument in arguments)]


def setting(parse: Callable[[str], T], default: str, description: str) -> T:
    """A field of a dataclass of settings. Its default is text, so that the reference can show it as it is typed."""
    metadata = {"parse": parse, "default": default, "description": description}
    return field(default_factory=lambda: parse(default), metadata=metadata)


def declared(settings: type) -> dict[str, Mapping[str, Any]]:
    return {each.name: each.metadata for each in fields(settings)}


def read_settings(kind: type[T], given: Iterable[Assignment]) -> T:
    """Of two values for one key the later counts. An empty value leaves the default."""
    known = declared(kind)
    names = {fold(name): name for name in known}
    values = {}
    for one in given:
        if (name := names.get(fold(one.key))) is None:
            raise InputError(f"unknown key {one.key}.{nearest(one.key, known)}", one.path, one.line)
        if unquote(one.text):
            values[name] = one.parsed(known[name]["parse"])
    return kind(**values)


def read_job(kind: type[S], arguments: Sequence[str]) -> S:
    from pydantic import TypeAdapter

    if len(arguments) != 1:
        raise InputError("this program needs the name of one job file.")
    try:
        return from_json(TypeAdapter(kind), read_bytes(arguments[0]))
    except ValueError as error:
        raise InputError(f"this is no job for this program: {error}", arguments[0]) from None


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(WARNING + " ".join(warning.splitlines()))


def run_program(work: Callable[[Sequence[str]], str | None], arguments: Sequence[str]) -> int:
    """The exit code of `work`, which may return a line for the log."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        if line := work(arguments):
            say(line)
    except (CouplingError, OSError) as error:
        complain(f"{ERROR}{error}")
        return 1
    return 0


def reported_cause(exit_code: int, stderr: Path) -> str | None:
    """Why a program failed, if it said so."""
    lines = last_lines(stderr, _SEARCHED_BYTES, _SEARCHED_BYTES)
    if marked := [at for at, line in enumerate(lines) if line.startswith(ERROR)]:
        lines = lines[marked[-1] :]
    elif exit_code != InputError.exit_code:  # with which convert and landdata of 0.1.0 wrote their cause unmarked
        return None
    more = [f"  ... and {len(lines) - _SHOWN_LINES} more lines."] if len(lines) > _SHOWN_LINES else []
    return "\n".join([*lines[:_SHOWN_LINES], *more]).removeprefix(ERROR) or None


def reported_warnings(stdout: Path) -> list[str]:
    return [line.removeprefix(WARNING) for line in last_lines(stdout, _SHOWN_LINES) if line.startswith(WARNING)]
