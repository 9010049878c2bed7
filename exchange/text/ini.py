"""Windows INI as people type it, and TOML, read into the same sections with line numbers."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from exchange.errors import InputError
from exchange.text.decoding import read_text

MAX_SETTINGS_BYTES = 16 * 2**20

# A single quote opens only at the start of a word, so that the apostrophe in d'Ivoire is a plain character.
QUOTED = r"""(?:"[^"\n]*"|(?<!\w)'[^'\n]*'(?!\w))"""
_COMMENT = re.compile(rf"{QUOTED}|(?<!\S)([;#])")
_SEPARATOR = re.compile(rf"{QUOTED}|([,\n])")
_LOOKS_LIKE_KEY = re.compile(r"\s*[A-Za-z_]\w*\s+=(\s|$)")


@dataclass(frozen=True)
class Entry:
    key: str
    value: Any
    line: int | None


@dataclass
class Section:
    """`[model.LPJmL]` has the kind `model` and the name `LPJmL`."""

    kind: str
    name: str
    line: int | None
    entries: list[Entry] = field(default_factory=list)

    @property
    def title(self) -> str:
        return f"[{self.kind}.{self.name}]" if self.name else f"[{self.kind}]"


def fold(key: str) -> str:
    """Keys ignore letter case and underscores."""
    return key.replace("_", "").lower()


def unquote(text: str) -> str:
    return text[1:-1] if re.fullmatch(QUOTED, text) else text


def split_list(text: str) -> list[str]:
    """The items of a list that is separated by commas or lines. Quotes keep a comma in an item."""
    cuts = [match.start(1) for match in _SEPARATOR.finditer(text) if match[1]]
    items = (text[start + 1 : end].strip() for start, end in zip([-1, *cuts], [*cuts, None], strict=True))
    return [unquote(item) for item in items if item]


def read_sections(path: Path, problems: list[InputError]) -> list[Section]:
    """The sections of a file in their order. What is wrong with single lines is added to `problems`."""
    text = read_text(path, MAX_SETTINGS_BYTES)
    if "\0" in text:
        raise InputError("holds zero bytes, so it is not a text file.", path)
    if path.suffix.lower() == ".toml":
        return _toml_sections(text, path, problems)
    return _without_repeats(_ini_sections(text, path, problems), path, problems)


def _ini_sections(text: str, path: Path, problems: list[InputError]) -> list[Section]:
    sections: list[Section] = []
    key_indent: int | None = None
    for number, whole in enumerate(text.replace("\xa0", " ").split("\n"), start=1):
        end = next((match.start(1) for match in _COMMENT.finditer(whole) if match[1]), None)
        line = whole[:end].strip()
        indent = len(whole) - len(whole.lstrip())
        if not line.strip(",\x1a"):
            continue
        if header := re.fullmatch(r"\[([^\]]*)\][\s,]*(;.*)?", line):
            kind, _, name = header[1].partition(".")
            sections.append(Section(fold(kind.strip()), unquote(name.strip()), number))
            key_indent = None
        elif key_indent is not None and indent > key_indent and not _is_key(line, sections[-1]):
            last = sections[-1].entries.pop()
            sections[-1].entries.append(Entry(last.key, f"{last.value}\n{line}".strip(), last.line))
        elif "=" not in line or line.startswith(("=", "[")):
            problems.append(InputError(f"expected 'key = value' or '[section]', found '{line}'.", path, number))
        elif not sections:
            problems.append(InputError("this key stands before the first [section].", path, number))
        else:
            key, _, value = line.partition("=")
            sections[-1].entries.append(Entry(key.strip(), value.strip(), number))
            key_indent = indent
    return sections


def _is_key(indented: str, section: Section) -> bool:
    """`  key = value` is a key with stray indentation, except in a list of environment variables."""
    return bool(_LOOKS_LIKE_KEY.match(indented)) and fold(section.entries[-1].key) != "env"


def _without_repeats(sections: list[Section], path: Path, problems: list[InputError]) -> list[Section]:
    kept: dict[str, Section] = {}
    for section in sections:
        first = kept.setdefault(section.title.lower(), section)
        if first is not section:
            problems.append(InputError(f"{section.title} is already in line {first.line}.", path, section.line))
        entries: dict[str, Entry] = {}
        for entry in section.entries:
            earlier = entries.setdefault(fold(entry.key), entry)
            if earlier is not entry:
                problems.append(InputError(f"{entry.key} is already set in line {earlier.line}.", path, entry.line))
        section.entries = list(entries.values())
    return list(kept.values())


def _toml_sections(text: str, path: Path, problems: list[InputError]) -> list[Section]:
    import tomli

    try:
        document = tomli.loads(text)
    except tomli.TOMLDecodeError as error:
        raise InputError(f"is not valid TOML: {error.msg}.", path, error.lineno) from None
    except (ValueError, RecursionError):
        raise InputError("has a number of thousands of digits, or is nested too deeply.", path) from None
    lines = [re.sub(r"""[\s"']""", "", line) for line in text.split("\n")]

    def line_of(start: str, after: int | None = None) -> int | None:
        return next((n + 1 for n in range(after or 0, len(lines)) if lines[n].startswith(start)), after)

    sections = []
    for kind, table in document.items():
        if not isinstance(table, dict):
            problems.append(InputError(f"{kind} stands before the first [section].", path, line_of(f"{kind}=")))
            continue
        named = table and all(isinstance(value, dict) for value in table.values())
        for name, keys in table.items() if named else [("", table)]:
            line = line_of(f"[{kind}.{name}]" if name else f"[{kind}]")
            entries = [Entry(key, value, line_of(f"{key}=", line)) for key, value in keys.items()]
            sections.append(Section(fold(kind), name, line, entries))
    return _without_repeats(sections, path, problems)
