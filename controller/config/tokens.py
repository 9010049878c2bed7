"""`@@y` and `@@{name[:argument][:format][|other]}` in commands, file names and templates."""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from controller.config.schedule import Schedule
from controller.config.token_formats import formatted, is_format
from controller.config.year_tokens import OF_THE_STEP, cycled, of_the_step
from exchange.errors import InputError, nearest
from exchange.text.ini import fold

BRACED = r"@@\{(?:@@\{[^{}\r\n]*\}|[^{}\r\n])*+\}"
"""A token in braces, which may hold others."""
# The last alternatives catch what was meant as a token, so that it is reported and not handed to a model.
TOKEN = re.compile(rf"@@y|({BRACED})|@@\{{[^\s]{{0,30}}|@@[A-Za-z_]\w*")
_SHIFTED = re.compile(r"\s*(y|since|previous|next|step|days)\s*(?:([-+])\s*([0-9]{1,5}))?\s*", re.IGNORECASE)
# Within square brackets, an argument may hold the characters that would end it.
_ARGUMENT = re.compile(rf"((?:{BRACED}|\[[^\]]*\]|[^:|])*)(?::([^|]*))?(?:\|(.*))?")
_TWO_TEXTS = re.compile(rf"((?:{BRACED}|[^|])*+)\|(.*)")
_EXAMPLES = {
    "env": "@@{env:PATH}",
    "first": "@@{first:cold|warm}",
    "cycle": "@@{cycle:1901-1930}",
    "value": "@@{value:price[maize]}",
    "rows": "@@{rows:price}",
}

BUILT_IN = ("y", "since", "attempt", "start_year", "end_year", "project", "run_dir", "python")
"""No parameter can have these names. Never add to them: any later token gives way to a parameter."""
FROM_INPUTS = frozenset({"value", "rows"})
NOTHING_VARIES: frozenset[str] = frozenset()
IN_OUTPUTS = OF_THE_STEP | {"y", "cycle"}
IN_INPUTS = IN_OUTPUTS | {"since", "first"}
IN_LAUNCH = IN_OUTPUTS | {"attempt", "first"}
IN_TEXTS = IN_LAUNCH | FROM_INPUTS
IN_ENV = IN_TEXTS | {"env"}


class Unfillable(InputError):
    def __init__(self, token: str, error: ValueError) -> None:
        super().__init__(f"the token {token} cannot be filled: {error}{'' if str(error).endswith('?') else '.'}")
        self.token = token


class TokenRequest(NamedTuple):
    """The parts of a token that takes an argument."""

    kind: str
    argument: str
    format: str
    other: str | None
    """What follows a `|`."""


class Token(NamedTuple):
    name: str
    """Folded. Empty for what only looks like a token."""
    kind: str = ""
    """The name without its shift."""
    shift: int = 0
    """The number to add."""
    rest: str = ""
    """All after the first colon."""


@lru_cache(maxsize=1024)
def read_token(text: str) -> Token:
    if text == "@@y":
        return Token("y", "y")
    if not (text.startswith("@@{") and text.endswith("}")):
        return Token("")
    head, _, rest = text[3:-1].partition(":")
    name = fold(head.strip())
    if shifted := _SHIFTED.fullmatch(head):
        kind = shifted[1].lower()
        return Token(kind if kind in BUILT_IN else name, kind, int(shifted[2] + shifted[3]) if shifted[2] else 0, rest)
    return Token(name, name, 0, rest)


@lru_cache(maxsize=256)
def tokens_in(text: str) -> tuple[Token, ...]:
    """Also those within others."""
    found = [read_token(match[0]) for match in TOKEN.finditer(text)]
    return (*found, *(inner for token in found if "@@" in token.rest for inner in tokens_in(token.rest)))


def names_in(text: str) -> set[str]:
    return {token.name for token in tokens_in(text)}


def masked(text: str) -> str:
    """Of the same length, with letters for each token, so that a token's own characters are not taken for syntax."""
    return TOKEN.sub(lambda match: "x" * len(match[0]) if match[1] is not None else match[0], text)


def line_at(text: str, position: int) -> int:
    return len(re.findall(r"\r\n|\r|\n", text[:position])) + 1


@dataclass(frozen=True)
class Tokens:
    """The tokens whose value is the same throughout a run, and what the others are worked out from."""

    spelled: tuple[str, ...] = ()
    values: Mapping[str, str] = field(default_factory=lambda: {sign: sign for sign in ("@@", "$", "%")})
    schedule: Schedule = field(default_factory=lambda: Schedule(0, 0))
    """Of the model whose texts are filled."""
    from_inputs: Callable[[TokenRequest], str] | None = None
    """Set once a step's inputs are known. Raises `ValueError` with the cause."""

    def plus(self, more: Mapping[str, object]) -> "Tokens":
        values = {**self.values, **{fold(name): str(value) for name, value in more.items()}}
        return replace(self, spelled=(*self.spelled, *more), values=values)

    def kind_of(self, token: Token) -> str:
        """Empty where a parameter of the same name wins, with or without a format."""
        if token.name in self.values and (token.kind not in _EXAMPLES or is_format(token.rest)):
            return ""
        return "" if token.kind in self.values and token.shift else token.kind

    def kinds_in(self, text: str) -> set[str]:
        return set(map(self.kind_of, tokens_in(text)))

    def split_at_years(self, text: str) -> list[str]:
        """The pieces of a file name around the tokens that vary with the year."""
        found = (match for match in TOKEN.finditer(text) if self.kind_of(read_token(match[0])) in IN_INPUTS)
        cuts = [at for match in found for at in match.span()]
        return [text[start:end] for start, end in zip([0, *cuts[1::2]], [*cuts[::2], len(text)], strict=True)]

    def variants(self, text: str) -> list[str]:
        """With each `first` token replaced by its text for the first step, and by that for later ones."""

        def chosen(year: int) -> str:
            return TOKEN.sub(lambda match: match[0] if (own := self.choice(match[0], year)) is None else own, text)

        return list(dict.fromkeys(map(chosen, (self.schedule.first, self.schedule.first + 1))))

    def choice(self, text: str, year: int) -> str | None:
        """If all of the text is one `first` token: its text for that year, still unfilled."""
        if not text.startswith("@@{") or not TOKEN.fullmatch(text) or self.kind_of(read_token(text)) != "first":
            return None
        texts = _TWO_TEXTS.fullmatch(read_token(text).rest)
        return texts[1 if year == self.schedule.first else 2] if texts else None

    def fill(self, text: str, quote: str = "", /, **varying: int) -> str:
        """One pass, so a value is never searched for tokens. One that cannot be filled stays; `mistakes` reports it.

        `quote` is that of the template's string whose inside `text` is.
        """
        if "@@" not in text:
            return text

        def value(match: re.Match[str]) -> str:
            try:
                return self._value(read_token(match[0]), varying, quote)
            except KeyError:
                return match[0]
            except ValueError as error:
                if self.from_inputs:  # only now can it be known, and the launch is next
                    raise Unfillable(match[0], error) from None
                return match[0]

        return TOKEN.sub(value, text)

    def _value(self, token: Token, varying: Mapping[str, int], quote: str) -> str:
        kind = self.kind_of(token)
        if kind == "first":
            if not (texts := _TWO_TEXTS.fullmatch(token.rest)):
                raise ValueError(f"it needs the first step's text and that of later ones, as in {_EXAMPLES[kind]}")
            return self.fill(texts[1 if varying["y"] == self.schedule.first else 2], quote, **varying)
        if kind in _EXAMPLES:
            return self._answer(self._request(token, varying), varying)
        if kind in OF_THE_STEP:
            value = str(of_the_step(kind, varying["y"], self.schedule) + token.shift)
        else:
            value = str(varying[kind] + token.shift) if kind in varying else self.values[token.name]
        return formatted(value, token.rest, quote)

    def _request(self, token: Token, varying: Mapping[str, int]) -> TokenRequest:
        parts = _ARGUMENT.fullmatch(token.rest)
        if not parts or not parts[1].strip():
            raise ValueError(f"it needs an argument, as in {_EXAMPLES[token.kind]}")
        other = parts[3] and self.fill(parts[3], **varying)
        return TokenRequest(token.kind, self.fill(parts[1], **varying).strip(), parts[2] or "", other)

    def _answer(self, request: TokenRequest, varying: Mapping[str, int]) -> str:
        if request.kind == "env":
            return formatted(_environment_value(request.argument, request.other), request.format)
        if request.kind == "cycle":
            return formatted(str(cycled(request.argument, varying["y"])), request.format)
        formatted("0", request.format)
        if self.from_inputs is None:
            raise KeyError(request.kind)
        return self.from_inputs(request)

    def mistakes(self, text: str, varying: frozenset[str], attempts: int = 1) -> Iterator[tuple[int, str]]:
        """The line and the cause for each token that cannot be filled, in any year or attempt."""
        for match in TOKEN.finditer(text):
            if cause := self._mistake(match[0], varying, attempts):
                yield line_at(text, match.start()), cause

    def _mistake(self, text: str, varying: frozenset[str], attempts: int) -> str | None:
        token = read_token(text)
        kind = self.kind_of(token)
        if kind not in varying and (kind or token.name not in self.values):
            return self._unknown(text, token)
        for _, cause in self.mistakes(token.rest, varying, attempts) if kind in _EXAMPLES else ():
            return cause
        years = self.schedule.years
        if kind not in ("step", "cycle"):  # the widest number is at one of the ends
            years = [
                *years[:1],
                *years[-1:],
                *(int(self.values.get(fold(end), 0)) for end in ("start_year", "end_year")),
            ]
        try:
            for year in years if token.rest or kind in _EXAMPLES else ():
                self._value(token, {"y": year, "since": year, "attempt": attempts}, "")
        except KeyError:
            pass  # it comes from the inputs
        except ValueError as error:
            return Unfillable(text, error).cause
        return None

    def _unknown(self, text: str, token: Token) -> str:
        kind = self.kind_of(token)
        if kind == "env" and token.rest:
            return f"the token {text} can be used in env only, as all else is recorded."
        if kind in FROM_INPUTS and token.rest:
            return f"the token {text} can be used only in a template's text, in command and in env."
        if kind in (*map(fold, BUILT_IN), *IN_INPUTS):
            return f"the token {text} cannot be used here."
        if text.startswith("@@{") and text.endswith("}"):
            hint = nearest(text[3:-1].partition(":")[0], (*self.spelled, *BUILT_IN, *IN_TEXTS))
            return f"unknown token {text}.{hint or ' Parameters are declared in [parameters].'}"
        if text.startswith("@@{"):
            return f"the token {text} has no closing brace."
        return f"unknown token {text}. The year is @@y; all other tokens have braces, and @@{{@@}} gives a plain @@."


def _environment_value(name: str, default: str | None) -> str:
    value = os.environ.get(name, default)
    if value is None:
        raise ValueError(f"the variable {name} is not set. Set it, or give a default: @@{{env:{name}|DEFAULT}}")
    return value
