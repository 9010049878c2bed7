"""Gives commands to the controller, and disturbs them. For Linux.

Starting Python would cost many times what a command does. So the controller is imported once, and each command, keeper
and ensemble worker is a fork.
"""

import contextlib
import ctypes
import functools
import gc
import importlib
import importlib.metadata
import io
import os
import pkgutil
import runpy
import select
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import psutil
from oracle import Broken

_PATIENCE_SECONDS = 120
_PR_SET_CHILD_SUBREAPER = 36
_FORKED = ("controller.launch.keeper", "controller.ensembles.worker")
_CHANGES = ("os.mkdir", "os.rename", "os.remove", "os.rmdir", "os.truncate", "os.chmod", "os.link", "os.symlink")


@dataclass(frozen=True)
class Mishap:
    """`write`: the controller is killed at its Nth write. All others happen during the Nth launch."""

    kind: str
    number: int

    def __str__(self) -> str:
        told = {
            "write": "kill -9 the controller at its write",
            "controller": "kill -9 the controller in launch",
            "keeper": "kill -9 the controller and its keeper in launch",
            "all": "kill -9 the controller, its keeper and the model in launch",
            "term": "SIGTERM in launch",
            "stop": "controller stop in launch",
        }
        return f"{told[self.kind]} {self.number}"


@dataclass(frozen=True)
class Result:
    code: int
    text: str
    paused_in: int | None = None


def prepare() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # threads do not survive a fork
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)  # to wait for what a killed controller leaves
    for package in ("cli", "engine", "ensembles", "launch", "outputs", "record"):
        path = importlib.import_module(f"controller.{package}").__path__
        for module in pkgutil.walk_packages(path, f"controller.{package}."):
            if module.name not in _FORKED:
                importlib.import_module(module.name)
    importlib.metadata.entry_points = functools.cache(importlib.metadata.entry_points)


def warm_up(*commands: list[str]) -> None:
    """Give commands that only read in this very process, so that no fork has to build their schemas."""
    with contextlib.redirect_stdout(io.StringIO()):
        for words in commands:
            sys.modules["controller.cli"].build_app(words[0])(words, standalone_mode=False)
    gc.freeze()


def _exit_after(work: Callable[[], object]) -> NoReturn:
    code: Any = 0
    try:
        work()
    except SystemExit as leaving:
        code = leaving.code or 0
    except BaseException:
        traceback.print_exc()
        code = 70
    finally:
        with contextlib.suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(code if isinstance(code, int) else 70)


class _ForkingPopen(subprocess.Popen[bytes]):
    def _execute_child(self, args: list[str], *rest: Any) -> None:
        if args[-1] not in _FORKED:
            return super()._execute_child(args, *rest)
        env, pipes = rest[5] or {}, rest[9:15]
        if pid := os.fork():
            self.pid, self._child_created = pid, True
            return self._close_pipe_fds(*pipes)
        gc.freeze()  # the parent's files must not be closed again when their numbers have new owners
        os.setsid()
        for number, pipe in enumerate((pipes[0], pipes[3], pipes[5])):
            if pipe != -1:
                os.dup2(pipe, number)
        os.closerange(3, 256)
        os.environ.update(env)
        sys.stdin = open(0, closefd=False)  # noqa: SIM115
        _exit_after(lambda: runpy.run_module(args[-1], run_name="__main__"))


def _die_at_write(left: int) -> None:
    me, real_write, real_fsync = os.getpid(), os.write, os.fsync

    def spend(last_act: Callable[[], object] = lambda: None) -> None:
        nonlocal left
        left -= 1
        if left == 0 and os.getpid() == me:
            last_act()
            os.kill(me, signal.SIGKILL)

    def audit(event: str, args: tuple[Any, ...]) -> None:
        if event in _CHANGES or (event == "open" and args[2] & (os.O_WRONLY | os.O_RDWR)):
            spend()

    def write(file: int, data: bytes) -> int:
        spend(lambda: real_write(file, data[: len(data) // 2]))
        return real_write(file, data)

    def fsync(file: int) -> None:
        spend()
        real_fsync(file)

    os.write, os.fsync = write, fsync
    sys.addaudithook(audit)


class Terminal:
    """Models say through the pipe `paused` that they have got to the launch to disturb, and wait for the pipe `go`."""

    def __init__(self, world: Path) -> None:
        self.world = world
        for name in ("paused", "go"):
            os.mkfifo(world / name)
        self._paused, self._go = (os.open(world / name, os.O_RDWR | os.O_NONBLOCK) for name in ("paused", "go"))

    def close(self) -> None:
        os.close(self._paused)
        os.close(self._go)

    def _start(self, cwd: Path, words: list[str], log: str, write: int = 0) -> int:
        if pid := os.fork():
            return pid

        def command() -> None:
            os.setsid()
            os.chdir(cwd)
            file = os.open(self.world / log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND)
            os.dup2(file, 1)
            os.dup2(file, 2)
            os.environ.update(WORLD=str(self.world), PWD=str(cwd), COLUMNS="1000")
            sys.argv, sys.dont_write_bytecode, subprocess.Popen = ["controller", *words], True, _ForkingPopen
            if write:
                _die_at_write(write)
            sys.modules["controller.cli"].main()

        _exit_after(command)

    def give(self, cwd: Path, words: list[str], mishap: Mishap | None = None) -> Result:
        """Returns when the command and all that it started have ended."""
        write = mishap.number if mishap and mishap.kind == "write" else 0
        (self.world / "countdown").write_text(f"{mishap.number if mishap and not write else 0}\n")
        sys.stdout.flush()
        pid, year = self._start(cwd, words, "log", write), None
        signal.signal(signal.SIGALRM, _give_up)
        signal.alarm(_PATIENCE_SECONDS)
        ended = os.pidfd_open(pid)
        try:
            if mishap and self._paused in select.select([ended, self._paused], [], [])[0]:
                model, keeper, year = map(int, os.read(self._paused, 100).split())
                if mishap.kind == "stop":
                    folder = words[words.index("--run-dir") + 1] if "--run-dir" in words else words[1]
                    os.waitpid(self._start(cwd, ["stop", folder], "stop.log"), 0)
                self._disturb(mishap.kind, pid, keeper, model)
            code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
            with contextlib.suppress(ChildProcessError):
                while True:
                    os.wait()
        finally:
            signal.alarm(0)
            os.close(ended)
        return Result(code, (self.world / "log").read_text(errors="replace"), year)

    def _disturb(self, kind: str, controller: int, keeper: int, model: int) -> None:
        victims = {"controller": [controller], "keeper": [controller, keeper], "all": [controller, keeper, model]}
        for victim in victims.get(kind, []):
            os.kill(victim, signal.SIGKILL)
        if kind == "term":
            os.kill(controller, signal.SIGTERM)
        elif kind != "all":
            os.write(self._go, b"\n")


def _give_up(*_: object) -> NoReturn:
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    raise Broken(f"the command did not end within {_PATIENCE_SECONDS} seconds")
