"""A config is read as text, so a name in it that is not UTF-8 on the disk must be found by looking."""

import contextlib
import os
from pathlib import Path

from controller.config.names import template_pair
from controller.config.schema import ModelSection


def as_on_disk(name: str, folder: Path) -> str:
    """Each part of `name` that exists only in Windows-1252 gets that spelling."""
    if name.isascii():
        return name
    parts = name.split("/")
    for index, part in enumerate(parts):
        with contextlib.suppress(UnicodeError):
            other = os.fsdecode(part.encode("cp1252", "surrogateescape"))
            found = [os.path.lexists(folder / "/".join([*parts[:index], last])) for last in (part, other)]
            if found == [False, True]:
                parts[index] = other
    return "/".join(parts)


def with_names_on_disk(keys: ModelSection, project: Path) -> ModelSection:
    """For the files that the user provides. Those that a model writes come and go, and keep their spelling."""
    directory = as_on_disk(keys.directory, project)
    source = project / directory

    def template(item: str) -> str:
        name = template_pair(item)[0]
        return item.replace(name, as_on_disk(name, source), 1)

    names = {
        "directory": directory,
        "contract": as_on_disk(as_on_disk(keys.contract, source), project),
        "stdin": as_on_disk(keys.stdin, source),
        "command": (*(as_on_disk(word, source) for word in keys.command[:2]), *keys.command[2:]),
        "templates": tuple(map(template, keys.templates)),
    }
    return keys.model_copy(update=names)
