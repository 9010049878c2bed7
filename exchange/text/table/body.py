"""The rows below a header. A short row or a footer is never data."""

from collections.abc import Iterable, Iterator

from exchange.errors import InputError
from exchange.text.table.fields import is_number
from exchange.text.table.footer import FOOTER, could_be_row, has_words_mostly, is_prose, tells_of_trouble
from exchange.text.table.header import filled, has_other_years, heads_values
from exchange.text.table.hints import UnclearLayout
from exchange.text.table.outline import Outline
from exchange.text.table.splitting import BLANKS, WIDE_BLANKS, Row, split
from exchange.text.table.titles import with_plain_years, year_of


class UnevenRow(InputError):
    """It has more fields than the table, or fewer. The cause starts by saying how many, up to `;` or `.`."""


class Body:
    """Takes the text of a table, in one piece or in several, and gives the rows that are data, all of one width."""

    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self._held: list[Row] = []
        self._last_line = 0
        self._last_fields: tuple[str, ...] = ()
        self._has_gaps = False
        self.footer_line: int | None = None
        self.next_table_line: int | None = None

    @property
    def is_settled(self) -> bool:
        """Whether no row waits for later ones to show what it is."""
        return not self._held

    def passed(self, line: int) -> None:
        """Full rows up to this line were read in another way."""
        self._last_line = line

    def split(self, text: str, first_line: int) -> Iterator[Row]:
        outline = self._outline
        comments: dict[int, str] | None = {} if outline.free_form else None
        return self.rows(split(text, outline.separator, outline.path, first_line, comments=comments))

    def rows(self, found: Iterable[Row]) -> Iterator[Row]:
        outline = self._outline
        for row in found:
            if not outline.free_form:
                yield self._full(row)
            elif self._repeats_header(row) and all(self._is_title(held) for held in self._held):
                self._held.clear()  # files that were joined, or a model that writes its header each time
            elif self._starts_table(row):
                yield from self._released([held for held in self._held[:-1] if held.width >= outline.width])
                self.next_table_line = (self._held or [row])[-1].line
                self._held.clear()
                return
            elif outline.header and has_other_years(row.fields, outline.header) and not self._repeats_header(row):
                cause = f"this header has other years than that in line {outline.header_line}."
                raise UnclearLayout(f"{cause} Give each table a file of its own.", outline.path, row.line)
            elif self._is_doubtful(row):
                self._held.append(row)
            else:
                if self._held:
                    yield from self._released(self._held)
                    self._held.clear()
                self._has_gaps |= 0 < self._last_line < row.line - 1
                self._last_line, self._last_fields = row.line, row.fields
                yield self._full(row)

    def finish(self) -> Iterator[Row]:
        """The last rows, but for a footer."""
        for at, row in enumerate(self._held):
            text = " ".join(row.fields)
            after_gap = 0 < self._last_line < row.line - 1 and not self._has_gaps
            is_sentence = len(text.split()) > (3 if text.endswith(".") else 6) and row.width >= self._outline.width
            if (
                FOOTER.match(text)
                or (not is_number(row.fields[-1]) and (is_sentence or (after_gap and " " in row.fields[0])))
                or (
                    self._starts_prose(row)
                    and all(has_words_mostly(one) and not tells_of_trouble(one) for one in self._held[at:])
                )
            ):
                self.footer_line = row.line
                return
            self._last_line = row.line
            yield self._full(row)

    def _starts_prose(self, row: Row) -> bool:
        is_set_off = 0 < self._last_line < row.line - 1
        return is_set_off and is_prose(row, self._last_fields, self._outline, gaps_are_usual=self._has_gaps)

    def _repeats_header(self, row: Row) -> bool:
        header = self._outline.header
        return row.fields[:1] == header[:1] and header in (row.fields, with_plain_years(row.fields))

    def _is_title(self, row: Row) -> bool:
        return ", ".join(row.fields) in self._outline.above

    def _starts_table(self, row: Row) -> bool:
        return bool(self._held) and filled(self._held[-1]) == 1 < len(row.fields) and heads_values(row)

    def _is_doubtful(self, row: Row) -> bool:
        """Whether it could be part of a footer, or the title of another table."""
        width, fields = self._outline.width, row.fields
        if row.width < width or len(fields) == 1 < width:
            return True
        if row.line > self._last_line + 1 and self._goes_on_as_prose(row):
            return True
        if len(fields) == width > 1 and is_number(fields[-1]) and not year_of(fields[-1]):
            return False
        if self._held and FOOTER.match(" ".join(self._held[0].fields)) and len(fields) != width:
            return True
        return FOOTER.match(" ".join(fields) if self._outline.separator == BLANKS else fields[0]) is not None

    def _goes_on_as_prose(self, row: Row) -> bool:
        if tells_of_trouble(row):
            return False
        if not self._held:
            return self._starts_prose(row)
        is_row = could_be_row(row, self._last_fields, self._outline)
        return not is_row and has_words_mostly(row) and self._starts_prose(self._held[0])

    def _released(self, rows: list[Row]) -> list[Row]:
        return [self._full(row) for row in rows]

    def _full(self, row: Row) -> Row:
        outline = self._outline
        lacking = outline.width - len(row.fields)
        if not lacking:
            return row
        if lacking > 0 and row.width >= outline.width:
            return Row(row.line, row.fields + ("",) * lacking, row.width)
        by_blanks = outline.separator in (BLANKS, WIDE_BLANKS)
        if lacking < 0:
            has = f"the {'header' if outline.header else 'table'} has {outline.width}"
            hint = f"a field that contains {'a blank' if by_blanks else repr(outline.separator)} needs quotes"
            raise UnevenRow(f"this row has {len(row.fields)} fields but {has}; {hint}.", outline.path, row.line)
        cause = f"this row has {row.width} field{'s' * (row.width > 1)}, but the table has {outline.width}."
        mend = "write NA for a missing value" if by_blanks else "an empty field still needs its separator"
        note = "; a note must start with #" if outline.free_form else ""
        raise UnevenRow(f"{cause} If the file is not cut short: {mend}{note}.", outline.path, row.line)
