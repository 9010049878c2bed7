"""What the pages of the manual tell a reader to save, type and run.

A block under a line with only a file's name in backquotes is that file; so is one whose first line is `# NAME.py`.
In a `console` block, `$` starts a command. The lines below it must be in what it prints, with `...` for any text, and a
last line `(exit code N)` says that it fails. In an `sh` block, or one of no kind, every line is a command. Any other
`python` block is run.
"""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[3]
PAGES = {page.stem: page for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
GENERATED = "<!-- Everything below is written by `make docs`. -->"
BLOCK = re.compile(r"(?:^`([^`\s]+)`\n\n)?^ *```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
TYPED = ("", "sh", "bat")


@dataclass(frozen=True)
class SavedFile:
    name: str
    text: str


@dataclass(frozen=True)
class Command:
    line: str
    shown: tuple[str, ...] = ()
    exit_code: int = 0


@dataclass(frozen=True)
class Script:
    text: str


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def handwritten(page):
    """The examples in the generated part are those of the help pages, which `cli/test_help.py` runs."""
    return text_of(page).partition(GENERATED)[0]


def _commands(text, kind):
    text = re.sub(r"\\\n\s*", "", text)
    if kind in TYPED:
        yield from (Command(line.strip()) for line in text.splitlines() if line.strip())
        return
    before, *entries = re.split(r"^\$ ", text, flags=re.MULTILINE)
    assert not before, f"a console block must start with `$ `: {before}"
    for line, *shown in map(str.splitlines, entries):
        fails = re.fullmatch(r"\(exit code (\d+)\)", shown[-1]) if shown else None
        yield Command(line, tuple(shown[:-1]), int(fails[1])) if fails else Command(line, tuple(shown))


def instructions(text):
    for name, kind, body in BLOCK.findall(text):
        if named := name or "".join(re.findall(r"\A# (\S+\.\w+)\n", body)):
            yield SavedFile(named, body)
        elif kind in ("console", *TYPED):
            yield from _commands(body, kind)
        elif kind == "python":
            yield Script(body)


def commands(text):
    return [found for found in instructions(text) if isinstance(found, Command)]


def is_printed(shown, output):
    return re.search(".*".join(map(re.escape, shown.split("..."))), output) is not None


def is_about_land_data(page):
    """Those pages are followed by a file of their own, so that two workers share the time."""
    return any("landdata" in command.line or "init chain" in command.line for command in commands(handwritten(page)))


TO_FOLLOW = [page for page in PAGES if page != "recipes" and any(instructions(handwritten(page)))]
