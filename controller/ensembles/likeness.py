"""Warns where members were computed from different versions of the user's files, and says how to make them alike."""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from controller.disk.copies import Copier, hash_of
from controller.disk.stamps import Hashes
from controller.engine.state.find_start import StartFinder
from controller.ensembles.basis import Area, Holding, Version, folder_link, holdings_of, unread
from controller.ensembles.member_run import first_own_year
from controller.plan.coupling import Coupling
from controller.plan.programs import Programs
from controller.record.history import History
from controller.system.shell import quote
from controller.wording import counted, listed, short
from exchange.errors import InputError

_MOST_WARNINGS = 10
_MOST_SIDES = 6
_MOST_COMMANDS = 3
_LACKED = Version("")


@dataclass(frozen=True)
class _Difference:
    holding: Holding
    """Any of its area."""
    name: str
    sides: dict[Version, list[str]]
    """The members that had each version."""

    def __str__(self) -> str:
        area = self.holding.area
        return f"{self.name} (start of {area.model})" if area.kind == "start" else short(area.root / self.name)


class Likeness:
    """Keeps each holding once, however many members have it."""

    def __init__(self, folder: Path, table: Path) -> None:
        self._folder, self._no_data = folder, {Path(os.path.realpath(table))}
        self._areas: dict[Area, dict[Holding, dict[str, None]]] = {}
        self._first_years: dict[str, int] = {}
        self._values: dict[tuple[str, str], set[str]] = {}
        """The members that have each value of each parameter."""
        self._programs = Programs()

    def add(self, member: str, coupling: Coupling, history: History) -> None:
        self._first_years[member] = first_own_year(history)
        self._no_data.add(Path(os.path.realpath(coupling.config.path)))
        for item in history.config.parameters.items():
            self._values.setdefault(item, set()).add(member)
        for holding in holdings_of(coupling, history, self._programs):
            self._areas.setdefault(holding.area, {}).setdefault(holding, {})[member] = None

    def warnings(self) -> Iterator[str]:
        """One for all files that divide the members in the same way."""
        alike: dict[object, list[_Difference]] = {}
        for holdings in self._areas.values():
            for one in self._differences(holdings) if len(holdings) > 1 else ():
                sides = frozenset((bool(v.content), v.edited_after, *members) for v, members in one.sides.items())
                alike.setdefault((one.holding.area.kind == "start", sides), []).append(one)
        yield from map(self._warning, list(alike.values())[:_MOST_WARNINGS])
        if rest := [str(one) for group in list(alike.values())[_MOST_WARNINGS:] for one in group]:
            yield f"Warning: the members also differ in {listed(rest)}."

    def _differences(self, holdings: dict[Holding, dict[str, None]]) -> Iterator[_Difference]:
        tables = {holding: dict(holding.versions) for holding in holdings}
        first = next(iter(holdings))
        common = first.versions.intersection(*(holding.versions for holding in holdings))
        for name in sorted({name for holding in holdings for name, _ in holding.versions - common}):
            if first.area.root / name in self._no_data:
                continue
            scopes = {holding.scope for holding, table in tables.items() if table.get(name)} - {None}
            sides: dict[Version, list[str]] = {}
            for holding, table in tables.items():
                if version := table.get(name, _LACKED if holding.scope in scopes else None):
                    sides.setdefault(version, []).extend(holdings[holding])
            if len(sides) > 1 and first.area.kind in ("directory", "outside"):
                sides = self._among_readers(name, sides)
            if len(sides) > 1:
                yield _Difference(first, name, {version: sorted(set(members)) for version, members in sides.items()})

    def _among_readers(self, name: str, sides: dict[Version, list[str]]) -> dict[Version, list[str]]:
        """All members get `rain_wet.csv`, but if some have the value `wet`, it is taken to be for them alone.

        A number may be in a name by chance, so it only explains why the others lacked the file.
        """
        readers: set[str] = set()
        by_number: set[str] = set()
        for (_, value), members in self._values.items():
            may_choose = value and value in name and len(members) < len(self._first_years)
            if may_choose and re.search(rf"(?<![^\W_]){re.escape(value)}(?![^\W_])", name):
                (readers if any(map(str.isalpha, value)) else by_number).update(members)
        kept = {}
        for version, members_of in sides.items():
            only = readers | by_number if version is _LACKED else readers
            if left := [member for member in members_of if not only or member in only]:
                kept[version] = left
        return kept

    def _warning(self, group: list[_Difference]) -> str:
        first = group[0]
        present, can_redo = _present(first)
        lines = [f"Warning: the members were not computed from the same version of {listed(map(str, group))}."]
        sides = sorted(first.sides.items(), key=lambda side: side[0] not in present)
        lines += [f"{_label(version, present)}: {listed(members)}" for version, members in sides[:_MOST_SIDES]]
        if others := [member for _, members in sides[_MOST_SIDES:] for member in members]:
            lines.append(f"Yet other versions: {listed(others)}")
        behind = list(
            dict.fromkeys(member for version, members in sides if version not in present for member in members)
        )
        if can_redo:
            lines.append(f"To make them alike: {'; '.join(map(self._redo, behind[:_MOST_COMMANDS]))}")
            if more := behind[_MOST_COMMANDS:]:
                lines.append(f"And so for {counted(len(more), 'more member')}. Or redo all with a new --run-dir.")
        else:
            lines.append(
                f"A member keeps its start. To make them alike, move {listed(behind)} out of {short(self._folder)} "
                "and give this command again. Or redo all with a new --run-dir."
            )
        return "\n  ".join(lines)

    def _redo(self, member: str) -> str:
        return f"controller resume {quote(short(self._folder / member))} --from {self._first_years[member]}"


def _label(version: Version, present: Iterable[Version]) -> str:
    if version is _LACKED:
        return "Without it"
    if version.edited_after:
        return f"Edited after {', '.join(map(str, version.edited_after))}"
    return "As it is now" if version in present else "An earlier version"


def _present(difference: _Difference) -> tuple[list[Version], bool]:
    """What a new member would record, and whether one that is redone from its first year would too."""
    holding, name = difference.holding, difference.name
    with contextlib.suppress(InputError, OSError):
        if holding.coupling:
            finder = StartFinder(holding.coupling, holding.coupling.models[holding.area.model], Hashes())
            start = finder.find()
            for file in (file for file in (*start.files, *finder.when_changed(name)) if file.name == name):
                sha256 = Copier(partial(start.link_rule, file)).content(file.path).sha256
                return [Version(sha256)], file.kind == "initial"
            return [_LACKED], False
        if not os.path.lexists(path := holding.area.root / name):
            return [_LACKED], True
        contents = [unread((status := path.stat()).st_size, status.st_mtime_ns)]
        contents += (
            [os.readlink(path), os.path.realpath(path), folder_link(os.readlink(path))] if path.is_symlink() else []
        )
        if not any(Version(content) in difference.sides for content in contents):
            contents.append(hash_of(path) or "")
        return list(map(Version, contents)), True
    return [], holding.coupling is None
