"""How `show` prints."""

import math
import sys
from collections.abc import Sequence
from itertools import compress
from pathlib import Path

import numpy as np

from controller.disk.files import size_of
from controller.inspection.reader import RunReader
from controller.inspection.selection import adds_up, label_rows
from controller.inspection.series import Series, column_name
from controller.inspection.show import ShownVariable, StepView, files_below
from controller.inspection.summary import over_all, summarised, summary_word
from controller.inspection.times import at_own_year
from controller.wording import change, counted, finite, number, short
from exchange.arrays.labelled import Labelled, Values
from exchange.text.amounts import size
from exchange.text.decoding import marked_encoding, read_lines
from exchange.text.terminal import plain, say, say_json, say_table

_ROWS_IN_FULL = 20
_ROWS_OF_MANY = 8
_ROWS_OF_NAMED = 200_000
_VALUES_AT_ONCE = 2**18
_COLUMNS = 13
_LINES_OF_A_FILE = 40
_LINES_AROUND_A_TABLE = 4


def _title(array: Labelled) -> str:
    unit, description = f" [{array.unit}]" if array.unit else "", array.description
    return f"{array.name}{unit}{f': {description}' if description else ''}"


def _summed(array: Labelled, values: Values) -> float:
    return summarised(array.unit, array.axes, values.reshape(array.values.shape))


def _about(array: Labelled) -> dict[str, object]:
    return {"variable": array.name, "unit": array.unit, "description": array.description}


def say_year(
    reader: RunReader, year: int, views: list[StepView], in_full: bool, named: bool, brief: bool, json: bool
) -> None:
    if json:
        say_json({"run_dir": reader.folder, "year": year, "steps": list(map(_step_json, views))})
        return
    for index, view in enumerate(views):
        latest = f", its latest step in {year}" if view.year != year else ""
        cause = f": {view.cause}" if view.cause else ""
        say(("\n" if index else "") + f"{view.year} {view.model} ({view.state}{latest}){cause}")
        for warning in view.warnings:
            say(f"Warning: {warning}")
        rows = math.inf if in_full else _ROWS_OF_NAMED if named else _ROWS_IN_FULL
        known = dict.fromkeys([*(table.file for table in view.tables), *view.remarks])
        for output in view.files:
            for path in (output, *(file for file in known if output in file.parents)):
                rejected = ", not accepted" if view.cause else ""
                say(f"\n{short(path)} ({size(size_of(path)) if path.exists() else 'lost'}{rejected})")
                tables = [table for table in view.tables if table.file == path]
                if brief and sum(map(_lines_taken, tables)) > _LINES_OF_A_FILE:
                    _say_briefly(tables, view.year)
                else:
                    for table in tables:
                        _say_values(table, view.year, rows)
                for remark in view.remarks.get(path, ()):
                    say(remark)


def _present(array: Labelled) -> int:
    return array.values.size - (0 if array.absent is None else int(array.absent.sum()))


def _lines_taken(table: ShownVariable) -> int:
    count = _present(table.array)
    return _LINES_AROUND_A_TABLE + (count if count <= _ROWS_IN_FULL else _ROWS_OF_MANY)


def _say_briefly(tables: Sequence[ShownVariable], year: int) -> None:
    """A line for each variable."""

    def row(table: ShownVariable) -> list[str]:
        array, dimension = at_own_year(table.array, year)
        now, old = _summed(array, array.values), np.nan
        if table.before and table.year_before is not None and table.values_before() is not None:
            before, _ = at_own_year(table.before, table.year_before)
            old = _summed(before, before.values)
        word = summary_word(array.unit, array.axes) if array.values.size > 1 else ""
        shown = ", ".join(filter(None, [dimension and f"own {dimension}", word]))
        about = [array.name, array.unit, " × ".join(table.array.dimensions), str(_present(table.array)), shown]
        return [*about, number(now), number(old), change(old, now)]

    header = ["variable", "unit", "dimensions", "values", "shown", str(year), str(tables[0].year_before), "change"]
    say_table(header, map(row, tables), (3, 5, 6, 7))
    say("(name a variable for its values, or use --all)")


def _largest(values: Values) -> list[int]:
    """Their places, found without a second array of that size."""
    best = np.empty(0, dtype=np.intp)
    for start in range(0, values.size, _VALUES_AT_ONCE):
        places = np.concatenate([best, np.arange(start, min(start + _VALUES_AT_ONCE, values.size))])
        best = places[np.argsort(-np.abs(values[places]), kind="stable")[:_ROWS_OF_MANY]]
    return [int(at) for at in best]


def _say_values(table: ShownVariable, year: int, rows_in_full: float) -> None:
    array, before = table.array, table.values_before()
    now, old = array.values.ravel(), None if before is None else before.ravel()
    places: Sequence[int] = range(count := now.size)
    if array.absent is not None:  # the rows that a sparse table has, or had in the step before
        gaps = array.absent.ravel() if old is None else array.absent.ravel() & np.isnan(old)
        places = np.flatnonzero(~gaps).tolist() if (count := now.size - int(gaps.sum())) <= rows_in_full else places
    if not count:
        say(f"\n{_title(array)}\n(no values)")
        return
    if count > rows_in_full:
        places = _largest(now)

    def cells(value: float, earlier: float, at: int | None = None) -> list[str]:
        is_nan = at is not None and math.isnan(value) and (array.absent is None or not array.absent.flat[at])
        text = "NaN" if is_nan else number(value)
        return [text] if old is None else [text, number(earlier), change(earlier, value)]

    def labels(at: int) -> list[str]:
        found = []
        for axis in reversed(array.axes):
            at, position = divmod(at, len(axis))
            found.append(axis.labels[position])
        return found[::-1]

    rows = [[*labels(at), *cells(now[at], np.nan if old is None else old[at], at)] for at in places]
    if now.size > 1 and (word := summary_word(array.unit, array.axes)):
        earlier = np.nan if old is None else _summed(array, old)
        rows.append([word, *[""] * (len(array.axes) - 1), *cells(_summed(array, now), earlier)])
    header = [*array.dimensions, str(year), *([] if old is None else [str(table.year_before), "change"])]
    say(f"\n{_title(array)}")
    say_table(header, rows, range(len(array.axes), len(header)))
    if len(places) < count:
        how = "choose some with --where" if count > _ROWS_OF_NAMED else "name the variable"
        say(f"(the {len(places)} largest of {count} values; {how} or use --all for the rest)")


def _step_json(view: StepView) -> dict[str, object]:
    def variable(table: ShownVariable) -> dict[str, object]:
        array, before = table.array, table.values_before()
        word = summary_word(array.unit, array.axes)
        old = np.full(array.values.size, np.nan) if before is None else before.ravel()
        rows = zip(label_rows(array.axes), array.values.ravel().tolist(), old.tolist(), strict=True)
        return {
            **_about(array),
            "file": table.file.name,
            "dimensions": array.dimensions,
            # Programs rely on this key, also where it runs over time.
            "total" if adds_up(array.unit) else "mean": finite(over_all(array.unit, array.values)),
            **({word.replace(" ", "_"): finite(_summed(array, array.values))} if word else {}),
            "year_before": None if before is None else table.year_before,
            "values": [
                {
                    "labels": dict(zip(array.dimensions, labels, strict=True)),
                    "value": finite(value),
                    "before": finite(earlier),
                }
                for labels, value, earlier in rows
            ],
        }

    about: dict[str, object] = {"year": view.year, "model": view.model, "state": view.state, "cause": view.cause}
    about |= {"warnings": view.warnings, "files": view.files, "variables": list(map(variable, view.tables))}
    remarks = [{"file": path, "remark": remark} for path, own in view.remarks.items() for remark in own]
    return about | ({"not_shown": remarks} if remarks else {})


def _series_json(one: Series) -> dict[str, object]:
    names = one.array.dimensions[1:]
    rows = zip(label_rows(one.array.axes), one.array.values.ravel().tolist(), strict=True)
    values = [
        {"year": int(year), "labels": dict(zip(names, labels, strict=True)), "value": value}
        for (year, *labels), value in rows
        if finite(value) is not None
    ]
    return {"model": one.model, **_about(one.array), "dimensions": names, "values": values}


def say_series(series: list[Series], in_full: bool, json: bool) -> None:
    if json:
        say_json({"variables": list(map(_series_json, series))})
        return
    for index, one in enumerate(series):
        fixed = "".join(f", {axis.name} {axis.labels[0]}" for axis in one.axes if len(axis) == 1)
        say(("\n" if index else "") + f"{one.model} {_title(one.array)}{fixed}")
        _say_over_years(one, in_full)
        if one.own_year:
            say(f"(each step's own {one.own_year}; for others use --where {column_name(one.own_year)}=YEAR, or --all)")


def _say_over_years(one: Series, in_full: bool) -> None:
    flat = one.array.values.reshape(len(one.years), -1)
    known = ~np.isnan(flat)
    used, word = np.atleast_1d(known.any(axis=0)), summary_word(one.array.unit, one.axes)
    several = flat.shape[1] > 1
    listed = several and (in_full or used.sum() <= _COLUMNS)
    labels = label_rows(axis for axis in one.axes if len(axis) > 1)
    header = ["year", *(map("/".join, compress(labels, used)) if listed else ())]
    header += [word if several else "value", "change"] if word else [] if listed else ["values"]
    rows, before = [], np.nan
    for at, year in enumerate(one.years):
        now = summarised(one.array.unit, one.axes, one.array.values[at])
        last = [number(now), change(before, now)] if word else [] if listed else [str(known[at].sum())]
        rows.append([str(year), *(map(number, flat[at, used].tolist()) if listed else ()), *last])
        before = now
    say_table(header, rows, range(1, len(header)))
    if several and not listed:
        fewest, most = (int(limit(known.sum(axis=1))) for limit in (np.min, np.max))
        count = f"{fewest} to " * (fewest < most) + counted(most, "value")
        say(f"({'over ' * bool(word)}{count} a year; choose some with --where, or use --all)")


def say_files(paths: list[Path]) -> None:
    """One file that goes to a pipe or a file arrives byte for byte."""
    files = [file for path in paths for file in (files_below(path) if path.is_dir() else [path])]
    for path in files:
        with path.open("rb") as stream:
            start = stream.read(4096)
            if len(files) == 1 and not sys.stdout.isatty():
                stream.seek(0)
                sys.stdout.buffer.writelines(iter(lambda: stream.read(2**20), b""))
                return
        binary = b"\0" in start and not marked_encoding(start)
        say(f"==> {short(path)}{f' (binary, {size(path.stat().st_size)})' if binary else ''} <==")
        if not binary:
            sys.stdout.writelines(f"{plain(line)}\n" for line in read_lines(path))
