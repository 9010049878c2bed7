"""The functions of kernel32 that we call, with their types."""

import contextlib
import ctypes
import sys
from collections.abc import Iterator
from ctypes.wintypes import BOOL, DWORD, HANDLE, INT, LONG, LPCWSTR, LPVOID

assert sys.platform == "win32"

_SIGNATURES = {
    "AssignProcessToJobObject": (BOOL, HANDLE, HANDLE),
    "CloseHandle": (BOOL, HANDLE),
    "CreateFileW": (HANDLE, LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE),
    "CreateJobObjectW": (HANDLE, LPVOID, LPCWSTR),
    "CreateSemaphoreW": (HANDLE, LPVOID, LONG, LONG, LPCWSTR),
    "GenerateConsoleCtrlEvent": (BOOL, DWORD, DWORD),
    "GetConsoleProcessList": (DWORD, LPVOID, DWORD),
    "GetCurrentProcess": (HANDLE,),
    "GetExitCodeProcess": (BOOL, HANDLE, LPVOID),
    "GetFileInformationByHandleEx": (BOOL, HANDLE, INT, LPVOID, DWORD),
    "GetProcessTimes": (BOOL, HANDLE, LPVOID, LPVOID, LPVOID, LPVOID),
    "OpenJobObjectW": (HANDLE, DWORD, BOOL, LPCWSTR),
    "OpenProcess": (HANDLE, DWORD, BOOL, DWORD),
    "QueryFullProcessImageNameW": (BOOL, HANDLE, DWORD, LPVOID, LPVOID),
    "QueryInformationJobObject": (BOOL, HANDLE, INT, LPVOID, DWORD, LPVOID),
    "ReleaseSemaphore": (BOOL, HANDLE, LONG, LPVOID),
    "SetErrorMode": (DWORD, DWORD),
    "SetFileInformationByHandle": (BOOL, HANDLE, INT, LPVOID, DWORD),
    "SetInformationJobObject": (BOOL, HANDLE, INT, LPVOID, DWORD),
    "WaitForSingleObject": (DWORD, HANDLE, DWORD),
}
_NO_HANDLE = (None, HANDLE(-1).value)
_TO_QUERY_AND_WAIT = 0x1000 | 0x100000

dll = ctypes.WinDLL("kernel32", use_last_error=True)
for _name, (_result, *_arguments) in _SIGNATURES.items():
    getattr(dll, _name).restype, getattr(dll, _name).argtypes = _result, _arguments


def last_error(filename: str | None = None) -> OSError:
    number = ctypes.get_last_error()
    return OSError(0, ctypes.FormatError(number).rstrip("."), filename, number)


@contextlib.contextmanager
def closing(handle: int | None, filename: str | None = None) -> Iterator[int]:
    """Raises `OSError` if the call that was to give the handle has failed."""
    if handle is None or handle in _NO_HANDLE:
        raise last_error(filename)
    try:
        yield handle
    finally:
        dll.CloseHandle(handle)


def open_process(pid: int) -> int | None:
    """While the handle is open, the pid goes to no other process."""
    handle: int | None = dll.OpenProcess(_TO_QUERY_AND_WAIT, False, pid)
    return handle


def lifetime(process: int) -> tuple[int, int]:
    """When it began and, if it has, when it ended."""
    times = [ctypes.c_uint64() for _ in range(4)]
    dll.GetProcessTimes(process, *map(ctypes.byref, times))
    return times[0].value, times[1].value
