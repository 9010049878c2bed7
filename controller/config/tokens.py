"""`@@y` and `@@{...}` in commands, file names and templates."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from exchange.errors import nearest
from exchange.text.ini import fold

# The last alternatives catch what was meant as a token, so that it is reported and not handed to a model.
_TOKEN = re.compile(r"@@(?:y|\{([^{}\r\n]*)\}|\{[^\s]{0,30}|[A-Za-z_]\w*)")
_SHIFTED = re.compile(r"\s*(y|since)\s*(?:([-+])\s*([0-9]{1,5}))?\s*", re.IGNORECASE)

BUILT_IN = ("y", "since", "attempt", "start_year", "end_year", "project", "run_dir", "python")
NOTHING_VARIES: frozenset[str] = frozenset()
IN_OUTPUTS = frozenset({"y"})
IN_INPUTS = frozenset({"y", "since"})
IN_LAUNCH = frozenset({"y", "attempt"})


def _read(match: re.Match[str]) -> tuple[str, int]:
    """A token's folded name, and the years to add to it."""
    if match[0] == "@@y":
        return "y", 0
    if match[1] is None:
        return "", 0
    if shifted := _SHIFTED.fullmatch(match[1]):
        return shifted[1].lower(), int(shifted[2] + shifted[3]) if shifted[2] else 0
    return fold(match[1].strip()), 0


def names_in(text: str) -> set[str]:
    return {_read(match)[0] for match in _TOKEN.finditer(text)}


def split_at_years(text: str) -> list[str]:
    """The pieces of a file name around the tokens that give a year."""
    cuts = [at for match in _TOKEN.finditer(text) if _read(match)[0] in IN_INPUTS for at in match.span()]
    return [text[start:end] for start, end in zip([0, *cuts[1::2]], [*cuts[::2], len(text)], strict=True)]


@dataclass(frozen=True)
class Tokens:
    """The tokens whose value is the same throughout a run."""

    spelled: tuple[str, ...] = ()
    values: Mapping[str, str] = field(default_factory=lambda: {"@@": "@@"})

    def plus(self, more: Mapping[str, object]) -> "Tokens":
        values = {**self.values, **{fold(name): str(value) for name, value in more.items()}}
        return Tokens((*self.spelled, *more), values)

    def fill(self, text: str, **varying: int) -> str:
        """One pass, so a value is never searched for tokens. An unknown token stays; `mistakes` reports it."""
        if "@@" not in text:
            return text

        def value(match: re.Match[str]) -> str:
            name, shift = _read(match)
            return str(varying[name] + shift) if name in varying else self.values.get(name, match[0])

        return _TOKEN.sub(value, text)

    def mistakes(self, text: str, varying: frozenset[str]) -> Iterator[tuple[int, str]]:
        """The line and the cause for each token that cannot be filled."""
        for match in _TOKEN.finditer(text):
            name, _ = _read(match)
            if name not in varying and name not in self.values:
                line = len(re.findall(r"\r\n|\r|\n", text[: match.start()])) + 1
                yield line, self._cause(match, name)

    def _cause(self, match: re.Match[str], name: str) -> str:
        token = match[0]
        if name in map(fold, BUILT_IN):
            return f"the token {token} cannot be used here."
        if match[1] is not None:
            hint = nearest(match[1], (*self.spelled, *BUILT_IN)) or " Parameters are declared in [parameters]."
            return f"unknown token {token}.{hint}"
        if token.startswith("@@{"):
            return f"the token {token} has no closing brace."
        return f"unknown token {token}. The year is @@y; all other tokens have braces, and @@{{@@}} gives a plain @@."
