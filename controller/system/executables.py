"""Which files are programs, where they are found, and how arguments reach them."""

import contextlib
import os
import re
import sys
from collections.abc import Mapping, Sequence

from controller.system.file_names import folded

_BATCH_SUFFIXES = (".bat", ".cmd")
_WINDOWS_SUFFIXES = (".com", ".exe", *_BATCH_SUFFIXES)
_LONGEST_BATCH_LINE = 8191
_PROGRAM_MARKS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
# Within quotes, these are all that cmd.exe acts on. No escape for them holds in every batch file.
_NOT_FOR_BATCH = {'"': "a quote", "%": "a percent sign", "\n": "a line end", "\r": "a line end"}


def is_windows_binary(path: str | os.PathLike[str]) -> bool:
    with contextlib.suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                head = file.read(64)
                file.seek(int.from_bytes(head[60:], "little"))
                return head.startswith(b"MZ") and file.read(4) == b"PE\0\0"
    return False


def is_program(path: str | os.PathLike[str]) -> bool:
    """By its content too, as every file that comes from a Windows disk may be executed."""
    with contextlib.suppress(OSError), open(path, "rb") as file:
        return os.access(path, os.X_OK) and (file.read(4).startswith(_PROGRAM_MARKS) or is_windows_binary(path))
    return os.access(path, os.X_OK)


def _starts_windows_binaries() -> bool:
    """Linux does under WSL, or if Wine or Mono is registered with the kernel."""
    handlers = "/proc/sys/fs/binfmt_misc"
    with contextlib.suppress(OSError):
        for name in set(os.listdir(handlers)) - {"register", "status"}:
            with open(os.path.join(handlers, name), "rb") as file:
                if re.match(rb"enabled\n.*\n(magic 4d5a|extension \.exe)", file.read(), re.DOTALL):
                    return True
    return "WSL_DISTRO_NAME" in os.environ


def needs_wine(path: str | os.PathLike[str]) -> bool:
    return sys.platform != "win32" and is_windows_binary(path) and not _starts_windows_binaries()


def program_at(path: str) -> str | None:
    """On Windows also with a suffix added, which `shutil.which` does for a path only from Python 3.12."""
    if sys.platform != "win32":
        return path if os.access(path, os.X_OK) and not os.path.isdir(path) else None
    path = os.path.normpath(path)  # cmd.exe would take a slash for an option
    for candidate in (path, *(path + suffix for suffix in _WINDOWS_SUFFIXES)):
        if os.path.isfile(candidate) and (
            candidate.lower().endswith(_WINDOWS_SUFFIXES) or is_windows_binary(candidate)
        ):
            return candidate
    return None


def program_on_path(name: str, extra: Mapping[str, str]) -> str | None:
    """`extra` is added to our environment. Unlike `shutil.which` on Windows, it never looks in the current folder."""
    path = {folded(variable): value for variable, value in extra.items()}.get(folded("PATH"))
    folders = (os.environ.get("PATH", os.defpath) if path is None else path).split(os.pathsep)
    if sys.platform == "win32":
        folders = [folder.strip('"') for folder in folders if folder]
    return next(filter(None, (program_at(os.path.abspath(os.path.join(folder, name))) for folder in folders)), None)


def _batch_word(word: str) -> str:
    if re.fullmatch(r"[\w.:+\\/-]+", word):
        return word
    # The program that it is handed on to would take a last backslash as an escape, and all that follows as this word.
    return '"' + re.sub(r"(\\+)$", r"\1\1", word) + '"'


def batch_line(command: Sequence[str]) -> str:
    """What makes cmd.exe hand each argument to a batch file as text. Raises `ValueError` if nothing can."""
    for word in command:
        if found := next((name for character, name in _NOT_FOR_BATCH.items() if character in word), None):
            raise ValueError(
                f"cmd.exe cannot hand a batch file {word!r} as text, as it has {found}. Pass it in a template or in env"
            )
    line = " ".join(map(_batch_word, command))
    if len(line) > _LONGEST_BATCH_LINE - 100:
        raise ValueError("its arguments are longer than cmd.exe allows. Pass them in a template")
    return line


def startable(command: Sequence[str], directory: str) -> Sequence[str] | str:
    """For `Popen`. Raises `ValueError` if the arguments would not arrive as they are."""
    if sys.platform != "win32" or not command[0].lower().endswith(_BATCH_SUFFIXES):
        return command
    if directory.startswith("\\\\"):
        raise ValueError("cmd.exe cannot run a batch file in a folder without a drive letter. Map the share to one")
    shell = os.path.join(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", "cmd.exe")
    # No AutoRun commands, no !variables!, and only the outermost quotes are taken off.
    return f'"{shell}" /d /v:off /s /c "{batch_line(command)}"'
