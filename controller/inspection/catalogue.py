"""Which variables a step has, and what each is called. From the journal alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from controller.config.names import base_name
from controller.inspection.reader import RunReader
from controller.outputs.contents import Contents
from controller.record.events import Accepted, Configured
from controller.record.kept import KeptOutput
from exchange.arrays.labelled import some
from exchange.contract import Variable
from exchange.errors import InputError, nearest

VariableKey = tuple[str, str]
"""Model and variable."""


@dataclass(frozen=True, slots=True)
class CatalogueEntry:
    """A variable of one step."""

    name: str
    written: str
    """Its name in the file, or in the contract."""
    size: int
    output: KeptOutput
    contents: Contents | None = None
    """None in an exchange file that is the main output or has a contract."""

    @property
    def is_principal(self) -> bool:
        """Whether it is in the model's main output, or described by its contract."""
        return not self.contents or self.contents.main or self.contents.variables[self.written].declared

    @property
    def present(self) -> int:
        """Its size without the gaps of a sparse table."""
        return self.size - (self.contents.variables[self.written].gaps if self.contents else 0)

    @property
    def member(self) -> str:
        return self.contents.member if self.contents else ""


def declared_by(config: Configured, model: str) -> dict[str, Variable]:
    contract = next((info.contract for info in config.models if info.name == model), None)
    return contract.variables if contract else {}


def _as_written(step: Accepted) -> Iterator[CatalogueEntry]:
    for output in step.outputs:
        yield from (CatalogueEntry(name, name, size, output) for name, size in (output.counts or {}).items())
        for contents in output.contents:
            yield from (
                CatalogueEntry(name, name, one.size, output, contents) for name, one in contents.variables.items()
            )


def _file_name(step: Accepted, entry: CatalogueEntry) -> str:
    """The same in every year."""
    if entry.member or "*" in entry.output.pattern:
        return (entry.member or base_name(entry.output.path)).replace(str(step.year), "")
    return base_name(entry.output.pattern).replace("@@y", "")


def entries(reader: RunReader, step: Accepted) -> list[CatalogueEntry]:
    """Where several files use one name, it belongs to the contract's file, the main output, or else the first."""
    found = list(_as_written(step))
    namesakes = defaultdict(list)
    for at, entry in enumerate(found):
        namesakes[entry.name].append(at)
    for name, places in namesakes.items():
        if len(places) > 1:
            declared = declared_by(reader.history.config_of[step.key], step.model).get(name)
            meant = base_name(declared.file if declared and declared.file else f"{step.model}@@y.csv").lower()
            ranks = [
                (
                    not found[at].is_principal,
                    base_name(found[at].member or found[at].output.pattern).lower() != meant,
                    at,
                )
                for at in places
            ]
            for *_, at in sorted(ranks)[1:]:
                found[at] = replace(found[at], name=f"{name}@{_file_name(step, found[at])}")
    return found


def catalogue(reader: RunReader, steps: Iterable[Accepted], principal: bool = False) -> list[VariableKey]:
    """With `principal`, only those that are."""
    found = ((step.model, entry) for step in steps for entry in entries(reader, step))
    return list(dict.fromkeys((model, entry.name) for model, entry in found if entry.is_principal or not principal))


def origin_of(step: Accepted, entry: CatalogueEntry) -> tuple[str, str, str]:
    """Model, file and variable: the same with and without a contract."""
    return step.model, _file_name(step, entry), entry.written.casefold()


def principal_origins(readers: Iterable[RunReader]) -> dict[tuple[str, str, str], str]:
    """With the name of each variable that is principal in any step of any of these runs."""
    found = ((step, entry) for reader in readers for step in reader.steps for entry in entries(reader, step))
    return {origin_of(step, entry): entry.name for step, entry in found if entry.is_principal}


def matching(known: Sequence[VariableKey], name: str, model: str | None = None) -> list[VariableKey]:
    """Those of that name; letter case matters only between otherwise equal names. Raises if there is none."""
    own = [key for key in known if model in (None, key[0])]
    found = [key for key in own if key[1] == name] or [key for key in own if key[1].casefold() == name.casefold()]
    if found:
        return found
    names = list(dict.fromkeys(variable for _, variable in own))
    hint = nearest(name, names) or (f" It has: {some(names, 30)}." if names else " It has accepted none so far.")
    raise InputError(f"{model or 'the run'} has no variable {name}.{hint}")


def chosen(readers: Sequence[RunReader], names: Sequence[str]) -> set[str] | None:
    """The variables that `--variable` names, as the runs spell them. None stands for all."""
    if not names:
        return None
    known = [key for reader in readers for key in catalogue(reader, reader.steps)]
    return {found for name in names for _, found in matching(known, name)}
