"""Unpacks a whole zip member or gzip file with libdeflate, which is several times as fast as Python's zlib.

Each function gives None unless size and checksum are the archive's own. The standard library then takes over: it
reads the rarer forms, and says what is wrong with a damaged one.
"""

import struct
import zipfile
from collections.abc import Callable

import numpy as np

from adapters.builtin.landdata.grid import Array
from exchange.errors import require

Room = Callable[[int], Array]
"""Gives an array of that many bytes to write into."""

_LOCAL_HEADER = struct.Struct("<4s22xHH")  # the mark, and the lengths of the name and of the extra field
_GZIP_TRAILER = struct.Struct("<II")
_ENCRYPTED = 1
_BEST_RATIO = 1032  # of deflate; a size beyond it is a lie, for which no memory is taken


def _checked(decode: str, data: Array, size: int, checksum: int, room: Room, **options: bool) -> Array | None:
    codecs = require("imagecodecs", "landdata")
    if not 0 < size <= _BEST_RATIO * len(data):
        return None
    content = room(size)
    try:
        written = len(getattr(codecs, decode)(data, out=content, **options))
    except (RuntimeError, ValueError):
        return None
    return content if written == size and codecs.deflate_crc32(content) == checksum else None


def inflate_member(archive: Array, member: zipfile.ZipInfo, room: Room) -> Array | None:
    start = member.header_offset + _LOCAL_HEADER.size
    if member.compress_type != zipfile.ZIP_DEFLATED or member.flag_bits & _ENCRYPTED or start > len(archive):
        return None
    start += sum(_LOCAL_HEADER.unpack_from(archive.data, member.header_offset)[1:])
    data = archive[start : start + member.compress_size]
    return _checked("deflate_decode", data, member.file_size, member.CRC, room, raw=True)


def inflate_gzip(file: Array, room: Room) -> Array | None:
    if len(file) <= _GZIP_TRAILER.size or np.count_nonzero(file[:2] != (0x1F, 0x8B)):
        return None
    trailer = bytes(file[-_GZIP_TRAILER.size :])
    if bytes(file).count(trailer) > 1:  # only the first part is unpacked, and must not pass for an equal last one
        return None
    checksum, size = _GZIP_TRAILER.unpack(trailer)
    return _checked("gzip_decode", file, size, checksum, room)
