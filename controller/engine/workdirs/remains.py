"""What is left of a state folder. Deleting its logs, or adding a plot, does not make a run's last state a spin-up."""

import contextlib
import os
import zlib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from controller.disk import files
from controller.disk.copies import Copier
from controller.disk.survey import FOLDER, survey
from controller.engine.workdirs import links
from controller.engine.workdirs.ledger import Made
from controller.engine.workdirs.provenance import Provenance

_MOST_STRAYS = 5
_MOST_LISTED = 20_000


def _stamped(folder: Path) -> dict[str, int]:
    return {name: zlib.crc32(repr(stamp).encode()) for name, stamp in survey(folder).items() if stamp != FOLDER}


def list_state_folders(provenance: Provenance) -> None:
    """At the end of a run. A folder's one hash cannot say which of its files have changed since."""
    ledger, lists = provenance.ledger, {}
    for name, made in ledger.made.items():
        if made.role == "state" and name not in ledger.held and files.is_folder(path := ledger.directory / name):
            stamped = _stamped(path)
            if len(stamped) <= _MOST_LISTED and provenance.maker(name) == "run":
                lists[name] = stamped
    if lists:
        ledger.note(held=lists)


def strays_in(provenance: Provenance, folder: str, made: Made) -> list[str] | None:
    """The few files that were added to a folder whose others are as a launch left them. None if it is not so."""
    ledger, held = provenance.ledger, provenance.ledger.held.get(folder, {})
    now = _stamped(ledger.directory / folder) if held else {}
    added = [f"{folder}/{name}" for name in now if name not in held]
    is_kept_as_left = len(added) < len(now) and all(held.get(name, stamp) == stamp for name, stamp in now.items())
    strays = added if is_kept_as_left and len(added) <= _MOST_STRAYS else _newest_strays(provenance, folder, made)
    return None if strays is None or any(name in ledger.made for name in strays) else strays  # another model's


@dataclass(frozen=True)
class _Without(Copier):
    paths: Collection[str] = ()

    def names_in(self, folder: str) -> list[str]:
        return [name for name in os.listdir(folder) if f"{folder}{os.sep}{name}" not in self.paths]


def _newest_strays(provenance: Provenance, folder: str, made: Made) -> list[str] | None:
    """By content, for a folder that has no list, as after a kill, or whose stamps have changed, as in a copy."""
    root = provenance.ledger.directory
    rule = links.as_before(root, folder, made.followed)
    with contextlib.suppress(OSError):
        inner = (path for path in files.walk(root / folder) if not files.is_folder(path))
        newest = sorted(inner, key=lambda path: -path.lstat().st_ctime_ns)
        for count in range(1, min(_MOST_STRAYS, len(newest) - 1) + 1):
            without = _Without(rule, provenance.hashes, paths=list(map(str, newest[:count])))
            if without.content(root / folder).sha256 == made.signature:
                return [path.relative_to(root).as_posix() for path in newest[:count]]
    return None
