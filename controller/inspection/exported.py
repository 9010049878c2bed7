"""Which values an export holds."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from controller.inspection.catalogue import CatalogueEntry, entries, origin_of, principal_origins
from controller.inspection.reader import RunReader
from controller.inspection.selection import Where
from controller.inspection.series import Series, read_series, with_known_units
from controller.record.events import Accepted
from controller.wording import listed


def series_to_export(readers: Sequence[RunReader], names: Collection[str] | None, where: Where) -> list[Series]:
    """Without `names`: what is principal in any step, also of the years and runs from before its contract."""
    origins = principal_origins(readers) if names is None else {}

    def is_wanted(step: Accepted, entry: CatalogueEntry) -> bool:
        return origin_of(step, entry) in origins if names is None else entry.name in names

    series = with_known_units([one for reader in readers for one in read_series(reader, is_wanted, where=where)])
    written: dict[str, dict[str, None]] = defaultdict(dict)
    for one in series:
        written[one.model][one.array.name] = None
    for reader in readers:
        _note_lacking(reader, written)
    return series


def left_out_by_default(readers: Sequence[RunReader]) -> list[str]:
    """The variables that only their name brings into an export."""
    origins = principal_origins(readers)
    found = ((step, entry) for reader in readers for step in reader.steps for entry in entries(reader, step))
    return list(dict.fromkeys(entry.name for step, entry in found if origin_of(step, entry) not in origins))


def _note_lacking(reader: RunReader, written: dict[str, dict[str, None]]) -> None:
    """A file that only its contract makes readable has no variables in the steps before."""
    lacking = defaultdict(list)
    for step in reader.steps:
        has = {name.casefold() for entry in entries(reader, step) for name in (entry.name, entry.written)}
        if names := tuple(name for name in written[step.model] if name.casefold() not in has):
            lacking[step.model, names].append(str(step.year))
    for (model, names), years in lacking.items():
        reader.note(
            f"{reader.name} has no {listed(names)} of {model} in {listed(years, 12)}: "
            "not written, or not read when the step was accepted."
        )
