"""Numbers, names and paths as messages, tables and the report spell them."""

import math
import os
from collections.abc import Iterable
from pathlib import Path


def number(value: float) -> str:
    """Seven significant digits, or all those before the point. Empty for a missing value."""
    if math.isnan(value):
        return ""
    return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value + 0.0:.7g}"


def change(before: float, after: float) -> str:
    """As a share of the size of `before`."""
    if math.isnan(before) or math.isnan(after):
        return ""
    if before == after:
        return "0%"
    if not before:
        return "from 0"
    percent = 100 * (after - before) / abs(before)
    return f"{percent:+.1f}%" if 0.1 <= abs(percent) < 1e6 else f"{percent:+.2g}%"


def value_name(variable: str, labels: Iterable[str]) -> str:
    listed = ", ".join(labels)
    return f"{variable}[{listed}]" if listed else variable


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def finite(value: float) -> float | None:
    """For JSON, which has no NaN."""
    return float(value) if math.isfinite(value) else None


def short(path: Path) -> str:
    """Relative to the working directory, if it lies below it."""
    here = Path.cwd()
    return os.path.relpath(path) if path.absolute().is_relative_to(here) else str(path)


def span(years: range) -> str:
    return str(years[0]) if len(years) == 1 else f"{years[0]}-{years[-1]}"


def listed(names: Iterable[str], most: int = 5) -> str:
    every = list(names)
    return ", ".join(every[:most]) + (f" and {len(every) - most} more" if len(every) > most else "")
