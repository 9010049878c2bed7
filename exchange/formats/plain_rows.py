"""The quick way through a piece of a large table: pandas' parser, wherever every line is a plain, full row."""

import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exchange.arrays.labelled import Values
from exchange.text.table.fields import is_number
from exchange.text.table.outline import Outline
from exchange.text.table.splitting import BLANKS, WIDE_BLANKS, is_comment

_USUAL_MISSING = ("NA", "N/A", "NaN", "nan", "..")
_LABEL_BYTES = (16, 32, 256)
_SAMPLE_ROWS = 30
_CACHED_FIELDS = 300_000  # more than the cells of a half-degree grid
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True, eq=False)
class RawLabels:
    """The distinct fields of a column in the order of their first rows, as bytes, and for each row which it has."""

    fields: NDArray[np.bytes_]
    codes: NDArray[np.intp]

    def texts(self) -> list[str]:
        return _decoded(self.fields)


@dataclass(frozen=True, eq=False)
class Piece:
    labels: dict[int, RawLabels]
    numbers: Values


class FieldCache:
    """Remembers the number that `encode` gave to each field, so that a grid's cells become strings only once."""

    def __init__(self, encode: Callable[[Sequence[str]], list[int]]) -> None:
        self._encode = encode
        self._fields = np.empty(0, dtype=f"S{_LABEL_BYTES[0]}")
        self._numbers = np.empty(0, dtype=np.intc)
        self._index: Any = None

    def numbers(self, fields: NDArray[np.bytes_]) -> NDArray[np.intc]:
        import pandas as pd

        numbers = np.empty(len(fields), dtype=np.intc)
        is_new = np.ones(len(fields), dtype=np.bool_)
        if self._index is not None and self._index.is_unique:
            places = self._index.get_indexer(_hashes(fields))
            numbers, is_new = self._numbers[places], self._fields[places] != fields
        if is_new.any():
            numbers[is_new] = self._encode(_decoded(fields[is_new]))
            if len(self._fields) < _CACHED_FIELDS:
                self._fields = np.concatenate([self._fields, fields[is_new]])
                self._numbers = np.concatenate([self._numbers, numbers[is_new]])
                self._index = pd.Index(_hashes(self._fields))
        return numbers


def _words(fields: NDArray[np.bytes_]) -> NDArray[np.uint64]:
    return fields.view(np.uint64).reshape(len(fields), -1)


def _hashes(fields: NDArray[np.bytes_]) -> NDArray[np.uint64]:
    """Two fields with one hash only make the cache useless; what it finds is compared in full."""
    hashes = np.zeros(len(fields), dtype=np.uint64)
    for word in _words(fields).T[::-1]:
        hashes = (hashes ^ (hashes >> np.uint64(29))) * _MIXER + word
    return hashes


def _decoded(fields: NDArray[np.bytes_]) -> list[str]:
    return b"\n".join(fields.tolist()).decode().split("\n")


def parse_plain(
    data: bytes, lines: int, outline: Outline, numeric: Sequence[int], *, decimal_comma: bool, expect_gaps: bool
) -> Piece | None:
    """None if anything in these lines needs a closer look. Without `expect_gaps`, a quicker parse is tried first."""
    if outline.separator == WIDE_BLANKS or b"\0" in data or not outline.separator.isascii():
        return None
    # A .mif, GCAM and the World Bank end each line with a separator.
    end = f"{outline.separator}\n".encode()
    start = data[: data.find(b"\n") + 1]
    if start.endswith(end) and _field_count(start, outline.separator) > outline.width:
        data = data.replace(end, b"\n")
    others = [at for at in range(outline.width) if at not in numeric]
    # Labels come as bytes of a fixed size, which takes half the time that strings do.
    first = data[: data.find(b"\n")].split(None if outline.separator == BLANKS else outline.separator.encode())
    likely = 1.5 * max((len(first[at]) for at in others if at < len(first)), default=0)
    for size in [size for size in _LABEL_BYTES if size > likely] or _LABEL_BYTES[-1:]:
        kinds = dict.fromkeys(others, np.dtype(f"S{size}"))
        frame = None if expect_gaps else _frame(data, outline, kinds, decimal_comma, has_gaps=False)
        frame = _frame(data, outline, kinds, decimal_comma, has_gaps=True) if frame is None else frame
        if frame is None or frame.shape != (lines, outline.width):
            return None
        columns = [column.to_numpy() for _, column in frame.items()]
        texts = {at: np.ascontiguousarray(columns[at], dtype=f"S{size}") for at in others}
        if not any(column.view(np.uint8)[size - 1 :: size].any() for column in texts.values()):
            numbers = np.empty((lines, len(numeric)))
            for place, at in enumerate(numeric):
                numbers[:, place] = columns[at]
            piece = Piece({at: _raw_labels(column) for at, column in texts.items()}, numbers)
            return piece if _is_plain(data, outline, piece) else None
    return None


def _field_count(line: bytes, separator: str) -> int:
    """Without the separators in quotes."""
    return b"".join(line.split(b'"')[::2]).count(separator.encode()) + 1


def _frame(data: bytes, outline: Outline, labels: dict[int, Any], decimal_comma: bool, has_gaps: bool) -> Any:
    import pandas as pd

    by_blanks = outline.separator == BLANKS
    missing = [*_USUAL_MISSING, *[""] * (not by_blanks)]
    # Before pandas 3.1, the default parser is off in the last digit.
    is_exact = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
    options: dict[str, Any] = {} if is_exact else {"float_precision": "round_trip"}
    if has_gaps:
        options["na_values"] = {at: missing for at in range(outline.width) if at not in labels}
    options["na_filter"] = has_gaps
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return pd.read_csv(
                io.BytesIO(data),
                sep=r"\s+" if by_blanks else outline.separator,
                header=None,
                dtype={at: labels.get(at, np.dtype(np.float64)) for at in range(outline.width)},
                keep_default_na=False,
                skipinitialspace=b'"' in data,
                decimal="," if decimal_comma else ".",
                low_memory=False,
                **options,
            )
    except (ValueError, IndexError):
        return None


def _raw_labels(texts: NDArray[np.bytes_]) -> RawLabels:
    """Labels are told apart eight bytes at a time, as whole numbers."""
    import pandas as pd

    codes = np.zeros(len(texts), dtype=np.intp)
    for word in _words(texts).T:
        if not word.any():
            break
        if (word != word[0]).any():
            own, distinct = pd.factorize(word)
            codes = pd.factorize(codes * len(distinct) + own)[0] if codes.any() else own
    rows = np.zeros(codes.max() + 1, dtype=np.intp)
    rows[codes] = np.arange(len(texts))
    return RawLabels(texts[rows], codes)


def _is_plain(data: bytes, outline: Outline, piece: Piece) -> bool:
    """pandas fills up short rows, takes True for 1, and knows no comments, empty rows or repeated headers."""
    labels, numbers = piece.labels, piece.numbers
    separator, last = outline.separator, outline.width - 1
    if (labels[last].fields == b"").any() if last in labels else np.isnan(numbers[:, -1]).any():
        quoted = sum(np.array([x.count(separator) for x in c.texts()])[c.codes].sum() for c in labels.values())
        if separator == BLANKS or data.count(separator.encode()) - quoted != len(numbers) * last:
            return False
    if 0 in labels:
        firsts = [first.strip() for first in labels[0].texts()]
        if any(not first or is_comment(f"{first} x") for first in firsts if not first[:1].isalnum()):
            return False
        if outline.header and outline.header[0] in firsts:
            return False
    elif np.isnan(numbers).all(axis=1).any() or (outline.header and is_number(outline.header[0])):
        return False
    is_binary = np.isin(np.nan_to_num(numbers[:_SAMPLE_ROWS]), (0, 1)).all(axis=0).any()
    return not (is_binary and any(word in data.lower() for word in (b"true", b"false")))
