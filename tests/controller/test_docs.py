"""The pages are followed as a reader would: files are saved, and commands typed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"(?:^`([^`\n]+)`\n\n)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def follow(page, folder):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    typed = 0
    for name, kind, text in BLOCK.findall((ROOT / page).read_text(encoding="utf-8")):
        if name:
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        for entry in text.split("$ ")[1:] if kind == "console" else ():
            command, *shown = entry.splitlines()
            result = subprocess.run(command, shell=True, cwd=folder, env=environment, capture_output=True, text=True)
            output = result.stdout + result.stderr
            code = int(shown.pop()[-2]) if shown and shown[-1].startswith("(exit code") else 0
            assert result.returncode == code, output
            for line in shown:
                assert re.search(".*".join(map(re.escape, line.split("..."))), output), f"{line} is not in:\n{output}"
            typed += 1
    return typed


def test_the_tutorial_works_as_written(tmp_path):
    if not shutil.which("cc"):
        pytest.skip("no C compiler")
    assert follow("docs/tutorial.md", tmp_path) == 13


def test_the_commands_of_the_readme_work(tmp_path):
    assert follow("README.md", tmp_path) == 5
    assert (tmp_path / "report.html").stat().st_size < 10**7


def test_the_adapter_of_the_manual_works_from_a_separate_package(toy, tmp_path):
    blocks = [text for _, _, text in BLOCK.findall((ROOT / "docs/python.md").read_text(encoding="utf-8"))]
    source, project = (
        next(text for text in blocks if text.startswith(f"# {name}")) for name in ("balance", "pyproject")
    )
    # What pip writes for that pyproject.toml; scripts/try_install.py lets pip itself do it.
    entry = project.partition('"controller.adapters"]')[2].replace('"', "")
    toy.write({"site/balance_adapter.py": source, "site/balance-1.dist-info/METADATA": "Name: balance\nVersion: 1\n"})
    toy.write({"site/balance-1.dist-info/entry_points.txt": f"[controller.adapters]{entry}"})
    toy.key("B", "adapter = balance\nmax_gap = 2011.5")
    toy.write({"b/hook": "echo $1 > gap.txt"})
    message = toy("run", "config.ini", code=1, env={"PYTHONPATH": str(toy.root / "site")})
    assert "2012 B failed: the carbon balance is off by 2012.0." in message
    assert (toy.run_dir / "2011/B/evidence/gap.txt").read_text() == "2011\n"


def test_the_generated_references_are_up_to_date():
    subprocess.run([sys.executable, ROOT / "scripts/reference.py", "--check"], check=True)


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    pages = sorted(ROOT.glob("docs/*.md"))
    for page in (ROOT / "README.md", *pages):
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in pages if f"(docs/{page.name})" not in readme] == []
