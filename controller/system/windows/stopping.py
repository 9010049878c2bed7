"""Asking a process to stop. Windows has no signals between processes, only events on a console."""

import contextlib
import ctypes
import os
import signal
import sys
import threading
from ctypes.wintypes import DWORD
from functools import cache

from controller.system.windows import kernel

assert sys.platform == "win32"

_FOR_EVER = 0xFFFFFFFF
_MOST_PENDING = 100


@cache
def _semaphore(name: str) -> int | None:
    """Whichever side comes first makes it. It stays open, so that a process which is still starting misses nothing."""
    handle: int | None = kernel.dll.CreateSemaphoreW(None, 0, _MOST_PENDING, name)
    return handle


def _channel(pid: int, number: int) -> int | None:
    with kernel.closing(kernel.open_process(pid)) as process:
        return _semaphore(f"Global\\controller-signal-{pid}-{kernel.lifetime(process)[0]}-{int(number)}")


def send(pid: int, number: int) -> None:
    """To a process of ours that calls `listen`."""
    with contextlib.suppress(OSError):
        kernel.dll.ReleaseSemaphore(_channel(pid, number), 1, None)


def listen() -> None:
    def relay(number: int, channel: int | None) -> None:
        while kernel.dll.WaitForSingleObject(channel, _FOR_EVER) == 0:
            signal.raise_signal(number)

    for number in (signal.SIGINT, signal.SIGTERM):
        threading.Thread(target=relay, args=(number, _channel(os.getpid(), number)), daemon=True).start()


def break_group(leader: int) -> bool:
    """Whether Ctrl-Break went to that group. For any pid but a leader's on our console, it hits the whole console."""
    pids = (DWORD * 1024)()
    count = kernel.dll.GetConsoleProcessList(ctypes.byref(pids), len(pids))
    return leader in pids[:count] and bool(kernel.dll.GenerateConsoleCtrlEvent(signal.CTRL_BREAK_EVENT, leader))
