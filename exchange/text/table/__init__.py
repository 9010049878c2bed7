"""Tables as people and programs save them: any usual separator, encoding and decimal mark, with titles and notes.

Standard library only, so that `controller run` may use it.
"""

from typing import TYPE_CHECKING

from exchange.lazy import on_first_use

__all__ = [
    "Row",
    "Sheet",
    "Table",
    "TableHints",
    "UnclearLayout",
    "cell_text",
    "is_value",
    "label_text",
    "parse_sheet",
    "read_sheet",
    "read_table",
    "with_header",
]

if TYPE_CHECKING:
    from exchange.text.table.fields import cell_text, is_value, label_text
    from exchange.text.table.hints import TableHints, UnclearLayout
    from exchange.text.table.sheet import Sheet, Table, parse_sheet, read_sheet, read_table, with_header
    from exchange.text.table.splitting import Row
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "fields": ("cell_text", "is_value", "label_text"),
            "hints": ("TableHints", "UnclearLayout"),
            "sheet": ("Sheet", "Table", "parse_sheet", "read_sheet", "read_table", "with_header"),
            "splitting": ("Row",),
        },
    )
