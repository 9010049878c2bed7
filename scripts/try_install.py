"""Installs the project as users do, into clean environments outside the checkout, and tries every template.

    python scripts/try_install.py [PYTHON ...]

The wheel goes into the first Python and the git URL into the second; with one, both go into it. Without arguments,
Python 3.11 and 3.13 are used where they can be found. The git URL installs what is committed.

pip installs the project itself. uv lays down the libraries before it, which is many times quicker.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).parents[1]
UNSET = ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "LPJROOT")
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in UNSET}
NEED_THE_USERS_PROGRAM = {"gams": "gams", "lpjml": "LPJROOT", "polfree": "Model.exe"}
NEED_THE_USERS_PACKAGE = ("energy-climate",)  # .ci/run runs it where FaIR is installed
NEED_AN_EXTRA = {"landuse": "landuse", "landdata": "landdata", "chain": "landdata"}


def call(*command: object, cwd: Path, code: int = 0, **env: str) -> str:
    result = subprocess.run(list(map(str, command)), cwd=cwd, env=ENVIRONMENT | env, capture_output=True, text=True)
    output = result.stdout + result.stderr
    if result.returncode != code or "Traceback" in output:
        sys.exit(f"FAILED: {' '.join(map(str, command))} exited with {result.returncode}, not {code}:\n{output}")
    return output


def require(text: str, output: str) -> None:
    if text not in output:
        sys.exit(f"FAILED: expected '{text}' in:\n{output}")


def find_python(version: str) -> str | None:
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for python in (shutil.which(f"python{version}"), *sorted(pyenv.glob(f"versions/{version}.*/bin/python"))):
        if python and subprocess.run([python, "-c", ""], capture_output=True).returncode == 0:
            return str(python)
    print(f"Python {version} was not found, and is not tried.")
    return None


class Installation:
    """An environment in `home`, with the user's projects beside it."""

    def __init__(self, python: str, home: Path) -> None:
        self.home, self.python = home, home / "environment/bin/python"
        home.mkdir()
        call(python, "-m", "venv", "--without-pip", "environment", cwd=home)

    def add_libraries(self, *extras: str) -> None:
        wanted = ("pip", "--requirements", ROOT / "pyproject.toml", *extras)
        call(sys.executable, "-m", "uv", "pip", "install", "--python", self.python, *wanted, cwd=self.home)

    def pip_install(self, *what: object) -> None:
        call(self.python, "-m", "pip", "install", "--no-compile", *what, cwd=self.home)

    def controller(self, project: str, *words: object, code: int = 0) -> str:
        program, cache = self.python.with_name("controller"), str(self.home / "cache")
        return call(program, *words, cwd=self.home / project, code=code, XDG_CACHE_HOME=cache)


def try_starter(installed: Installation, name: str) -> None:
    if name in NEED_THE_USERS_PROGRAM:
        require(NEED_THE_USERS_PROGRAM[name], installed.controller(name, "check", "config.ini", code=2))
        return
    first_year = re.findall(r"steps in (\d+)", installed.controller(name, "check", "config.ini"))[0]
    if name not in NEED_THE_USERS_PACKAGE:
        installed.controller(name, "run", "config.ini", "--end-year", int(first_year) + 1)


def try_the_manuals_adapter(installed: Installation) -> None:
    (package := installed.home / "adapter").mkdir()
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"^```\w+\n# (\S+)\n(.*?)^```", manual, re.MULTILINE | re.DOTALL):
        (package / name).write_text(text)
    installed.pip_install(package)
    with (installed.home / "minimal/config.ini").open("a") as config:
        config.write("adapter = balance\nfile_wait = 0\n")
    require("wrote no gap.txt", installed.controller("minimal", "resume", "config.ini", "--from", 2020, code=1))


def try_installation(python: str, source: str, home: Path) -> None:
    installed = Installation(python, home)
    installed.add_libraries()
    installed.pip_install(f"coupled-controller @ {source}")
    starters = sorted(path.parent.name for path in ROOT.glob("templates/*/config.ini"))
    for name in starters:
        installed.controller(".", "init", name, name)
        for package in ("controller", "adapters", "exchange"):  # a user's own folders of our names
            (home / name / package).mkdir(exist_ok=True)
            (home / name / package / "__init__.py").write_text("raise SystemExit('the wrong package')")
        if extra := NEED_AN_EXTRA.get(name):
            require(f'pip install ".[{extra}]"', installed.controller(name, "check", "config.ini", code=2))
        else:
            try_starter(installed, name)
    installed.add_libraries("--all-extras")
    installed.pip_install("--no-index", "coupled-controller[all]")  # pip too finds nothing missing
    for name in NEED_AN_EXTRA:
        try_starter(installed, name)
    installed.controller("world", "report", "config.ini", "-o", "report.html")
    try_the_manuals_adapter(installed)
    version = call(python, "--version", cwd=home).strip()
    print(f"{version}, from {source.rpartition('/')[2] or source}: {', '.join(starters)} are as they should be.")


def main() -> None:
    pythons = sys.argv[1:] or [found for version in ("3.11", "3.13") if (found := find_python(version))]
    pythons = pythons or [sys.executable]
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        folder = Path(scratch)
        from_git = pool.submit(try_installation, pythons[-1], f"git+{ROOT.as_uri()}", folder / "git")
        call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT, cwd=folder)
        try_installation(pythons[0], next(folder.glob("*.whl")).as_uri(), folder / "wheel")
        from_git.result()


if __name__ == "__main__":
    main()
