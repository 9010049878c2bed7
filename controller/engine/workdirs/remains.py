"""What is left of a state folder. Deleting its logs, or adding a plot, does not make a run's last state a spin-up."""

import contextlib
import os
import zlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from controller.disk import files
from controller.disk.copies import Copier
from controller.disk.survey import FOLDER, Survey, survey
from controller.engine.workdirs import links
from controller.engine.workdirs.ledger import Made
from controller.engine.workdirs.provenance import MOST_STRAYS, Provenance

_MOST_LISTED = 20_000
_MOST_LISTED_EACH_STEP = 500


def _listed(found: Survey) -> dict[str, int]:
    inner = ((name, stamp) for name, stamp in found.items() if stamp != FOLDER and name not in ("", "."))
    return {name: zlib.crc32(repr(stamp).encode()) for name, stamp in inner}


def _stamped(folder: Path) -> dict[str, int]:
    return _listed(survey(folder))


def lists_of(state: Mapping[str, Survey]) -> dict[str, dict[str, int]]:
    """After each accepted step, as a run that is killed does not get to its end. Only small ones: they add up."""
    small = (name for name, found in state.items() if len(found) <= _MOST_LISTED_EACH_STEP)
    return {name: listed for name in small if (listed := _listed(state[name]))}


def list_state_folders(provenance: Provenance) -> None:
    """At the end of a run. A folder's one hash cannot say which of its files have changed since."""
    ledger, lists = provenance.ledger, {}
    for name, made in ledger.made.items():
        if made.role == "state" and name not in ledger.held and provenance.is_folder(name):
            stamped = _stamped(ledger.directory / name)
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
    strays = added if is_kept_as_left and len(added) <= MOST_STRAYS else _newest_strays(provenance, folder, made)
    return None if strays is None or any(name in ledger.made for name in strays) else strays  # another model's


@dataclass(frozen=True)
class _Without(Copier):
    paths: Collection[str] = ()

    def names_in(self, folder: str) -> list[str]:
        return [name for name in os.listdir(folder) if f"{folder}{os.sep}{name}" not in self.paths]


def _newest_strays(provenance: Provenance, folder: str, made: Made) -> list[str] | None:
    """By content, for a folder that has no list, or whose stamps have changed, as in a copy."""
    root = provenance.ledger.directory
    rule = links.as_before(root, folder, made.followed)
    with contextlib.suppress(OSError):
        inner = (path for path in files.walk_inside(root / folder) if not files.is_folder(path))
        newest = sorted(inner, key=lambda path: -path.lstat().st_ctime_ns)
        for count in range(1, min(MOST_STRAYS, len(newest) - 1) + 1):
            without = _Without(rule, provenance.hashes, paths=list(map(str, newest[:count])))
            if without.content(root / folder).sha256 == made.signature:
                return [path.relative_to(root).as_posix() for path in newest[:count]]
    return None
