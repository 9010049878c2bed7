"""Text as people save it: any usual encoding, any line end."""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from exchange.errors import InputError
from exchange.text.stray_bytes import legible

MAX_TEXT_BYTES = 256 * 2**20
MAX_LINE_CHARACTERS = 2**20
_SAMPLE_BYTES = 4096
_LINES_IN_QUOTES = 1000

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


def marked_encoding(data: bytes) -> str | None:
    """The encoding that the first bytes show, by a byte-order mark or by the zero bytes of UTF-16."""
    sample = data[:_SAMPLE_BYTES]
    if sample.isascii() and 0 not in sample:
        return None
    for mark, encoding in _MARKS:
        # Stray bytes in a log can look like a mark; real wide text has zero bytes for its digits and spaces.
        rest = sample[len(mark) :]
        if sample.startswith(mark) and (encoding == "utf-8" or rest.count(0) >= 0.1 * len(rest)):
            return encoding
    even, odd = sample[0::2], sample[1::2]
    if odd.count(0) > 0.8 * len(odd) and even.count(0) < 0.2 * len(even):
        return "utf-16-le"
    if even.count(0) > 0.8 * len(even) and odd.count(0) < 0.2 * len(odd):
        return "utf-16-be"
    return None


def encoding_of(data: bytes) -> str:
    """The marked encoding, else UTF-8 where the bytes allow it, else the Western Windows code page."""
    if marked := marked_encoding(data):
        return marked
    for encoding in ("utf-8", "cp1252"):
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "latin-1"


def decode(data: bytes) -> str:
    """Text without a byte-order mark and with `\\n` for every line end.

    Bytes that are not UTF-8 count as Windows-1252 one by one, as a file may have been through two editors.
    """
    encoding = marked_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding, "strict" if encoding == "utf-8" else "replace")
    except UnicodeDecodeError:
        text = legible(data.decode(encoding, "surrogateescape"))
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def unreadable(path: Path, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError("there is no such file.", path)
    return InputError(f"cannot be read: {error.strerror}.", path)


def _check_size(path: Path, limit_bytes: int) -> int:
    if (size := path.stat().st_size) > limit_bytes:
        raise InputError(f"is {size / 2**20:,.0f} MB; the limit is {limit_bytes // 2**20} MB.", path)
    return size


def read_bytes(path: Path | str, limit_bytes: int = MAX_TEXT_BYTES) -> bytes:
    path = Path(path)
    try:
        _check_size(path, limit_bytes)
        return path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from None


def read_text(path: Path | str, limit_bytes: int = MAX_TEXT_BYTES) -> str:
    return decode(read_bytes(path, limit_bytes))


def _open_text(path: Path) -> TextIO:
    with path.open("rb") as start:
        encoding = marked_encoding(start.read(_SAMPLE_BYTES)) or "utf-8"
    return path.open(encoding=encoding, errors="surrogateescape" if encoding == "utf-8" else "replace")


def _mended(text: str) -> str:
    """Text from `_open_text` as `decode` would give it."""
    return text if text.isascii() else decode(text.encode("utf-8", "surrogateescape"))


def read_lines(path: Path | str) -> Iterator[str]:
    """The lines of a file of any size, without their ends. A line over a million characters comes in parts."""
    path = Path(path)
    try:
        with _open_text(path) as stream:
            while line := stream.readline(MAX_LINE_CHARACTERS):
                yield _mended(line).removesuffix("\n")
    except OSError as error:
        raise unreadable(path, error) from None


def read_parts(path: Path, limit_bytes: int = MAX_TEXT_BYTES) -> Iterator[str]:
    """The lines of a file with their ends. A long one comes in parts, of which only the last has an end."""
    try:
        if _check_size(path, limit_bytes) < _SAMPLE_BYTES:
            with io.FileIO(path) as small:  # a buffer would double the system calls
                data = small.readall()
            yield from io.StringIO(decode(data))
            return
        with _open_text(path) as stream:
            while part := stream.readline(MAX_LINE_CHARACTERS):
                yield _mended(part)
    except OSError as error:
        raise unreadable(path, error) from None


def read_blocks(path: Path, characters: int, limit_bytes: int) -> Iterator[str]:
    """The text of a large file in pieces of whole lines, which end outside quotes if they can."""
    try:
        _check_size(path, limit_bytes)
        with _open_text(path) as stream:
            while block := stream.read(characters):
                parts = [block, stream.readline()]
                quotes = sum(part.count('"') for part in parts if '"' in part)
                while quotes % 2 and len(parts) < _LINES_IN_QUOTES and (line := stream.readline()):
                    parts.append(line)
                    quotes += line.count('"')
                yield _mended("".join(parts))
    except OSError as error:
        raise unreadable(path, error) from None


def last_lines(path: Path, count: int, within_bytes: int = 16384) -> list[str]:
    """The last lines of a log that are not blank, however large the log is."""
    try:
        with path.open("rb") as stream:
            encoding = marked_encoding(stream.read(_SAMPLE_BYTES))
            # A multiple of four keeps UTF-16 and UTF-32 in step.
            stream.seek(max(0, stream.seek(0, 2) - within_bytes) // 4 * 4)
            data = stream.read()
    except OSError:
        return []
    text = decode(data.decode(encoding, "replace").encode() if encoding else data)
    return [line.rstrip() for line in text.split("\n") if line.strip()][-count:]
