"""One launch under watch: what it touched, and what the directory's ledger must say afterwards."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from controller.config.names import lies_in
from controller.disk import files
from controller.disk.stamps import await_settled
from controller.disk.survey import FOLDER, Survey, last_change_ns, survey_item
from controller.engine.attempt import Attempt
from controller.engine.workdirs.ledger import ORIGINAL, Made
from controller.engine.workdirs.lookout import Traces
from controller.engine.workdirs.own_folders import births_of
from controller.engine.workdirs.provenance import is_empty_folder
from controller.engine.workdirs.remains import lists_of
from controller.plan.patterns import Listings, normal
from controller.plan.programs import HAND_WRITTEN_SUFFIXES, run_inside
from controller.system.file_names import by_name, in_any_spelling


@dataclass
class Watch:
    attempt: Attempt
    given_state: Mapping[str, str]
    code: Collection[str] = ()
    """The model's programs, scripts and templates. Whoever changes them, they are not its state."""
    before: Survey | None = None
    """None for the launch of an earlier controller, of which only time stamps tell."""
    state_before: dict[str, Survey] | None = None
    behind_links: dict[str, Survey] = field(default_factory=dict)
    _state_after: dict[str, Survey] = field(default_factory=dict)

    @cached_property
    def _always_declared(self) -> set[str]:
        attempt = self.attempt
        state = [pattern.at(attempt.step.year) for pattern in attempt.model.declared.state]
        return {*attempt.outputs, *attempt.given_names(), *state, *map(normal, self.given_state)}

    def declared_now(self) -> set[str]:
        return self._always_declared.union(self.attempt.evidence(), self.attempt.matched_outputs())

    def begin(self, before: Survey) -> None:
        workdir, everything = self.attempt.workdir, self.attempt.model.declared.all_is_state
        if everything:
            self.attempt.lookout.keep_spares(before)
        else:
            self.behind_links = self.attempt.lookout.look_behind_links()
        for pattern in self.attempt.model.declared.state:
            workdir.claim_parents(pattern.at(self.attempt.step.year))
        self.before = before
        self.state_before = by_name((normal(name), survey_item(workdir.at(name))) for name in self.given_state)
        # So that the launch's first write cannot get the same time stamp as the last one before it.
        await_settled(max(map(last_change_ns, (*self.state_before.values(), before if everything else {})), default=0))
        is_open_ended = everything or any(pattern.is_wild for pattern in self.attempt.model.declared.state)
        folders = [name for name, stamp in before.items() if stamp == FOLDER] if is_open_ended else None
        workdir.ledger.note_launch(everything, self._waiting_for_others(), folders)

    def _waiting_for_others(self) -> list[str]:
        """No copy of these is on the shelf, so they must stay the user's even if this launch is cut off."""
        workdir, listings = self.attempt.workdir, Listings(self.attempt.workdir.path)
        others = [model.declared for model in workdir.models if model is not self.attempt.model]
        names = (name for one in others for pattern in one.state for name in one.find_state(pattern, listings))
        return [name for name in names if name not in workdir.ledger.made]

    @property
    def began_ns(self) -> int:
        return self.attempt.workdir.ledger.began_ns or 0

    def as_left(self, name: str) -> Survey:
        """Of a file or folder of state, once the launch has ended."""
        if name not in self._state_after:
            self._state_after[name] = survey_item(self.attempt.workdir.at(name))
        return self._state_after[name]

    def touched(self, name: str) -> bool:
        now = self.as_left(name)
        if self.state_before is None:
            return last_change_ns(now) >= self.began_ns
        return now != self.state_before.get(name, {})

    def wrote(self, name: str) -> bool:
        """More than `touched`, which a new link to the file or a new mode is too."""
        now = self.as_left(name)
        if self.state_before is None:
            return any(stamp[2] >= self.began_ns for stamp in now.values())
        before = self.state_before.get(name, {})
        return now.keys() != before.keys() or any(stamp[:3] != before[inner][:3] for inner, stamp in now.items())

    @cached_property
    def traces(self) -> Traces:
        lookout, before, declared = self.attempt.lookout, self.before, self.declared_now()
        after = lookout.look(declared)
        if before is not None and self.behind_links:
            was, now = lookout.behind_links.changes(self.behind_links, in_any_spelling(declared))
            before, after = by_name(before | was), by_name(after | now)
        if before == after:  # as after most launches
            return Traces()
        found = lookout.traces(before, after)
        return Traces(
            made=found.made,
            changed=by_name((name, stamp) for name, stamp in found.changed.items() if not self._is_code(name)),
            removed=tuple(name for name in found.removed if not self._is_code(name)),
        )

    def _is_code(self, name: str) -> bool:
        is_run = name in self.code or name in self._called
        return is_run or (self.attempt.model.declared.all_is_state and self._is_script(name))

    @cached_property
    def _called(self) -> Collection[str]:
        """One that an earlier launch made is the model's own work."""
        workdir = self.attempt.workdir
        names = map(normal, run_inside(self.attempt.adapter.command(), workdir.path))
        return in_any_spelling(name for name in names if name not in workdir.ledger.made)

    def _is_script(self, name: str) -> bool:
        """A user who mends one while the model runs must not find it taken for state, and put back."""
        made = self.attempt.workdir.ledger.made.get(name)
        return name.lower().endswith(HAND_WRITTEN_SUFFIXES) and (made is None or made.role == "undeclared")

    @cached_property
    def state(self) -> list[str]:
        """The names of what is state now. One without `*` is among them even if nothing is there."""
        attempt, names = self.attempt, []
        declared, listings = attempt.model.declared, Listings(attempt.workdir.path)
        evidence = attempt.evidence()
        for pattern in declared.state:
            if pattern.is_wild:
                found = declared.find_state(pattern, listings)
                names += [name for name in found if pattern.fits(name, attempt.step.year) and name not in evidence]
            else:
                names.append(pattern.at(attempt.step.year))
        if declared.all_is_state:
            given = map(normal, self.given_state)
            names += [name for name in given if os.path.lexists(listings.root / name)]
            names += self._items({**self.traces.made, **self.traces.changed})
        every = in_any_spelling(names)
        return [name for name in every if not lies_in(name.rpartition("/")[0], every)]

    def _items(self, written: Survey) -> Iterable[str]:
        """A new folder counts as one, unless something in it is ignored or has another role, or may get one."""
        root, ignored = self.attempt.workdir.path, self.attempt.model.declared.ignored
        declared = in_any_spelling(self.declared_now())
        for name, stamp in written.items():
            if stamp == FOLDER:
                inner = (path.relative_to(root).as_posix() for path in files.walk(root / name))
                has_others = any(one in declared or (ignored and ignored(one)) for one in inner)
                if not has_others and not self._may_be_shared(name):
                    yield name
            elif (root / name).is_file() or (root / name).is_symlink():
                yield name

    def _may_be_shared(self, folder: str) -> bool:
        others = [model.declared for model in self.attempt.workdir.models if model is not self.attempt.model]
        every = (pattern for one in others for pattern in (*one.state, *one.outputs, *one.given))
        if any(parent.matches(folder) for pattern in every for parent in pattern.parents):
            return True
        takes_all = any(one.all_is_state and not one.keys.once for one in others)
        return takes_all and not is_empty_folder(self.attempt.workdir.at(folder))

    @cached_property
    def undeclared(self) -> list[str]:
        """Files that the launch made, changed or removed, and that nobody keeps."""
        traces = self.traces
        if self.attempt.model.declared.all_is_state or not (traces.made or traces.changed or traces.removed):
            return []
        state, is_state = in_any_spelling(self.state), self.attempt.model.declared.is_state
        written = [name for name, stamp in {**traces.changed, **traces.made}.items() if stamp != FOLDER]
        removed = [name for name in traces.removed if not self.attempt.lookout.is_declared(name)]
        return [name for name in (*written, *removed) if not lies_in(name, state) and not is_state(name)]

    def shelve_spares(self) -> None:
        """Under `state = *`, the copies of the user's files that this launch changed become their originals."""
        attempt = self.attempt
        if attempt.model.declared.all_is_state:
            for name in (*self.traces.changed, *self.traces.removed):
                if spare := attempt.lookout.spare_of(name):
                    attempt.workdir.shelf.put_original(name, attempt.set_aside, spare)

    def end(self, made: Mapping[str, Made | None], year: int | None) -> None:
        """Note the launch's files. `year` is None unless its step was accepted."""
        workdir, model = self.attempt.workdir, self.attempt.model.name
        entries: dict[str, Made | None] = {
            normal(name): None for name in self.given_state if not os.path.lexists(workdir.at(name))
        }
        for name in self.undeclared:
            before = workdir.ledger.made.get(name)
            new = before.new or before.role != "undeclared" if before else name in self.traces.made
            new |= f"{ORIGINAL}/{name}" in workdir.ledger.shelf
            entry = Made("undeclared", workdir.provenance.signature(name), model, year, (), new)
            entries[name] = entry if os.path.lexists(workdir.at(name)) else None
        if self.attempt.model.declared.all_is_state:
            entries |= dict.fromkeys(self.traces.removed)
        folders = [name for name, stamp in self.traces.made.items() if stamp == FOLDER]
        more: dict[str, object] = {}
        if folders:
            more["births"] = births_of(folders, self.state, model, self.attempt.step.year)
        if year is not None and (held := lists_of({name: self.as_left(name) for name in self.state})):
            more["held"] = held
        workdir.ledger.note(made={**entries, **made}, began=None, sync=False, **more)
