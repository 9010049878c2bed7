"""Commands as the user would type them."""

import shlex
import subprocess
import sys


def quote(argument: str) -> str:
    return subprocess.list2cmdline([argument]) if sys.platform == "win32" else shlex.quote(argument)
