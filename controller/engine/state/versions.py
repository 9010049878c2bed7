"""Which version of its state a model's directory offers: the user's, an original, or one that a run left."""

import os
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from controller.disk import layout
from controller.engine.state.start_files import Start, StartFile
from controller.engine.workdirs.ledger import ORIGINAL, Ledger
from controller.engine.workdirs.provenance import Provenance
from controller.engine.workdirs.respelled import respelled, written_undeclared
from controller.engine.workdirs.shelf import LAST, Shelf, carried_slot
from controller.plan.coupling import Model
from controller.plan.patterns import Listings, Pattern
from controller.system.file_names import in_any_spelling
from controller.wording import listed, short
from exchange.errors import InputError


class Versions:
    """Adds to `start` what the user must be told, and what has to leave the shelf."""

    def __init__(self, model: Model, initial: Path, as_noted: Provenance, start: Start) -> None:
        self.model, self.year, self.initial, self.start = model, model.schedule.first, initial, start
        self._as_noted = as_noted
        self._cleared: dict[Pattern, bool] = {}

    @cached_property
    def ledger(self) -> Ledger:
        anew = respelled(self._as_noted, self.model)
        if anew.strays:
            self.start.warnings.append(
                f"{listed(anew.strays)} lies in a folder that a run left as state, and is not used. To start from it, "
                f"put it at {short(self.initial / anew.strays[0])}"
            )
        return self._as_noted.ledger.supposing(made=anew.made, shelf=anew.shelf)

    @cached_property
    def provenance(self) -> Provenance:
        return replace(self._as_noted, ledger=self.ledger)

    def in_directory(self, pattern: Pattern | None) -> list[StartFile]:
        """Without a pattern: all state that runs have had here."""
        if not self.model.keys.directory:
            return []
        names = [slot.partition("/")[2] for slot in self.ledger.shelf]
        names += [name for name, made in self.ledger.made.items() if made.role == "state"]
        if pattern is None:
            names += written_undeclared(self.ledger, self.model)
        else:
            declared = self.model.declared
            names = [name for name in names if pattern.matches(name) and declared.is_state(name)]
            names = [*declared.find_state(pattern, Listings(self.model.source)), *names]
            names = [name for name in names if (pattern.year_of(name) or 0) < self.year or not pattern.is_dated]
        found = [file for name in sorted(in_any_spelling(names)) if (file := self.of(name, pattern))]
        # What an earlier run carried on is whole by itself: an original that it no longer had must not come back.
        carried = any(file.kind == "carried" for file in found)
        return [file for file in found if not carried or file.kind != "original"]

    def of(self, name: str, pattern: Pattern | None) -> StartFile | None:
        ledger, path = self.ledger, self.model.source / name
        maker, made = self.provenance.maker(name), ledger.made.get(name)
        returned = maker == "user" and Shelf(self.provenance).is_returned(name, path)
        saved = f"{ORIGINAL}/{name}" in ledger.shelf
        if maker == "user" and not returned:
            since = f", changed since a run left it there after {made.year}" if made and made.year else ""
            if since and path.is_dir() and made and (made.year or 0) >= self.year:
                self.start.warnings.append(
                    f"its state {name} is a folder that a run left after {made.year}. Something in it has changed "
                    "since, so all of it is taken for your new start."
                )
            return StartFile(name, path, path, "user", f"{short(path)}{since}")
        if maker == "run" and made:
            if made.role in ("state", "undeclared") and made.year is not None and made.year < self.year:
                origin = f"{short(path)}, as an earlier run left it after {made.year}"
                origin += f" (the last run there was {short(Path(ledger.run_before))})" if ledger.run_before else ""
                return StartFile(name, path, path, "carried", origin, made.year)
            if made.role == "file" or (made.role == "undeclared" and made.model != self.model.name):
                return StartFile(name, path, path, "user", f"{short(path)}, which {made.model} wrote")
            if made.role == "undeclared" and not made.new and not saved:
                raise self.lost(name, "was overwritten by launches before it was declared as state")
        is_deleted = self.provenance.was_deleted(name) and name not in ledger.fixtures
        if is_deleted and made and made.role == "state" and pattern and self._is_cleared(pattern):
            self.start.deleted += [name] if saved else []
            return None
        if maker == "unknown":
            self.start.warnings.append(passed_over([path], self.initial, self.model.in_place))
        if returned:
            return self._carried(name) or StartFile(name, path, path, "original", short(path))
        if found := self._carried(name):
            return found
        if made and made.year is not None and ledger.start_year is not None and ledger.start_year < self.year:
            self.start.warnings.append(
                f"the run that was here last began in {ledger.start_year} and went past {self.year - 1}, so its state "
                "is not carried on. To go on from one of its years, use `controller branch`."
            )
        origin = f"{short(path)}, as it was before the first run there"
        return StartFile(name, ledger.folder / ORIGINAL / name, path, "original", origin) if saved else None

    def _is_cleared(self, pattern: Pattern) -> bool:
        """Of several files, the user may have deleted some only to save space."""
        if pattern not in self._cleared:
            left = (name for name, made in self.ledger.made.items() if made.role == "state" and pattern.matches(name))
            self._cleared[pattern] = not pattern.is_wild or all(
                self.provenance.maker(name) == "nobody" for name in left
            )
        return self._cleared[pattern]

    @cached_property
    def _superseded(self) -> Collection[str]:
        """What runs from this year carried on before, if a run of earlier years has since left its state here."""
        ledger, prefix = self.ledger, carried_slot(self.year, "")
        if ledger.start_year is None or ledger.start_year >= self.year:
            return ()
        left = (made for made in ledger.made.values() if (made.role, made.model) == ("state", self.model.name))
        if not any(made.year is not None and made.year < self.year for made in left):
            return ()
        names = (slot.removeprefix(prefix) for slot in ledger.shelf if slot.startswith(prefix))
        own = (name for name in names if self.model.declared.is_state(name) or self.model.declared.all_is_state)
        self.start.superseded = [prefix + name for name in own]
        return in_any_spelling(self.start.superseded)

    def _carried(self, name: str) -> StartFile | None:
        for slot in (f"{LAST}/{name}", carried_slot(self.year, name)):
            shelved = None if slot in self._superseded else self.ledger.shelf.get(slot)
            if shelved and (not slot.startswith(LAST) or (shelved.year is not None and shelved.year < self.year)):
                path = self.model.source / name
                origin = f"{short(path)}, as an earlier run left it" + (
                    f" after {shelved.year}" if shelved.year else ""
                )
                return StartFile(name, self.ledger.folder / slot, path, "carried", origin, shelved.year)
        return None

    def originals(self) -> Iterator[StartFile]:
        for name in self.ledger.originals():
            home = self.model.source / name
            yield StartFile(name, self.ledger.folder / ORIGINAL / name, home, "original", short(home))

    def is_shared(self, file: StartFile) -> bool:
        ignored = self.model.declared.ignored
        if (ignored and ignored(file.name)) or self.provenance.maker(file.name) == "user":
            return False
        if file.path.is_symlink():
            return not file.goal_of(str(file.path)).is_relative_to(os.path.realpath(self.model.source))
        return file.path.is_file() and file.path.stat().st_nlink > 1

    def lost(self, name: str, how: str) -> InputError:
        cause = (
            f"{self.model.name} cannot start: the original of this state {how}.\n"
            f"  Put it back here, or at {short(self.initial / name)}. To start without it, delete this file"
        )
        if os.path.lexists(self.model.source / name):
            return InputError(f"{cause}.", self.model.source / name)
        return InputError(f"{cause.removesuffix('this file')}{self.ledger.folder}.", self.model.source / name)


def passed_over(paths: list[Path], initial: Path, is_set_aside: bool = True) -> str:
    fate = f"It is set aside under {layout.SET_ASIDE}/found of the run. " * is_set_aside
    return (
        f"{listed(list(map(short, paths)))} is not used: a run that was cut off may have written it. "
        f"{fate}To start from it, put it into {short(initial)}"
    )
