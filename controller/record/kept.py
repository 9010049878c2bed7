"""How the journal describes files, and what a launch was given. A stored format, by the same rule as its events."""

from dataclasses import dataclass, field
from typing import Literal

from controller.outputs.contents import Contents


@dataclass(frozen=True, slots=True, kw_only=True)
class Kept:
    """A file or folder that the run folder holds."""

    path: str
    """Relative to the model's directory."""
    sha256: str
    bytes: int


@dataclass(frozen=True, slots=True, kw_only=True)
class KeptOutput(Kept):
    pattern: str
    """As the config names it; the same in every year."""
    counts: dict[str, int] | None = None
    """For an exchange file that is the main output or has a contract: how many values each variable has."""
    always_ended: bool = False
    """Its last line has a line end, as in all the model's steps before."""
    contents: tuple[Contents, ...] = ()
    """For any other output that is read: the file, or the files of the folder."""


@dataclass(frozen=True, slots=True, kw_only=True)
class KeptState(Kept):
    habit: Literal["", "made", "once", "rewritten"] = ""
    """Whether this step made it, was the first to rewrite it, or wrote it as all the model's steps before did."""
    modified: dict[str, int] = field(default_factory=dict)
    """The time stamps of large files in it that are stored as links to equal ones with another."""


@dataclass(frozen=True, slots=True, kw_only=True)
class KeptStart(Kept):
    origin: str
    """Where it came from, in words."""
    source: Literal["initial", "directory", "late"] = "directory"
    """`late`: under `state = *`, a file as it was before a launch first changed it."""
    linked: bool = False
    """It is linked from elsewhere, and no launch has changed it yet. Until one does, the copy follows its source."""
    writer: str | None = None
    """The model of this run whose output it is, and the hash of that output."""
    written: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Input:
    target: str
    file: str
    sha256: str
    model: str | None = None
    year: int | None = None
    """With `model`, the step that wrote it; both None for a file of the initial folder."""
    in_loop: bool = False
    """It comes from a round of the same loop, so it need not equal that step's accepted output."""
    pattern: str = ""
    """The name with `*` that it fits, if the step was given all of that writer's files that do."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Given:
    """All that went into a launch."""

    command: tuple[str, ...]
    programs: dict[str, str] = field(default_factory=dict)
    """The hash of the program and of the scripts among its arguments."""
    inputs: tuple[Input, ...] = ()
    templates: tuple[Kept, ...] = ()
    state: dict[str, str] = field(default_factory=dict)
    """The hash of each state file before the launch."""
    state_year: int | None = None
    """The year of the step that the state comes from."""
    left_out: tuple[str, ...] = ()
    """State that was saved under `state = *`, and that `ignore` has named since."""
