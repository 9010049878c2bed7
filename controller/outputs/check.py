"""Holds an output to its contract, and to what the model wrote in its step before."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from controller.config.names import kind_of
from controller.outputs import years
from controller.outputs.contents import Contents, Summary
from controller.outputs.formats import EXCHANGE, ends_with_line_end, format_of, is_named_as_table, members
from controller.outputs.partners import NewValues, as_named_now, partners
from controller.outputs.read import Reading, hold_to_contract, read_output
from controller.outputs.terms import OPAQUE, Share, Terms, require_files
from exchange.errors import InputError
from exchange.text.decoding import MAX_TEXT_BYTES

_FILES_READ = 1000
"""Of one folder, besides those that a contract describes."""


@dataclass(frozen=True)
class Findings:
    """What the journal is to say of an output."""

    counts: dict[str, int] | None = None
    always_ended: bool = False
    """These two only for an exchange file that is the model's main output or has a contract."""
    contents: tuple[Contents, ...] = ()
    warnings: list[str] = field(default_factory=list)


class Earlier(NamedTuple):
    """The same output in the model's step before."""

    path: Path
    findings: Findings | None = None
    """None for a file of the initial folder."""
    new_values: NewValues = ()


def refuse_oversize(path: Path, share: Share) -> None:
    """Ask before a file is copied that would then be refused."""
    if (share.main or share.variables) and (size := path.stat().st_size) > MAX_TEXT_BYTES:
        terms = share.terms(path.name)
        format = format_of(path, terms) if terms.layout else format_of(path, Terms(path.name, ""))
        if format == EXCHANGE or (format == "tidy" and not ends_with_line_end(path) and not terms.layout):
            raise InputError(f"is {size / 2**20:,.0f} MB; the limit is {MAX_TEXT_BYTES // 2**20} MB.", path.name)


def check_output(
    path: Path, share: Share, earlier: Earlier | None = None, *, compare: bool = True, limit_change: bool = True
) -> Findings:
    """Raises `InputError` unless a file or folder may be accepted. Errors name the file without the output's folder."""
    before = earlier.findings if earlier else None
    terms = share.terms(path.name)
    doubt = None
    if (terms.main or terms.variables) and (not terms.layout or terms.layout.format == EXCHANGE) and not path.is_dir():
        try:
            reading = read_output(path, terms.variables, path.name)
        except InputError as error:
            if format_of(path, terms) == EXCHANGE:
                raise
            doubt = error
        else:
            return _check_exchange(reading, terms, earlier if limit_change else None, before if compare else None)
    try:
        return _check_files(path, share, earlier, compare, limit_change)
    except InputError as error:
        raise doubt if doubt and _is_meant_as_exchange(path, error, before) else error from None


def _is_meant_as_exchange(path: Path, as_table: InputError, before: Findings | None) -> bool:
    """Of a file that is neither: which of the two errors tells more."""
    if before and (before.counts or before.contents):
        return bool(before.counts)
    return is_named_as_table(path) and re.search("no header|the only row|is empty", as_table.cause) is not None


def _check_exchange(reading: Reading, terms: Terms, earlier: Earlier | None, before: Findings | None) -> Findings:
    values_before = None
    if earlier and terms.limits_change:
        was = earlier.findings
        if was is None or was.counts or any(one.format == EXCHANGE and one.variables for one in was.contents):
            values_before = read_output(earlier.path).variables
    hold_to_contract(terms.name, reading, terms.variables, values_before)
    counts = {name: len(values) for name, values in reading.variables.items()}
    warnings = []
    if before and before.counts:
        years.refuse_lost_line_end(terms.name, before.always_ended, reading.ends_with_line_end)
        warnings = [] if terms.variables else years.compare_counts(terms.name, counts, before.counts)
    always_ended = reading.ends_with_line_end and (not before or not before.counts or before.always_ended)
    return Findings(counts, always_ended, warnings=warnings)


def _check_files(path: Path, share: Share, earlier: Earlier | None, compare: bool, limit_change: bool) -> Findings:
    from controller.outputs.file_check import FileCheck  # a run of exchange files does without

    every = {member: share.terms(path.name, member) for member in members(path)}
    if "" not in every and "*" not in share.pattern:
        require_files(share, [terms.name for terms in every.values()])
    recorded = _recorded(earlier.findings) if earlier and earlier.findings else {}
    is_initial = earlier is not None and earlier.findings is None
    members_before = members(earlier.path) if earlier and is_initial else list(recorded)
    was_named = as_named_now(members_before, every, earlier.new_values if earlier else ())
    partner = {member: was_named[name] for member, name in partners(list(every), list(was_named)).items()}
    if compare and recorded:
        read = (name for name, was in was_named.items() if name and recorded[was].variables)
        _refuse_lost_files(path.name, {name: share.terms(path.name, name) for name in read}, every)
    contents, warnings, room = [], [], _FILES_READ
    sparse = any(one.is_sparse for one in recorded.values())
    for member, terms in every.items():
        if (terms.layout and terms.layout.format == OPAQUE) or (room <= 0 and not terms.is_required):
            continue
        before = recorded.get(partner.get(member, "\0"))
        values_before = None
        if earlier and limit_change and terms.limits_change and member in partner:
            place = earlier.path / partner[member]
            format = format_of(place, terms) if is_initial else before.format if before and before.variables else ""
            values_before = (place, format) if format else None
        check = FileCheck(path / member, terms.after(before), before, compare, values_before, sparse)
        if found := check.run():
            contents.append(replace(found, member=member))
            room -= 1
        warnings += check.warnings
    if room <= 0 and not recorded:
        warnings.append(
            f"{path.name}: only its first {_FILES_READ} files are read, and those that a contract describes."
        )
    return Findings(contents=tuple(contents), warnings=warnings)


def _recorded(findings: Findings) -> dict[str, Contents]:
    if findings.counts:
        return {"": _exchange_contents(findings.counts, findings.always_ended)}
    return {contents.member: contents for contents in findings.contents}


def _exchange_contents(counts: Mapping[str, int], always_ended: bool) -> Contents:
    variables = {name: Summary(size=count) for name, count in counts.items()}
    return Contents(format=EXCHANGE, variables=variables, always_ended=always_ended)


def require_matches(share: Share, names: Sequence[str], read_before: Sequence[str]) -> None:
    """For a pattern with `*`: the files that it stands for now, and those that had variables in the step before."""
    require_files(share, names, within=False)
    _refuse_lost_files(share.pattern, {name: share.terms(name) for name in read_before}, names)


def _refuse_lost_files(output: str, read_before: Mapping[str, Terms], now: Iterable[str]) -> None:
    """Of files that are numbered, a step may write fewer."""
    kinds = set(map(kind_of, now))
    for name, terms in read_before.items():
        if kind_of(name) not in kinds and not (terms.layout and terms.layout.format == OPAQUE):
            raise InputError(
                f"the step before wrote {name}, which is now missing. If the model writes it only now and then, "
                f"set format = opaque under [file.{terms.section}] in its contract. If its files have other "
                "names in each step, set compare_years = false.",
                output,
            )
