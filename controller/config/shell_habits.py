"""What a shell would act on in a command or an `env` value, and what a model would get as plain text."""

import os
import re
from collections.abc import Iterator, Sequence

from controller.config.tokens import masked
from controller.system.shell import IN_SHELL
from exchange.text.ini import QUOTED

_OPERATOR = re.compile(rf"{QUOTED}|((?:(?<!\S)[12&])?>+&?|<+|\|+|&&)")
_WORD = re.compile(rf"\s*((?:{QUOTED}|[^\s<>|&])+)")
_VARIABLE = re.compile(r"\$([A-Za-z_]\w*)|\$\{([A-Za-z_]\w*)(?::?[-=]([^{}]*)|[^\w{}][^{}]*)?\}|%([A-Za-z_]\w*)%")
_STREAM_KEYS = {"<": "stdin", ">": "stdout", "1>": "stdout"}


def command_habits(command: str) -> Iterator[str]:
    """For a command that is written as one text."""
    operators = [match for match in _OPERATOR.finditer(masked(command)) if match[1]]
    if not operators:
        return
    cause = f"the command is not given to a shell, so {operators[0][1]} would reach the model as an argument."
    line = " ".join(command.split())
    quote = next((quote for quote in "\"'" if quote not in line), None)
    in_shell = f"command = {IN_SHELL} {quote}{line}{quote}" if quote else f'put it in a script, or in {IN_SHELL} "..."'
    keys = [
        f"{_STREAM_KEYS[match[1]]} = {command[word.start(1) : word.end(1)]}"
        for match in operators
        if match[1] in _STREAM_KEYS and (word := _WORD.match(masked(command), match.end()))
    ]
    mend = f"Take it out and add the key {' and '.join(keys)}\n  Or" if keys else "Instead"
    if any(match[1].startswith(("2>", "&>")) for match in operators):
        mend = f"Both streams are kept in the step's logs. {mend}"
    yield f"{cause} {mend} use a shell: {in_shell}\n  To pass the character itself, put it in quotes."


def env_habits(assignments: Sequence[str]) -> Iterator[str]:
    """The values may be secrets, so no message shows more of one than the variable that it names."""
    earlier: set[str] = set()
    for key, _, value in (assignment.partition("=") for assignment in assignments):
        for match in _VARIABLE.finditer(masked(value)):
            name, written = match[1] or match[2] or match[4], value[match.start() : match.end()]
            if name in earlier:
                mend = f"For the value that this key gives {name}, use a parameter in both places"
            elif name in os.environ:
                mend = f"For the variable write @@{{env:{name}{'' if match[3] is None else f'|{match[3]}'}}}"
            else:
                continue
            yield (
                f"{written} in the value of {key} would reach the model as plain text, as no shell reads it. "
                f"{mend}; for the text itself, @@{{{written[0]}}}{written[1:]}"
            )
        earlier.add(key)
