"""What a shell would act on in a command or an `env` value, and what a model would get as plain text."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence

from controller.config.tokens import TOKEN, Tokens, masked, read_token
from controller.system.shell import IN_SHELL
from exchange.errors import InputError
from exchange.text.ini import QUOTED, fold

_OPERATOR = re.compile(rf"{QUOTED}|((?:(?<!\S)[12&])?>+&?|<+|\|+|&&)")
_WORD = re.compile(rf"\s*((?:{QUOTED}|[^\s<>|&])+)")
_VARIABLE = re.compile(r"\$([A-Za-z_]\w*)|\$\{([A-Za-z_]\w*)(?::?[-=]([^{}]*)|[^\w{}][^{}]*)?\}|%([A-Za-z_]\w*)%")
_STREAM_KEYS = {"<": "stdin", ">": "stdout", "1>": "stdout"}


class ShellHabit(InputError):
    """0.1.0 let these pass, so its runs go on with them."""


def _operators(command: str) -> list[re.Match[str]]:
    return [match for match in _OPERATOR.finditer(masked(command)) if match[1]]


def _streams(command: str) -> dict[str, str]:
    """The keys that would do what its `<` and `>` are meant to."""
    return {
        _STREAM_KEYS[match[1]]: command[word.start(1) : word.end(1)]
        for match in _operators(command)
        if match[1] in _STREAM_KEYS and (word := _WORD.match(masked(command), match.end()))
    }


def command_habits(command: str, tokens: Tokens) -> Iterator[str]:
    """For a command that is written as one text. The texts of a `first` token are part of it."""
    variants = tokens.variants(command)
    operators = [match for variant in variants for match in _operators(variant)]
    if not operators:
        return
    cause = f"the command is not given to a shell, so {operators[0][1]} would reach the model as an argument."
    line = " ".join(command.split())
    quote = next((quote for quote in "\"'" if quote not in line), None)
    in_shell = f"command = {IN_SHELL} {quote}{line}{quote}" if quote else f'put it in a script, or in {IN_SHELL} "..."'
    first, later = _streams(variants[0]), _streams(variants[-1])
    names = {key: (first.get(key, ""), later.get(key, "")) for key in first | later}
    keys = [f"{key} = {a if a == b else f'@@{{first:{a}|{b}}}'}" for key, (a, b) in names.items()]
    mend = f"Take it out and add the key {' and '.join(keys)}\n  Or" if keys else "Instead"
    if any(match[1].startswith(("2>", "&>")) for match in operators):
        mend = f"Both streams are kept in the step's logs. {mend}"
    yield f"{cause} {mend} use a shell: {in_shell}\n  To pass the character itself, put it in quotes."


def _texts_in(value: str, tokens: Tokens, written: Mapping[str, str], parameter: str = "") -> Iterator[tuple[str, str]]:
    """Each text of the config that can become part of the value, and the parameter in which it stands, if any."""
    for text in tokens.variants(value):
        yield text, parameter
        for token in (read_token(match[0]) for match in TOKEN.finditer(text)):
            if tokens.kind_of(token) == "env":
                yield from _texts_in(token.rest.partition("|")[2], tokens, written, parameter)
            elif not tokens.kind_of(token):
                yield from ((own, name) for name, own in written.items() if fold(name) == token.name)


def env_habits(assignments: Sequence[str], tokens: Tokens, written: Mapping[str, str]) -> Iterator[str]:
    """`written` are the parameters as the config has them, without those that `--set` gives.

    The values may be secrets, so no message shows more of one than the variable that it names.
    """
    earlier: set[str] = set()
    for key, _, value in (assignment.partition("=") for assignment in assignments):
        texts = _texts_in(value, tokens, written)
        yield from dict.fromkeys(cause for text in texts for cause in _variable_habits(key, *text, earlier))
        earlier.add(key)


def _variable_habits(key: str, text: str, parameter: str, earlier: set[str]) -> Iterator[str]:
    for match in _VARIABLE.finditer(masked(text)):
        name, written = match[1] or match[2] or match[4], text[match.start() : match.end()]
        if name in earlier:
            mend = f"For the value that this key gives {name}, use a parameter in both places"
        elif name in os.environ:
            mend = f"For the variable write @@{{env:{name}{'' if match[3] is None else f'|{match[3]}'}}}"
            mend += " in env itself" if parameter else ""
        else:
            continue
        place = f"the parameter {parameter}, and so in the value of {key}," if parameter else f"the value of {key}"
        yield (
            f"{written} in {place} would reach the model as plain text, as no shell reads it. "
            f"{mend}; for the text itself, @@{{{written[0]}}}{written[1:]}"
        )
