"""The job object of a keeper. It holds the keeper and all that descends from it, with or without a living parent.

Windows ends them all when the keeper dies: their exit code would be lost, and their step redone in any case.
"""

import contextlib
import ctypes
import os
import struct
import sys
from ctypes.wintypes import DWORD

from controller.system.windows import kernel

assert sys.platform == "win32"

_PROCESS_LIST, _EXTENDED_LIMITS = 3, 9
_KILL_ON_CLOSE, _DIE_ON_CRASH = 0x2000, 0x400
_NO_DIALOGS = 0x8003
_TO_QUERY = 0x4
_MORE_DATA = 234
_POINTER_BYTES = struct.calcsize("P")
_LIMITS_BYTES, _FLAGS_OFFSET = 144 if _POINTER_BYTES == 8 else 112, 16
# Windows starts these for a process that opens a console or crashes. They are no part of the model.
_ATTENDANTS = ("conhost.exe", "openconsole.exe", "werfault.exe")

_watched: dict[int, tuple[int, int]] = {}
"""By pid, a handle and the parent's pid."""


def _name(keeper: int) -> str:
    return f"Global\\controller-job-{keeper}"


def join_new() -> bool:
    """The job's handle stays open for as long as this process lives."""
    # Else a crash or a missing DLL opens a dialog, and the launch waits for a click.
    kernel.dll.SetErrorMode(_NO_DIALOGS)
    job = kernel.dll.CreateJobObjectW(None, _name(os.getpid()))
    limits = ctypes.create_string_buffer(_LIMITS_BYTES)
    struct.pack_into("I", limits, _FLAGS_OFFSET, _KILL_ON_CLOSE | _DIE_ON_CRASH)
    return bool(
        job
        and kernel.dll.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, len(limits))
        and kernel.dll.AssignProcessToJobObject(job, kernel.dll.GetCurrentProcess())
    )


def _listed(job: int, room: int = 64) -> tuple[int, ...]:
    found = ctypes.create_string_buffer(8 + room * _POINTER_BYTES)
    is_whole = kernel.dll.QueryInformationJobObject(job, _PROCESS_LIST, found, len(found), None)
    if not is_whole and ctypes.get_last_error() == _MORE_DATA:
        return _listed(job, room * 4)
    return struct.unpack_from(f"{struct.unpack_from('II', found)[1]}P", found, 8)


def _has_ended(process: int) -> bool:
    return bool(kernel.dll.WaitForSingleObject(process, 0) == 0)


def _is_attendant(pid: int) -> bool:
    path, size = ctypes.create_unicode_buffer(1024), DWORD(1024)
    with contextlib.suppress(OSError), kernel.closing(kernel.open_process(pid)) as process:
        kernel.dll.QueryFullProcessImageNameW(process, 0, path, ctypes.byref(size))
    return os.path.basename(path.value).lower() in _ATTENDANTS


def members(keeper: int) -> list[int]:
    """Without the keeper itself."""
    with (
        contextlib.suppress(OSError),
        kernel.closing(kernel.dll.OpenJobObjectW(_TO_QUERY, False, _name(keeper))) as job,
    ):
        return [pid for pid in _listed(job) if pid != keeper and not _is_attendant(pid)]
    return []


def ended_orphans() -> dict[int, int]:
    """The exit codes of those that have ended since the last call, and had no parent left to ask for them."""
    ended = {pid: kernel.lifetime(process)[1] for pid, (process, _) in _watched.items() if _has_ended(process)}
    codes = {}
    for pid, time in ended.items():
        process, parent = _watched[pid]
        if parent not in _watched or ended.get(parent, time) < time:
            kernel.dll.GetExitCodeProcess(process, ctypes.byref(code := DWORD()))
            codes[pid] = code.value
    for pid in ended:
        kernel.dll.CloseHandle(_watched.pop(pid)[0])
    for pid in set(members(os.getpid())) - _watched.keys() - ended.keys():
        _watch(pid)
    return codes


def _watch(pid: int) -> None:
    if process := kernel.open_process(pid):
        basics = (ctypes.c_size_t * 6)()  # the last is the parent's pid
        ctypes.windll.ntdll.NtQueryInformationProcess(ctypes.c_void_p(process), 0, basics, ctypes.sizeof(basics), None)
        if _has_ended(process):
            kernel.dll.CloseHandle(process)
        else:
            _watched[pid] = process, basics[5]


def has_members() -> bool:
    """One that has ended counts until its exit code is asked for."""
    return bool(members(os.getpid()) or _watched)
