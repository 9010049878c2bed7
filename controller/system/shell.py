"""Commands as the user would type them."""

import os
import re
import shlex
import subprocess
import sys

from exchange.text.stray_bytes import STRAY


def quote(argument: str) -> str:
    if sys.platform == "win32":
        return subprocess.list2cmdline([argument])
    pieces = [piece for piece in re.split(f"({STRAY.pattern})", argument) if piece] or [""]
    # A byte that is not UTF-8 would not survive being copied from a terminal.
    return "".join(
        f"\"$(printf '\\{os.fsencode(piece)[0]:o}')\"" if STRAY.match(piece) else shlex.quote(piece) for piece in pieces
    )
