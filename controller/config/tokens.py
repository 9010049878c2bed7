"""`@@y` and `@@{name[:argument][:format]}` in commands, file names and templates."""

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

from controller.config.token_formats import formatted, is_format
from exchange.errors import nearest
from exchange.text.ini import fold

# The last alternatives catch what was meant as a token, so that it is reported and not handed to a model.
TOKEN = re.compile(r"@@(?:y|\{([^{}\r\n]*)\}|\{[^\s]{0,30}|[A-Za-z_]\w*)")
_SHIFTED = re.compile(r"\s*(y|since)\s*(?:([-+])\s*([0-9]{1,5}))?\s*", re.IGNORECASE)
# Within square brackets, an argument may hold the characters that would end it.
_ARGUMENT = re.compile(r"((?:\[[^\]]*\]|[^:|])*)(?::([^|]*))?(?:\|(.*))?")
_TAKE_AN_ARGUMENT = ("env",)

BUILT_IN = ("y", "since", "attempt", "start_year", "end_year", "project", "run_dir", "python")
NOTHING_VARIES: frozenset[str] = frozenset()
IN_OUTPUTS = frozenset({"y"})
IN_INPUTS = frozenset({"y", "since"})
IN_LAUNCH = frozenset({"y", "attempt"})
IN_ENV = IN_LAUNCH | {"env"}


@dataclass(frozen=True, slots=True)
class Token:
    name: str
    """Folded. Empty for what only looks like a token."""
    shift: int = 0
    """The years to add."""
    rest: str = ""
    """All after the first colon."""


@lru_cache(maxsize=1024)
def read_token(text: str) -> Token:
    if text == "@@y":
        return Token("y")
    if not (text.startswith("@@{") and text.endswith("}")):
        return Token("")
    head, _, rest = text[3:-1].partition(":")
    if shifted := _SHIFTED.fullmatch(head):
        return Token(shifted[1].lower(), int(shifted[2] + shifted[3]) if shifted[2] else 0, rest)
    return Token(fold(head.strip()), 0, rest)


def names_in(text: str) -> set[str]:
    return {read_token(match[0]).name for match in TOKEN.finditer(text)}


def split_at_years(text: str) -> list[str]:
    """The pieces of a file name around the tokens that give a year."""
    cuts = [at for match in TOKEN.finditer(text) if read_token(match[0]).name in IN_INPUTS for at in match.span()]
    return [text[start:end] for start, end in zip([0, *cuts[1::2]], [*cuts[::2], len(text)], strict=True)]


def masked(text: str) -> str:
    """Of the same length, with letters for each token, so that a token's own characters are not taken for syntax."""
    return TOKEN.sub(lambda match: "x" * len(match[0]) if match[1] is not None else match[0], text)


def line_at(text: str, position: int) -> int:
    return len(re.findall(r"\r\n|\r|\n", text[:position])) + 1


@dataclass(frozen=True)
class Tokens:
    """The tokens whose value is the same throughout a run."""

    spelled: tuple[str, ...] = ()
    values: Mapping[str, str] = field(default_factory=lambda: {sign: sign for sign in ("@@", "$", "%")})

    def plus(self, more: Mapping[str, object]) -> "Tokens":
        values = {**self.values, **{fold(name): str(value) for name, value in more.items()}}
        return Tokens((*self.spelled, *more), values)

    def fill(self, text: str, quote: str = "", /, **varying: int) -> str:
        """One pass, so a value is never searched for tokens. One that cannot be filled stays; `mistakes` reports it.

        `quote` is that of the template's string whose inside `text` is.
        """
        if "@@" not in text:
            return text

        def value(match: re.Match[str]) -> str:
            with contextlib.suppress(KeyError, ValueError):
                return self._value(read_token(match[0]), varying, quote)
            return match[0]

        return TOKEN.sub(value, text)

    def _value(self, token: Token, varying: Mapping[str, int], quote: str) -> str:
        if self._takes_argument(token):
            parts = _ARGUMENT.fullmatch(token.rest)
            assert parts
            return formatted(_environment_value(parts[1].strip(), parts[3]), parts[2] or "")
        value = str(varying[token.name] + token.shift) if token.name in varying else self.values[token.name]
        return formatted(value, token.rest, quote)

    def _takes_argument(self, token: Token) -> bool:
        """A parameter of the same name wins, with or without a format."""
        is_parameter = token.name in self.values and is_format(token.rest)
        return token.name in _TAKE_AN_ARGUMENT and bool(token.rest) and not is_parameter

    def mistakes(self, text: str, varying: frozenset[str], attempts: int = 1) -> Iterator[tuple[int, str]]:
        """The line and the cause for each token that cannot be filled, in any year or attempt."""
        for match in TOKEN.finditer(text):
            if cause := self._mistake(match[0], varying, attempts):
                yield line_at(text, match.start()), cause

    def _mistake(self, text: str, varying: frozenset[str], attempts: int) -> str | None:
        token = read_token(text)
        if self._takes_argument(token):
            if token.name not in varying:
                return f"the token {text} can be used in env only, as all else is recorded."
        elif token.name not in self.values and token.name not in varying.difference(_TAKE_AN_ARGUMENT):
            return self._unknown(text, token.name)
        try:
            for end in ("start_year", "end_year") if token.rest else ():  # the widest number is at one of the ends
                year = int(self.values.get(fold(end), 0))
                self._value(token, {"y": year, "since": year, "attempt": attempts}, "")
        except ValueError as error:
            return f"the token {text} cannot be filled: {error}."
        return None

    def _unknown(self, text: str, name: str) -> str:
        if name in map(fold, BUILT_IN):
            return f"the token {text} cannot be used here."
        if text.startswith("@@{") and text.endswith("}"):
            hint = nearest(text[3:-1].partition(":")[0], (*self.spelled, *BUILT_IN))
            return f"unknown token {text}.{hint or ' Parameters are declared in [parameters].'}"
        if text.startswith("@@{"):
            return f"the token {text} has no closing brace."
        return f"unknown token {text}. The year is @@y; all other tokens have braces, and @@{{@@}} gives a plain @@."


def _environment_value(name: str, default: str | None) -> str:
    value = os.environ.get(name, default)
    if value is None:
        raise ValueError(f"the variable {name} is not set. Set it, or give a default: @@{{env:{name}|DEFAULT}}")
    return value
