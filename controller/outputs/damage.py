"""Whether a file that cannot be read is damaged, or merely of a form that we do not know."""

import re
from itertools import islice
from pathlib import Path

from controller.outputs.contents import Contents
from controller.outputs.formats import EXCHANGE, TEXT_FORMATS, end_of, is_named_as_table
from controller.outputs.terms import YEAR, Terms
from exchange.errors import InputError
from exchange.text.decoding import read_lines
from exchange.text.table.hints import UnclearLayout

_FLAGS = re.compile(r"--(?:header|keys|ignore|skip) .*? \(in a config: (.*?)\)(?=[.;]|$)")
_ONLY_NUMBERS = re.compile(r"(?=.*\d)(?:[-+.,;*\s\d]|(?<=[\d.])[ed]|nan|inf(?:inity)?)+", re.IGNORECASE)
# What the readers say of a row with too few fields, half a quote or half a number.
_STOPS_EARLY = re.compile(r"cut short|unexpected end|'[-+]?[\d.]*([eEdD][-+]?)?' is not a number")
# How Windows runtimes, spreadsheets and GAMS print what could not be computed.
_FAILED_NUMBER = re.compile(r"'[-+]?(\d\.#\w+|nan\(\w*\)|nan[qs]|#[\w/]+[!?]|undf)' is not a number", re.IGNORECASE)
_LAST_WORD = re.compile(r'[\s"]*(end|eof|done|finished|ok|total|sum|mean)\b', re.IGNORECASE)
_LONGEST_ROW = 2000
_HEADER_LINES = 200


class Damaged(InputError):
    """No sound file looks like this."""


class UnusualForm(InputError):
    """The file may be sound, but cannot be read as it is."""


def is_damage(error: InputError, path: Path, format: str, was_read: bool) -> bool:
    """`was_read`: the same file of the model's step before could be."""
    if isinstance(error, Damaged):
        return True
    if format not in TEXT_FORMATS:
        return not isinstance(error, UnusualForm | UnclearLayout) and (was_read or "cut short" in error.cause)
    end, is_table = end_of(path), is_named_as_table(path)
    if end.endswith("\0" * 4) and (was_read or (is_table and "\n" in end)):
        return True  # a crash leaves zeros where the last blocks were to go
    if was_read and (_FAILED_NUMBER.search(error.cause) or (is_table and "is not a number" in error.cause)):
        return True  # in the first row, it could else pass for a second line of the header
    if isinstance(error, UnusualForm | UnclearLayout):
        return False
    if was_read and (is_table or format == EXCHANGE):
        return True
    line, *rest = [*islice(read_lines(path), error.line - 1, error.line + 1)] or [""] if error.line else [""]
    is_row = _ONLY_NUMBERS.fullmatch(line[:_LONGEST_ROW]) is not None
    if "too wide for its field" in error.cause or (is_row and (was_read or "***" in line.lstrip("* "))):
        return True
    if not _STOPS_EARLY.search(error.cause) or _LAST_WORD.match(line):
        return False
    is_cut = bool(line) and not rest and not end.endswith(("\n", "\r"))
    if format == EXCHANGE:  # whose first line may be that of a table without a header, with a year for the count
        return (error.line or 0) > 1 or (
            is_cut and not YEAR.fullmatch(line.partition(";")[2].partition(";")[0].strip())
        )
    return is_cut and (is_table or is_row)


def lost_in_unread(path: Path, earlier: Contents) -> str | None:
    """A variable of the step before, of which a file that can no longer be read shows no trace."""
    if earlier.format not in TEXT_FORMATS:
        return None
    lines = list(islice(read_lines(path), _HEADER_LINES))
    text = "\n".join(lines).casefold()
    for name, summary in earlier.variables.items():
        traces = [*name.split("|"), *(axis.name for axis in summary.axes if name == earlier.stem or "variable" in text)]
        has_rows = name == earlier.stem and len(lines) > 1 and re.search(r"\d", lines[-1])
        if not has_rows and not any(_has_word(text, trace.casefold()) for trace in traces):
            return name
    return None


def _has_word(text: str, word: str) -> bool:
    return re.search(rf"(?<![a-z]){re.escape(word)}(?![a-z])", text) is not None


def plain_advice(error: InputError) -> str:
    """The cause, with the table reader's hints as the keys of a contract."""
    return _FLAGS.sub(lambda found: " and ".join(f"'{key}'" for key in found[1].split("; ")), error.cause)


def with_advice(error: InputError, terms: Terms) -> str:
    mend = (
        f"Change [file.{terms.described_in}]"
        if terms.described_in
        else f"Describe the file under [file.{terms.section}]"
    )
    return f"{plain_advice(error)} {mend} in the model's contract, or set format = opaque there."
