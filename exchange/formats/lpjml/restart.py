"""The year of an LPJmL 6 restart file. Needs no numpy.

The file is a tag, a version, the position of a table of names, tagged values, and that table. LPJmL fills in
the position last, so a file that was cut short shows it.
"""

import struct
from pathlib import Path
from typing import BinaryIO

from exchange.errors import InputError

_TAG = b"BSTRUCT"
_NAMED, _WIDE_NAME, _KIND = 128, 64, 63
# The struct code of what follows each kind of value. For a string that is its length.
_PAYLOADS = {0: "B", 1: "h", 2: "i", 3: "f", 4: "d", 7: "H", 11: "i", 12: "B", 13: "i", 14: "B"}
_STRINGS = (11, 12)
_HEAD_VALUES = 1000


def _take(stream: BinaryIO, form: str) -> int:
    return int(struct.unpack(form, stream.read(struct.calcsize(form)))[0])


def _names(stream: BinaryIO, order: str) -> dict[bytes, int]:
    names = {}
    for _ in range(_take(stream, order + "i")):
        name = stream.read(_take(stream, "B"))
        names[name] = _take(stream, order + "h")
    return names


def _first_number(stream: BinaryIO, order: str, wanted: int | None) -> int | None:
    for _ in range(_HEAD_VALUES):
        token = _take(stream, "B")
        name = _take(stream, order + ("h" if token & _WIDE_NAME else "B")) if token & _NAMED else -1
        kind = token & _KIND
        number = _take(stream, order + _PAYLOADS[kind]) if kind in _PAYLOADS else 0
        if kind in _STRINGS:
            stream.seek(number, 1)
        elif name == wanted:
            return number
    return None


def restart_year(path: Path) -> int | None:
    """The year at whose end the state was saved; None for any other file, also a restart of LPJmL 5 or older."""
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        if stream.read(len(_TAG)) != _TAG:
            return None
        try:
            order = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(stream.read(4))
            if order is None:
                return None
            table = _take(stream, order + "q")
            values = stream.tell()
            if table < values:
                raise ValueError(table)
            stream.seek(table)
            wanted = _names(stream, order).get(b"year")
            stream.seek(values)
            return _first_number(stream, order, wanted)
        except (struct.error, ValueError, OverflowError, OSError):
            raise InputError("this restart file is cut short or damaged.", path) from None
