"""The sheets of an xlsx workbook as text with a line for each row, so that they read like any other table."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from exchange.errors import InputError, require

MAX_UNPACKED_BYTES = 4 * 2**30
_OVERLAP_BYTES = 200
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNCOMPUTED = re.compile(rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')


def is_workbook(path: Path) -> bool:
    """By its name or by its content."""
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return path.is_file()
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (OSError, zipfile.BadZipFile):
        return False


def worksheets(path: Path) -> dict[str, str]:
    """The visible sheets, by title. As IAMC has it: only those called `data`, if any; never `meta`."""
    openpyxl = require("openpyxl", "xlsx")
    try:
        merged = _checked_merges(path)
        with path.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible" and sheet.title != "meta"]
            chosen = [sheet for sheet in visible if re.fullmatch(r"data[ _]?\d*", sheet.title, re.IGNORECASE)]
            texts = {sheet.title: _text(sheet, merged.get(sheet._worksheet_path, [])) for sheet in chosen or visible}
            sheets = {title: text for title, text in texts.items() if text}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile, zlib and the XML parser raise
        raise InputError(f"this is no xlsx workbook, or a damaged one ({error}).", path) from None
    if not sheets:
        raise InputError("the workbook is empty.", path)
    return sheets


def _checked_merges(path: Path) -> dict[str, list[str]]:
    """The merged ranges of each sheet's file, which openpyxl does not give when it reads row by row."""
    merged: dict[str, list[str]] = {}
    with zipfile.ZipFile(path) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
            raise InputError(f"unpacks to {size / 2**30:,.1f} GB; the limit is {MAX_UNPACKED_BYTES >> 30} GB.", path)
        for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
            with archive.open(name) as sheet:
                part = b""
                while more := sheet.read(2**24):
                    part = part[-_OVERLAP_BYTES:] + more
                    merged.setdefault(name, []).extend(found.decode() for found in _MERGED.findall(part))
                    # Such a cell would pass for an empty one.
                    if b"<f" in part and (found := _UNCOMPUTED.search(part)):
                        cause = f"the formula in cell {found[1].decode()} has never been computed."
                        raise InputError(f"{cause} Open the workbook in a spreadsheet and save it.", path)
    return merged


def _rows(sheet: Any, merged: Sequence[str]) -> Iterator[list[str]]:
    """A label at the left that is merged over several rows stands in each. A merged value must not count twice."""
    corners = map(require("openpyxl", "xlsx").utils.range_boundaries, merged)
    ends = {(top, left - 1): bottom for left, top, _, bottom in corners}
    running: dict[int, tuple[int, str]] = {}
    for number, cells in enumerate(sheet.iter_rows(values_only=True), 1):
        fields = list(map(_field, cells))
        for at, field in enumerate(fields if ends else ()):
            if (number, at) in ends:
                running[at] = ends[number, at], field
            elif field:
                break
            elif at in running and number <= running[at][0]:
                fields[at] = running[at][1]
        yield fields


def _text(sheet: Any, merged: Sequence[str]) -> str:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows: list[tuple[str, int]] = []
    margin = None
    line = io.StringIO()
    writer = csv.writer(line, lineterminator="")
    for fields in _rows(sheet, merged):
        while fields and not fields[-1]:
            fields.pop()
        if fields:
            indent = next(at for at, field in enumerate(fields) if field)
            margin = indent if margin is None else min(margin, indent)
            writer.writerow(fields)
        rows.append((line.getvalue(), max(len(fields), 1)))
        line.seek(line.truncate(0))
    if margin is None:
        return ""
    # A sheet has no short rows, and the last separator shows that neither blanks nor semicolons split a cell.
    width = max(count for _, count in rows) + 1
    return "".join(f"{text}{',' * (width - count)}"[margin:] + "\n" for text, count in rows)


def _field(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        return cell.isoformat().removesuffix("T00:00:00")
    return "" if cell is None else " ".join(str(cell).splitlines()).strip()
