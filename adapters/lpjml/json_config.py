"""LPJmL's JSON config: read as LPJmL would read it, or made from a stock config and overrides."""

import json
import os
import re
import subprocess
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exchange.errors import InputError
from exchange.text.decoding import decode, read_text

Settings = dict[str, Any]

_STRING_OR_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*")|/\*.*?\*/|//[^\n]*', re.DOTALL)
_DIRECTIVE = re.compile(r"^\s*#", re.MULTILINE)
_CPP_SECONDS = 120
# Each folder may be given by a key, an option or a variable, which count in this order.
_FOLDER_VARIABLES = {"inpath": "LPJINPATH", "outpath": "LPJOUTPATH", "restartpath": "LPJRESTARTPATH"}


def _without_comments(text: str) -> str:
    return _STRING_OR_COMMENT.sub(lambda found: found[1] or " " + "\n" * found[0].count("\n"), text)


def _parsed(text: str, path: Path, *, lines_kept: bool = True) -> Settings:
    try:
        settings = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        near = text.split("\n")[error.lineno - 1].strip()[:80]
        line = error.lineno if lines_kept else None
        raise InputError(f"this is not JSON: {error.msg}, at '{near}'.", path, line) from None
    if not isinstance(settings, dict):
        raise InputError("a JSON object in braces is expected.", path)
    return settings


def read_settings(path: Path, cpp_options: Sequence[str] = (), directory: Path | None = None) -> Settings:
    """JSON with comments. As in LPJmL, `#include`, `#ifdef` and macros are left to cpp."""
    text = _without_comments(read_text(path))
    if not _DIRECTIVE.search(text) and not any(option.startswith("-D") for option in cpp_options):
        return _parsed(text, path)
    try:
        done = subprocess.run(
            ["cpp", "-P", *cpp_options, os.path.abspath(path)],
            cwd=directory,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_CPP_SECONDS,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"this config needs the C preprocessor cpp, which did not run: {error}.", path) from None
    if done.returncode != 0:
        lines = decode(done.stderr).splitlines() or ["no message"]
        raise InputError(f"cpp failed: {next((line for line in lines if 'error' in line), lines[0])}", path)
    return _parsed(decode(done.stdout), path, lines_kept=False)


def overridden(settings: Settings, overrides: Iterable[tuple[str, Any]]) -> Settings:
    """A key replaces its value whole; a dotted key, such as `input.landuse`, replaces one member."""
    result = dict(settings)
    for key, value in overrides:
        outer, dot, inner = key.partition(".")
        if dot and not isinstance(result.get(outer, {}), dict):
            raise InputError(f"{key} cannot be set, because {outer} has no members.")
        result[outer] = overridden(result.get(outer, {}), [(inner, value)]) if dot else value
    return result


@dataclass(frozen=True)
class LpjmlSetup:
    """A config with what else decides where LPJmL finds its files."""

    settings: Settings
    directory: Path
    arguments: Sequence[str]
    environment: Mapping[str, str]

    @property
    def has_lakes(self) -> bool:
        return bool(self.settings.get("with_lakes", self.settings.get("river_routing")))

    def folder(self, key: str) -> Path:
        option = dict(zip(self.arguments, self.arguments[1:], strict=False)).get(f"-{key}")
        folder = self.settings.get(key) or option or self.environment.get(_FOLDER_VARIABLES[key])
        return self.directory / str(folder or "")

    def input(self, name: str) -> tuple[Path, str] | None:
        """The file and format of an input, if it is a file."""
        inputs = self.settings.get("input")
        entry = inputs.get(name) if isinstance(inputs, dict) else None
        if not isinstance(entry, dict) or not isinstance(entry.get("name"), str):
            return None
        return self.folder("inpath") / entry["name"], str(entry.get("fmt"))

    def restart(self, key: str) -> Path | None:
        name = self.settings.get(key)
        return self.folder("restartpath") / name if isinstance(name, str) else None

    def _outputs(self) -> list[tuple[Any, Path]]:
        listed = self.settings.get("output")
        entries = [entry for entry in listed if isinstance(entry, dict)] if isinstance(listed, list) else []
        names = [
            (entry.get("id"), entry["file"].get("name")) for entry in entries if isinstance(entry.get("file"), dict)
        ]
        names.append((None, self.settings.get("json_config_filename")))
        return [(kind, self.folder("outpath") / name) for kind, name in names if isinstance(name, str)]

    def output(self, name: str) -> Path | None:
        return next((path for kind, path in self._outputs() if kind == name), None)

    def written(self) -> list[Path]:
        """The outputs and the restart file. LPJmL makes no folder for them."""
        restart = self.restart("write_restart_filename") if self.settings.get("write_restart") else None
        outputs = [path for _, path in self._outputs()]
        return [*outputs, restart] if restart else outputs
