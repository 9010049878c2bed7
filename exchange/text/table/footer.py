"""Tells the text below a table from a last row that is cut or broken."""

import re
from collections.abc import Sequence

from exchange.text.table.fields import is_number, is_value
from exchange.text.table.outline import Outline
from exchange.text.table.splitting import BLANKS, Row

FOOTER = re.compile(
    r"©|\(c\) |copyright\b|https?://|[*†]+ ?[^\W\d]|[(\[]?\d[)\]] |data from\b|last updated?\b|end of\b"
    r"|(all )?(data|figures|values) (are|is|in|for)\b|\(\d+ rows?\b"
    r"|(generated|created|exported|downloaded|extracted|retrieved|accessed) (by|on|at|from|with)\b"
    r"|(data )?(sources?|notes?|footnotes?|quelle|legend|licen[cs]e|citation|units?|date|version) ?:",
    re.IGNORECASE,
)
_WORD = re.compile(r"[(\"']?[^\W\d_]")
_CAPTION = re.compile(r"[^\W\d_][^\d:=]*(:| =) ")
"""As in `Analysis begun on: ...`."""
_TROUBLE = re.compile(
    r"\b(err(or)?s?|fatal|abort\w*|signal|exception|traceback|segmentation|killed|terminated|fail(s|ed|ure)?|stop(ped)?"
    r"|invalid|cannot|not converged?|out of memory|core dumped|forrtl|backtrace)\b",
    re.IGNORECASE,
)
_DENIAL = re.compile(r"\b(no|0|without( any)?) \w+", re.IGNORECASE)


def tells_of_trouble(row: Row) -> bool:
    """A model that dies may write its last words into its table."""
    return _TROUBLE.search(_DENIAL.sub("", " ".join(row.fields))) is not None


def _words_and_numbers(fields: Sequence[str]) -> tuple[int, int]:
    parts = " ".join(fields).split()
    return sum(bool(_WORD.match(part)) and not is_value(part) for part in parts), sum(map(is_number, parts))


def has_words_mostly(row: Row) -> bool:
    words, numbers = _words_and_numbers(row.fields)
    return words > numbers or (words == numbers and _CAPTION.match(" ".join(row.fields)) is not None)


def could_be_row(row: Row, last: Sequence[str], outline: Outline) -> bool:
    """Whether it is as wide as the table, with a value under each number of the `last` row but a first one."""
    pairs = zip(row.fields[1:], last[1:], strict=False)
    return len(row.fields) == outline.width and all(is_value(own) for own, above in pairs if is_number(above))


def is_prose(row: Row, last: Sequence[str], outline: Outline, *, gaps_are_usual: bool) -> bool:
    """Of a line that an empty one parts from the `last` row. In doubt it is a row, which will be refused."""
    text = " ".join(row.fields)
    if not any(map(is_number, last)) or could_be_row(row, last, outline) or "***" in text:
        return False
    if not _WORD.match(text) or not has_words_mostly(row):
        return False
    words, ends_in_number = _words_and_numbers(row.fields)[0], is_number(row.fields[-1])
    if last[0][:1].isdigit():  # rows start with a date or a number, so this is none
        return bool(_CAPTION.match(text)) or words > 1 + ends_in_number
    if gaps_are_usual or row.fields[0] == last[0]:
        return False
    if _CAPTION.match(text):
        return not _CAPTION.match(" ".join(last))
    # A label with blanks also has many words, but its row ends in a number.
    is_uneven = outline.separator == BLANKS and len(row.fields) != outline.width
    starts_with_words = _words_and_numbers(row.fields[:2])[0] == 2
    return is_uneven and starts_with_words and not ends_in_number and words > _words_and_numbers(last)[0]
