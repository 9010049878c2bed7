"""The verdict on one file of any format: accepted with its variables, kept unread, or rejected."""

from dataclasses import dataclass, field
from pathlib import Path

from controller.outputs import years
from controller.outputs.contents import Contents, Scanned, Summary
from controller.outputs.damage import UnusualForm, is_damage, lost_in_unread, plain_advice, with_advice
from controller.outputs.formats import EXCHANGE, TEXT_FORMATS, ends_with_line_end, format_of, is_named_as_table
from controller.outputs.read import hold_to_contract, read_output
from controller.outputs.terms import Terms
from exchange.contract import as_spelled
from exchange.errors import InputError
from exchange.formats.names import TABLES
from exchange.text.table.hints import UnclearLayout
from exchange.text.table.titles import dates_an_event


@dataclass
class FileCheck:
    path: Path
    terms: Terms
    before: Contents | None
    compare: bool
    values_before: tuple[Path, str] | None
    """The file of the step before and its format, where the contract limits the change from it."""
    sparse: bool
    """In the step before, this table or another of its folder left rows out."""
    warnings: list[str] = field(default_factory=list)

    @property
    def compared(self) -> Contents | None:
        """The file of the step before, if it was read in the same way and this one is to be held against it."""
        before = self.before
        return before if self.compare and before and before.variables and before.layout == self.terms.layout else None

    def run(self) -> Contents | None:
        """None for a file that is of no format that we read."""
        terms, before, compared = self.terms, self.before, self.compared
        if not (format := format_of(self.path, terms) or (compared.format if compared else "")):
            return None
        ends = format in TEXT_FORMATS and ends_with_line_end(self.path)
        try:
            found = self._read(format)
        except InputError as error:
            return self._unread(error, format, ends)
        if compared and format in TEXT_FORMATS:
            years.refuse_lost_line_end(terms.name, compared.always_ended, ends)
        has_footer = any(one.has_footer for one in found.values())
        if compared and has_footer and not (compared.has_footer or self.sparse):
            years.refuse_rows_lost_to_text(terms.name, found, compared)
        if format in TABLES and not before and not terms.layout:
            self.warnings += _dates_that_are_results(terms, found)
        if compared:
            self.warnings += years.compare_contents(terms.name, found, compared, self.sparse)
        elif self.compare or not before:
            self.warnings += years.odd_values(terms.name, found)
        return Contents(
            format=format,
            layout=terms.layout,
            stem=terms.stem if terms.stem in found else "",
            main=terms.main,
            variables={name: one.summary for name, one in found.items()},
            always_ended=ends and (not before or not before.variables or before.always_ended),
            has_footer=has_footer,
        )

    def _read(self, format: str) -> dict[str, Scanned]:
        terms = self.terms
        if format != EXCHANGE:
            from controller.outputs.scan import scan  # loads numpy

            return scan(self.path, format, terms, self.values_before)
        reading = read_output(self.path, terms.variables)
        before = read_output(self.values_before[0]).variables if self.values_before else None
        hold_to_contract(terms.name, reading, terms.variables, before)
        lines, declared = reading.variables.items(), as_spelled(terms.variables, reading.variables)
        return {name: Scanned(Summary(size=len(values), declared=name in declared)) for name, values in lines}

    def _unread(self, error: InputError, format: str, ends: bool) -> Contents:
        """Raises, unless the file may be sound and nobody has asked for it to be read."""
        terms, compared = self.terms, self.compared
        if self.values_before and error.path == self.values_before[0]:
            raise error
        advised = with_advice(error, terms)
        if compared and is_damage(error, self.path, format, True) and "is not a number. " in error.cause:
            # The layout is known from the step before, so advice on it would mislead.
            raise InputError(error.cause.partition(" If this row")[0], terms.name, error.line)
        if terms.is_required or is_damage(error, self.path, format, compared is not None):
            cause = advised if isinstance(error, UnclearLayout) else plain_advice(error)
            raise InputError(cause, terms.name, error.line)
        if compared and format in TEXT_FORMATS:
            if lost := lost_in_unread(self.path, compared):
                raise years.vanished(lost, terms.name)
            years.refuse_lost_line_end(terms.name, compared.always_ended, ends)
        note = f"line {error.line}: {advised}" if error.line else advised
        may_be_damage = not isinstance(error, UnclearLayout | UnusualForm) and is_named_as_table(self.path)
        if compared or (may_be_damage and not self.before):
            self.warnings.append(f"{terms.name} is kept unread: {note}")
        return Contents(format=format, unread=note)


def _dates_that_are_results(terms: Terms, found: dict[str, Scanned]) -> list[str]:
    """Such a column is not left out unasked, as a change in it must show in a loop and in a comparison."""
    axes = (axis for one in found.values() if not one.summary.declared for axis in one.summary.axes if axis.length == 1)
    return [
        f"{terms.name}: {name} is read as a dimension, so values with other dates do not pair across years and runs. "
        f"If it is only a result, write `ignore = {name}` under [file.{terms.section}] in the model's contract."
        for name in dict.fromkeys(axis.name for axis in axes if dates_an_event(axis.name))
    ]
