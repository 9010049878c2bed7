"""The comment lines of a MAgPIE file, which hold its description and unit."""

import re
from collections.abc import Sequence
from dataclasses import replace

from exchange.arrays.labelled import Labelled


def take_key(comments: Sequence[str], key: str) -> tuple[str, list[str]]:
    """The text after the first `key:`, and the other comments."""
    for at, comment in enumerate(comments):
        if found := re.match(rf"\s*{key}\s*:(.*)", comment, re.IGNORECASE):
            # A spreadsheet pads each comment with separators to the width of the table.
            return found[1].strip().rstrip(",;\t "), [*comments[:at], *comments[at + 1 :]]
    return "", list(comments)


def with_comments(array: Labelled, comments: Sequence[str]) -> Labelled:
    description, rest = take_key(comments, "description")
    unit, rest = take_key(rest, "unit")
    return replace(array, description=description, unit=unit, comments=tuple(rest))


def comments_of(array: Labelled) -> list[str]:
    """The lines to write, without their asterisks."""
    keyed = {"description": array.description, "unit": array.unit}
    lines = [f" {key}: {' '.join(text.splitlines())}" for key, text in keyed.items() if text]
    return lines + [line for comment in array.comments for line in comment.splitlines() or [""]]
