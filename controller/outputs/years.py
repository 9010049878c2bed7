"""Compares a file with what the model wrote in its step before."""

from collections.abc import Iterator, Mapping

from controller.outputs.contents import Contents, Extent, Scanned, Summary
from controller.outputs.terms import YEAR
from controller.wording import listed
from exchange.errors import InputError

SWITCH = "If that is meant, set compare_years = false."


def refuse_lost_line_end(name: str, always_ended: bool, ends: bool) -> None:
    if always_ended and not ends:
        raise InputError(f"the last line lacks the line end it always had; the file looks cut short. {SWITCH}", name)


def refuse_rows_lost_to_text(name: str, now: Mapping[str, Scanned], earlier: Contents) -> None:
    """For a table that ends in text, as that of the step before did not. A leap year may account for a day's rows."""
    for variable, one in now.items():
        if (before := earlier.variables.get(variable)) and one.summary.numbers < before.numbers * 364 / 366:
            raise InputError(
                f"it has fewer rows than before, and ends in text; the file looks cut short. {SWITCH}", name
            )


def vanished(variable: str, name: str) -> InputError:
    return InputError(f"the variable {variable} has vanished; the file looks cut short. {SWITCH}", name)


def compare_counts(name: str, now: Mapping[str, int], earlier: Mapping[str, int]) -> list[str]:
    """For an exchange file. Raises for a lost variable, and returns warnings."""
    if lost := [variable for variable in earlier if variable not in now]:
        raise vanished(lost[0], name)
    return [
        f"{name}: {variable} has {now[variable]} values; the step before had {count}."
        for variable, count in earlier.items()
        if now[variable] != count
    ]


def odd_values(name: str, now: Mapping[str, Scanned]) -> Iterator[str]:
    """Warnings for variables that have no step before them."""
    found = []
    for variable, one in now.items():
        summary = one.summary
        if summary.declared:
            continue
        if summary.nan:
            found.append(_such(one.first_nan, "NaN", summary.nan))
        elif summary.size and not summary.numbers and summary.axes:
            found.append(f"{variable} has nothing but {'NaN' if one.gap == 'nan' else 'fill values'}")
        if summary.infinite:
            found.append(_such(one.first_infinite, "infinite", summary.infinite))
    if found:
        yield f"{name}: {'; '.join(found[:3])}{f'; and {len(found) - 3} more such variables' * (len(found) > 3)}."


def _such(first: str, what: str, count: int) -> str:
    return f"{first} is {what}" + (f", like {count - 1:,} more of its values" if count > 1 else "")


def compare_contents(name: str, now: Mapping[str, Scanned], earlier: Contents, sparse: bool) -> list[str]:
    """Raises for what no sound step loses or gains, and returns warnings. `sparse`: the output left rows out before."""
    spelling = {_timeless(variable): variable for variable in now}
    # Whole numbers can pass for values in one year and for labels in the next.
    keys = {axis.casefold() for one in now.values() for axis in one.numeric_axes}
    declared = {variable for variable, one in now.items() if one.summary.declared}
    # A contract may give a variable its name, or make one of several columns.
    has_new_contract = declared != {variable for variable, before in earlier.variables.items() if before.declared}
    changes: dict[str, list[str]] = {}
    met = set()
    for variable, before in earlier.variables.items():
        if (own := variable if variable in now else spelling.get(_timeless(variable))) is None:
            if before.numbers and not has_new_contract and variable.casefold() not in keys:
                raise vanished(variable, name)
            continue
        met.add(own)
        _refuse_new_oddities(name, own, now[own], before)
        for change in _changes(now[own], before, sparse):
            changes.setdefault(change, []).append(own)
    warnings = [f"{name}: in {listed(variables, 3)}, {change}." for change, variables in changes.items()]
    return [*warnings, *odd_values(name, {variable: one for variable, one in now.items() if variable not in met})]


def _timeless(variable: str) -> str:
    """A model may call a column `pop_2010` in one step and `pop_2011` in the next."""
    return YEAR.sub("", variable.casefold())


def _refuse_new_oddities(name: str, variable: str, now: Scanned, before: Summary) -> None:
    summary = now.summary
    cause = ""
    if summary.size and not summary.numbers and before.numbers and (summary.nan or now.gap in ("nan", "unwritten")):
        what = "was never written" if now.gap == "unwritten" and not summary.nan else "is NaN throughout"
        cause = f"{variable} {what}; the step before had values."
    elif now.gap != "row" and before.numbers and any(not axis.length and not axis.checksum for axis in summary.axes):
        cause = f"{variable} has no time step; the step before had values."
    elif summary.nan and not before.nan and not summary.declared:
        cause = f"{_such(now.first_nan, 'NaN', summary.nan)}; the step before had no NaN."
    elif summary.infinite and not before.infinite:
        cause = f"{_such(now.first_infinite, 'infinite', summary.infinite)}; the step before had no infinity."
    if cause:
        raise InputError(f"{cause} {SWITCH}", name)


def _changes(now: Scanned, before: Summary, sparse: bool) -> Iterator[str]:
    summary = now.summary
    # Where zeros are left out, rows and their labels come and go.
    rows_vary = now.gap == "row" and (now.may_lack_rows or (sparse and not now.has_zero))
    if summary.declared != before.declared or not before.size:
        return
    if not summary.size:
        yield from (
            [] if summary.declared or rows_vary else [f"there are no values; the step before had {before.numbers:,}"]
        )
        return
    earlier = {axis.name: axis for axis in before.axes}
    if not summary.axes and not before.axes and summary.size != before.size:  # a line of an exchange file
        yield f"there are {summary.size:,} values; the step before had {before.size:,}"
    elif before.axes and earlier.keys() != {axis.name for axis in summary.axes}:
        names = [", ".join(axis.name for axis in axes) or "none" for axes in (summary.axes, before.axes)]
        yield f"the dimensions are {names[0]}; the step before had {names[1]}"
    elif rows_vary and summary.nan <= before.nan:
        return
    elif changes := [text for axis in summary.axes if (text := _axis_change(axis, earlier.get(axis.name, axis)))]:
        yield from changes
    elif summary.size == before.size and _has_new_gaps(now, before):
        yield f"{summary.missing:,} values are missing; the step before lacked {before.missing:,}"


def _has_new_gaps(now: Scanned, before: Summary) -> bool:
    """A mask of fill values, on the other hand, may move with the weather."""
    summary = now.summary
    if summary.declared or summary.missing <= before.missing:
        return False
    return summary.nan > before.nan or now.gap == "row" or not summary.numbers or (now.gap == "nan" and not before.gaps)


def _axis_change(now: Extent, before: Extent) -> str:
    shorter, longer = sorted((now.length, before.length))
    if longer % 366 == 0 and shorter * 366 == longer * 365:
        return ""  # a leap year
    if now.length < before.length:
        return f"{now.name} has shrunk from {before.length:,} to {now.length:,} labels"
    return f"the labels of {now.name} are not those of the step before" if now.checksum != before.checksum else ""
