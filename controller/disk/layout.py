"""The names in a run folder. `store` finds the files that a run has kept."""

import itertools
import re
from functools import lru_cache
from pathlib import Path

JOURNAL = "journal.jsonl"
LOCK = "lock"
INITIAL = "initial"
RUNNING = "running"
SET_ASIDE = "set-aside"
SURVEYS = "surveys"
WORK = "work"
PRUNE = "prune"
"""In `RUNNING`: asks to put spare state on record as pruned."""
IN_DOUBT = "may-still-run.txt"
STOP = "stop"
"""In `RUNNING` or `ENSEMBLE`: asks to end with the year under way."""

# In a model's directory:
NOTES = ".controller"

# In the folder of an ensemble, beside its members:
ENSEMBLE = "_ensemble"

# In the folder of a step, beside its outputs:
STDOUT = "stdout.log"
STDERR = "stderr.log"
TEMPLATES = "templates"
EVIDENCE = "evidence"
STATE = "state"

_HISTORY = re.compile(r"(failed|round)-\d+")


@lru_cache(maxsize=256)
def below(folder: Path, *names: str) -> Path:
    """`folder.joinpath(*names)`. A step asks for the same few paths many times, and each costs more than a stat."""
    return folder.joinpath(*names)


def found_folder(run: Path, year: int, model: str) -> Path:
    """Holds the files that lay where a step had to write."""
    return run.joinpath(SET_ASIDE, "found", str(year), model)


def survey_of(run: Path, model: str) -> Path:
    """The user's files in the directory of which this is the first model, as the run last saw them."""
    return run / SURVEYS / f"{model}.json"


def private_folder(run: Path, model: str) -> Path:
    return run / WORK / model


def is_history(name: str) -> bool:
    """Whether this entry of a step's folder belongs to other attempts than the latest."""
    return bool(_HISTORY.fullmatch(name))


def is_reserved(name: str) -> bool:
    return name.lower() in (STDOUT, STDERR, TEMPLATES, EVIDENCE, STATE) or is_history(name)


def numbered(folder: Path, prefix: str, first: int = 1) -> Path:
    """The first of `<prefix>1`, `<prefix>2`, ... that is free."""
    return next(path for n in itertools.count(first) if not (path := folder / f"{prefix}{n}").exists())


def note_of(run: Path, marker: str) -> Path:
    """Where the keeper of a launch writes down what it knows."""
    return below(run, RUNNING, marker.removesuffix("."))
