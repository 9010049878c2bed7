"""Tables that say what they are: `# Key: text` lines, then a header and rows.

A chunk's own input files, the tables that chunks make and stored summaries all have this form.
"""

import csv
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from exchange.errors import InputError
from exchange.text.decoding import read_text
from exchange.text.table import Table, cell_text, is_value, parse_sheet, with_header

REQUIRED_KEYS = ("Title", "Unit", "Description")
_KEY_LINE = re.compile(r'"?#\s*([A-Za-z ]+?)\s*:(.*)')
_PADDING = ' \t",;'


def _split(path: Path) -> tuple[dict[str, str], str, int]:
    lines = read_text(path).split("\n")
    texts = (line.lstrip(_PADDING) for line in lines)
    count = next((at for at, text in enumerate(texts) if text and not text.startswith("#")), len(lines))
    matches = (_KEY_LINE.match(line.strip()) for line in lines[:count])
    about = {match[1].capitalize(): match[2].strip(_PADDING) for match in matches if match}
    about.setdefault("Unit", about.get("Units", ""))
    if lacking := [f"'# {key}: ...'" for key in REQUIRED_KEYS if not about.get(key)]:
        raise InputError(f"must start with lines that describe it; it lacks {', '.join(lacking)}.", path, 1)
    return about, "\n".join(lines[count:]), count + 1


def read_description(path: Path) -> dict[str, str]:
    return _split(path)[0]


def _column(table: Table, name: str) -> "pd.Series[str] | pd.Series[float] | pd.Series[int]":
    texts = table.texts(name)
    if not all(map(is_value, texts)):
        return pd.Series(texts)
    if all(re.fullmatch(r"[+-]?[0-9]{1,18}", text) for text in texts):
        return pd.Series([int(text) for text in texts], dtype="int64")
    return pd.Series(table.numbers(name, missing=True))


def read_described(path: Path) -> tuple[dict[str, str], pd.DataFrame]:
    about, text, first_line = _split(path)
    table = with_header(parse_sheet(text, path, first_line))
    return about, pd.DataFrame({name: _column(table, name) for name in table.header if name})


def write_described(path: Path, about: Mapping[str, str], table: pd.DataFrame) -> None:
    if any(name is not None for name in table.index.names):
        table = table.reset_index()
    columns = [_cells(table.iloc[:, at]) for at in range(table.shape[1])]
    with path.open("w", encoding="utf-8", newline="") as stream:
        for key, text in about.items():
            # A spreadsheet starts a new cell at a comma, so what follows one must not read as a formula.
            safe = re.sub(r'([,;]["\s]*)(?=[=+@-])', r"\1'", " ".join(text.split()))
            stream.write(f"# {key}: {safe}\n")
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(cell_text(str(name)) for name in table.columns)
        writer.writerows(zip(*columns, strict=True))


def _cells(column: "pd.Series[str]") -> list[object]:
    if column.dtype.kind == "f" and not column.hasnans:
        return list(column.tolist())
    codes, distinct = pd.factorize(column)
    # Code -1, a missing value, takes the last place.
    shown = [cell_text(value) if isinstance(value, str) else value for value in [*distinct.tolist(), ""]]
    return [shown[code] for code in codes.tolist()]
