"""Surveys a directory before and after each launch, to tell what the launch changed and what somebody else did."""

import contextlib
import os
import stat
import time
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

from controller.config.names import lies_in, with_parents
from controller.disk import files, layout
from controller.disk.copies import Copier, has_content, hash_of
from controller.disk.stamps import Stamp
from controller.disk.survey import FOLDER, Survey, Surveyor, compared, last_change_ns, survey
from controller.engine.workdirs import links
from controller.engine.workdirs.baseline import Change, SourceBaseline
from controller.engine.workdirs.behind_links import BehindLinks
from controller.engine.workdirs.provenance import SPARE, SPARE_SUFFIX, spare_slot
from controller.engine.workdirs.workdir import Workdir
from controller.plan.coupling import Coupling
from controller.plan.programs import HAND_WRITTEN_SUFFIXES
from controller.system.file_names import by_name, in_any_spelling
from controller.system.filesystem import may_pass
from controller.system.shell import printed_to


@dataclass(frozen=True)
class Traces:
    """What a launch did besides writing its declared files."""

    made: Survey = field(default_factory=dict)
    changed: Survey = field(default_factory=dict)
    removed: tuple[str, ...] = ()


class Lookout:
    def __init__(self, workdir: Workdir, coupling: Coupling) -> None:
        self.workdir, self._coupling = workdir, coupling
        self._spared: Survey = {}
        self._fresh_until = 0.0

    @cached_property
    def baseline(self) -> SourceBaseline:
        path = layout.survey_of(self.workdir.store.folder, self.workdir.models[0].name)
        return SourceBaseline(path, self.workdir.path.joinpath)

    @cached_property
    def _foreign(self) -> frozenset[str]:
        """What lies in the directory and is not the models': the config, runs, and other models' directories."""
        config, root = self._coupling.config, Path(os.path.realpath(self.workdir.path))
        paths = [config.path, config.project / "runs", config.run_dir, self._coupling.initial]
        paths += [model.source for model in self._coupling.models.values()]
        real = (Path(os.path.realpath(path)) for path in paths)
        return frozenset(path.relative_to(root).as_posix() for path in real if path.is_relative_to(root))

    @cached_property
    def _own_streams(self) -> set[int]:
        """The files that this controller prints to, also by way of a pipe."""
        device = self.workdir.path.stat().st_dev
        return {status.st_ino for status in printed_to() if status.st_dev == device} - {0}

    @cached_property
    def _ignored(self) -> Callable[[str], object] | None:
        tests = [model.declared.ignored for model in self.workdir.models if model.declared.ignored]
        return tests[0] if len(tests) == 1 else (lambda name: any(test(name) for test in tests)) if tests else None

    @cached_property
    def _surveyor(self) -> Surveyor:
        return Surveyor(self.workdir.path, self._ignored)

    def look(self, skipped: Collection[str] = (), undisturbed: bool = False) -> Survey:
        """`undisturbed`: no model has run since the last look.

        The stamps of the user's files then hold for as long again as that look took. What the user writes into one
        in that moment counts as written during the next launch.
        """
        skipped, began = in_any_spelling(self._foreign.union(skipped)), time.monotonic()
        if undisturbed and began < self._fresh_until:
            return self._surveyor.look(skipped, self.baseline.names)
        found = self._surveyor.look(skipped)
        self._fresh_until = 2 * time.monotonic() - began
        return found

    @cached_property
    def behind_links(self) -> BehindLinks:
        return BehindLinks(self.workdir.path, self._ignored, self._coupling)

    def look_behind_links(self) -> dict[str, Survey]:
        """Those that the last look met."""
        return self.behind_links.look(self._surveyor.linked_folders) if self._surveyor.linked_folders else {}

    def look_at_sources(self) -> Survey:
        return self.look([name for name, made in self.workdir.ledger.made.items() if made.role != "undeclared"])

    def _is_ours(self, name: str, stamp: tuple[int, ...]) -> bool:
        return stamp[0] in self._own_streams or layout.NOTES in name

    def is_declared(self, name: str) -> bool:
        """In any year, by a model here or by one of another config."""
        made = self.workdir.ledger.made
        for part in with_parents(name):
            if part in made and made[part].role != "undeclared":
                return True
            for model in self.workdir.models:
                declared = model.declared
                if declared.is_state(part) or any(p.matches(part) for p in (*declared.outputs, *declared.given)):
                    return True
        return False

    def _is_source(self, now: Survey, name: str) -> bool:
        if self._is_ours(name, now.get(name, FOLDER)) or self.is_declared(name):
            return False
        if name not in now:
            return not (self._ignored and self._ignored(name))
        if self._is_from_open_launch(name):
            return False
        if name in self.baseline:
            return True
        if made := self.workdir.ledger.made.get(name):
            return not self.workdir.provenance.is_as_noted(name, made)
        return not self.workdir.shelf.is_returned(name, self.workdir.at(name))

    def added_by_others(self, now: Survey) -> list[str]:
        """What `changes_by_others` would report as added."""
        new = (name for name in self.baseline.unseen(now) if name not in self.workdir.ledger.made)
        return [name for name in new if self._is_source(now, name)]

    def changes_by_others(self, now: Survey) -> list[Change]:
        changes, made = self.baseline.update(now, partial(self._is_source, now)), self.workdir.ledger.made
        return [Change(c.name, "edited", c.sha256) if c.how == "added" and c.name in made else c for c in changes]

    def _is_from_open_launch(self, name: str) -> bool:
        """Such files are not in the ledger yet. Only under `state = *` is a change to a known one taken as its work.

        There a file of doubtful origin is too, as it will be set aside with a warning of its own.
        """
        ledger = self.workdir.ledger
        may_be = name not in self.baseline or (ledger.all_is_state and not name.lower().endswith(HAND_WRITTEN_SUFFIXES))
        makers = ("open launch", "unknown") if ledger.all_is_state else ("open launch",)
        return ledger.began_ns is not None and may_be and self.workdir.provenance.maker(name) in makers

    def traces(self, before: Survey | None, after: Survey) -> Traces:
        """Without `before`, as after a kill, time stamps and spare copies tell."""
        if before is None:
            began = self.workdir.ledger.began_ns
            if began is None:
                return Traces()
            spares = self._spares() if self.workdir.ledger.all_is_state else {}
            fresh = {name: s for name, s in after.items() if s != FOLDER and last_change_ns({name: s}) >= began}
            written = {
                name: s for name, s in fresh.items() if self.workdir.provenance.maker(name) not in ("user", "run")
            }
            if folders := in_any_spelling(self._new_folders(after)):  # one that was renamed has files with old stamps
                written |= {name: stamp for name, stamp in after.items() if lies_in(name, folders)}
            existed = {
                name for name in written if name in self.baseline or name in spares or name in self.workdir.ledger.made
            }
            gone = [name for name, s in spares.items() if s != FOLDER and not os.path.lexists(self.workdir.at(name))]
        else:
            written, gone = compared(before, after)
            written = {name: s for name, s in written.items() if not self._is_only_linked(name, before.get(name), s)}
            existed = {name for name in written if name in before}
            gone = [name for name in gone if before[name] != FOLDER]
        written = {name: stamp for name, stamp in sorted(written.items()) if not self._is_ours(name, stamp)}
        return Traces(
            made=by_name((name, stamp) for name, stamp in written.items() if name not in existed),
            changed=by_name((name, stamp) for name, stamp in written.items() if name in existed),
            removed=tuple(sorted(gone)),
        )

    def _new_folders(self, now: Survey) -> Iterator[str]:
        """Those that the open launch may have made."""
        if (listed := self.workdir.ledger.folders_before) is not None:
            known = in_any_spelling(listed)
            new = (name for name, stamp in now.items() if stamp == FOLDER and name not in known)
            yield from (name for name in new if self.workdir.provenance.maker(name) in ("open launch", "unknown"))

    def _is_only_linked(self, name: str, before: Stamp | None, after: Stamp) -> bool:
        """A new name for a file, as in `ln data fort.10`, gives it a new change time too."""
        if before is None or before[:3] != after[:3]:
            return False
        hashes, spare = self.workdir.provenance.hashes, self.workdir.ledger.folder / spare_slot(name)
        with contextlib.suppress(OSError):
            known = self.baseline.hash_of(name) or (self._spared.get(name) == before and hash_of(spare, hashes))
            return bool(known) and known == hash_of(self.workdir.at(name), hashes)
        return False

    def _spares(self) -> Survey:
        found = survey(self.workdir.ledger.folder / SPARE)
        return by_name((name.removesuffix(SPARE_SUFFIX), stamp) for name, stamp in found.items() if stamp != FOLDER)

    def new_links(self, now: Survey) -> Iterator[str]:
        """Symbolic and hard links among the files that came since the last launch with spares."""
        for name, stamp in compared(self._spared, now)[0].items():
            with contextlib.suppress(OSError):
                if stamp != FOLDER and self._spared.get(name, FOLDER)[0] != stamp[0]:
                    status = os.lstat(f"{self.workdir.path}{os.sep}{name}")
                    yield from [name] * (stat.S_ISLNK(status.st_mode) or status.st_nlink > 1)

    def keep_spares(self, now: Survey) -> None:
        """Under `state = *` a launch may change any file, so each of the user's needs a copy beforehand."""
        workdir, hashes = self.workdir, self.workdir.provenance.hashes
        copier = Copier(self._link_in_spare, hashes)
        known, self._spared = self._spared or by_name((name, FOLDER) for name in self._spares()), by_name(now.items())
        differing, gone = compared(known, now)
        for name in gone:
            files.remove(workdir.ledger.folder / spare_slot(name))
        written = []
        for name, stamp in differing.items():
            if stamp == FOLDER or self._is_ours(name, stamp) or self.is_declared(name):
                continue
            try:
                source, spare = workdir.at(name), workdir.shelf.prepared(spare_slot(name))
                if not source.is_file() and not source.is_symlink():
                    continue
                if not os.path.lexists(spare) or not has_content(spare, copier.content(source).sha256, hashes):
                    files.remove(spare)
                    copier.copy(source, spare)
                    written.append(spare)
            except PermissionError as error:
                if may_pass(error):
                    raise
        files.sync(written, workdir.path)

    def _link_in_spare(self, link: str) -> str | Path:
        """Of a file elsewhere the content is taken, as a launch could write to it."""
        if links.inner_goal(link, self.workdir.path) is not None:
            return links.as_before(self.workdir.path, os.path.relpath(link, self.workdir.path), ())(link)
        return Path(os.path.realpath(link)) if os.path.isfile(link) else os.readlink(link)

    def spare_of(self, name: str) -> Path | None:
        """The copy of a file that a launch has now changed. The caller takes it away."""
        self._spared.pop(name, None)
        spare = self.workdir.ledger.folder / spare_slot(name)
        return spare if os.path.lexists(spare) else None
