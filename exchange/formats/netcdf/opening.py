"""Opens a NetCDF file, whatever the bytes of its path."""

import codecs
import errno
import os
from pathlib import Path
from typing import Any, Literal

import netCDF4

# The library encodes a path strictly, in the encoding that it is told. This one gives back the system's own bytes.
_PATH_ENCODING = "exchange_path"
_PATH_CODEC = codecs.CodecInfo(
    lambda text, errors="": (os.fsencode(text), len(text)),
    lambda data, errors="": (os.fsdecode(bytes(data)), len(data)),
)
codecs.register(lambda name: _PATH_CODEC if name == _PATH_ENCODING else None)


def open_dataset(path: Path, mode: Literal["r", "w", "a"] = "r", **options: Any) -> netCDF4.Dataset:
    name = str(path.resolve())  # an absolute path can never be taken for an address on the network
    try:
        return netCDF4.Dataset(name, mode, encoding=_PATH_ENCODING, **options)
    except UnicodeDecodeError as error:
        if error.object != os.fsencode(name):
            raise
        # It stumbled over the path while it worded the real error.
        code = errno.ENOENT if mode == "r" and not path.exists() else errno.EIO
        raise OSError(code, os.strerror(code), name) from None
