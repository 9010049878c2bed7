"""Which words of a command name code, as far as its text tells."""

import re
from collections.abc import Iterator, Sequence

_STARTS_ANOTHER = re.compile(
    r"(?:.*[/\\])?(?:(?:ba|da|z|k|t?c)?sh|python[\d.]*|@@\{python\}|rscript|julia|perl|ruby|node|octave|gams|wine\d*"
    r"|mpirun|mpiexec|srun|aprun|env|time|nice|exec|source|\.)(?:\.exe)?",
    re.IGNORECASE,
)
_SETTING = re.compile(r"-.*|\d+|\w+=.*|@@\{(?!python)\w+\}")


def code_in(command: Sequence[str]) -> Iterator[str]:
    """The program, and what an interpreter or launcher is to run. Other arguments may well name state."""
    for index, word in enumerate(command):
        if index and command[index - 1] == "-c" and " " in word:
            for part in re.split(r"[;&|\n]+", word):
                yield from code_in([one.strip("'\"") for one in part.split()])
            return
        if not _SETTING.fullmatch(word):
            yield from (word, f"{word}.exe", f"{word}.gms")  # Windows and GAMS add the suffix themselves
            if not _STARTS_ANOTHER.fullmatch(word):
                return
