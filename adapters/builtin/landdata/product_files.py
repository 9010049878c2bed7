"""Writes products as files: Moirai's outputs in Moirai's form, and any other table with its description."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adapters.builtin.landdata.driver.described_tables import write_described
from adapters.builtin.landdata.driver.execution import Product
from adapters.builtin.landdata.grid import Array
from adapters.moirai.versions import MAPPINGS, Version
from exchange.errors import InputError

_ROWS_AT_ONCE = 50_000


def _digits(numbers: Array) -> Array:
    places = np.zeros((len(str(numbers.max())), len(numbers)), np.uint8)
    for place in places[::-1]:
        rest = numbers // 10
        place[:] = (numbers - 10 * rest + ord("0")) * (numbers > 0)
        numbers = rest
    return places.T


def _field_bytes(column: "pd.Series[Any]", decimals: int) -> Array:
    """A row of bytes for each value, padded with zeros."""
    if column.dtype == np.int64 and column.min() > 0:
        return _digits(column.to_numpy())
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    show = f"{{:.{decimals}f}}".format if column.dtype.kind == "f" else str
    texts = np.array([show(value).encode() for value in distinct.tolist()])
    return np.asarray(texts[codes].view(np.uint8).reshape(len(column), -1))


def _row_bytes(table: pd.DataFrame, decimals: int) -> bytes:
    """Each row after a line end. Joined as arrays, since the land types have millions of rows."""
    parts = []
    for at in range(table.shape[1]):
        parts += [
            np.full((len(table), 1), ord("," if at else "\n"), np.uint8),
            _field_bytes(table.iloc[:, at], decimals),
        ]
    return np.hstack(parts).tobytes().translate(None, b"\0")


def write_moirai_table(path: Path, product: Product, shown_path: str, sources: str, version: Version) -> None:
    """As many comment lines as Moirai writes, names with whatever quotes they came with, and no final line end."""
    node, table = product.node, product.value
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"chunk {node.chunk} must make {node.name} as a pandas DataFrame.")
    mapping = node.name in MAPPINGS
    description = node.description
    if not version.is_newer and node.name == "carbon_density":
        description = "Mean carbon in soil and vegetation of natural land"
    comments = [
        f"File: {shown_path}",
        *([] if mapping else ["Author: the land data system of coupled-controller"]),
        f"Description: {description}{'' if mapping else f' ({node.unit})'}",
        f"Original source: {' '.join([*product.notes, sources])}",
        "-" * 10,
    ]
    decimals = 9 if node.name == "land_rent" else 0
    lines = [*(f"# {' '.join(comment.split())}" for comment in comments), ",".join(map(str, table.columns))]
    with path.open("wb") as stream:
        stream.write("\n".join(lines).encode())
        for start in range(0, len(table), _ROWS_AT_ONCE):
            stream.write(_row_bytes(table.iloc[start : start + _ROWS_AT_ONCE], decimals))


def write_raster(path: Path, product: Product) -> None:
    """Little-endian: float32 if the product is, else int32."""
    values = np.asarray(product.value)
    path.write_bytes(np.ascontiguousarray(values, "<f4" if values.dtype == np.float32 else "<i4").data)


def _arrays(value: Any) -> dict[str, Array]:
    """The arrays of a product that consists of nothing else but plain numbers and labels."""
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        parts = value._asdict()
    elif dataclasses.is_dataclass(value):
        parts = vars(value)
    else:
        parts = {"values": value}
    if not all(isinstance(part, np.ndarray | int | float | str) for part in parts.values()):
        return {}
    arrays = {name: np.asarray(part) for name, part in parts.items()}
    return {name: array.astype(str) if array.dtype == object else array for name, array in arrays.items()}


def write_other(folder: Path, product: Product, about: dict[str, str]) -> Path | None:
    """A table as CSV, arrays as `.npz`. Layers and other objects have no file."""
    node = product.node
    about = {
        "Title": node.title,
        "Unit": node.unit,
        "Description": node.description,
        "Precursors": "; ".join(node.precursors) or "none",
        **about,
        **({"Note": " ".join(product.notes)} if product.notes else {}),
    }
    if isinstance(product.value, pd.DataFrame):
        write_described(path := folder / f"{node.name}.csv", about, product.value)
    elif arrays := _arrays(product.value):
        text = "\n".join(f"{key}: {value}" for key, value in about.items())
        np.savez_compressed(path := folder / f"{node.name}.npz", allow_pickle=False, about=text, **arrays)
    else:
        return None
    return path
