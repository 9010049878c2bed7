"""The sections `[cluster]` and `[cluster.MODEL]`."""

import datetime
import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from exchange.errors import InputError, nearest
from exchange.text.ini import Section, fold
from exchange.text.schema import Schema, validate

_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_NUMBER = r"(\d{1,9}(?:\.\d+)?)"


def _seconds(value: Any) -> int:
    """A bare number and `12:00` are refused: Slurm, PBS and LSF each read them differently."""
    text = value.isoformat() if isinstance(value, datetime.time) else str(value).strip().lower()
    if clock := re.fullmatch(r"(?:(\d{1,4})-)?(\d{1,5}):([0-5]\d):([0-5]\d)", text):
        days, hours, minutes, seconds = (int(part or 0) for part in clock.groups())
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    if amount := re.fullmatch(rf"{_NUMBER} *({'|'.join(_SECONDS)})", text):
        return math.ceil(float(amount[1]) * _SECONDS[amount[2]])
    raise ValueError("write hours:minutes:seconds, as in 12:00:00 or 2-00:00:00, or a unit, as in 90 min, 12 h or 2 d")


def _bytes(value: Any) -> int:
    amount = re.fullmatch(rf"{_NUMBER} *([mgt])(?:i?b)?", str(value).strip().lower())
    if not amount:
        raise ValueError("write a number with MB, GB or TB, as in 4 GB")
    return math.ceil(float(amount[1]) * (1 << 10 * "mgt".index(amount[2]))) * 2**20


def _scheduler_name(name: str) -> str:
    if not re.fullmatch(r"[\w@%+=:,./-]*", name, re.ASCII):
        raise ValueError("it may have only letters, digits and _ @ % + = : , . / -")
    return name


def _option(option: str) -> str:
    if not option.startswith("-") or not option.isprintable():
        raise ValueError("an option is one line that starts with -. Put quotes around one that has a comma")
    return option


class ClusterSection(Schema):
    """What a batch job asks for: that of a member, or under `[cluster.MODEL]` that of a step."""

    queue: Annotated[str, AfterValidator(_scheduler_name)] = Field(
        "", description="The queue, or Slurm partition. Left out: the scheduler's default."
    )
    account: Annotated[str, AfterValidator(_scheduler_name)] = Field(
        "", description="The account or project that pays for the jobs."
    )
    tasks: int | None = Field(None, ge=1, le=10**7, description="MPI ranks. Left out: one, or one on each of `nodes`.")
    nodes: int | None = Field(
        None, ge=1, le=100_000, description="Nodes for those tasks. Left out: Slurm chooses; PBS and LSF take one."
    )
    cores: int = Field(1, ge=1, le=100_000, description="Cores for each task.")
    memory: Annotated[int | None, BeforeValidator(_bytes)] = Field(
        None, gt=0, description="Memory on each node, as `500 MB` or `4 GB`; 1 GB is 1024 MB."
    )
    wall_time: Annotated[int | None, BeforeValidator(_seconds)] = Field(
        None,
        gt=0,
        le=10**9,
        description="The length of one job, as `12:00:00`, `2-00:00:00`, `90 min` or `12 h`. A member that needs "
        "longer goes on in a new job; a step fails. Left out: the queue's default.",
    )
    options: tuple[Annotated[str, AfterValidator(_option)], ...] = Field(
        (), description="Further directives for the scheduler, such as `--qos=long`."
    )

    @model_validator(mode="after")
    def _each_node_has_a_task(self) -> Self:
        if self.nodes and self.tasks and self.nodes > self.tasks:
            raise ValueError(f"{self.nodes} nodes need at least as many tasks. tasks counts those of all nodes")
        return self

    @property
    def all_tasks(self) -> int:
        return self.tasks or self.nodes or 1


@dataclass(frozen=True)
class ClusterConfig:
    keys: ClusterSection
    path: Path
    lines: dict[str, int | None] = field(default_factory=dict, compare=False)
    """By folded key."""

    def mistake(self, key: str, cause: str) -> InputError:
        return InputError(cause, self.path, self.lines.get(fold(key)))


def read_clusters(
    sections: list[Section], models: list[str], path: Path, problems: list[InputError]
) -> tuple[ClusterConfig, dict[str, ClusterConfig]]:
    """`[cluster]`, and the section of each model that has one. That takes the keys it leaves out from `[cluster]`."""

    def read(section: Section) -> ClusterConfig:
        found: list[InputError] = []
        keys = validate(ClusterSection, section, path, found) if section.entries else None
        told = {problem.line for problem in problems} - {None}
        problems.extend(problem for problem in found if problem.line not in told)
        lines = {fold(entry.key): entry.line for entry in section.entries}
        return ClusterConfig(keys or ClusterSection.model_construct(), path, lines)

    common = next((section for section in sections if not section.name), Section("cluster", "", None))
    cluster, own, spelling = read(common), {}, {name.lower(): name for name in models}
    for section in (section for section in sections if section.name):
        if section.name.lower() not in spelling:
            cause = f"{section.title}: there is no [model.{section.name}].{nearest(section.name, models)}"
            problems.append(InputError(cause, path, section.line))
            continue
        given = {fold(entry.key) for entry in section.entries}
        entries = [*(entry for entry in common.entries if fold(entry.key) not in given), *section.entries]
        own[spelling[section.name.lower()]] = read(replace(section, entries=entries))
    return cluster, own
