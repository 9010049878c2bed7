"""Which outputs are read, and as what. Standard library only, so that a log or an exchange file loads no numpy."""

import os
import re
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

from controller.outputs.terms import OPAQUE, TABLE, Terms
from exchange.errors import InputError
from exchange.formats.detect import NETCDF_MARKS, format_to_read
from exchange.formats.names import MAGPIE_TEXT, TABLES, format_by_suffix, metafile_of
from exchange.text.decoding import marked_encoding, read_lines
from exchange.text.table.fields import is_value

EXCHANGE = "exchange"
TEXT_FORMATS = (EXCHANGE, "tidy", "iamc", "mif", "gams", *MAGPIE_TEXT)
_TABLE_SUFFIXES = (".csv", ".tsv", ".mif", ".xlsx")
_NO_DATA = re.compile(
    r"\.(log|err|lst|json|jsonl|xml|html?|svg|md|tex|ya?ml|toml|ini|cfg|nml|py|sh|r|inc|gms|mod|lp|mps|h5|hdf5?|mat)",
    re.IGNORECASE,
)
_SAMPLE_LINES = 200
_END_BYTES = 4096


def members(path: Path) -> list[str]:
    """The files of an output, by their paths within it. A file is its own only member, with an empty path."""
    if not path.is_dir():
        return [""]
    found = (Path(folder, name) for folder, _, names in os.walk(path) for name in names)
    # A link may lead out of the run, to something that changes later.
    own = (
        file for file in found if not file.is_symlink() or Path(os.path.realpath(file)).is_relative_to(path.resolve())
    )
    return sorted(file.relative_to(path).as_posix() for file in own if file.is_file())


def format_of(path: Path, terms: Terms) -> str:
    """Empty for a file that is not read."""
    if stated := terms.layout and terms.layout.format:
        return {OPAQUE: "", TABLE: "xlsx" if path.suffix.lower() == ".xlsx" else "tidy"}.get(stated, stated)
    if _NO_DATA.fullmatch(path.suffix) and not terms.is_required:
        return ""
    try:
        found = format_to_read(path)
    except InputError:  # empty, or binary
        return "tidy" if terms.is_required or is_named_as_table(path) else ""
    if found == "lpjml-netcdf":
        return "netcdf"
    if found in (EXCHANGE, *MAGPIE_TEXT) and terms.layout and terms.layout.has_hints:
        return "tidy"
    if terms.is_required:
        return found
    if (found == "lpjml-raw" and not metafile_of(path).is_file()) or (found == "xlsx" and not find_spec("openpyxl")):
        return ""
    if found in ("tidy", "magpie-csv") and not is_named_as_table(path):
        return "tidy" if _is_mostly_numbers(path) else ""
    return found


def is_named_as_table(path: Path) -> bool:
    """Any other text may as well be a report that happens to have columns."""
    return path.suffix.lower() in _TABLE_SUFFIXES or format_by_suffix(path) in (*TABLES, *MAGPIE_TEXT)


def _is_mostly_numbers(path: Path) -> bool:
    lines = [line[:1000] for line in islice(read_lines(path), _SAMPLE_LINES) if line.strip()]
    rows = [re.findall(r"[^\s,;|]+", line) for line in lines[len(lines) // 2 :]]
    numeric = [row for row in rows if len(row) > 1 and 4 * sum(is_value(x) or "***" in x for x in row) >= len(row)]
    return len(lines) > 1 and 2 * len(numeric) >= len(rows)


def starts_as_named(path: Path, format: str) -> bool:
    """Whether a file of a binary format begins like one, as far as it goes, and so is no other of the same suffix."""
    with path.open("rb") as stream:
        start = stream.read(26)
    if format == "netcdf":
        return not start.strip(b"\0") or any(start[:4] == mark[: len(start)] for mark in NETCDF_MARKS)
    return not start.strip(b"\0") or len(start) < 26 or start.endswith(b"GAMSGDX")


def end_of(path: Path) -> str:
    """The last characters of a text, without the padding that some programs put after their last line."""
    with path.open("rb") as stream:
        encoding = marked_encoding(stream.read(_END_BYTES)) or "utf-8"
        stream.seek(max(0, stream.seek(0, os.SEEK_END) - _END_BYTES) // 4 * 4)
        return stream.read().decode(encoding, "replace").rstrip(" \t\x1a")


def ends_with_line_end(path: Path) -> bool:
    return end_of(path).endswith(("\n", "\r"))
