"""Every key of a config, declared once with its type, default and help."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from controller.config.cluster import ClusterConfig
from controller.config.schedule import MAX_YEAR, Schedule, listed_years, year_pieces
from controller.config.tokens import BRACED, masked
from controller.system.file_names import why_impossible
from exchange.text.ini import QUOTED, Entry, fold, unquote
from exchange.text.schema import Schema
from exchange.text.stray_bytes import legible

MAX_MODELS = 1_000
MAX_STEPS = 1_000_000


def folder_name(name: str) -> str:
    """A name that stays one folder on every system."""
    if not re.fullmatch(r"[^\W_][\w .+-]{0,99}", legible(name)) or name.endswith((".", " ")):
        raise ValueError("a name starts with a letter or digit, and has at most 100 letters, digits, spaces or . _ + -")
    if cause := why_impossible(name):
        raise ValueError(cause)
    return name


def split_arguments(command: Any) -> tuple[str, ...]:
    if isinstance(command, list | tuple):
        return tuple(map(str, command))
    command = str(command)
    words = re.findall(rf"(?:{BRACED}|{QUOTED}|\S)+", command)
    bare = [re.sub(QUOTED, "", masked(word)) for word in words]
    if any('"' in word or word.startswith("'") for word in bare):
        raise ValueError("a quote is not closed")
    return tuple(re.sub(rf"({BRACED})|{QUOTED}", lambda part: part[1] or part[0][1:-1], word) for word in words)


def _year_list(given: Any) -> str:
    text = ", ".join(year_pieces(", ".join(map(str, given)) if isinstance(given, list | tuple) else str(given)))
    listed_years(text)
    return text


def _assignments(items: Any) -> Any:
    if isinstance(items, dict):
        return [f"{name}={value}" for name, value in items.items()]
    found: list[str] = []
    for item in map(str, items):
        if assignment := re.fullmatch(r"([A-Za-z_]\w*)\s*=\s*(.*)", item, re.DOTALL):
            found.append(f"{assignment[1]}={unquote(assignment[2])}")
        elif found:
            found[-1] += f",{item}"  # the list was split inside a value, as in DEVICES=0,1
        else:
            raise ValueError("expected NAME=value")
    return found


def _regular_expression(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"'{pattern}' is not a regular expression: {error.msg}") from None
    return pattern


Year = Annotated[int, Field(ge=0, le=MAX_YEAR)]
Patterns = tuple[Annotated[str, AfterValidator(_regular_expression)], ...]


class RunSection(Schema):
    name: Annotated[str, AfterValidator(folder_name)] = Field(
        "main", description="The run folder is `runs/<name>` beside the config."
    )
    start_year: Year = Field(description="The first year.")
    end_year: Year = Field(description="The last year. A later one extends a finished run.")
    initial: str = Field(
        "initial",
        description="The folder with inputs that no step writes, such as yearly forcing.",
    )
    keep_every: int | None = Field(
        None, ge=1, description="While running, keep only the state that `prune --keep-every N` would. Left out: all."
    )

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.end_year < self.start_year:
            raise ValueError(f"end_year {self.end_year} is before start_year {self.start_year}")
        return self


class ModelSection(Schema):
    adapter: str = Field("command", description="How the model is launched and judged.")
    directory: str = Field("", description="Where the model runs, in place. Left out: a private folder of the run.")
    copy_directory: bool = Field(False, description="Run in a private copy of `directory`.")
    command: Annotated[Sequence[str], BeforeValidator(split_arguments)] = Field(
        (),
        description="Split into arguments first, tokens filled after, never given to a shell. Quotes group; a "
        "backslash is a plain character. The program is looked for in `directory`, then on PATH.",
    )
    stdin: str = Field("", description="A file in `directory` that the model reads as its standard input.")
    stdout: str = Field(
        "", description="A file in `directory` that gets its standard output, as the log does. May be one of `outputs`."
    )
    templates: tuple[str, ...] = Field(
        (), description="`source -> target`, in `directory`; `x.in` alone means `x.in -> x`."
    )
    inputs: tuple[str, ...] = Field(
        (), description="Files that other steps write, matched by name and copied here; `name -> target` renames."
    )
    outputs: tuple[str, ...] = Field(
        (),
        description="Files or folders that a launch must write. Left out: `<MODEL>@@y.csv`. Each file in a format "
        "that we read is [judged](outputs.md).",
    )
    state: tuple[str, ...] = Field(
        (),
        description="Files or folders carried from year to year: saved with each step, restored before each launch. "
        "A name may hold `*`; `*` alone is every file that a launch makes or changes.",
    )
    appends: tuple[str, ...] = Field(
        (),
        description="Text files that grow in each step. They are restored like state and must grow; their header and "
        "new rows are an output.",
    )
    depends: tuple[str, ...] = Field(
        (),
        description="Files or folders outside `directory` that decide the result. Their changes are reported and "
        "recorded.",
    )
    ignore: tuple[str, ...] = Field(
        (),
        description="Names or patterns in `directory` that are neither surveyed nor kept, such as caches and huge "
        "static inputs. One without `/` counts in every folder.",
    )
    contract: str = Field("", description="A file with each variable's dimensions, labels, unit and bounds.")
    every: int = Field(1, ge=1, description="Run every N years, from `start_year`.")
    at: Annotated[str, BeforeValidator(_year_list)] = Field(
        "", description="The years in which it runs, as `2005-2060/5, 2070-2100/10`. Those outside the run are skipped."
    )
    once: bool = Field(False, description="Run one time, before all other steps, with `@@y` as `start_year`.")
    timeout: float | None = Field(None, gt=0, le=1e9, description="Seconds after which a launch is stopped and fails.")
    retries: int = Field(0, ge=0, le=1000, description="Extra attempts after a failure; `@@{attempt}` counts from 1.")
    env: Annotated[tuple[str, ...], BeforeValidator(_assignments)] = Field(
        (), description="Extra environment, as `NAME=value`; `@@{env:NAME}` is a variable. The values are not recorded."
    )
    logs: tuple[str, ...] = Field(
        (),
        description="Files in `directory` to which the model writes its messages. They are kept, searched and shown "
        "with its standard output and error. One may also be, or lie in, one of `outputs`.",
    )
    log_must_contain: Patterns = Field((), description="Regular expressions; each must match a line of the logs.")
    log_must_not_contain: Patterns = Field((), description="Regular expressions that no line of the logs may match.")
    compare_years: bool = Field(
        True,
        description="Reject an output that lost a variable or its last line end, or gained NaN, since the step before; "
        "and state that the model always rewrote and now left untouched.",
    )
    file_wait: float = Field(2, ge=0, le=3600, description="Seconds to wait for an output on a slow network disk.")
    stop_grace: float = Field(
        10,
        ge=0,
        le=3600,
        description="Seconds between asking a model to stop and killing it, and for which the processes that outlive "
        "its command may idle.",
    )
    leaves_daemon: bool = Field(
        False,
        description="What outlives the command is harmless: stop it after `stop_grace`, and accept the step with a "
        "warning.",
    )


class LoopSection(Schema):
    models: tuple[str, ...] = Field(min_length=1, description="The models to repeat; their sections follow each other.")
    watch: tuple[str, ...] = Field(min_length=1, description="The variables that must settle, in any output.")
    tolerance: float = Field(1e-6, gt=0, description="Largest relative gap between a value given and the one returned.")
    max_iterations: int = Field(30, ge=1, le=10_000, description="Rounds after which the year fails.")
    acceleration: Annotated[Literal["anderson", "relaxation"], BeforeValidator(lambda word: str(word).lower())] = Field(
        "anderson", description="`anderson` learns from earlier rounds and years; `relaxation` takes fixed steps."
    )
    relaxation: float = Field(
        0.5, gt=0, le=1, description="The share of the gap that a plain step closes; 1 hands on what came back."
    )


class Overrides(Schema):
    """What the command line changes in a config. A run remembers them."""

    parameters: dict[str, str] = Field(default_factory=dict)
    start_year: int | None = None
    end_year: int | None = None
    copy_directories: bool = False

    def updated(self, newer: "Overrides") -> "Overrides":
        replaced = set(map(fold, newer.parameters))
        kept = {name: value for name, value in self.parameters.items() if fold(name) not in replaced}
        changed = newer.model_dump(exclude_defaults=True) | {"parameters": kept | newer.parameters}
        return self.model_copy(update=changed)


@dataclass(frozen=True)
class ModelConfig:
    name: str
    keys: ModelSection
    options: tuple[Entry, ...]
    """The adapter's own keys, with their tokens still unfilled."""
    lines: dict[str, int | None] = field(compare=False)
    """The line of each key; that of the section under the empty key."""

    def line(self, key: str = "") -> int | None:
        return self.lines.get(key, self.lines[""])


@dataclass(frozen=True)
class LoopConfig:
    name: str
    keys: LoopSection
    line: int | None = field(compare=False)


@dataclass(frozen=True)
class Config:
    path: Path
    run: RunSection
    run_dir: Path
    parameters: dict[str, str]
    models: tuple[ModelConfig, ...]
    loops: tuple[LoopConfig, ...]
    cluster: ClusterConfig
    step_clusters: dict[str, ClusterConfig]
    """By model, for those whose steps can be batch jobs."""
    overrides: Overrides
    overridden: dict[str, str] = field(default_factory=dict)
    """What the file itself says, for each parameter and year that the command line sets."""
    undeclared: tuple[str, ...] = ()
    """Parameters that only the command line names."""
    whole: bool = True
    """False if a section could not be read, so that links between the models cannot be judged."""

    def schedule(self, model: ModelConfig) -> Schedule:
        return Schedule(self.run.start_year, self.run.end_year, model.keys.every, model.keys.once, model.keys.at)

    @property
    def job_clusters(self) -> list[ClusterConfig]:
        """Those that jobs are submitted with. Beside a `[cluster.MODEL]`, `[cluster]` only lends its keys."""
        return list(self.step_clusters.values()) or [self.cluster]

    @cached_property
    def project(self) -> Path:
        return Path(os.path.abspath(self.path.parent))
