"""A file's change time, and the removal of one name of a read-only file."""

import contextlib
import ctypes
import stat
import sys

from controller.system.windows import kernel

assert sys.platform == "win32"

_READ_ATTRIBUTES, _WRITE_ATTRIBUTES, _DELETE = 0x80, 0x100, 0x10000
_SHARED_WITH_ALL, _EXISTING = 7, 3
_ALSO_FOLDERS, _THE_LINK_ITSELF = 0x02000000, 0x00200000
_BASICS, _DISPOSITION = 0, 4
_TICKS_TO_1970 = 116_444_736_000_000_000


class _Basics(ctypes.Structure):
    """When they are set, a zero leaves a field as it is."""

    _fields_ = (
        *((name, ctypes.c_int64) for name in ("made", "read", "modified", "changed")),
        ("attributes", ctypes.c_uint32),
    )


def _opened(path: str, access: int, follow: bool) -> contextlib.AbstractContextManager[int]:
    flags = _ALSO_FOLDERS | (0 if follow else _THE_LINK_ITSELF)
    return kernel.closing(kernel.dll.CreateFileW(path, access, _SHARED_WITH_ALL, None, _EXISTING, flags, None), path)


def _basics(file: int, path: str) -> _Basics:
    basics = _Basics()
    if not kernel.dll.GetFileInformationByHandleEx(file, _BASICS, ctypes.byref(basics), ctypes.sizeof(basics)):
        raise kernel.last_error(path)
    return basics


def change_time_ns(path: str, follow: bool) -> int:
    """A copy may inherit that of its source, but has its own time of creation. FAT keeps none."""
    with _opened(path, _READ_ATTRIBUTES, follow) as file:
        basics = _basics(file, path)
    ticks: int = max(basics.changed or basics.modified, basics.made)
    return (ticks - _TICKS_TO_1970) * 100


def unlink_protected(path: str) -> None:
    """All hard links share the mark that forbids it, so the others get that back."""

    def mark(attributes: int) -> None:
        basics = _Basics(attributes=attributes or stat.FILE_ATTRIBUTE_NORMAL)
        kernel.dll.SetFileInformationByHandle(file, _BASICS, ctypes.byref(basics), ctypes.sizeof(basics))

    with _opened(path, _READ_ATTRIBUTES | _WRITE_ATTRIBUTES | _DELETE, follow=False) as file:
        before = _basics(file, path).attributes
        mark(before & ~stat.FILE_ATTRIBUTE_READONLY)
        try:
            if not kernel.dll.SetFileInformationByHandle(file, _DISPOSITION, ctypes.byref(ctypes.c_uint8(1)), 1):
                raise kernel.last_error(path)
        finally:
            mark(before)
