"""The variables of one step, labelled by the contract under which it was accepted."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from controller.config.names import base_name
from controller.inspection.reader import RunReader
from controller.outputs.read import Variables, read_output
from controller.outputs.variables import labelled
from controller.record.events import Accepted, Configured, Kept, KeptOutput
from exchange.arrays.labelled import Labelled, some
from exchange.contract import Variable
from exchange.errors import InputError, nearest

VariableKey = tuple[str, str]
"""Model and variable."""


@dataclass(frozen=True)
class Held:
    """A variable, and the output that holds it."""

    output: KeptOutput
    array: Labelled


def declared_by(config: Configured, model: str) -> dict[str, Variable]:
    contract = next((info.contract for info in config.models if info.name == model), None)
    return contract.variables if contract else {}


def parsed(reader: RunReader, path: Path, kept: Kept) -> Variables:
    """Nothing, and a note, for a file that is lost or no longer an exchange file."""
    try:
        if path.is_file():
            reader.note_if_edited(path, kept)
        return read_output(path).variables
    except InputError as error:
        reader.give_up(path, error)
        return {}


def _name_in(step: Accepted, output: KeptOutput, name: str, declared: Variable | None) -> str:
    """Where two files of a step use one name, it belongs to the contract's file, or else to the first."""
    holders = [other for other in step.outputs if name in (other.counts or ())]
    if len(holders) < 2:
        return name
    meant = base_name(declared.file if declared and declared.file else f"{step.model}@@y.csv").lower()
    owner = next((other for other in holders if base_name(other.pattern).lower() == meant), holders[0])
    return name if output is owner else f"{name}@{base_name(output.pattern).replace('@@y', '')}"


def names_by_output(reader: RunReader, step: Accepted) -> Iterator[tuple[KeptOutput, dict[str, str]]]:
    """From the journal alone: each exchange file, with the name here of each variable in it."""
    declared = declared_by(reader.history.config_of[step.key], step.model)
    for output in step.outputs:
        if output.counts:
            yield output, {name: _name_in(step, output, name, declared.get(name)) for name in output.counts}


def read_step(reader: RunReader, step: Accepted, wanted: Collection[str] | None = None) -> dict[str, Held]:
    """Opens only the files that hold one of `wanted`."""
    if step.key in reader.outdated:
        reader.note(f"{reader.name} has steps that rest on files changed since; `controller status` lists them.")
    declared = declared_by(reader.history.config_of[step.key], step.model)
    found = {}
    for output, names in names_by_output(reader, step):
        if wanted is None or any(name in wanted for name in names.values()):
            for written, values in parsed(reader, reader.store.of(step).output(output.path), output).items():
                name = names.get(written, written)
                if wanted is None or name in wanted:
                    found[name] = Held(output, labelled(name, values, declared.get(name)))
    return found


def catalogue(reader: RunReader, steps: Iterable[Accepted]) -> list[VariableKey]:
    keys = (
        (step.model, name) for step in steps for _, names in names_by_output(reader, step) for name in names.values()
    )
    return list(dict.fromkeys(keys))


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
