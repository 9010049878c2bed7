"""A stored product stands in for a chunk whose optional input is absent."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from adapters.builtin.landdata.chunk import Chunk
from adapters.builtin.landdata.driver.described_tables import read_described
from adapters.builtin.landdata.driver.graph import Graph
from adapters.builtin.landdata.formats.data_file import find
from adapters.moirai.versions import HYDE_YEARS, Version
from exchange.errors import InputError

MADE_WITH = "Made with"
_SETTINGS = ("crop_year", "dollar_year", "rent_dollar_year", "years", "boundary_variable", "boundaries_file")
_RULES = {"version": Version.V3_0_1, "mend_faults": False}
"""Named only where they differ from these values, so that older summaries still hold."""


def absent_input(chunk: Chunk, values: Mapping[str, Any]) -> Path | None:
    paths = (values[name] for name in chunk.optional if isinstance(values[name], Path))
    return next((path for path in paths if not path.exists()), None)


def made_with(graph: Graph, product: str, values: Mapping[str, Any]) -> str:
    """The choices that a product depends on. A summary holds for these alone."""
    lineage = graph.lineage(product)
    chosen = (name for name in _SETTINGS if name in lineage and values[name] is not None)
    rules = (name for name, usual in _RULES.items() if name in lineage and values[name] != usual)
    return " ".join(f"{name}={_shown(values[name])}" for name in (*chosen, *rules)) or "no settings"


def _shown(value: object) -> str:
    if isinstance(value, Path):
        return find(value).fingerprint()
    if isinstance(value, tuple):
        return "all" if value == HYDE_YEARS else "+".join(map(str, value))
    return str(value)


def read_summary(
    graph: Graph, product: str, absent: Path, folders: Sequence[Path], values: Mapping[str, Any]
) -> tuple[pd.DataFrame, str]:
    """The stored table, and the note that all that follows from it carries."""
    path = next(filter(Path.is_file, (folder / f"{product}.csv" for folder in folders)), None)
    how = f"controller landdata build INPUT_FILE {product} -o FOLDER"
    if path is None:
        raise InputError(
            f"there is no such file. It is optional, but then a summary must stand in: whoever has the "
            f"file types '{how}', and you add '--summaries FOLDER'.",
            absent,
        )
    about, table = read_described(path)
    if (stored := about.get(MADE_WITH)) != (needed := made_with(graph, product, values)):
        cause = f"this summary was made with {stored or 'unknown settings'}, but this run has {needed}"
        raise InputError(f"{cause}. Make it again: {how}", path)
    return table, f"Made from a stored summary of {product}, because {absent.name} is absent."
