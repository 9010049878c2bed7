"""Names and arguments that are not UTF-8. Python carries each stray byte of one as a lone surrogate."""

import json
import re
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from pydantic import TypeAdapter

T = TypeVar("T")

STRAY = re.compile("[\udc80-\udcff]")
_AS_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_REPLACED = "\ufffd".encode()


def legible(text: str) -> str:
    """For a page or a table, which must be Unicode: stray bytes count as Windows-1252."""
    return text.translate(_AS_WINDOWS_1252) if STRAY.search(text) else text


def spelled_out(text: str) -> str:
    """For a message, which must not pass one name off as another."""
    return STRAY.sub(lambda stray: f"\\x{ord(stray[0]) - 0xDC00:x}", text)


def json_text(value: object, **options: Any) -> str:
    """Unicode as it is, and each stray byte as an escape that Python reads back to the same name."""
    return STRAY.sub(lambda stray: f"\\u{ord(stray[0]):x}", json.dumps(value, ensure_ascii=False, **options))


def to_json(schema: "TypeAdapter[T]", value: T, *, indent: int | None = None, exclude_defaults: bool = False) -> bytes:
    """pydantic's own JSON refuses a stray byte in a value, and silently replaces one in a key."""
    from pydantic_core import PydanticSerializationError, to_jsonable_python

    try:
        data = schema.dump_json(value, indent=indent, exclude_defaults=exclude_defaults)
        if _REPLACED not in data:
            return data
    except PydanticSerializationError:
        pass
    fields = schema.dump_python(value, exclude_defaults=exclude_defaults)
    return json_text(fields, indent=indent, separators=(",", ":"), default=to_jsonable_python).encode()


def from_json(schema: "TypeAdapter[T]", data: bytes) -> T:
    """Reads what `to_json` wrote. Raises `ValueError`."""
    return schema.validate_python(json.loads(data)) if b"\\udc" in data else schema.validate_json(data)
