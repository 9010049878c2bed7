"""File names as a config spells them."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import PureWindowsPath

from controller.system.file_names import CASE, folded


def base_name(path: str) -> str:
    return path.replace("\\", "/").rstrip("/").rpartition("/")[2]


def with_slashes(name: str) -> str:
    """As the journal has it, so that a run that was made on Windows can be read elsewhere."""
    return name.replace(os.sep, "/")


def with_parents(name: str) -> Iterator[str]:
    while name:
        yield name
        name = name.rpartition("/")[0]


def lies_in(name: str, names: Collection[str]) -> bool:
    """Whether it is one of these, or in a folder that is."""
    return any(part in names for part in with_parents(name))


def arrow(item: str) -> tuple[str, str | None]:
    """The two sides of `source -> target`."""
    source, found, target = item.partition("->")
    return source.strip().strip('"'), target.strip().strip('"') if found else None


def template_pair(item: str) -> tuple[str, str]:
    source, target = arrow(item)
    return source, target or (source[:-3] if source.lower().endswith(".in") else source)


def leaves_directory(name: str) -> bool:
    path = PureWindowsPath(name)  # reads both kinds of separator
    return bool(path.anchor) or ".." in path.parts or not path.parts or "\0" in name or path.parts[0] == ".controller"


def starred_parts(pattern: str, name: str) -> tuple[str, ...] | None:
    """What each `*` stands for in the name. None if the name does not fit."""
    if "*" not in pattern:
        return () if folded(name) == folded(pattern) else None
    match = re.fullmatch("([^/]*)".join(map(re.escape, pattern.split("*"))), name, CASE)
    return match.groups() if match else None


def with_parts(pattern: str, parts: Sequence[str]) -> str:
    """With each `*` replaced in turn."""
    return "".join(piece + part for piece, part in zip(pattern.split("*"), (*parts, ""), strict=True))


def kind_of(name: str) -> str:
    """The same for the files that a model names by year, time or process."""
    return re.sub(r"\d+", "*", name)
