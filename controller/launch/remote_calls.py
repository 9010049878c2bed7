"""Which programs a command seems to call that start work elsewhere, to judge by its words and its scripts."""

import functools
import os
import re
import stat
from collections.abc import Sequence
from pathlib import Path

REMOTE_PROGRAMS = ("sbatch", "qsub", "bsub", "ssh")
"""What they start elsewhere goes on when they are stopped."""

_CALL = re.compile(rf"""(?:^|[\s/;&|(`"'])({"|".join(REMOTE_PROGRAMS)})(?=[\s"']|$)""", re.MULTILINE)
_SCRIPT_ENDINGS = (".sh", ".bash", ".csh", ".ksh", ".py", ".pl", ".R")
_SCRIPT_BYTES = 2**17
_MOST_SCRIPTS = 10


def called_in(command: Sequence[str], directory: Path) -> set[str]:
    calls, named = _mentions_in_command(tuple(["" if word.isdecimal() else word for word in command]))
    called, scripts = set(calls), list(named)
    for script in scripts:  # it grows by those that they name
        try:
            if (path := _place(directory, script)) and stat.S_ISREG((status := os.stat(path)).st_mode):
                calls, named = _mentions_in_file(path, (status.st_mtime_ns, status.st_size))
                called.update(calls)
                if named:
                    scripts += [name for name in named if name not in scripts][: max(0, _MOST_SCRIPTS - len(scripts))]
        except (OSError, ValueError):
            continue
    return called


@functools.lru_cache(maxsize=256)
def _place(directory: Path, script: str) -> str | None:
    return None if os.path.basename(script) in REMOTE_PROGRAMS else os.path.join(directory, script)


@functools.lru_cache(maxsize=256)
def _mentions_in_command(words: tuple[str, ...]) -> tuple[list[str], list[str]]:
    calls, named = _mentions(" ".join(words))
    return calls, list(dict.fromkeys([*filter(None, words[:3]), *named]))


def _mentions(text: str) -> tuple[list[str], list[str]]:
    """The remote programs, and the scripts."""
    calls = _CALL.findall(text) if any(name in text for name in REMOTE_PROGRAMS) else []
    return calls, [word for word in re.findall(r"[\w./-]+", text) if word.endswith(_SCRIPT_ENDINGS)]


@functools.lru_cache(maxsize=256)
def _mentions_in_file(path: str, _version: object) -> tuple[list[str], list[str]]:
    with open(path, "rb") as file:
        text = file.read(_SCRIPT_BYTES)
    return _mentions("" if b"\0" in text else re.sub(r"(?m)^[ \t]*#.*", "", text.decode(errors="replace")))
