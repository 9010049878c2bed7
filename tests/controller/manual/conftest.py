"""A reader who follows a page in an empty folder."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from .exemptions import is_exempt
from .pages import SavedFile, Script, commands, instructions, is_printed

OUTSIDE_PROGRAMS = ("cc", "gfortran", "glpsol", "mpicc", "mpirun")
# Open MPI stays on this machine, on however few cores, and does not take the stand-in scheduler for Slurm.
LOCAL_MPI = {
    "btl": "self,vader",
    "pml": "ob1",
    "oob_tcp_if_include": "lo",
    "if_base_retain_loopback": "1",
    "rmaps_base_oversubscribe": "1",
    "hwloc_base_binding_policy": "none",
    **dict.fromkeys(("plm", "ras", "ess"), "^slurm"),
}


class Reader:
    def __init__(self, folder):
        self.folder = folder

    def run(self, command):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8", "timeout": 600}
        return subprocess.run(command, shell=isinstance(command, str), cwd=self.folder, **options)

    def do(self, instruction):
        if isinstance(instruction, SavedFile):
            (self.folder / instruction.name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / instruction.name).write_text(instruction.text, encoding="utf-8")
        elif isinstance(instruction, Script):
            done = self.run([sys.executable, "-c", instruction.text])
            assert done.returncode == 0, done.stdout
        elif instruction.line.startswith("cd "):
            self.folder /= instruction.line.removeprefix("cd ")
        elif not is_exempt(instruction):
            done = self.run(instruction.line)
            assert done.returncode == instruction.exit_code, f"$ {instruction.line}\n{done.stdout}"
            for line in instruction.shown:
                assert is_printed(line, done.stdout), f"{line} is not in:\n$ {instruction.line}\n{done.stdout}"


@pytest.fixture
def reader(tmp_path, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "readers-cache"))
    for name in ("OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"):
        monkeypatch.setenv(name, "1")
    for name, value in LOCAL_MPI.items():
        monkeypatch.setenv(f"OMPI_MCA_{name}", value)
    (tmp_path / "reader").mkdir()
    return Reader(tmp_path / "reader")


@pytest.fixture
def follow(reader, request):
    """Does all that a text says, after `own_files` has put there what it takes the reader to have."""

    def follow(text, own_files=None):
        saved = [found.text for found in instructions(text) if isinstance(found, SavedFile)]
        given = "".join([*saved, *(f"$ {command.line}" for command in commands(text))])
        for program in OUTSIDE_PROGRAMS:
            if any(f"{lead} {program} " in given for lead in ("$", "command =")) and not shutil.which(program):
                pytest.skip(f"needs {program}")
        if any("--on" in command.line for command in commands(text)):
            request.getfixturevalue("stand_in")
        if own_files:
            own_files(reader.folder)
        for instruction in instructions(text):
            reader.do(instruction)

    return follow
