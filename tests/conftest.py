import functools
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import textwrap
import time
from pathlib import Path

import pytest
from hypothesis import settings

from controller.system import processes

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

# The tests start Python hundreds of times; without cached bytecode, each start compiles the project again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# Nothing is read from the user's caches and settings, or left in them: land data, matplotlib, Chromium.
_HOME = tempfile.TemporaryDirectory(prefix="controller-tests-", ignore_cleanup_errors=True)
for _name in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "MPLCONFIGDIR"):
    os.environ[_name] = os.path.join(_HOME.name, _name.lower())

ROOT = Path(__file__).parents[1]
WINDOWS = sys.platform == "win32"
if WINDOWS:
    os.environ["PYTHONIOENCODING"] = "utf-8"  # for pipes only, so that a file opened without an encoding still shows


@functools.cache
def _has_symlinks():
    with tempfile.TemporaryDirectory() as folder:
        try:
            os.symlink("nowhere", link := os.path.join(folder, "link"))
        except OSError:
            return False
        return os.path.islink(link)  # Wine reports success, and makes none


def pytest_runtest_setup(item):
    if item.get_closest_marker("posix") and WINDOWS:
        pytest.skip("Windows has no such thing")
    if item.get_closest_marker("windows") and not WINDOWS:
        pytest.skip("only on Windows; see make test-windows")
    if item.get_closest_marker("symlinks") and not _has_symlinks():
        pytest.skip("symbolic links cannot be made here")


class ReferenceFolder(type(ROOT)):
    """Gives only paths that exist, so that no test passes by looping over the files of a missing folder."""

    def __truediv__(self, name):
        path = Path(self, name)
        if not path.exists() or (path.is_dir() and not any(path.iterdir())):
            pytest.fail(f"../shared is present, but lacks {name}")
        return path


@pytest.fixture(scope="session")
def shared():
    """The reference data beside the checkout. Where the folder is present, all that a test names must be in it."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return ReferenceFolder(folder)


@pytest.fixture(scope="session")
def cli():
    """Runs the real command."""

    def run(*args, cwd=None, env=None, **options):
        return subprocess.run(
            [sys.executable, "-P", "-m", "controller", *map(str, args)],
            cwd=cwd,
            env={**os.environ, **(env or {})},
            capture_output=True,
            encoding="utf-8",
            timeout=240,
            **options,
        )

    return run


class Toy:
    """A project of two shell models. A reads B's last year and keeps a sum as state; B reads A's year."""

    SUFFIX = ".sh"
    CONTROLLER = ("-m", "controller")
    CONFIG = """\
[run]
start_year = 2010
end_year = 2013

[parameters]
step = 1

[model.A]
directory = a
command = sh a.sh @@y @@{step} @@{attempt}
inputs = B@@{y-1}.csv -> in.csv
state = sum.txt
file_wait = 0.1

[model.B]
directory = b
command = sh b.sh @@y @@{attempt}
inputs = A@@y.csv -> in.csv
file_wait = 0.1
"""
    A = """\
echo "A $1" >> ../launches
IFS='; ' read name count x < in.csv
read sum < sum.txt
sum=$((sum + x + $2))
echo $sum > sum.txt
echo "a; 2; $sum; $1" > A$1.csv
. ./hook
"""
    B = """\
echo "B $1" >> ../launches
IFS='; ' read name count x rest < in.csv
echo "b; 1; $((x % 7))" > B$1.csv
. ./hook
"""

    def __init__(self, root, cli):
        self.root, self._cli = root, cli
        self.run_dir = root / "runs/main"
        self.started = []
        self.write({f"a/a{self.SUFFIX}": self.A, f"b/b{self.SUFFIX}": self.B})
        self.write({"config.ini": self.CONFIG, "a/hook": "", "b/hook": ""})
        self.write({"a/sum.txt": "100\n", "initial/B2009.csv": "b; 1; 5\n"})

    def write(self, files):
        for name, content in files.items():
            path = self.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())

    def edit(self, name, old, new):
        text = (self.root / name).read_text("utf-8")
        assert old in text
        self.write({name: text.replace(old, new)})

    def key(self, model, line):
        self.edit("config.ini", f"[model.{model}]\n", f"[model.{model}]\n{line}\n")

    def hook(self, model, year=None, script=""):
        """What the model does after its work, in one year. Without a year: nothing."""
        self.write({f"{model.lower()}/hook": f"if [ $1 = {year} ]; then\n{script}\nfi\n" if year else ""})

    def __call__(self, *args, code=0, **options):
        result = self._cli(*args, cwd=self.root, **options)
        assert result.returncode == code, result.stdout + result.stderr
        assert "Traceback" not in result.stderr
        return result.stdout + result.stderr

    def start(self, *args):
        command = [sys.executable, "-P", *self.CONTROLLER, *args]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
        self.started.append(subprocess.Popen(command, cwd=self.root, start_new_session=True, **pipes))
        return self.started[-1]

    def wait_for(self, name):
        deadline = time.monotonic() + 120
        while not (self.root / name).exists() or not (self.root / name).stat().st_size:
            assert time.monotonic() < deadline, f"{name} never appeared"
            time.sleep(0.01)
        return (self.root / name).read_text().strip()

    def launches(self):
        """Those since the last call."""
        path = self.root / "launches"
        lines = path.read_text().splitlines() if path.exists() else []
        path.unlink(missing_ok=True)
        return lines

    def results(self, run="runs/main"):
        folder = self.root / run
        paths = [*folder.glob("[0-9]*/[A-Za-z]*/*.csv"), *folder.glob("[0-9]*/*/state/*")]
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}

    @staticmethod
    def unbroken(last_year=2013, step=lambda year: 1):
        """What the two models must give, worked out apart from the controller."""
        expected, total, b = {}, 100, 5
        for year in range(2010, last_year + 1):
            total += b + step(year)
            b = total % 7
            expected[f"{year}/A/A{year}.csv"] = f"a; 2; {total}; {year}\n".encode()
            expected[f"{year}/A/state/sum.txt"] = f"{total}\n".encode()
            expected[f"{year}/B/B{year}.csv"] = f"b; 1; {b}\n".encode()
        return expected


class Duo(Toy):
    """The same project on any system. Models and hooks are Python, and begin with `model_kit.py`."""

    SUFFIX = ".py"
    PYTHON = "@@{python} -IS"
    KIT = (ROOT / "tests/model_kit.py").read_text()
    CONFIG = Toy.CONFIG.replace("sh a.sh", f"{PYTHON} a.py").replace("sh b.sh", f"{PYTHON} b.py")
    A = f"""{KIT}
add("../launches", f"A {{year}}")
total = number("sum.txt") + number("in.csv") + int(args[0])
write("sum.txt", total)
write(f"A{{year}}.csv", f"a; 2; {{total}}; {{year}}")
exec(read("hook"))
"""
    B = f"""{KIT}
add("../launches", f"B {{year}}")
write(f"B{{year}}.csv", f"b; 1; {{number('in.csv') % 7}}")
exec(read("hook"))
"""
    if WINDOWS:
        # Ctrl-C cannot be sent to one process. Like Ctrl-C, this raises the signal from another thread.
        CONTROLLER = (
            "-c",
            "import controller.system.signals as s, controller.cli as c; s.hear_our_processes(); c.main()",
        )

    def hook(self, model, year=None, script=""):
        self.write({f"{model.lower()}/hook": f"if year == {year}:\n{textwrap.indent(script, ' ')}" if year else ""})

    def program(self, name, script):
        """The command for a further model, in whatever directory."""
        self.write({f"programs/{name}.py": f"{self.KIT}\n{script}\n"})
        return f"{self.PYTHON} @@{{project}}/programs/{name}.py @@y"

    def add_model(self, name, script, keys=""):
        section = f"\n[model.{name}]\ncommand = {self.program(name, script)}\n{keys}\n"
        self.write({"config.ini": (self.root / "config.ini").read_text("utf-8") + section})

    def __call__(self, *args, **options):
        """Paths in messages come with `/`."""
        said = super().__call__(*args, **options)
        return said if "--json" in args else said.replace(os.sep, "/")

    @staticmethod
    def send(process, number=signal.SIGINT):
        processes.ask_to_stop(process.pid, number)


def _project(project):
    yield project
    project.write({"go": "1"})  # frees a model that a failed test left waiting
    for process in project.started:
        process.kill()
        process.wait()
        process.stdout.close()


@pytest.fixture
def toy(tmp_path, cli):
    if WINDOWS:
        pytest.skip("its models are shell scripts")
    yield from _project(Toy(tmp_path / "pröject one", cli))


@pytest.fixture
def duo(tmp_path, cli):
    yield from _project(Duo(tmp_path / "pröject two", cli))


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    """`model.c` as a program. Windows CPython under Wine is handed one that was built for it."""
    if built := os.environ.get("CONTROLLER_COMPILED_MODEL"):
        return Path(built)
    if not shutil.which("cc"):
        pytest.skip("no C compiler")
    program = tmp_path_factory.mktemp("compiled") / ("model.exe" if WINDOWS else "model")
    subprocess.run(["cc", "-o", program, ROOT / "tests/model.c"], check=True)
    return program
