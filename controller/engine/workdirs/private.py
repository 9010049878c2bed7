"""Private copies of model directories."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

from controller.disk import files
from controller.disk.layout import ENSEMBLE, JOURNAL
from controller.engine.workdirs.in_place import NOTES
from exchange.text.whole import write_whole

_NEVER_COPIED = (NOTES, ".git", "__pycache__")


def refresh_copy(source: Path, copy: Path, left_out: set[Path]) -> None:
    """Bring over what the user changed since the last time. What the model changed in its copy stays."""
    manifest = copy.with_name(f"_{copy.name}.json")
    copied: dict[str, str] = json.loads(manifest.read_bytes()) if manifest.exists() and copy.exists() else {}
    found = {}
    for path in _entries(source, left_out):
        name = path.relative_to(source).as_posix()
        target = copy / name
        if path.is_dir() and not path.is_symlink():
            target.mkdir(parents=True, exist_ok=True)
            continue
        link = _link_target(path, source) if path.is_symlink() else None
        if name in copied and os.path.lexists(target) and copied[name] == (link or files.hash_of(path)):
            found[name] = copied[name]
            continue
        files.remove(files.make_parent(target))
        if link:
            target.symlink_to(link, target_is_directory=path.is_dir())
        found[name] = link or files.copy(path, target).sha256
    copy.mkdir(parents=True, exist_ok=True)
    for name in copied.keys() - found.keys():
        if files.hash_of(copy / name) == copied[name]:
            files.remove(copy / name)  # the user removed it from the directory, and the copy follows
    if found != copied:
        files.sync(
            [copy / name for name in found if found[name] != copied.get(name) and not (copy / name).is_symlink()],
            copy.parent,
        )
        write_whole(manifest, json.dumps(found).encode())


def _entries(folder: Path, left_out: set[Path]) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name in _NEVER_COPIED or path in left_out or _holds_runs(path):
            continue
        if path.is_symlink() or path.is_file():
            yield path
        elif path.is_dir():
            yield path
            yield from _entries(path, left_out)


def _holds_runs(path: Path) -> bool:
    return (path / JOURNAL).is_file() or (path / ENSEMBLE).is_dir()


def _link_target(link: Path, source: Path) -> str:
    """A link within the directory stays within the copy; one to data elsewhere still leads there."""
    goal = Path(os.path.abspath(link.parent / os.readlink(link)))
    return os.path.relpath(goal, link.parent) if goal.is_relative_to(source) else str(goal)
