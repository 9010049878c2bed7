"""Runs members in a bounded number of local processes."""

import contextlib
import json
import os
import queue
import signal
import subprocess
import threading
from collections.abc import Iterator
from pathlib import Path

from adapters.base import python_module
from controller.ensembles.member_run import MemberResult, MemberTask
from controller.ensembles.watcher import Watcher
from controller.errors import RunFailed, stopped_by
from controller.system import processes
from controller.system.signals import on_stop_signal


def usable_cores() -> int:
    """Those that this process may use, which a batch job or `taskset` can make fewer than the machine has."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class _Worker:
    def __init__(self, answers: "queue.SimpleQueue[tuple[_Worker, bytes]]") -> None:
        # In a group of its own, it hears of Ctrl-C once, from the pool.
        self._process = processes.start_ours(
            python_module("controller.ensembles.worker"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ,
            lasting=False,
        )
        threading.Thread(target=self._listen, args=(answers,), daemon=True).start()

    def _listen(self, answers: "queue.SimpleQueue[tuple[_Worker, bytes]]") -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                answers.put((self, line))
        answers.put((self, b""))

    def give(self, task: MemberTask) -> None:
        assert self._process.stdin
        fields = {
            "folder": str(task.folder),
            "config": str(task.config),
            "overrides": task.overrides.model_dump(),
            "origin": task.origin.model_dump() if task.origin else None,
            "redo": task.redo,
            "scheduler": task.scheduler,
        }
        with contextlib.suppress(OSError):  # it has died, which `_listen` reports
            self._process.stdin.write(json.dumps(fields).encode() + b"\n")
            self._process.stdin.flush()

    def stop(self, at_once: bool) -> None:
        if self._process.poll() is None:
            processes.ask_to_stop(self._process.pid, signal.SIGINT if at_once else signal.SIGTERM)

    def close(self) -> int:
        assert self._process.stdin
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        return self._process.wait()


def run_pool(tasks: Iterator[MemberTask], size: int, watcher: Watcher, cancelled: Path | None = None) -> None:
    """Tell the watcher of each member as it ends. After a signal, wait until all have stopped, and raise.

    A file at `cancelled` does what SIGTERM does.
    """
    answers: queue.SimpleQueue[tuple[_Worker, bytes]] = queue.SimpleQueue()
    busy: dict[_Worker, str] = {}
    signals: list[int] = []

    def stop(number: int) -> None:
        for worker in list(busy):
            worker.stop(at_once=bool(signals) and number == signal.SIGINT)
        signals.append(number)

    def employ(worker: _Worker | None) -> None:
        if task := None if signals else next(tasks, None):
            worker = worker or _Worker(answers)
            busy[worker] = task.folder.name
            worker.give(task)
            if signals:
                worker.stop(at_once=False)
        elif worker:
            worker.close()

    with on_stop_signal(stop):
        try:
            for _ in range(size):
                employ(None)
            while busy:
                if cancelled and not signals and cancelled.exists():
                    watcher.note("The ensemble was cancelled.")
                    stop(signal.SIGTERM)
                try:
                    worker, line = answers.get(timeout=0.1)  # on Windows, an endless wait would keep out Ctrl-C
                except queue.Empty:
                    continue
                if (name := busy.pop(worker, None)) is None:
                    continue
                if line.endswith(b"\n"):
                    result = MemberResult(**json.loads(line))
                    employ(worker)
                else:
                    result = MemberResult(
                        name, RunFailed.exit_code, f"Its controller died, with code {worker.close()}."
                    )
                    employ(None)
                if not signals or (line and result.exit_code < 128):
                    watcher.ended(result)
        finally:
            for worker in busy:
                worker.close()
    if signals:
        raise stopped_by(signals[0], "Accepted years are safe; the same command goes on from there.")
