"""A directory that models run in, while one run holds it: the only way by which files enter or leave it."""

import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath

from controller.disk import files, layout
from controller.disk.store import Store
from controller.engine.workdirs.ledger import Ledger, Made
from controller.engine.workdirs.provenance import Maker, Provenance, is_empty_folder
from controller.engine.workdirs.remains import list_state_folders
from controller.engine.workdirs.shelf import Shelf
from controller.errors import RunConflict
from controller.launch.job_files import JobFiles
from controller.plan.coupling import Model
from controller.record import locks
from controller.record.events import Accepted
from controller.record.verify import differs
from controller.schedulers.jobs import JobName


class Workdir:
    def __init__(self, path: Path, models: list[Model], marker: str, store: Store) -> None:
        self.path, self.models, self.store = path, models, store
        self.ledger = Ledger(path)
        self.provenance = Provenance(self.ledger, store.hashes)
        self.shelf = Shelf(self.provenance)
        self._marker = marker
        self.moved_for_user: list[Path] = []
        """Where files of the user's went, until the user has been told."""
        self.new_originals: dict[str, Path | None] = {}
        """State that the user supplied while this run was under way, each with the place of the original before it."""
        self.last_used_by_this_run = self.ledger.use.marker == marker or not models[0].in_place

    def at(self, name: str) -> Path:
        return layout.below(self.path, name)

    def refuse_other_runs_models(self) -> None:
        use = self.ledger.use
        if use.ended or self.last_used_by_this_run:
            return
        from controller.launch import family

        if self.ledger.in_doubt.exists():
            advice = self.ledger.in_doubt.read_text(encoding="utf-8", errors="replace").strip()
            raise RunConflict(
                f"{self.path} may be in use: a model of the run {use.run} was cut off, and may go on elsewhere.\n"
                f"  {advice} When it is gone, delete {self.ledger.in_doubt}"
            )
        alive = [f"process {process.pid}" for process in family.members(use.marker)]
        if job := self.ledger.job:
            from controller.launch.batch import is_at_work

            named = JobName(job["scheduler"], job["name"], job["user"], tuple(job["clusters"]))
            alive += [f"the job named {named.name}"] * is_at_work(named, JobFiles(Path(job["note"])))
        if alive:
            raise RunConflict(
                f"{self.path} is in use: a model of the run {use.run} still runs there ({alive[-1]}),"
                " although its controller is gone.\n  Resume that run, or wait for the model to end."
            )

    def take(self) -> None:
        """Call before anything in the directory changes."""
        if not self.ledger.is_open:
            everything = any(model.declared.all_is_state for model in self.models)
            self.ledger.open(self._marker, self.store.folder, self.models[0].declared.years.start, everything)

    def release(self, models_ended: bool) -> None:
        if models_ended and self.ledger.is_open and self.ledger.began_ns is None and self.models[0].in_place:
            self.shelf.return_what_can(self.store.folder / layout.SET_ASIDE / "found", self._may_return)
            list_state_folders(self.provenance)
        self.ledger.close(models_ended)

    def _may_return(self, name: str) -> bool:
        """Under `state = *`, a file that a launch removed stays away, as part of the last state."""
        every = [model.declared for model in self.models]
        return any(one.is_state(name) for one in every) or not any(one.all_is_state for one in every)

    def holds(self, name: str, sha256: str) -> bool:
        """Whether a run left just this content there, so that it need not be copied again."""
        made = self.ledger.made.get(name)
        if not made or made.signature != sha256:
            return False
        return self.provenance.maker(name) == "run" and self.provenance.is_fit_to_write(name)

    def free(self, name: str, found: Path, is_kept: Callable[[Path], bool], maker: Maker | None = None) -> None:
        """Take away what lies there. It moves to `found`, unless a run made it or keeps the same bytes."""
        maker, made = maker or self.provenance.maker(name), self.ledger.made.get(name)
        if maker != "nobody":
            ours = maker == "run" and made is not None and made.role in ("state", "file")
            place = None if ours or is_kept(self.at(name)) else found / name
            if ours and os.path.isdir(self.at(name)):
                self.ledger.note(busy=[name])  # half of a folder must not pass for the user's new one
            self.take_out(name, place)
            self.moved_for_user += [place] if place and maker == "user" else []
        if made or name in self.ledger.busy:
            self.ledger.note(made={name: None})

    def take_out(self, name: str, place: Path | None) -> None:
        """Move it to `place`, or delete it. A folder that the user made for the model is only emptied."""
        path = self.at(name)
        if name in self.ledger.fixtures and path.is_dir():
            pairs = [(path / entry, place and place / entry) for entry in os.listdir(path)]
        else:
            pairs = [(path, place)]
        for source, target in pairs:
            try:
                files.move(source, target) if target else files.remove(source)
            except PermissionError:
                # Another user's folder can be neither emptied nor moved away, but it can be renamed where it lies.
                source.rename(files.free_name(source.with_name(f"{layout.NOTES}-left-{source.name}")))

    def date_state(self, step: Accepted) -> None:
        """The state that lies here is now that of an accepted step, which a later run may carry on."""
        self.take()
        lying = {kept.path: self.ledger.made.get(kept.path) for kept in step.state}
        hashes = {kept.path: kept.sha256 for kept in step.state}
        if dated := {n: m._replace(year=step.year) for n, m in lying.items() if m and m.signature == hashes[n]}:
            self.ledger.note(made=dated)

    def claim_parents(self, name: str) -> None:
        """The folders that are yet to be made for this name will be a launch's, and go when they are empty."""
        if "/" in name:
            above = (parent.as_posix() for parent in PurePosixPath(name).parents[:-1])
            if new := [one for one in above if "*" not in one and not os.path.lexists(self.at(one))]:
                self.ledger.note(folders=dict.fromkeys(new, True))

    def make_parent(self, name: str) -> None:
        if "/" in name:
            self.claim_parents(name)
            files.make_parent(self.at(name))

    def drop_own_folders(self, name: str) -> None:
        """A folder that is named by year would else stay in reach, empty."""
        while (name := name.rpartition("/")[0]) in self.ledger.folders and is_empty_folder(self.at(name)):
            self.at(name).rmdir()
            self.ledger.note(folders={name: None})

    def adopt_fixture(self, name: str) -> None:
        self.ledger.note(fixtures={name: True})

    def is_link_to_empty_folder(self, name: str) -> bool:
        """Such a link says where a model is to write. One to a file or a full folder says what it is to read."""
        return is_empty_folder(self.at(name)) and not files.is_folder(self.at(name))

    def put(self, name: str, source: Path, made: Made, writable: bool = False) -> None:
        """Give the model a copy of a file that the record vouches for, in a place that is free."""
        target = self.at(name)
        self.claim_parents(name)
        if made.role == "state":
            self.ledger.note(busy=[name])
        if name in self.ledger.fixtures and target.is_dir() and source.is_dir():
            made = made._replace(followed=(os.path.normpath(name),))
        elif os.path.lexists(target):
            files.remove(target)  # an empty folder, where a file must lie
        if made.role != "state":
            self.ledger.note(made={name: made})  # first, or after a kill the copy would pass for the user's
        if not self.store.hand_out(source, made.signature, target, writable):
            raise differs(self.store.folder, [f"{source} {'was edited' if source.exists() else 'is lost'}."])
        if made.role == "state":
            self.ledger.note(made={name: made})


@contextlib.contextmanager
def occupy(path: Path) -> Iterator[None]:
    """One run at a time in a model's own directory."""
    notes = path / layout.NOTES
    notes.mkdir(exist_ok=True)
    files.share(notes, path)
    try:
        with locks.hold(notes / layout.LOCK, f"The model directory {path}"):
            files.share(notes / layout.LOCK, path)
            yield
    finally:
        files.remove_if_empty(notes, path)
