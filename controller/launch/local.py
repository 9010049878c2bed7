"""Runs models on this machine, each as the child of a keeper."""

import contextlib
import json
import os
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from adapters.base import python_module
from controller.launch.base import Ending, Handle, Launch, Launcher, LaunchRequest
from controller.launch.notes import add_to_note, read_note
from controller.system import processes
from controller.system.identity import ProcessId, identify, started_between
from controller.system.signals import interruptibly

_as_json = json.JSONEncoder(default=str).encode


class _KeeperProcess:
    def __init__(self, marker: str) -> None:
        self._process = processes.start_ours(
            python_module("controller.launch.keeper"),
            env={**os.environ, processes.MARKER: f"{marker}keeper"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            lasting=True,
        )
        self.id = identify(self._process.pid)
        self.reusable = True

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def launch(self, request: LaunchRequest) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):
            self._process.stdin.write(_as_json(vars(request)).encode() + b"\n")
            self._process.stdin.flush()

    def wait(self, waiting: Callable[[str], None]) -> Ending | None:
        """None if the keeper was killed; the model may then still run."""
        assert self._process.stdout
        while (line := interruptibly(self._process.stdout.readline)).endswith(b"\n"):
            answer = json.loads(line.decode())
            if "ending" in answer:
                self.reusable = answer["reusable"]
                return Ending(**answer["ending"])
            waiting(f"goes on after its command has exited; waiting for {answer['waiting_for']}.")
        return None

    def ask_to_stop(self) -> None:
        if self.is_alive():
            processes.ask_to_stop(self._process.pid)

    def close(self) -> None:
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                if pipe:
                    pipe.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)


class LocalLauncher(Launcher):
    """One keeper for each model that runs at a time."""

    def __init__(self, marker: str) -> None:
        self._marker = marker
        self._all: list[_KeeperProcess] = []
        self.idle: list[_KeeperProcess] = []
        self.at_work: set[str] = set()
        """The markers of the launches that are being waited for."""
        self.must_stop = False

    def get_ready(self) -> None:
        """A keeper takes a moment to start, which it can spend beside our own preparations."""
        self._all.append(keeper := _KeeperProcess(self._marker))
        self.idle.append(keeper)

    def start(self, request: LaunchRequest, record: Callable[[Handle], None]) -> Launch:
        try:
            keeper = self.idle.pop()
        except IndexError:
            keeper = _KeeperProcess(self._marker)
            self._all.append(keeper)
        record(keeper.id)
        keeper.launch(request)
        return _LocalLaunch(self, keeper.id, request.marker, request.note, request.grace, keeper)

    def find_again(self, handle: Handle, request: LaunchRequest) -> Launch:
        assert isinstance(handle, ProcessId)
        return _LocalLaunch(self, handle, request.marker, request.note, request.grace)

    def stop(self, at_once: bool = False) -> None:
        self.must_stop = True
        if at_once:
            from controller.launch import family

            for marker in list(self.at_work):
                family.stop(marker, None, 0)
            for keeper in self._all:  # for those that dropped the marker
                if keeper.is_alive():
                    family.stop(self._marker, None, 0, keeper.id.pid)
        for keeper in self._all:
            keeper.ask_to_stop()

    def close(self) -> None:
        for keeper in self._all:
            keeper.close()


@dataclass(frozen=True)
class _LocalLaunch(Launch):
    launcher: LocalLauncher
    keeper: ProcessId
    marker: str
    note: Path
    grace: float
    own_keeper: _KeeperProcess | None = None

    def wait(self, waiting: Callable[[str], None]) -> Ending:
        self.launcher.at_work.add(self.marker)
        try:
            if self.own_keeper and (ending := self.own_keeper.wait(waiting)):
                if self.own_keeper.reusable:
                    self.launcher.idle.append(self.own_keeper)
                return ending
            return self._outlast(waiting)
        finally:
            self.launcher.at_work.discard(self.marker)

    def _outlast(self, waiting: Callable[[str], None]) -> Ending:
        """Wait for a model whose controller or keeper is gone, and say how it ended if that can be known."""
        from controller.launch import family

        if not self.keeper.is_of_this_boot() and not self.keeper.find():
            return Ending()  # after a power cut, even a written exit code does not vouch for the files
        told = False
        while True:
            parent = self.keeper.find()
            noted = read_note(self.note)
            leader = noted["pid"] if "pid" in noted and started_between(noted["pid"], *noted["between"]) else None
            alive = [parent] if parent else family.members(self.marker, leader)
            if not alive or (not parent and "ending" in noted):
                break
            if not told and not family.wait_for(alive, 0.2):
                told = True
                waiting("is still running; waiting for it.")
            if self.launcher.must_stop and parent:
                processes.ask_to_stop(parent.pid)
                time.sleep(0.05)
            elif self.launcher.must_stop:
                add_to_note(self.note, remote=family.remote_programs(alive))
                family.stop(self.marker, leader, self.grace)
            family.wait_for(alive, 0.25)
        return Ending(**read_note(self.note).get("ending", {}))
