"""Finds the state that a model's first step is to start from. Reads, and changes nothing."""

import os
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from controller.disk import files, layout
from controller.disk.copies import has_content
from controller.disk.stamps import Hashes
from controller.disk.survey import survey
from controller.engine.state.respelled import respelled, written_undeclared
from controller.engine.state.start_files import Start, StartFile
from controller.engine.workdirs import links
from controller.engine.workdirs.ledger import ORIGINAL, Ledger
from controller.engine.workdirs.provenance import Provenance, is_empty_folder
from controller.engine.workdirs.shelf import LAST, Shelf, carried_slot
from controller.plan.coupling import Coupling, Model
from controller.plan.patterns import EVERYTHING, Listings, Pattern
from controller.plan.programs import HAND_WRITTEN_SUFFIXES
from controller.system.executables import is_program
from controller.system.file_names import in_any_spelling
from controller.wording import listed, short
from exchange.errors import InputError

# Notes, and what version control, file managers, editors and network disks leave.
_NEVER_STATE = re.compile(r"readme|\.(git|hg|svn|keep|ds_store|directory|ipynb_|nfs|controller|[_~#]|.*\.sw.$)", re.I)


def patterns_of(model: Model, year: int | None = None) -> tuple[str, ...]:
    """Filled for that year, or for the model's first."""
    year = model.schedule.first if year is None else year
    everything = (EVERYTHING,) if model.declared.all_is_state else ()
    return (*(pattern.at(year) for pattern in model.declared.state), *everything)


class StartFinder:
    def __init__(self, coupling: Coupling, model: Model, hashes: Hashes, ledger: Ledger | None = None) -> None:
        self.model, self.year = model, model.schedule.first
        self.initial = coupling.initial / model.name
        self._as_noted = Provenance(ledger or Ledger(model.source), hashes)
        self._cleared: dict[Pattern, bool] = {}
        self.start = Start()

    @cached_property
    def ledger(self) -> Ledger:
        anew = respelled(self._as_noted, self.model)
        return self._as_noted.ledger.supposing(made=anew.made, shelf=anew.shelf)

    @cached_property
    def provenance(self) -> Provenance:
        return replace(self._as_noted, ledger=self.ledger)

    def find(self, only_initial: bool = False, skipped: frozenset[str] = frozenset()) -> Start:
        """`skipped` are patterns, filled for the first year, for which only the initial folder is looked at."""
        declared, given = self.model.declared, Listings(self.initial)
        for pattern in declared.state:
            found = [self._given(name) for name in declared.find_state(pattern, given)]
            found = self._latest(pattern, found, self.year)
            if not found and not only_initial and pattern.at(self.year) not in skipped:
                found = self._latest(pattern, self._in_directory(pattern), self.year - 1)
            self.start.add(found)
        if declared.all_is_state:
            self.start.add([self._given(name) for name in self._unused_in_initial()])
            if not only_initial and EVERYTHING not in skipped:
                self._add_for_everything()
        for file in self.start.files:
            self._check(file)
        if not only_initial:
            self._warn_of_unused()
        return self.start

    def _add_for_everything(self) -> None:
        """Other files of the directory join the start when a launch first changes them."""
        if not self.model.keys.directory:
            return
        root, declared = self.model.source, self.model.declared
        if carried := [file for file in self._in_directory(None) if file.kind == "carried"]:
            self.start.add(carried)
            self.start.removed = [file.name for file in self._originals() if not os.path.lexists(file.home)]
        doubtful, shared = [], list(filter(self._is_shared, self._originals()))
        for name in survey(root, {"runs"}, declared.ignored):
            path = root / name
            if not could_start_from(self.model, name) or declared.is_state(name) or name in self.ledger.made:
                continue
            if self.provenance.may_be_cut_off_state(name) and self.provenance.maker(name) == "unknown":
                doubtful.append(path)
            is_outer = path.is_symlink() and links.inner_goal(str(path), root) is None
            if is_outer and path.is_dir():
                self.start.warnings.append(
                    f"`state = *` does not look behind the link {name}. If the model writes there, add {name} to "
                    "state; if not, to ignore."
                )
            elif path.is_file() and (is_outer or path.lstat().st_nlink > 1) and not _is_code(path):
                shared += filter(None, [self._version_of(name, None)])
        found = {file.name: replace(file, linked=True) for file in shared if file.name not in self.start.removed}
        self.start.add(found.values())
        if doubtful and not self.model.in_place:  # in place they are named when they are set aside
            self.start.warnings.append(passed_over(sorted(doubtful), self.initial, is_set_aside=False))

    def _originals(self) -> Iterator[StartFile]:
        for kind, _, name in (slot.partition("/") for slot in self.ledger.shelf):
            if kind == ORIGINAL:
                home = self.model.source / name
                yield StartFile(name, self.ledger.folder / kind / name, home, "original", short(home))

    def _is_shared(self, file: StartFile) -> bool:
        ignored = self.model.declared.ignored
        if (ignored and ignored(file.name)) or self.provenance.maker(file.name) == "user":
            return False
        if file.path.is_symlink():
            return not file.goal_of(str(file.path)).is_relative_to(os.path.realpath(self.model.source))
        return file.path.is_file() and file.path.stat().st_nlink > 1

    def _given(self, name: str) -> StartFile:
        path = self.initial / name
        return StartFile(name, path, path, "initial", short(path))

    def _latest(self, pattern: Pattern, found: list[StartFile], up_to: int) -> list[StartFile]:
        """Of names with a year, those of the step that would come before the first, or else the latest."""
        if not pattern.is_dated:
            return found
        years = {file.name: pattern.year_of(file.name) or 0 for file in found}
        before = [year for year in years.values() if year < self.year]
        before = [year for year in before if year == self.model.schedule.before(self.year)] or before
        latest = max(before or [year for year in years.values() if year <= up_to], default=None)
        return [replace(file, year=latest) for file in found if years[file.name] == latest]

    def _in_directory(self, pattern: Pattern | None) -> list[StartFile]:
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
        found = [file for name in sorted(in_any_spelling(names)) if (file := self._version_of(name, pattern))]
        # What an earlier run carried on is whole by itself: an original that it no longer had must not come back.
        carried = any(file.kind == "carried" for file in found)
        return [file for file in found if not carried or file.kind != "original"]

    def _version_of(self, name: str, pattern: Pattern | None) -> StartFile | None:
        ledger, path = self.ledger, self.model.source / name
        maker, made = self.provenance.maker(name), ledger.made.get(name)
        returned = maker == "user" and Shelf(self.provenance).is_returned(name, path)
        saved = f"{ORIGINAL}/{name}" in ledger.shelf
        if maker == "user" and not returned:
            since = f", changed since a run left it there after {made.year}" if made and made.year else ""
            return StartFile(name, path, path, "user", f"{short(path)}{since}")
        if maker == "run" and made:
            if made.role in ("state", "undeclared") and made.year is not None and made.year < self.year:
                origin = f"{short(path)}, as an earlier run left it after {made.year}"
                return StartFile(name, path, path, "carried", origin, made.year)
            if made.role == "file" or (made.role == "undeclared" and made.model != self.model.name):
                return StartFile(name, path, path, "user", f"{short(path)}, which {made.model} wrote")
            if made.role == "undeclared" and not made.new and not saved:
                raise self._lost(name, "was overwritten by launches before it was declared as state")
        is_gone = maker == "nobody" and name not in ledger.busy and name not in ledger.fixtures
        if (
            is_gone
            and ledger.began_ns is None
            and made
            and made.role == "state"
            and pattern
            and self._is_cleared(pattern)
        ):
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

    def _lost(self, name: str, how: str) -> InputError:
        cause = (
            f"{self.model.name} cannot start: the original of this state {how}.\n"
            f"  Put it back here, or at {short(self.initial / name)}. To start without it, delete this file"
        )
        if os.path.lexists(self.model.source / name):
            return InputError(f"{cause}.", self.model.source / name)
        return InputError(f"{cause.removesuffix('this file')}{self.ledger.folder}.", self.model.source / name)

    def _check(self, file: StartFile) -> None:
        if file.path != file.home:
            sha256 = self.ledger.shelf[file.path.relative_to(self.ledger.folder).as_posix()].sha256
            if not os.path.lexists(file.path):
                raise self._lost(file.name, f"is lost from {short(file.path)}")
            if sha256 and not file.linked and not has_content(file.path, sha256, self.provenance.hashes):
                raise self._lost(file.name, f"was changed or partly lost in {short(file.path)}")
        for path in files.walk(file.path):
            if path.is_symlink():
                self.start.link_rule(file, str(path))
        if file.year is not None and file.year < self.model.schedule.before(self.year):
            self.start.warnings.append(
                f"its state {file.name} is that of {file.year}, and is carried on across the gap to {self.year}."
            )
        parent = file.home.parent
        behind_link = not Path(os.path.realpath(parent)).is_relative_to(os.path.realpath(self.model.source))
        if file.kind == "user" and self.model.in_place and behind_link and not is_empty_folder(file.path):
            self.start.warnings.append(
                f"its state {file.name} lies behind a link, in {os.path.realpath(parent)}, and will be replaced there. "
                "If others use that folder, set copy_directory = true."
            )

    def _unused_in_initial(self, folder: str = "") -> Iterator[str]:
        used = in_any_spelling(file.name for file in self.start.files)
        for entry in sorted(Listings(self.initial).of(folder)):
            name = f"{folder}{entry}"
            if name in used or _NEVER_STATE.match(entry):
                continue
            if files.is_folder(self.initial / name):
                yield from self._unused_in_initial(f"{name}/")
            else:
                yield name

    def _warn_of_unused(self) -> None:
        if unused := list(self._unused_in_initial()):
            state = ", ".join(self.model.keys.state)
            why = f"its first step takes no such name from state = {state}" if state else "it declares no state"
            self.start.warnings.append(f"{listed(unused)} in {short(self.initial)} is not used: {why}.")


def _is_code(path: Path) -> bool:
    """It may look for other files beside its true place."""
    return path.name.lower().endswith(HAND_WRITTEN_SUFFIXES) or is_program(path)


def could_start_from(model: Model, name: str) -> bool:
    declared = model.declared
    if patterns := [pattern for pattern in declared.state if pattern.matches(name)]:
        return any((pattern.year_of(name) or 0) < declared.years.start or not pattern.is_dated for pattern in patterns)
    return declared.all_is_state and not any(p.matches(name) for p in (*declared.outputs, *declared.given))


def passed_over(paths: list[Path], initial: Path, is_set_aside: bool = True) -> str:
    fate = f"It is set aside under {layout.SET_ASIDE}/found of the run. " * is_set_aside
    return (
        f"{listed(list(map(short, paths)))} is not used: a run that was cut off may have written it. "
        f"{fate}To start from it, put it into {short(initial)}"
    )


def starts_from(origins: list[str], model: Model) -> str:
    if origins:
        return f"starts from {listed(origins, 3)}."
    if patterns_of(model) == (EVERYTHING,):
        return "starts from its directory as it was before any run."
    patterns = patterns_of(model, model.schedule.before(model.schedule.first))
    return f"starts afresh, as there is no {listed(patterns)} to start from."
