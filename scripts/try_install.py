"""Installs the project as users do, into clean environments outside the checkout, and tries every template.

    python scripts/try_install.py [PYTHON ...]

The wheel goes into the first Python and the git URL into the second; with one, both go into it. Without arguments,
Python 3.11 and 3.13 are used where they can be found. The git URL installs what is committed.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "LPJROOT")}
NEED_THE_USERS_PROGRAM = {"gams": "gams", "lpjml": "LPJROOT", "polfree": "Model.exe"}
NEED_THE_USERS_PACKAGE = ("energy-climate",)  # .ci/run runs it where FaIR is installed
NEED_AN_EXTRA = {"landuse": "landuse", "landdata": "landdata", "chain": "landdata"}


def call(*command: object, cwd: Path, code: int = 0) -> str:
    result = subprocess.run(list(map(str, command)), cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True)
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


def try_installation(python: str, source: str, home: Path) -> None:
    home.mkdir()
    call(python, "-m", "venv", "environment", cwd=home)
    pip, controller = (home / "environment/bin" / name for name in ("pip", "controller"))
    call(pip, "install", f"coupled-controller @ {source}", cwd=home)
    templates = sorted(path.parent.name for path in ROOT.glob("templates/*/config.ini"))
    for name in templates:
        call(controller, "init", name, name, cwd=home)
        for package in ("controller", "adapters", "exchange"):  # a user's own folders of our names
            (home / name / package).mkdir(exist_ok=True)
            (home / name / package / "__init__.py").write_text("raise SystemExit('the wrong package')")
    for name, extra in NEED_AN_EXTRA.items():
        require(f'pip install ".[{extra}]"', call(controller, "check", "config.ini", cwd=home / name, code=2))
    call(pip, "install", f"coupled-controller[all] @ {source}", cwd=home)
    for name in templates:
        if name in NEED_THE_USERS_PROGRAM:
            require(NEED_THE_USERS_PROGRAM[name], call(controller, "check", "config.ini", cwd=home / name, code=2))
            continue
        first_year = re.findall(r"steps in (\d+)", call(controller, "check", "config.ini", cwd=home / name))[0]
        if name not in NEED_THE_USERS_PACKAGE:
            call(controller, "run", "config.ini", "--end-year", int(first_year) + 1, cwd=home / name)
    call(controller, "report", "config.ini", "-o", "report.html", cwd=home / "world")
    try_the_manuals_adapter(pip, controller, home)
    version = call(python, "--version", cwd=home).strip()
    print(f"{version}, from {source.rpartition('/')[2] or source}: {', '.join(templates)} are as they should be.")


def try_the_manuals_adapter(pip: Path, controller: Path, home: Path) -> None:
    (home / "adapter").mkdir()
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    for name, text in re.findall(r"^```\w+\n# (\S+)\n(.*?)^```", manual, re.MULTILINE | re.DOTALL):
        (home / "adapter" / name).write_text(text)
    call(pip, "install", ".", cwd=home / "adapter")
    with (home / "minimal/config.ini").open("a") as config:
        config.write("adapter = balance\nfile_wait = 0\n")
    require("wrote no gap.txt", call(controller, "resume", "config.ini", "--from", 2020, cwd=home / "minimal", code=1))


def main() -> None:
    pythons = sys.argv[1:] or [found for version in ("3.11", "3.13") if (found := find_python(version))]
    pythons = pythons or [sys.executable]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT, cwd=folder)
        try_installation(pythons[0], next(folder.glob("*.whl")).as_uri(), folder / "wheel")
        try_installation(pythons[-1], f"git+{ROOT.as_uri()}", folder / "git")


if __name__ == "__main__":
    main()
