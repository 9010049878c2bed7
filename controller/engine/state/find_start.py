"""Finds the state that a model's first step is to start from. Reads, and changes nothing."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from controller.disk import files
from controller.disk.copies import has_content
from controller.disk.stamps import Hashes
from controller.disk.survey import survey
from controller.engine.state.series import Series
from controller.engine.state.start_files import Start, StartFile, dead_link
from controller.engine.state.versions import Versions, passed_over
from controller.engine.workdirs import links
from controller.engine.workdirs.ledger import Ledger
from controller.engine.workdirs.provenance import Provenance, is_empty_folder
from controller.plan.coupling import Coupling, Model
from controller.plan.link_checks import initial_links
from controller.plan.patterns import EVERYTHING, Listings, Pattern
from controller.plan.programs import HAND_WRITTEN_SUFFIXES
from controller.system.executables import is_program
from controller.system.file_names import in_any_spelling
from controller.wording import listed, short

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
        self._coupling = coupling
        self.start = Start()
        self._versions = Versions(model, self.initial, Provenance(ledger or Ledger(model.source), hashes), self.start)

    def find(self, only_initial: bool = False, skipped: frozenset[str] = frozenset()) -> Start:
        """`skipped` are patterns, filled for the first year, for which only the initial folder is looked at."""
        declared, given = self.model.declared, Listings(self.initial)
        for pattern in declared.state:
            found = [self._given(name) for name in declared.find_state(pattern, given)]
            found = self._latest(pattern, found, self.year)
            if not found and not only_initial and pattern.at(self.year) not in skipped:
                self._refuse_dead_ways(pattern)
                found = self._latest(pattern, self._versions.in_directory(pattern), self.year - 1)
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

    def when_changed(self, name: str) -> list[StartFile]:
        """Under `state = *`: what joins the start if a launch changes this file."""
        is_offered = self.model.declared.all_is_state and not self._versions.provenance.was_deleted(name)
        return [file] if is_offered and (file := self._versions.of(name, None)) else []

    def _refuse_dead_ways(self, pattern: Pattern | None) -> None:
        """As after a scratch disk was purged. Nothing would be found there, and the model would start afresh."""
        folders = [parent.at(self.year) for parent in pattern.parents] if pattern else []
        roots = (self.initial, self.model.source) if self.model.keys.directory else (self.initial,)
        for path in (self.initial.parent, self.initial, *(root / name for root in roots for name in folders)):
            if path.is_symlink() and not path.exists():
                raise dead_link(path)

    def _add_for_everything(self) -> None:
        """Other files of the directory join the start when a launch first changes them."""
        self._refuse_dead_ways(None)
        if not self.model.keys.directory:
            return
        root, declared = self.model.source, self.model.declared
        if carried := [file for file in self._versions.in_directory(None) if file.kind == "carried"]:
            self.start.add(carried)
            self.start.removed = [file.name for file in self._versions.originals() if not os.path.lexists(file.home)]
        doubtful, shared = [], list(filter(self._versions.is_shared, self._versions.originals()))
        series, trials = Series(self.model, self._versions.ledger), {}
        for name in survey(root, {"runs"}, declared.ignored):
            path = root / name
            if not could_start_from(self.model, name) or declared.is_state(name) or name in self._versions.ledger.made:
                continue
            if (
                self._versions.provenance.may_be_cut_off_state(name)
                and self._versions.provenance.maker(name) == "unknown"
            ):
                doubtful.append(path)
            if series and (trial := series.continued_by(name)) and trial not in self._versions.ledger.made:
                trials[trial] = name
            if _leads_out(root, name) and not path.exists() and not self._may_be_dead(path):
                raise dead_link(path, "Mend it, remove it or name it in ignore.")
            if warning := linked_folder_warning(root, name):
                self.start.warnings.append(warning)
            elif is_linked_data(root, name):
                shared += filter(None, [self._versions.of(name, None)])
        self.start.deleted += filter(self._versions.provenance.was_deleted, self._versions.ledger.originals())
        absent = {*self.start.removed, *self.start.deleted}
        found = {file.name: file._replace(linked=True) for file in shared if file.name not in absent}
        self.start.add(found.values())
        if trials := {trial: name for trial, name in trials.items() if root / name not in doubtful}:
            self.start.warnings.append(
                f"{listed(sorted(trials))} is named like state that runs have written in {short(root)}, but none made "
                "it. If it is from a trial by hand, remove it: the model will find it."
            )
        if doubtful and not self.model.in_place:  # in place they are named when they are set aside
            self.start.warnings.append(passed_over(sorted(doubtful), self.initial, is_set_aside=False))

    def _may_be_dead(self, link: Path) -> bool:
        """An editor's lock, or a link to what another model has yet to write."""
        goal = Path(os.path.realpath(link))
        directories = (os.path.realpath(one.source) for one in self._coupling.models.values() if one.keys.directory)
        return bool(_NEVER_STATE.match(link.name)) or any(map(goal.is_relative_to, directories))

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
        return [file._replace(year=latest) for file in found if years[file.name] == latest]

    def _check(self, file: StartFile) -> None:
        if file.path != file.home:
            sha256 = self._versions.ledger.shelf[file.path.relative_to(self._versions.ledger.folder).as_posix()].sha256
            if not os.path.lexists(file.path):
                raise self._versions.lost(file.name, f"is lost from {short(file.path)}")
            if sha256 and not file.linked and not has_content(file.path, sha256, self._versions.provenance.hashes):
                raise self._versions.lost(file.name, f"was changed or partly lost in {short(file.path)}")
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
        for folder in self._folders_of_no_model():
            self.start.warnings.append(
                f"{short(folder)} is not used, as no model has that name. To start from it, rename it to "
                f"{short(self.initial)}"
            )

    def _folders_of_no_model(self) -> Iterator[Path]:
        """Those in the initial folder that look meant for this model, as after it was renamed."""
        declared, top = self.model.declared, self.initial.parent
        names = Listings(top).of("") if self.model.keys.state and not self.initial.exists() else []
        folders = [name for name in names if name not in self._coupling.models and (top / name).is_dir()]
        for name in folders:
            holds_state = any(declared.find_state(pattern, Listings(top / name)) for pattern in declared.state)
            is_alike = name.lower() == self.model.name.lower() or (declared.all_is_state and len(folders) == 1)
            if (holds_state or is_alike) and not _NEVER_STATE.match(name) and name not in initial_links(self._coupling):
                yield top / name


def _leads_out(root: Path, name: str) -> bool:
    return (root / name).is_symlink() and links.inner_goal(str(root / name), root) is None


def linked_folder_warning(root: Path, name: str) -> str:
    advice = f"If the model writes there, add {name} to state; if not, to ignore."
    is_unseen = _leads_out(root, name) and (root / name).is_dir()
    return f"`state = *` does not look behind the link {name}. {advice}" if is_unseen else ""


def is_linked_data(root: Path, name: str) -> bool:
    """Code is left where it is, as it may look for other files beside its true place."""
    path = root / name
    is_shared = path.is_file() and (_leads_out(root, name) or path.lstat().st_nlink > 1)
    return is_shared and not name.lower().endswith(HAND_WRITTEN_SUFFIXES) and not is_program(path)


def could_start_from(model: Model, name: str) -> bool:
    declared = model.declared
    if patterns := [pattern for pattern in declared.state if pattern.matches(name)]:
        return any((pattern.year_of(name) or 0) < declared.years.start or not pattern.is_dated for pattern in patterns)
    return declared.all_is_state and not any(p.matches(name) for p in (*declared.outputs, *declared.given))


def starts_from(origins: list[str], model: Model) -> str:
    if origins:
        return f"starts from {listed(origins, 3)}."
    if patterns_of(model) == (EVERYTHING,):
        return "starts from its directory as it was before any run."
    patterns = patterns_of(model, model.schedule.before(model.schedule.first))
    return f"starts afresh, as there is no {listed(patterns)} to start from."
