"""Turns a section of an INI or TOML file into a frozen pydantic model, or into readable problems."""

import re
import types
import typing
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from exchange.errors import InputError, nearest
from exchange.text.ini import Entry, Section, fold, split_list, unquote


class Schema(BaseModel):
    """Frozen, and strict about unknown keys. Built on first use, which keeps the start short."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


S = TypeVar("S", bound=BaseModel)


def _is_list(annotation: Any) -> bool:
    origin = typing.get_origin(annotation)
    if origin in (typing.Union, types.UnionType, typing.Annotated):
        return any(_is_list(member) for member in typing.get_args(annotation))
    return origin in (tuple, list, set, frozenset)


def values_for(schema: type[BaseModel], entries: Iterable[Entry]) -> dict[str, Any]:
    """Entries under the schema's own spelling of their keys, with lists split. An empty value is left out.

    A field typed as `Sequence` gets its text untouched and splits it itself, as a command does.
    """
    keys = {fold(field.alias or name): (field.alias or name, field) for name, field in schema.model_fields.items()}
    values = {}
    for entry in entries:
        key, field = keys.get(fold(entry.key), (entry.key, None))
        value = entry.value
        if field and _is_list(field.annotation):
            if isinstance(value, str):
                value = split_list(value)
            elif not isinstance(value, list | tuple | dict):
                value = [value]
        elif field and isinstance(value, str) and typing.get_origin(field.annotation) is not Sequence:
            value = unquote(value)
        if value != "" or not field:
            values[key] = value
    return values


def validate(schema: type[S], section: Section, path: Path, problems: list[InputError]) -> S | None:
    """The section as a `schema`. After a mistake, the other keys still count, so that more can be checked."""
    values = values_for(schema, section.entries)
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        problems.extend(_explain(detail, schema, section, path) for detail in error.errors())
        wrong = {detail["loc"][0] for detail in error.errors() if detail["loc"]}
    try:
        return schema.model_validate({key: value for key, value in values.items() if key not in wrong})
    except ValidationError:
        return None


def unknown_key(entry: Entry, section: Section, known: Iterable[str], path: Path) -> InputError:
    cause = f"unknown key {entry.key} in {section.title}.{nearest(entry.key, known)}"
    return InputError(cause, path, entry.line)


def _explain(detail: ErrorDetails, schema: type[BaseModel], section: Section, path: Path) -> InputError:
    key = str(detail["loc"][0]) if detail["loc"] else ""
    entry = next((entry for entry in section.entries if fold(entry.key) == fold(key)), None)
    reason = re.sub(r"^Value error, |, unable to .*", "", detail["msg"]).rstrip(".")
    reason = re.sub(r"^(Input|String|Tuple) should", "it should", reason)
    if detail["type"] == "missing":
        return InputError(f"{section.title} needs the key {key}.", path, section.line)
    if entry is None:
        return InputError(f"{section.title}: {reason}.", path, section.line)
    if detail["type"] == "extra_forbidden":
        return unknown_key(entry, section, schema.model_fields, path)
    if detail["type"] == "float_parsing" and re.fullmatch(r"[-+]?\d+,\d+", str(detail["input"])):
        reason = "write a decimal point, not a decimal comma"
    shown = str(entry.value).replace("\n", " ")[:80]
    return InputError(f"{entry.key} = {shown} in {section.title}: {reason}.", path, entry.line)
