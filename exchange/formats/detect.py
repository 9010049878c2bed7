"""Tells the format of a file that is to be read. Standard library only."""

import re
from itertools import islice
from pathlib import Path

from exchange.errors import InputError
from exchange.formats.names import format_by_suffix, metafile_of
from exchange.text.decoding import read_lines
from exchange.text.table.workbook import is_workbook

NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_EXCHANGE_LINE = re.compile(r"""[^;]+;[\s"']*\+?\d+(\.0*)?[\s"']*;[\s"']*([-+.\d*]|nan|inf)""", re.IGNORECASE)
# `region;2005;2010` is no variable with 2005 values.
_YEARS_ACROSS = re.compile(r"""[^;]+(;[\s"']*[12]\d{3}[\s"']*){2,500}(;[^;\d]*)*$""")
_BLANKS_ONLY = re.compile(r" *[^,;\t *]+( +[^,;\t *]+)+ *")
_MAGPIE_START = re.compile(r'[ "]*(\*(?!\*\*)|dummy\b)', re.IGNORECASE)
_MAGPIE_REMARK = re.compile(r"([^*,]+,)+\s*[-+.\deE]+\s*\*[^*,]")


def format_to_read(path: Path) -> str:
    """By the file's first bytes, else its suffix. Three formats share `.csv`; the first lines tell which."""
    lines = [line for line in islice(read_lines(path), 20) if line.strip(",;\t ")]
    with path.open("rb") as stream:
        start = stream.read(26)
    described = path.suffix.lower() == ".json" or metafile_of(path).is_file()
    if start.startswith(NETCDF_MARKS):
        return "lpjml-netcdf" if described else "netcdf"
    if start.endswith(b"\x07GAMSGDX"):
        return "gdx"
    if start.startswith(b"LPJ") and b"\0" in start[:12]:
        return "clm"
    if (by_suffix := format_by_suffix(path)) and by_suffix != "tidy":
        return by_suffix
    if is_workbook(path):
        return "xlsx"
    if described:
        return "lpjml-raw"
    if not lines:
        raise InputError("the file is empty.", path)
    lines = lines[lines[0].lower().startswith("sep=") :] or lines
    if "\0" in lines[0] or start.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise InputError("this is a binary file of no known format. Unpack it, or save it as CSV.", path)
    if lines[0].startswith("version https://git-lfs"):
        raise InputError("this is only Git LFS's pointer to the file. Get the file with: git lfs pull", path)
    below_comments = [line for line in lines if not line.lstrip(' "').startswith("*")]
    if _MAGPIE_START.match(lines[0]) and not (below_comments and all(map(_BLANKS_ONLY.fullmatch, below_comments))):
        return "magpie-csv"
    if _EXCHANGE_LINE.match(lines[0]) and not _YEARS_ACROSS.match(lines[0]):
        return "exchange"
    return "magpie-csv" if any(map(_MAGPIE_REMARK.match, lines)) else "tidy"
