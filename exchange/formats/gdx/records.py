"""The records of one symbol, from and to their bytes, a piece at a time.

A record is a lead byte, the keys from the first that changed, and a code for each value. A lead above the number of
dimensions is instead the step of the last key. Only the code `_DOUBLE` is followed by the value itself.
"""

import math
import re
import struct
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from exchange.arrays.labelled import Values
from exchange.formats.gdx.stream import SectionReader, damaged, packed_string
from exchange.formats.gdx.symbols import EPS, UNDF, Catalogue, Symbol, SymbolRecords, is_eps, is_undf

_CODED = np.array([UNDF, math.nan, math.inf, -math.inf, EPS, 0, 1, -1, 0.5, 2, 0])
_UNDF, _NA, _EPS, _DOUBLE = 0, 1, 4, 10
_END = b"\xff"
_OLD_DIMENSIONS = 10
_RECORDS_AT_ONCE = 2**16

Integers = NDArray[np.int64]


def _key_type(lowest: int, highest: int) -> np.dtype[np.integer]:
    span = highest - lowest + 1
    return np.dtype("u1" if 0 < span <= 255 else "u2" if 0 < span <= 65535 else "i4")


def _ascend(keys: Integers) -> bool:
    steps = np.diff(keys, axis=0)
    return bool((steps[np.arange(len(steps)), (steps != 0).argmax(axis=1)] > 0).all())


class _Decoder:
    def __init__(self, section: SectionReader, catalogue: Catalogue, symbol: Symbol) -> None:
        self.symbol, self.order, self.labels = symbol, section.byte_order, len(catalogue.labels)
        dimensions = len(symbol.domains)
        section.marker("_DATA_")
        if section.numbers("Bi")[0] != dimensions:
            raise damaged(f"the records of {symbol.name} do not have its {dimensions} dimensions")
        bounds = [section.numbers("2i") for _ in symbol.domains]
        self.lowest = [lowest for lowest, _ in bounds]
        self.types = [_key_type(*pair).newbyteorder("<" if self.order == "<" else ">") for pair in bounds]
        self.last_lead = _OLD_DIMENSIONS if catalogue.version < 7 and dimensions else dimensions
        # How many bytes of keys follow each lead.
        self.key_bytes = np.zeros(256, np.int64)
        self.key_bytes[1 : dimensions + 1] = np.cumsum([key.itemsize for key in self.types[::-1]])[::-1]
        leads = [rb"\x%02x.{%d}" % (lead, self.key_bytes[lead]) for lead in range(dimensions, 0, -1)]
        leads.insert(0, rb"[\x%02x-\xfe]" % (self.last_lead + 1))
        record = rb"(?:%s)(?:\x0a.{8}|[\x00-\x09]){%d}" % (b"|".join(leads), len(symbol.defaults))
        # Records differ in length, and a regular expression finds their borders far faster than a loop.
        self.record, self.record_or_rest = re.compile(record, re.DOTALL), re.compile(record + b"|.+", re.DOTALL)
        self.longest = 1 + int(self.key_bytes[1]) + 9 * len(symbol.defaults)
        self.previous = np.zeros(dimensions, np.int64)

    def split(self, data: bytes) -> tuple[SymbolRecords | None, bytes]:
        """The whole records at the start of the data, and the bytes that follow them."""
        found = self.record_or_rest.findall(data)
        rest = found.pop() if found and not self.record.fullmatch(found[-1]) else b""
        if not found:
            return None, rest
        lengths = np.fromiter(map(len, found), np.int64, len(found))
        starts = np.cumsum(lengths) - lengths
        octets = np.frombuffer(data + bytes(8), np.uint8)
        leads = octets[starts].astype(np.int64)
        values_at = starts + 1 + self.key_bytes[leads]
        return SymbolRecords(self._keys(octets, leads, values_at), self._values(octets, values_at)), rest

    def _keys(self, octets: NDArray[np.uint8], leads: Integers, ends: Integers) -> NDArray[np.int32]:
        keys = np.empty((len(leads) + 1, len(self.types)), np.int64)
        for at, key_type in enumerate(self.types):
            stated = leads <= at + 1
            found = _gathered(octets, ends[stated] - self.key_bytes[at + 1], key_type).astype(np.int64)
            found = np.concatenate([self.previous[at : at + 1], found + self.lowest[at]])
            latest = np.cumsum(stated)
            keys[0, at], keys[1:, at] = found[0], found[latest]
            if at == len(self.types) - 1:
                grown = np.cumsum(np.where(stated, 0, leads - self.last_lead))
                keys[1:, at] += grown - np.concatenate([[0], grown[stated]])[latest]
        if keys.size and not (keys[1:].min() >= 1 and keys[1:].max() <= self.labels):
            raise damaged(f"a record of {self.symbol.name} has a label that the file does not list")
        if keys.size and not _ascend(keys):
            raise damaged(f"the records of {self.symbol.name} are repeated or out of order")
        self.previous = keys[-1]
        return (keys[1:] - 1).astype(np.int32)

    def _values(self, octets: NDArray[np.uint8], at: Integers) -> Values:
        values = np.empty((len(at), len(self.symbol.defaults)))
        for column in values.T:
            codes = octets[at]
            column[:] = _CODED[codes]
            stated = codes == _DOUBLE
            doubles = _gathered(octets, at[stated] + 1, np.dtype(f"{self.order}f8"))
            # Only the codes stand for EPS and UNDF, whatever bits a double has.
            column[stated] = np.where(np.isnan(doubles), math.nan, np.where(doubles == 0, 0.0, doubles))
            at = at + 1 + 8 * stated
        return values


def _gathered(octets: NDArray[np.uint8], starts: Integers, dtype: np.dtype[np.generic]) -> NDArray[np.number]:
    return np.frombuffer(sliding_window_view(octets, dtype.itemsize)[starts].tobytes(), dtype)


def decoded(section: SectionReader, catalogue: Catalogue, symbol: Symbol) -> Iterator[SymbolRecords]:
    decoder = _Decoder(section, catalogue, symbol)
    count, rest = 0, b""
    # A scalar's one record is not always counted.
    most = symbol.count if symbol.domains else 1
    while not rest.startswith(_END) and count <= most:
        if len(rest) >= decoder.longest:
            raise damaged(f"record {count + 1:,} of {symbol.name} cannot be read")
        records, rest = decoder.split(rest + section.more())
        if records is not None:
            count += len(records.keys)
            yield records
    if count > most or (symbol.domains and count < most):
        raise damaged(f"{symbol.name} has {'more' if count > most else 'fewer'} than its {most:,} records")


def encoded(pieces: Iterable[SymbolRecords], dimensions: int, labels: int) -> Iterator[tuple[bytes, int]]:
    """A symbol's bytes in parts, each with the number of records in it."""
    bounds = (1, max(labels, 1))
    yield packed_string("_DATA_") + struct.pack(f"<Bi{2 * dimensions}i", dimensions, -1, *bounds * dimensions), 0
    previous = np.full((1, dimensions), -1)
    for keys, values in pieces:
        for start in range(0, len(keys), _RECORDS_AT_ONCE):
            part = slice(start, start + _RECORDS_AT_ONCE)
            fields = _key_fields(np.concatenate([previous, keys[part]]), _key_type(*bounds))
            fields += [field for column in values[part].T for field in _value_fields(column)]
            yield _joined(fields), len(keys[part])
            previous = keys[part][-1:]
    yield _END, 0


_Field = tuple[NDArray[np.generic], NDArray[np.bool_] | bool]
"""A number for each record, and whether it is written."""


def _key_fields(keys: Integers, key_type: np.dtype[np.integer]) -> list[_Field]:
    """The first row of keys is that of the record before."""
    dimensions = keys.shape[1]
    if not dimensions:
        return [(np.ones(len(keys) - 1, np.uint8), True)]
    assert _ascend(keys)
    steps = np.diff(keys, axis=0)
    leads = (steps != 0).argmax(axis=1) + 1
    near = (leads == dimensions) & (steps[:, -1] + dimensions < 255) & (keys[:-1, 0] >= 0)
    leads = np.where(near, dimensions + steps[:, -1], leads)
    stored = keys[1:].astype(key_type.newbyteorder("<"))
    return [(leads.astype(np.uint8), True), *((stored[:, at], leads <= at + 1) for at in range(dimensions))]


def _value_fields(values: Values) -> list[_Field]:
    codes = np.full(len(values), _DOUBLE, np.uint8)
    for code in range(_DOUBLE):
        codes[values == _CODED[code]] = code
    codes[np.isnan(values)] = _NA
    codes[is_undf(values)] = _UNDF
    codes[is_eps(values)] = _EPS
    return [(codes, True), (values.astype("<f8"), codes == _DOUBLE)]


def _joined(fields: Sequence[_Field]) -> bytes:
    octets = [np.ascontiguousarray(numbers)[:, None].view(np.uint8) for numbers, _ in fields]
    written = [np.broadcast_to(np.reshape(used, (-1, 1)), o.shape) for o, (_, used) in zip(octets, fields, strict=True)]
    return bytes(np.hstack(octets)[np.hstack(written)].data)
