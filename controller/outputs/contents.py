"""What the journal says of the variables in an output. Part of its stored format."""

from dataclasses import dataclass, field
from typing import NamedTuple

from exchange.contract import FileLayout
from exchange.formats.names import TABLES


class Extent(NamedTuple):
    """One dimension of a variable."""

    name: str
    length: int
    checksum: str
    """Of its labels in any order. Empty for times, which move on from step to step."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Summary:
    """Enough of a variable to compare the next step with, without opening its file again."""

    size: int
    axes: tuple[Extent, ...] = ()
    nan: int = 0
    infinite: int = 0
    gaps: int = 0
    """Rows that are left out, or fill values."""
    off_calendar: int = 0
    """Those of `gaps` that lie on a day which a common year lacks."""
    declared: bool = False
    """It was held to the contract's variable of this name."""

    @property
    def numbers(self) -> int:
        return self.size - self.nan - self.gaps

    @property
    def missing(self) -> int:
        return self.nan + self.gaps - self.off_calendar


@dataclass(frozen=True, slots=True, kw_only=True)
class Contents:
    """One file, with all that is needed to read it again in the same way."""

    member: str = ""
    """Its path within an output folder. Empty for the output itself."""
    format: str
    layout: FileLayout | None = None
    stem: str = ""
    """The name of its variable, if the file gives none."""
    main: bool = False
    """It is `<MODEL>@@y.csv`."""
    variables: dict[str, Summary] = field(default_factory=dict)
    always_ended: bool = False
    """Its last line has a line end, as in all the model's steps before."""
    has_footer: bool = False
    unread: str = ""
    """Why it is kept unread, and how to describe it."""

    @property
    def dimensions(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(axis.name for summary in self.variables.values() for axis in summary.axes))

    @property
    def is_sparse(self) -> bool:
        """A table or GDX file that leaves rows out, or has none."""
        lacks_rows = any(one.gaps > one.off_calendar or not one.size for one in self.variables.values())
        return self.format in (*TABLES, "gdx") and lacks_rows


class Scanned(NamedTuple):
    """A summary, with what only the verdict on its own step needs. Not stored."""

    summary: Summary
    gap: str = "row"
    first_nan: str = ""
    first_infinite: str = ""
    """The names of such values, if there are any."""
    numeric_axes: tuple[str, ...] = ()
    has_zero: bool = False
    may_lack_rows: bool = False
    """By its contract."""
    has_footer: bool = False
