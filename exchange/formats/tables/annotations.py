"""Columns that only repeat or annotate another, and so are no dimensions.

That one column follows from another proves little in a short or sparse table, so their titles must suggest it too.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, permutations

from exchange.arrays.coded import combinations, decides
from exchange.arrays.roles import role_by_name
from exchange.formats.by_column import Columns
from exchange.formats.tables.values import has_fractions
from exchange.text.table import is_value, titles

# Two columns with this many labels do not run side by side by chance.
_NO_COINCIDENCE = 4
# Past this many values, an array that is nearly all gaps does without the dimensions that follow from others.
_LARGE = 20_000_000
_SPARSE = 20


def without_annotations(
    table: Columns, candidates: Sequence[int], values: Sequence[int], expected: Sequence[int]
) -> list[int]:
    """The columns among `candidates` that are dimensions, or name the variable.

    One that is `expected` goes only in favour of another such.
    """
    kept = list(candidates)
    rules = (
        _index(table, kept),
        _further_indices(table, kept, expected),
        _notes(table, kept, values, expected),
        _figures(table, kept, values, expected),
        _repeats(table, kept, expected),
        _coordinates(table, kept, expected),
        _groups_of_countries(table, kept, expected),
        _coarser_levels(table, kept, len(values), expected),
    )
    # Each is removed before the next is looked for, so that of two columns that repeat each other one stays.
    for at in chain.from_iterable(rules):
        kept.remove(at)
    return kept


def _is_spare(table: Columns, kept: Sequence[int], at: int) -> bool:
    return not len(table) or decides([table.labels[other] for other in kept if other != at], table.labels[at])


def _index(table: Columns, kept: Sequence[int]) -> Iterator[int]:
    """The row numbers of pandas and R, also under the titles that these give them on reading a file back."""
    header = table.outline.header
    is_untitled = not header[0] or titles.is_row_number(header[0]) or (header[0] == "X" and "Y" not in header)
    if 0 not in kept or len(kept) == 1 or not is_untitled:
        return
    labels, others = table.labels[0].labels, [table.labels[at] for at in kept if at]
    if not all(map(str.isdecimal, labels)) or (labels and all(map(titles.year_of, labels))):
        return
    # Where the numbers all differ, rows that agree in the other keys are repeated ones.
    is_running = len(labels) == len(table) and "value" in map(str.casefold, header)
    if is_running or combinations(others, len(table)) == len(table):
        yield 0


def _further_indices(table: Columns, kept: Sequence[int], expected: Sequence[int]) -> Iterator[int]:
    """Each saving and reading back adds one, and so does pandas' `reset_index`."""
    header = table.outline.header
    for at, title in enumerate(header):
        is_index = titles.is_row_number(title) or title == "index" or (title == "X" and at and "Y" not in header)
        if title and not is_index:
            return
        if is_index and at in kept and at not in expected and len(kept) > 1:
            labels = table.labels[at].labels
            is_numbering = all(map(str.isdecimal, labels)) and (title != "index" or len(labels) == len(table) > 1)
            if is_numbering and not all(map(titles.year_of, labels)) and _is_spare(table, kept, at):
                yield at


def _figures(table: Columns, kept: Sequence[int], values: Sequence[int], expected: Sequence[int]) -> Iterator[int]:
    """Beside years across, a column of fractions, such as a country's area, describes its rows."""
    header = table.outline.header
    for at in [at for at in kept if at not in expected and titles.year_of(header[values[0]])]:
        labels = table.labels[at].labels
        if titles.is_dimension(header[at]) or titles.is_code(header[at]) or len(labels) < 2:
            continue
        if all(map(is_value, labels)) and has_fractions(labels) and _is_spare(table, kept, at):
            yield at


def _notes(table: Columns, kept: Sequence[int], values: Sequence[int], expected: Sequence[int]) -> Iterator[int]:
    for at in [at for at in kept[::-1] if at not in expected]:
        if (
            _seems_a_note(table, at, at > min(values) > 0)
            and not _is_as_written(table, at)
            and _is_spare(table, kept, at)
        ):
            yield at


def _seems_a_note(table: Columns, at: int, after_values: bool) -> bool:
    header = table.outline.header
    title = header[at]
    if titles.is_note(title) or title.casefold() == "description":
        return True
    if titles.subject(title) == "domain":  # the name of FAOSTAT's data set
        return "Domain Code" in header
    if titles.subject(title) == "unit" and titles.is_code(title):
        return "unit" in map(str.casefold, header)
    if not after_values or titles.is_dimension(title):
        return False
    labels = table.labels[at].labels
    return len(labels) > 1 or "" in labels or titles.subject(title) in titles.LIKELY_NOTES


def _is_as_written(table: Columns, at: int) -> bool:
    """In the layout that we write, a column with a single label is a dimension, whatever its title."""
    return _is_our_layout(table) and len(set(table.labels[at].labels) - {""}) == 1


def _is_our_layout(table: Columns) -> bool:
    header = table.outline.header
    return (header[0], header[-1]) == ("variable", "value")


def _preference(table: Columns, at: int) -> tuple[bool, int, int]:
    """Lowest is best: a column without gaps; the plain title, then a code in letters, a name, a code in digits."""
    title, labels = table.outline.header[at], table.labels[at].labels
    in_digits = all(is_value(label.lstrip("'")) for label in labels) and not _holds_years(title, labels)
    if titles.is_code(title):
        rank = 4 if in_digits else 1
    elif in_digits:
        rank = 3
    else:
        rank = 0 if _is_dimension(table, at) and not titles.is_name(title) else 2
    return "" in labels, rank, at


def _holds_years(title: str, labels: Sequence[str]) -> bool:
    return title.casefold() in titles.YEARS or role_by_name(title, labels) == "year"


def _is_dimension(table: Columns, at: int) -> bool:
    """By its title, or because it has a column of codes."""
    header = table.outline.header
    about = titles.subject(header[at])
    has_code = any(titles.is_code(title) and titles.subject(title) == about for title in header)
    return titles.is_dimension(header[at]) or about == "area" or has_code


def _repeats(table: Columns, kept: Sequence[int], expected: Sequence[int]) -> Iterator[int]:
    """A name beside its code."""
    header = table.outline.header
    ranked = sorted(kept, key=lambda at: (at not in expected, _preference(table, at))) if len(kept) > 1 else []
    for best, other in permutations(ranked, 2):
        if best not in kept or other not in kept or header[other].casefold() == "variable":
            continue
        one, two = table.labels[best], table.labels[other]
        # FAOSTAT has a code of an element for each of its units. The variable is called by the name.
        about = {titles.subject(header[best]), titles.subject(header[other])}
        if len(about) == 1 and about <= titles.VARIABLES and len(one.labels) < len(two.labels):
            is_better = ranked.index(best) < ranked.index(other)
            if is_better and _is_spare(table, kept, other):
                yield other
            continue
        if other in expected and best not in expected:
            continue
        # The better column goes only if the other is finer, as where two codes share a name.
        if len(one.labels) < len(two.labels) or _is_as_written(table, other):
            continue
        if len(one.labels) == len(two.labels) and ranked.index(best) > ranked.index(other):
            continue
        if _are_about_the_same(table, best, other) and (not len(table) or decides([one], two)):
            yield other


def _are_about_the_same(table: Columns, best: int, other: int) -> bool:
    pair = [table.outline.header[at] for at in (best, other)]
    one, two = table.labels[best].labels, table.labels[other].labels
    about = set(map(titles.subject, pair))
    is_marked = any(titles.is_code(title) or titles.is_name(title) for title in pair)
    if len(about) == 1 and about.isdisjoint(("", "data", "dim")) and (is_marked or "country" in about or one == two):
        return True
    if not all(pair) or (len(one) != len(two) and "" not in two):
        return False
    if about & titles.YEARS:
        return one == two and len(one) > 1 and about <= titles.YEARS | {"time", "t"}
    if "" in about:  # a bare `name` or `code`, which may as well stand for something of its own
        (rest,) = about - {""} or {""}
        signs = (rest in titles.PLACES | {"area", ""}, len(one) > 1, abs(best - other) == 1)
        return sum(signs) > 1 and rest != "scenario"
    if len(one) < _NO_COINCIDENCE or len(one) != len(two) or _is_our_layout(table):
        return False
    return not (_is_dimension(table, best) and _is_dimension(table, other)) and set(one).isdisjoint(two)


def _coordinates(table: Columns, kept: Sequence[int], expected: Sequence[int]) -> Iterator[int]:
    """Coordinates after a cell's number, or the country after a pair of coordinates."""
    header = table.outline.header
    about = {at: titles.subject(header[at]) for at in kept}
    pair = [at for kind in (titles.LONGITUDES, titles.LATITUDES) for at in about if about[at] in kind]
    places = [at for at in about if about[at] in titles.PLACES or header[at].casefold() in ("id", "name")]
    if len(pair) != 2 or not len(table) or _is_our_layout(table):
        return
    coordinates = [table.labels[at] for at in pair]
    rivals = [] if pair[0] in expected else [at for at in places if at < min(pair) or at in expected]
    if any(all(decides([table.labels[at]], column) for column in coordinates) for at in rivals):
        yield from pair
    else:
        spare = (at for at in places if at not in expected or pair[0] in expected)
        yield from [at for at in spare if decides(coordinates, table.labels[at])]


def _groups_of_countries(table: Columns, kept: Sequence[int], expected: Sequence[int]) -> Iterator[int]:
    """The continent or the region beside a country."""
    about = {at: titles.subject(table.outline.header[at]).replace(" ", "") for at in kept}
    country = next((at for at in kept if about[at] == "country"), None)
    if country is None or _is_our_layout(table):
        return
    for at in about:
        is_coarser = 1 < len(table.labels[at].labels) < len(table.labels[country].labels)
        is_group = about[at] in titles.GROUPS or (about[at] == "region" and (is_coarser or country in expected))
        if (
            is_group
            and (at not in expected or country in expected)
            and decides([table.labels[country]], table.labels[at])
        ):
            yield at


def _coarser_levels(table: Columns, kept: Sequence[int], across: int, expected: Sequence[int]) -> Iterator[int]:
    """The sector of a technology, where keeping it would take far too much memory."""
    for at in sorted(kept, key=lambda at: len(table.labels[at].labels)):
        keys = [key for key in kept if titles.subject(table.outline.header[key]) not in titles.VARIABLES | {"variable"}]
        size = math.prod(len(table.labels[key].labels) for key in keys)
        if size * across < _LARGE or size < _SPARSE * len(table):
            return
        is_year = table.outline.header[at].casefold() in titles.YEARS
        finer = (table.labels[key] for key in keys if key != at)
        is_level = at in keys and at not in expected and len(table.labels[at].labels) > 1 and not is_year
        if is_level and any(decides([column], table.labels[at]) for column in finer):
            yield at
