"""Which words of a command name code, as far as its text tells."""

import os
import re
import shlex
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

_STARTS_ANOTHER = re.compile(
    r"(?:.*[/\\])?(?:(?:ba|da|z|k|t?c)?sh|python[\d.]*|@@\{python\}|rscript|julia|perl|ruby|node|octave|gams|wine\d*"
    r"|mpirun|mpiexec|srun|aprun|env|time|nice|exec|source|\.)(?:\.exe)?",
    re.IGNORECASE,
)
_SETTING = re.compile(r"-.*|\d+|\w+=.*|@@\{(?!python)\w+\}")
_TAKES_A_WORD = re.compile(
    r"--?(?:(?:bind|map|rank)-(?:to|by)|cpu[-_]bind|hosts?|(?:host|machine)file|mpi|partition|account|qos|time|mem)"
)
"""Options of launchers."""
_SHELL = re.compile(r"(?:.*[/\\])?(?:(?:ba|da|z|k|t?c)?sh|cmd|pwsh|powershell)(?:\.exe)?", re.IGNORECASE)
_TEXT_FOLLOWS = re.compile(r"-[a-z]*c|/c|-command", re.IGNORECASE)
_WRITES_TO = re.compile(r"&?>[>|&]?|-o|--output|tee")


def code_in(command: Sequence[str]) -> Iterator[str]:
    """The program, and what an interpreter or launcher is to run. Other arguments may well name state."""
    for index, word in enumerate(command):
        if index and command[index - 1] == "-c" and " " in word:
            for part in re.split(r"[;&|\n]+", word):
                yield from code_in([one.strip("'\"") for one in part.split()])
            return
        if not _SETTING.fullmatch(word) and not (index and _TAKES_A_WORD.fullmatch(command[index - 1])):
            yield from (word, f"{word}.exe", f"{word}.gms")  # Windows and GAMS add the suffix themselves
            if not _STARTS_ANOTHER.fullmatch(word):
                return


class Word(NamedTuple):
    text: str
    folder: str
    """Where a `cd` before it leads, from the model's directory."""
    is_run: bool
    """As far as the text tells. A launcher that we do not know may run any other word too."""


def words_in(command: Sequence[str], folder: str = "") -> Iterator[Word]:
    """Also those in the text of `sh -c`, but none that names a file which the command writes."""
    for index, word in enumerate(command):
        if index and _TEXT_FOLLOWS.fullmatch(command[index - 1]) and any(map(_SHELL.fullmatch, command[:index])):
            yield from words_in(command[:index], folder)
            yield from _words_in_text(word, folder)
            return
    code, written = set(code_in(command)), _written(command)
    yield from (Word(word, folder, word in code) for word in command if word not in written)


def _words_in_text(text: str, folder: str) -> Iterator[Word]:
    lexer = shlex.shlex(text.replace("\n", ";"), posix=True, punctuation_chars=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""  # a backslash may part a Windows path
    try:
        words = list(lexer)
    except ValueError:  # a quote is left open
        words = text.split()
    written = _written(words)
    for is_operator, group in groupby(words, lambda word: bool(word) and not word.strip(";&|()")):
        part = list(group)
        if part[0] == "cd":
            folder = os.path.join(folder, part[-1])
        elif not is_operator:
            yield from (word for word in words_in(part, folder) if word.text not in written)


def _written(words: Sequence[str]) -> set[str]:
    return {word for before, word in pairwise(words) if _WRITES_TO.fullmatch(before)}
