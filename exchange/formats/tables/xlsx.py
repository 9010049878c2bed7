"""Writes a workbook of one sheet, called `data`.

openpyxl, which reads workbooks for us, would round numbers to 16 digits and take a label with `=` for a formula.
"""

import math
import re
import zipfile
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from xml.sax.saxutils import escape

from exchange.arrays.rows import number_text
from exchange.errors import InputError

MAX_ROWS = 2**20
MAX_COLUMNS = 2**14
_MAX_CHARACTERS = 32767
Cell = str | float

_BASE = "http://schemas.openxmlformats.org"
_MAIN = f"{_BASE}/spreadsheetml/2006/main"
_LINK = f"{_BASE}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_START = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'


def _links(kind: str, target: str) -> str:
    link = f'<Relationship Id="rId1" Type="{_LINK}/{kind}" Target="{target}"/>'
    return f'<Relationships xmlns="{_BASE}/package/2006/relationships">{link}</Relationships>'


_FRAME = {
    "[Content_Types].xml": f'<Types xmlns="{_BASE}/package/2006/content-types">'
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    '<Default Extension="xml" ContentType="application/xml"/>'
    f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>'
    f'<Override PartName="/xl/worksheets/sheet1.xml" ContentType="{_TYPE}.worksheet+xml"/></Types>',
    "_rels/.rels": _links("officeDocument", "xl/workbook.xml"),
    "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINK}">'
    '<sheets><sheet name="data" sheetId="1" r:id="rId1"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": _links("worksheet", "worksheets/sheet1.xml"),
}


@lru_cache(maxsize=4096)
def _text_cell(text: str) -> str:
    if len(text) > _MAX_CHARACTERS or re.search(r"[\x00-\x1f\ufffe\uffff]", text):
        raise InputError(f"a workbook cannot hold the label {text[:40]!r}.")
    return f'<c t="inlineStr"><is><t>{escape(text)}</t></is></c>' if text else "<c/>"


def _cell(cell: Cell) -> str:
    if isinstance(cell, str):
        return _text_cell(cell)
    if math.isfinite(cell):
        return f"<c><v>{cell!r}</v></c>"
    return "<c/>" if math.isnan(cell) else _text_cell(number_text(cell))


def write_workbook(path: Path, rows: Iterable[Sequence[Cell]]) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        # Opened by name, a member has a fixed date, so that the same table gives the same bytes.
        for name, text in _FRAME.items():
            with archive.open(name, "w") as member:
                member.write((_START + text).encode())
        with archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
            sheet.write(f'{_START}<worksheet xmlns="{_MAIN}"><sheetData>'.encode())
            size = 0
            for number, row in enumerate(rows, 1):
                if number > MAX_ROWS or len(row) > MAX_COLUMNS or size > zipfile.ZIP64_LIMIT * 0.9:
                    raise InputError(f"a sheet holds {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and 1.8 GB. Write CSV.")
                size += sheet.write(f'<row r="{number}">{"".join(map(_cell, row))}</row>'.encode())
            sheet.write(b"</sheetData></worksheet>")
