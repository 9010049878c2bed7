"""The starter projects of `controller init`."""

import os
import shutil
from pathlib import Path

from controller.system.file_names import why_impossible
from exchange.errors import InputError, nearest
from exchange.text.decoding import read_text

_NOT_PART_OF_A_PROJECT = ("__pycache__", ".controller", "runs")


def _root() -> Path:
    """In a wheel they lie inside the package `controller`; in a checkout, beside it."""
    packaged = Path(__file__).parents[1] / "templates"
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "templates"


def available() -> dict[str, str]:
    """Each starter with the comment in the first line of its config."""
    configs = sorted(_root().glob("*/config.ini"))
    return {config.parent.name: read_text(config).partition("\n")[0].lstrip("; ") for config in configs}


def write_starter(name: str, folder: Path) -> None:
    known = available()
    if name.lower() not in known:
        listed = "".join(f"\n  {known_name:<11} {about}" for known_name, about in known.items())
        raise InputError(f"there is no template {name}.{nearest(name, known)} There are:{listed}")
    if cause := why_impossible(str(folder)):
        raise InputError(f"{cause}.", folder)
    source = _root() / name.lower()
    taken = [
        p.name for p in source.iterdir() if p.name not in _NOT_PART_OF_A_PROJECT and os.path.lexists(folder / p.name)
    ]
    if taken:
        raise InputError(f"already has {', '.join(sorted(taken))}. Nothing was written; choose another folder.", folder)
    # Without their modes: an installation may be read-only, and the project must not be.
    for path in (source, *source.rglob("*")):
        relative = path.relative_to(source)
        if set(relative.parts).isdisjoint(_NOT_PART_OF_A_PROJECT):
            if path.is_dir():
                (folder / relative).mkdir(parents=True, exist_ok=True)
            else:
                shutil.copyfile(path, folder / relative)
