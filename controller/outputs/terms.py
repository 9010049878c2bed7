"""Which part of a model's contract holds for which of its files."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePosixPath
from typing import NamedTuple

from controller.config.names import base_name
from controller.config.tokens import TOKEN, Tokens
from controller.outputs.contents import Contents
from exchange.contract import Contract, FileLayout, Variable
from exchange.errors import InputError, nearest
from exchange.formats.names import FORMATS

OPAQUE, TABLE = "opaque", "table"
YEAR = re.compile(r"(?<!\d)(1[6-9]|2[0-5])\d\d(?!\d)")
_DATE = re.compile(r"[-_.]?(?<!\d)(?:(?<![a-z])y)?\d{4}(?:[-_]?\d\d){0,2}(?!\d)", re.IGNORECASE)


@dataclass(frozen=True)
class Terms:
    """How one file is read, and what it is held to."""

    name: str
    """As messages call it: without the folders above the output."""
    stem: str
    """For a variable that the file does not name."""
    variables: Mapping[str, Variable] = field(default_factory=dict)
    layout: FileLayout | None = None
    main: bool = False
    dimensions: tuple[str, ...] = ()
    """Those that it had before. A table's columns keep their meaning, whatever this year's numbers look like."""
    section: str = ""
    """What to call it in a contract."""
    described_in: str = ""
    """The name of the section that `layout` comes from."""

    @property
    def is_required(self) -> bool:
        """Whether a file that cannot be read must be rejected."""
        return self.main or bool(self.variables) or self.layout is not None

    @property
    def limits_change(self) -> bool:
        return any(variable.max_change is not None for variable in self.variables.values())

    def after(self, earlier: Contents | None) -> "Terms":
        if earlier is None or earlier.layout != self.layout:
            return self
        return replace(self, stem=earlier.stem or self.stem, dimensions=earlier.dimensions)


def recorded_terms(name: str, contents: Contents, declared: Mapping[str, Variable]) -> Terms:
    """Those under which a file was accepted. `declared` are the variables of the contract of that time."""
    own = {key: declared[key] for key, summary in contents.variables.items() if summary.declared and key in declared}
    stem = contents.stem or PurePosixPath(name).stem
    return Terms(name, stem, own, contents.layout, contents.main, contents.dimensions)


class Place(NamedTuple):
    """The files that a name in a contract stands for, in any year."""

    text: str
    expression: str

    @property
    def is_inner(self) -> bool:
        """Whether they lie within an output folder."""
        return "/" in self.expression.replace("[^/]", "")

    def holds(self, name: str) -> bool:
        return re.fullmatch(self.expression, name, re.IGNORECASE) is not None


@dataclass(frozen=True)
class Share:
    """What the config says of one entry of `outputs`."""

    pattern: str = ""
    main: bool = False
    stem: str = ""
    """The name of the file without its year. Empty if the pattern does not tell it."""
    variables: tuple[tuple[Place, Variable], ...] = ()
    layouts: tuple[tuple[Place, FileLayout], ...] = ()

    @cached_property
    def contract(self) -> Contract | None:
        found = {variable.name: variable for _, variable in self.variables}
        files = {place.text: layout for place, layout in self.layouts if not place.is_inner}
        return Contract(variables=found, files=files) if found or files else None

    @property
    def limits_change(self) -> bool:
        return any(variable.max_change is not None for _, variable in self.variables)

    def terms(self, output: str, member: str = "") -> Terms:
        """For an output of this base name, or for a file within it."""
        name = f"{output}/{member}" if member else output
        variables = {variable.name: variable for place, variable in self.variables if place.holds(name)}
        fitting = [(place, layout) for place, layout in self.layouts if place.holds(name)]
        # A section that names the file wins over one with a `*`, and that over the section of its folder.
        fitting += [(place, layout) for place, layout in self.layouts if member and place.holds(output)]
        best = min(fitting, key=lambda found: not found[0].holds(name) or "*" in found[0].text, default=None)
        described_in, layout = (best[0].text, best[1]) if best else ("", None)
        stem = (not member and self.stem) or _joined(_DATE.split(PurePosixPath(name).stem))
        start = base_name(self.pattern) if self.pattern and "*" not in self.pattern else YEAR.sub("@@y", output)
        section = "/".join(filter(None, (start, YEAR.sub("@@y", member))))
        return Terms(
            name, stem, variables, layout, self.main and not member, section=section, described_in=described_in
        )


def _joined(pieces: Iterable[str]) -> str:
    return "_".join(filter(None, (piece.strip("-_. ") for piece in pieces))) or "value"


def _stem(pattern: str, tokens: Tokens) -> str:
    pieces = map(tokens.fill, tokens.split_at_years(base_name(pattern)))
    name = PurePosixPath("\0".join(pieces)).stem
    return "" if "*" in name else _joined(name.split("\0"))


def _first(text: str, tokens: Tokens) -> str:
    """As it is in the model's first step, in lower case."""
    return tokens.fill(text, y=tokens.schedule.first).lower()


def _expression(name: str, tokens: Tokens) -> str:
    pieces = (re.escape(tokens.fill(piece)).replace(r"\*", "[^/]*") for piece in tokens.split_at_years(name))
    return r"-?\d+".join(pieces)


def _places(text: str, outputs: Sequence[str], tokens: Tokens) -> Iterator[tuple[str, Place]]:
    """The outputs that a name in a contract points at or into."""
    parts = re.split(r"[/\\]", text.strip("/\\"))
    names = {pattern: _first(base_name(pattern), tokens) for pattern in outputs}
    for at in reversed(range(len(parts))):
        part, rest = Place("", _expression(parts[at], tokens)), "".join(f"/{one}" for one in parts[at + 1 :])
        filled = _first(parts[at], tokens)
        found = [pattern for pattern in outputs if names[pattern] == filled] or [
            pattern
            for pattern in outputs
            if ("*" in filled and part.holds(names[pattern]))
            or ("*" in pattern and stands_for(pattern, filled, tokens))
        ]
        for pattern in found:
            start = part.expression if "*" in pattern else "[^/]+"
            yield pattern, Place(text, start + _expression(rest, tokens))
        if found and "*" not in text:
            return
    folders = [pattern for pattern in outputs if pattern.endswith("/") or "." not in TOKEN.sub("", base_name(pattern))]
    if (len(parts) == 1 and "*" in text) or (len(folders) == 1 and "*" not in text):
        for pattern in folders:
            yield pattern, Place(text, f"[^/]+/(.*/)?{_expression('/'.join(parts), tokens)}")


def shares_of(
    model: str, outputs: Sequence[str], contract: Contract | None, tokens: Tokens, problems: list[str]
) -> dict[str, Share]:
    """By entry of `outputs`. What the contract says of a file that is none of them is added to `problems`."""
    usual = _first(f"{model}@@y.csv", tokens)
    main = next((pattern for pattern in outputs if base_name(_first(pattern, tokens)) == usual), None)
    shares = {pattern: Share(pattern, pattern == main, _stem(pattern, tokens)) for pattern in outputs}
    for variable in contract.variables.values() if contract else ():
        unnamed = [(main or first, Place(base_name(main or first), "[^/]+")) for first in outputs[:1]]
        places = list(_places(variable.file, outputs, tokens)) if variable.file else unnamed
        if not places:
            problems.append(
                f"the contract puts {variable.name} in {variable.file or 'an output'}, which {model} lacks."
            )
        for pattern, place in _without_guesses(places):
            shares[pattern] = replace(shares[pattern], variables=(*shares[pattern].variables, (place, variable)))
    for name, layout in contract.files.items() if contract else ():
        if not (places := list(_places(name, outputs, tokens))):
            hint = nearest(name, map(base_name, outputs))
            problems.append(f"the contract has [file.{name}], which is no output of {model}.{hint}")
        problems += _layout_problems(name, layout)
        for pattern, place in places:
            shares[pattern] = replace(shares[pattern], layouts=(*shares[pattern].layouts, (place, layout)))
            if layout.format == OPAQUE and (
                held := [v.name for p, v in shares[pattern].variables if p.expression == place.expression]
            ):
                problems.append(f"the contract puts {held[0]} in {name}, which it also calls opaque.")
    return shares


def _without_guesses(places: list[tuple[str, Place]]) -> list[tuple[str, Place]]:
    """A variable must be found where it is expected, so an output that the name fits comes before any folder."""
    return [found for found in places if "(.*/)?" not in found[1].expression] or places


def _layout_problems(name: str, layout: FileLayout) -> Iterator[str]:
    known = (TABLE, OPAQUE, *FORMATS)
    if layout.format and layout.format not in known:
        hint = nearest(layout.format, known) or f" There are: {', '.join(known)}."
        yield f"[file.{name}]: {layout.format} is not a format.{hint}"
    elif layout.has_hints and layout.format not in ("", TABLE, OPAQUE, "tidy", "xlsx", "iamc", "mif"):
        yield f"[file.{name}]: header, keys, ignore and skip are for tables, not for {layout.format}."


def require_files(share: Share, names: Sequence[str], within: bool = True) -> None:
    """Raise unless each variable's file is among these: the files `within` a folder, or those that a `*` stands for."""
    for place, variable in share.variables:
        if any(map(place.holds, names)) or (place.is_inner and not within):
            continue
        if within and not place.is_inner:
            cause = f"this is a folder. In the contract, give {variable.name} the key file = {place.text}/NAME."
            raise InputError(cause, place.text)
        hint = nearest(base_name(place.text), map(base_name, names))
        raise InputError(
            f"the model did not write this file, in which the contract has {variable.name}.{hint}", place.text
        )


def stands_for(pattern: str, name: str, tokens: Tokens) -> bool:
    """Whether an entry of `outputs` gives this base name in some year."""
    return Place(pattern, _expression(base_name(pattern), tokens)).holds(name)
