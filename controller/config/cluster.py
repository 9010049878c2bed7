"""The `[cluster]` section."""

import datetime
import math
import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from exchange.text.schema import Schema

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
    """What each batch job of an ensemble asks for."""

    queue: Annotated[str, AfterValidator(_scheduler_name)] = Field(
        "", description="The queue, or Slurm partition. Left out: the scheduler's default."
    )
    account: Annotated[str, AfterValidator(_scheduler_name)] = Field(
        "", description="The account or project that pays for the jobs."
    )
    cores: int = Field(1, ge=1, le=100_000, description="Cores for each member, on one node.")
    memory: Annotated[int | None, BeforeValidator(_bytes)] = Field(
        None, gt=0, description="Memory for each member, as `500 MB` or `4 GB`; 1 GB is 1024 MB."
    )
    wall_time: Annotated[int | None, BeforeValidator(_seconds)] = Field(
        None,
        gt=0,
        le=10**9,
        description="The length of one job, as `12:00:00`, `2-00:00:00`, `90 min` or `12 h`. A member that needs "
        "longer goes on in a new job. Left out: the queue's default.",
    )
    options: tuple[Annotated[str, AfterValidator(_option)], ...] = Field(
        (), description="Further directives for the scheduler, such as `--qos=long`."
    )
