"""The manual's links, its generated parts and its adapter. `manual/` follows its commands."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]


def test_the_adapter_of_the_manual_works_from_a_separate_package(toy, tmp_path):
    blocks = re.findall(r"^```\w+\n(.*?)^```", (ROOT / "docs/python.md").read_text(encoding="utf-8"), re.M | re.S)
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


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    pages = sorted(ROOT.glob("docs/*.md"))
    for page in (*ROOT.glob("*.md"), *pages):
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {name}#{anchor}"
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in pages if f"(docs/{page.name})" not in readme] == []
