"""Commands as the user would type them."""

import contextlib
import errno
import os
import re
import shlex
import stat
import subprocess
import sys
from functools import cache
from pathlib import Path

from exchange.text.stray_bytes import STRAY

IN_SHELL = "cmd /c" if sys.platform == "win32" else "sh -c"


def quote(argument: str) -> str:
    if sys.platform == "win32":
        quoted = subprocess.list2cmdline([argument])
        return f'"{quoted}"' if re.search(r"[&|<>^();,']", quoted) and not quoted.startswith('"') else quoted
    pieces = [piece for piece in re.split(f"({STRAY.pattern})", argument) if piece] or [""]
    # A byte that is not UTF-8 would not survive being copied from a terminal.
    return "".join(
        f"\"$(printf '\\{os.fsencode(piece)[0]:o}')\"" if STRAY.match(piece) else shlex.quote(piece) for piece in pieces
    )


def arguments() -> list[str]:
    """No shell of Windows expands `runs/*`. typer would, but also the `*` and `%NAME%` in a parameter's value."""
    if sys.platform != "win32":
        return sys.argv[1:]
    from glob import glob

    words = (word if "=" in word else os.path.expanduser(word) for word in sys.argv[1:])
    return [one for word in words for one in ("*" in word and "=" not in word and sorted(glob(word))) or [word]]


def is_closed_pipe(error: OSError) -> bool:
    """Whether the reader of our output has left. Windows reports that as an invalid argument."""
    if sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None:
        return stat.S_ISFIFO(os.fstat(1).st_mode)
    return isinstance(error, BrokenPipeError)


@cache
def printed_to() -> list[os.stat_result]:
    """Our standard output and error. For a pipe, also the files that the rest of the pipeline writes, as `tee` does."""
    found = []
    for stream in (1, 2):
        with contextlib.suppress(OSError):
            found.append(os.fstat(stream))
    if sys.platform == "linux" and any(stat.S_ISFIFO(status.st_mode) for status in found):
        with contextlib.suppress(OSError):
            siblings = Path(f"/proc/{os.getppid()}/task/{os.getppid()}/children").read_text().split()
            for pid in set(siblings) - {str(os.getpid())}:
                with contextlib.suppress(OSError):
                    if stat.S_ISFIFO(os.stat(f"/proc/{pid}/fd/0").st_mode):
                        found += [
                            file.stat()
                            for file in Path(f"/proc/{pid}/fd").iterdir()
                            if file.lstat().st_mode & stat.S_IWUSR
                        ]
    return found
