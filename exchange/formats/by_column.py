"""The rows of a text table of any size, read into columns: numbers as doubles, labels as codes.

A piece of text in which every line is a plain, full row goes through `plain_rows`. Any other piece, and a small
file, goes row by row through `exchange.text.table`, which alone decides what is refused.
"""

import re
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from exchange.arrays.coded import Coded
from exchange.arrays.labelled import Values
from exchange.errors import InputError
from exchange.formats.plain_rows import FieldCache, parse_plain
from exchange.text.decoding import read_blocks
from exchange.text.table.body import Body
from exchange.text.table.fields import is_number, shows_decimal_comma, to_number
from exchange.text.table.outline import Outline, without_lines
from exchange.text.table.splitting import Row, normalised, split

MAX_TABLE_BYTES = 8 * 2**30
BLOCK_CHARACTERS = 2**21
_REUSED_BYTES = 12 * BLOCK_CHARACTERS
_FOOTER_LINES = 30
_START_CHARACTERS = 2**16
_START_LINES = 400
_PLAIN_NUMBERS = re.compile(r"[0-9eE.+-]*")
OTHER_MISSING = (":", "n.a.", "null", "none")
"""Missing where a value is due. In other places, such as a table of scenarios, these are text."""
_EPS = ("eps", "+eps", "-eps")  # GAMS's zero that is stored

Blocks = Callable[[], Iterator[str]]
"""Gives a file's text from its start, in pieces of whole lines."""


def blocks_of(path: Path) -> Blocks:
    return lambda: map(normalised, read_blocks(path, BLOCK_CHARACTERS, MAX_TABLE_BYTES))


def from_line(blocks: Blocks, line: int) -> Iterator[str]:
    skipped = line - 1
    for block in blocks():
        rest = without_lines(block, skipped) if skipped else block
        skipped = max(0, skipped - block.count("\n")) if skipped and not rest else 0
        if rest:
            yield rest


def start_of(blocks: Blocks, line: int = 1) -> str:
    """Enough lines from this one on to work out a table's outline."""
    text = "".join(islice(from_line(blocks, line), 1 if line == 1 else 2))
    end = _START_CHARACTERS
    while end < len(text) and text.count("\n", 0, end) < _START_LINES:
        end *= 2
    return text[: text.find("\n", end) + 1 or None]


def number(text: str, *, decimal_comma: bool) -> float:
    folded = text.lower()
    if folded in _EPS:
        return 0.0
    return to_number("" if folded in OTHER_MISSING else text, decimal_comma=decimal_comma, missing=True)


@dataclass(frozen=True, eq=False)
class Columns:
    """Columns by their position in the file."""

    outline: Outline
    labels: dict[int, Coded]
    numeric: tuple[int, ...]
    numbers: Values
    """A row for each row, and a column for each of `numeric`."""
    line: Callable[[int], int]
    """The line of the file for the number of a row."""
    decimal_comma: bool
    footer_line: int | None
    next_table_line: int | None

    def __len__(self) -> int:
        return len(self.numbers)

    def values(self, columns: Sequence[int]) -> Values:
        """These columns as numbers, whichever way they were read."""
        if tuple(columns) == self.numeric:
            return self.numbers
        return np.stack([self._values(at) for at in columns], axis=1)

    def _values(self, at: int) -> Values:
        if at in self.numeric:
            return self.numbers[:, self.numeric.index(at)]
        column = self.labels[at]
        comma = self.decimal_comma or any(any(map(shows_decimal_comma, c.labels)) for c in self.labels.values())
        numbers = []
        for text in column.labels:
            try:
                numbers.append(number(text, decimal_comma=comma))
            except InputError as error:
                raise InputError(error.cause, self.outline.path, self.line(column.first_row(text))) from None
        return np.array(numbers, dtype=np.float64)[column.codes]


class _CommaInNumber(InputError):
    """Only the rest of the file can show whether it is a decimal mark."""


def read_columns(blocks: Blocks, outline: Outline, numeric: Sequence[int]) -> Columns:
    try:
        return _Collector(outline, tuple(numeric), decimal_comma=False).read(blocks)
    except _CommaInNumber as error:
        rows = (split(b, outline.separator, outline.path, strict=False) for b in from_line(blocks, outline.first_line))
        if not any(shows_decimal_comma(text) for row in chain.from_iterable(rows) for text in row.fields):
            raise InputError(error.cause, error.path, error.line) from None
    return _Collector(outline, tuple(numeric), decimal_comma=True).read(blocks)


class _Collector:
    def __init__(self, outline: Outline, numeric: tuple[int, ...], *, decimal_comma: bool) -> None:
        self._outline, self._numeric, self._comma = outline, numeric, decimal_comma
        self._body = Body(outline)
        self._known: dict[int, dict[str, int]] = {at: {} for at in range(outline.width) if at not in numeric}
        self._caches = {at: FieldCache(partial(_encode, known)) for at, known in self._known.items()}
        # These grow in place, where joining pieces at the end would need the memory twice.
        self._codes = {at: array("i") for at in self._known}
        self._numbers = array("d")
        self._has_gaps = False
        self._starts = [0]
        self._lines: list[Sequence[int]] = []

    def read(self, blocks: Blocks) -> Columns:
        body, line = self._body, self._outline.first_line
        # Once it has freed a block this large, glibc reuses the memory of each piece instead of mapping new pages.
        np.empty(_REUSED_BYTES, dtype=np.uint8)
        for text, may_be_plain in _pieces(from_line(blocks, line)):
            data = text.encode()
            count = int(np.count_nonzero(np.frombuffer(data, dtype=np.uint8) == ord("\n")))
            if may_be_plain and body.is_settled and self._add_plain(data, range(line, line + count)):
                body.passed(line + count - 1)
            else:
                self._add_rows(list(body.split(text, line)))
            line += count
            if body.next_table_line:
                break
        self._add_rows(list(body.finish()))
        starts, lines = self._starts, self._lines

        def line_of(row: int) -> int:
            piece = bisect_right(starts, row) - 1
            return lines[piece][row - starts[piece]]

        labels = {at: self._coded(at) for at in self._known}
        numbers = np.frombuffer(self._numbers).reshape(starts[-1], len(self._numeric))
        ends = body.footer_line, body.next_table_line
        return Columns(self._outline, labels, self._numeric, numbers, line_of, self._comma, *ends)

    def _coded(self, at: int) -> Coded:
        known = self._known[at]
        codes = np.frombuffer(self._codes.pop(at), dtype=np.intc).astype(np.min_scalar_type(-len(known) - 1))
        return Coded(tuple(known), codes).renamed(map(str.strip, known))

    def _add(self, numbers: Values, lines: Sequence[int]) -> None:
        self._numbers.frombytes(np.ascontiguousarray(numbers).reshape(-1).view(np.uint8).data)
        self._starts.append(self._starts[-1] + len(lines))
        self._lines.append(lines)

    def _add_rows(self, rows: Sequence[Row]) -> None:
        if not rows:
            return
        for at, codes in self._codes.items():
            codes.extend(_encode(self._known[at], [row.fields[at] for row in rows]))
        texts = [row.fields[at] for row in rows for at in self._numeric]
        self._add(np.array(self._to_numbers(texts, rows), dtype=np.float64), array("q", (row.line for row in rows)))

    def _to_numbers(self, texts: Sequence[str], rows: Sequence[Row]) -> list[float]:
        if not self._comma and _PLAIN_NUMBERS.fullmatch("".join(texts)):
            try:
                return list(map(float, texts))
            except ValueError:
                pass
        numbers: list[float] = []
        try:
            for text in texts:
                numbers.append(number(text, decimal_comma=self._comma))
        except InputError as error:
            text, row = texts[len(numbers)], rows[len(numbers) // len(self._numeric)]
            kind = _CommaInNumber if is_number(text) and not self._comma else InputError
            raise kind(error.cause, self._outline.path, row.line) from None
        return numbers

    def _add_plain(self, data: bytes, lines: range) -> bool:
        """Take a piece in one go, if that surely gives what its rows would give one by one."""
        piece = parse_plain(
            data, len(lines), self._outline, self._numeric, decimal_comma=self._comma, expect_gaps=self._has_gaps
        )
        if piece is None:
            return False
        self._has_gaps = self._has_gaps or bool(np.isnan(piece.numbers).any())
        for at, column in piece.labels.items():
            self._codes[at].frombytes(self._caches[at].numbers(column.fields)[column.codes].tobytes())
        self._add(piece.numbers, lines)
        return True


def _encode(known: dict[str, int], texts: Sequence[str]) -> list[int]:
    """The number of each text in `known`, which takes up those that are new."""
    return [known.setdefault(text, len(known)) for text in texts]


def _pieces(blocks: Iterator[str]) -> Iterator[tuple[str, bool]]:
    """Each piece, and whether pandas may try it. A small file is read before pandas has loaded."""
    for at, (block, following) in enumerate(pairwise(chain(blocks, [""]))):
        if following:
            yield block, True
            continue
        start, *end = block.rsplit("\n", _FOOTER_LINES)
        start += "\n"
        if (at or len(start) > BLOCK_CHARACTERS // 4) and len(end) == _FOOTER_LINES and not start.count('"') % 2:
            yield start, True
            block = block[len(start) :]
        yield block, False
