"""How commands print: messages, tables and JSON. Users' text is never taken for markup or terminal codes."""

import codecs
import contextlib
import json
import re
import sys
from collections.abc import Collection, Iterable, Sequence

from exchange.text.stray_bytes import json_text, spelled_out

_CONTROL = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def plain(text: str) -> str:
    return spelled_out(_CONTROL.sub("", text))


def say(text: str = "") -> None:
    print(plain(text), flush=True)


def complain(text: str) -> None:
    with contextlib.suppress(OSError):  # a closed terminal or a full disk must not hide the exit code
        print(plain(text), file=sys.stderr, flush=True)


def say_json(value: object) -> None:
    text = json_text(value, default=str)
    if codecs.lookup(sys.stdout.encoding or "utf-8").name != "utf-8":  # as in a pipe on Windows; readers expect UTF-8
        text = re.sub(r"[^\x00-\x7f]+", lambda found: json.dumps(found[0])[1:-1], text)
    print(text, flush=True)


def say_table(header: Sequence[str], rows: Iterable[Sequence[str]], right: Collection[int] = ()) -> None:
    """Aligned columns that are never cut or wrapped, so that `grep` works. `right` names the number columns."""
    lines = [[plain(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    text = [
        "  ".join(
            cell.rjust(width) if index in right else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in lines
    ]
    if sys.stdout.isatty():
        import typer

        typer.secho(text.pop(0), bold=True)
    print("\n".join(text), flush=True)
