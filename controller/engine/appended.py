"""Cuts a step's output from a file that grows in every step."""

import re
import shutil
from pathlib import Path
from typing import BinaryIO

from adapters.base import Rejected
from controller.disk import files
from controller.engine.session import Session
from controller.engine.state.wanted import wanted_state
from controller.engine.watch import Watch
from controller.plan.patterns import normal
from controller.record.kept import Kept
from controller.record.verify import require_unedited
from exchange.text.decoding import marked_encoding

_BLOCK_BYTES = 2**20
_SAMPLE_BYTES = 2**16
_FIELD = re.compile(r"""(?:"[^"]*"|[^\s,;])+""")
_NUMBER = re.compile(
    r"""["']?[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?["']?|\d{4}-\d\d(-\d\d)?"""
    r"|[-+]?(nan(\(\w*\))?|inf(inity)?|\d\.#\w+)|(?-i:NA)|\*{3,}",  # a row that went wrong is still a row
    re.IGNORECASE,
)


def keep_new_rows(session: Session, watch: Watch, name: str) -> Kept:
    """The file's header, and all that follows what the launch was given."""
    attempt, old = watch.attempt, _as_given(session, watch, name)
    path, place = attempt.workdir.path / name, attempt.folder.output(name)
    if not path.is_file():
        raise Rejected(f"{name} is named in appends, but is not a file.")
    cut = place.with_name(f"{place.name}.new-rows")
    with path.open("rb") as grown:
        start = grown.read(_SAMPLE_BYTES)
        grown.seek(0)
        if old and not _begins_with(grown, old):
            raise Rejected(
                f"it changed or removed earlier rows of {name}, where it should only add some. "
                "If it writes the whole file anew, name it in outputs or state, not in appends."
            )
        given, added = grown.tell(), grown.read(_SAMPLE_BYTES)
        header = header_of(start[:given], added)
        if not added.removeprefix(header).strip():
            raise Rejected(f"it added nothing to {name}, which must grow in every step.")
        with cut.open("wb") as rows:
            rows.write(header + added.removeprefix(header))  # some models repeat it in every launch
            shutil.copyfileobj(grown, rows, _BLOCK_BYTES)
    sha256, size = session.store.keep(cut, place)
    files.remove(cut)
    return Kept(path=name, sha256=sha256, bytes=size)


def _as_given(session: Session, watch: Watch, name: str) -> Path | None:
    """The run's copy, which has another name if a parameter in it has changed."""
    spelled = next((given for given in watch.given_state if normal(given) == name), None)
    if spelled is None:
        return None
    wanted, _ = wanted_state(session, watch.attempt)
    require_unedited(session.store, wanted[spelled].source, watch.given_state[spelled])
    return wanted[spelled].source


def _begins_with(grown: BinaryIO, old: Path) -> bool:
    with old.open("rb") as earlier:
        while block := earlier.read(_BLOCK_BYTES):
            if grown.read(len(block)) != block:
                return False
    return True


def _numbers_in(line: str) -> list[bool]:
    """For each field, whether it is a number. A comment has none."""
    line = line.lstrip("\ufeff \t")
    return [] if line.startswith(("#", "!", "*")) else [bool(_NUMBER.fullmatch(one)) for one in _FIELD.findall(line)]


def header_of(start: bytes, added: bytes) -> bytes:
    """The lines at the start of a file that come before the first one that looks like a row."""
    encoding = marked_encoding(start) or "latin-1"
    lines, rows = (re.findall(r"[^\r\n]*(?:\r\n?|\n)", part.decode(encoding, "replace")) for part in (start, added))
    shapes = {(len(fields), fields.index(True)) for fields in map(_numbers_in, rows) if any(fields)}

    def is_row(fields: list[bool]) -> bool:
        if fields and not fields[0] and {first for size, first in shapes if size == len(fields)} == {0}:
            return False  # titles such as `year,1,2,3`, above rows that start with a number
        return any(fields) and (2 * sum(fields) > len(fields) or (len(fields), fields.index(True)) in shapes)

    count = next((at for at, line in enumerate(lines) if is_row(_numbers_in(line))), len(lines)) if shapes else 0
    header = "".join(lines[:count]) or ("\ufeff" if lines and lines[0].startswith("\ufeff") else "")
    return header.encode(encoding, "replace")
