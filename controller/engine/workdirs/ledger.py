"""Which files in a model's directory came from launches, of whatever run, and which from its user.

A run leaves its last state in the directory. Without these notes in `.controller/`, the next would take it for the
user's and start from it. They are a stored format: a file of JSON lines, each of which updates those before it.
"""

import contextlib
import copy
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from io import FileIO
from pathlib import Path
from typing import Any, Literal, NamedTuple

from controller.disk import layout
from controller.errors import RunConflict
from controller.system.file_names import by_name
from controller.system.processes import boot_id, is_same_boot
from controller.system.shell import quote
from exchange.filesystem import patiently, sync_file
from exchange.text.whole import write_whole

ORIGINAL = "original"
_LEDGER = "ledger.jsonl"
_USE = "use.json"
_BUSY = "busy"
_TABLES = ("made", "shelf", "returned", "fixtures", "folders", "births", "held")


class Made(NamedTuple):
    """A file or folder that a launch wrote, or that the controller put there for one."""

    role: Literal["state", "file", "undeclared", "unjudged"]
    """Of `state` and `file` a run folder has a copy; of the others none has."""
    signature: str
    model: str = ""
    year: int | None = None
    """Of the accepted step that it belongs to."""
    followed: tuple[str, ...] = ()
    """The links in it whose content counts."""
    new: bool = False
    """Nothing of the user's lay there before."""


class Shelved(NamedTuple):
    """A file that runs start from, while it lies in `.controller/`."""

    sha256: str
    year: int | None = None
    """For state that is carried on: the year after which a run saved it."""


class Birth(NamedTuple):
    """Of a folder that a launch made."""

    model: str = ""
    year: int | None = None
    """None for a launch without a verdict."""
    held_state: bool = False


@dataclass
class Use:
    """Who used the directory last. Format 1 kept all its notes here, and reads only a file with just these keys."""

    marker: str = ""
    run: str = ""
    ended: bool = True
    """False while that run's models may still be at work."""
    state: dict[str, str | None] = field(default_factory=dict)
    years: dict[str, int] = field(default_factory=dict)
    originals: list[str] = field(default_factory=list)


def _notes_in(path: Path) -> bytes:
    """Were they taken for absent, another user's last state would pass for a spin-up."""
    try:
        return patiently(path.read_bytes)
    except PermissionError:
        raise RunConflict(
            f"{path} cannot be read, and only it tells your files from those of earlier runs.\n"
            f"  Ask its owner to type: chmod -R g+rwX {quote(str(path.parent.parent))}"
        ) from None


class Ledger:
    def __init__(self, directory: Path) -> None:
        self.directory, self.folder = directory, directory / layout.NOTES
        self.path = self.folder / _LEDGER
        self.in_doubt = self.folder / layout.IN_DOUBT
        """Exists while work that a launch started elsewhere may still change the directory."""
        self.made: dict[str, Made] = by_name()
        self.shelf: dict[str, Shelved] = by_name()
        """By path in `.controller/`."""
        self.returned: dict[str, str] = by_name()
        """Originals that are back in their places, with their hashes."""
        self.fixtures: dict[str, bool] = by_name()
        """Folders, and links to folders, that the user made for a model to write into. They are only emptied."""
        self.folders: dict[str, bool] = by_name()
        """Those that were made on the way to a declared name."""
        self.births: dict[str, Birth] = by_name()
        self.held: dict[str, dict[str, int]] = by_name()
        """For a state folder as a run left it: a checksum of the stamp of each file in it."""
        self.folders_before: list[str] | None = None
        """All that were there when the latest launch began, if its state has no fixed names."""
        self.busy: dict[str, bool] = by_name()
        """Names whose files were being replaced."""
        self.began_ns: int | None = None
        """Of a launch whose files are not noted yet, by the clock of this disk. 0 if time stamps tell nothing."""
        self.ended_ns: int | None = None
        self.all_is_state = False
        """Whether that launch had `state = *`."""
        self.waiting: list[str] = []
        """The user's state files for other models, which lay here when it began."""
        self.job: dict[str, Any] | None = None
        """The batch job of that launch. All lines up to its end are synced, as it may outlive this machine."""
        self.start_year: int | None = None
        """Of the run that used the directory last."""
        self._file: FileIO | None = None
        try:
            self.use = Use(**json.loads(_notes_in(self.folder / _USE)))
        except (OSError, ValueError, TypeError):
            self.use = Use()
        self.run_before = self.use.run
        """The folder of the run that was here last, also once this one is."""
        self._read()

    def _read(self) -> None:
        head: dict[str, Any] = {}
        with contextlib.suppress(OSError):
            for line in _notes_in(self.path).splitlines():
                with contextlib.suppress(ValueError, TypeError, AttributeError):
                    self._apply(fields := json.loads(line))
                    head = fields.get("head", head)
        self.start_year = head.get("start_year")
        if self.use.marker and head.get("marker") != self.use.marker:
            self._read_format_1()
        elif self.began_ns is not None and head.get("inode") != self.folder.stat().st_ino:
            self.began_ns, self.ended_ns = 0, None  # a copy of the directory, whose files all have new stamps
        elif head and not head["closed"] and not self.job and not is_same_boot(head["boot"], boot_id()):
            self.began_ns, self.ended_ns = head["since"], None  # a power cut may have taken the last lines

    def _read_format_1(self) -> None:
        for name, left in self.use.state.items():
            if left == _BUSY:
                self.busy[name] = True
            elif left:
                self.made[name] = Made("state", left, year=self.use.years.get(name))
        # It also listed the originals that never existed.
        present = (slot for slot in self.use.originals if os.path.lexists(self.folder / slot))
        self.shelf.update(dict.fromkeys(present, Shelved("")))

    def _apply(self, fields: Mapping[str, Any]) -> None:
        for key, value in fields.items():
            if key in _TABLES:
                table, kind = getattr(self, key), {"made": Made, "shelf": Shelved, "births": Birth}.get(key)
                for name, entry in value.items():
                    if entry is None:
                        table.pop(name, None)
                    else:
                        table[name] = kind(*entry) if kind else entry
                    if key == "made":
                        self.busy.pop(name, None)
                        self.held.pop(name, None)
            elif key == "busy":
                self.busy.update(dict.fromkeys(value, True))
            elif key == "began":
                self.began_ns, self.ended_ns, self.job = value, None, None
            elif key == "job":
                self.job = value
            elif key == "ended" and self.began_ns:
                self.ended_ns = value
            elif key == "all":
                self.all_is_state = value
            elif key == "folders_before":
                self.folders_before = value
            elif key == "waiting":
                self.waiting = value

    def originals(self) -> list[str]:
        """The names whose originals lie on the shelf."""
        return [name for kind, _, name in (slot.partition("/") for slot in self.shelf) if kind == ORIGINAL]

    def supposing(self, **fields: object) -> "Ledger":
        """A copy, as it would be after `note(**fields)`."""
        other = copy.copy(self)
        other.made, other.shelf, other.busy = by_name(self.made), by_name(self.shelf), by_name(self.busy)
        other.held, other._file = by_name(self.held), None
        other._apply(fields)
        return other

    def read_end(self) -> None:
        """Take up the line that the keeper adds when a launch ends."""
        with contextlib.suppress(OSError, ValueError, IndexError):
            self._apply({"ended": json.loads(self.path.read_bytes().splitlines()[-1]).get("ended", self.ended_ns)})

    @property
    def is_open(self) -> bool:
        return self._file is not None

    def open(self, marker: str, run: Path, start_year: int, all_is_state: bool) -> None:
        """Call before anything in the directory changes."""
        self.folder.mkdir(parents=True, exist_ok=True)
        self.use.marker, self.use.run, self.start_year = marker, str(run), start_year
        if self.began_ns is None:
            self.all_is_state = all_is_state
        self._save(closed=False)
        self._file = FileIO(self.path, "a")

    def close(self, models_ended: bool) -> None:
        if self._file:
            self._file.close()
            self._file = None
            if models_ended:
                self.read_end()
                self._save(closed=True)

    def _save(self, closed: bool) -> None:
        with contextlib.suppress(OSError):
            os.utime(self.folder)
        status = self.folder.stat()
        head = {"marker": self.use.marker, "start_year": self.start_year, "closed": closed, "boot": boot_id()}
        fields = {key: getattr(self, key) for key in _TABLES} | {
            "head": head | {"inode": status.st_ino, "since": status.st_mtime_ns},
            "busy": sorted(self.busy),
            "all": self.all_is_state,
            "waiting": self.waiting,
            "folders_before": self.folders_before,
            "began": self.began_ns,
            "ended": self.ended_ns,
            "job": self.job,
        }
        write_whole(self.path, json.dumps(fields).encode() + b"\n")
        state = {name: made for name, made in self.made.items() if made.role == "state"}
        self.use.ended, self.use.originals = closed, list(self.shelf)
        self.use.state = {name: made.signature if closed else _BUSY for name, made in state.items()}
        self.use.years = {name: made.year for name, made in state.items() if closed and made.year is not None}
        write_whole(self.folder / _USE, json.dumps(vars(self.use)).encode())

    def note(self, *, sync: bool = False, **fields: object) -> None:
        """Only a line that a file of the user's depends on needs `sync`."""
        assert self._file
        line = json.dumps(fields).encode() + b"\n"
        while line:
            line = line[self._file.write(line) :]
        if sync or self.job:
            sync_file(self._file.fileno())
        self._apply(fields)

    def note_launch(self, all_is_state: bool, waiting: list[str], folders: list[str] | None) -> int:
        assert self._file
        if folders != self.folders_before:
            self.note(folders_before=folders)
        os.utime(self.path)
        began = os.fstat(self._file.fileno()).st_mtime_ns
        self.note(all=all_is_state, waiting=waiting, began=began)
        return began
