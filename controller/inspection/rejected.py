"""The values in the outputs of an attempt that was not accepted, of which the journal knows nothing."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from controller.config.names import base_name
from controller.config.schedule import Schedule
from controller.config.tokens import Tokens
from controller.inspection.catalogue import declared_by
from controller.inspection.reader import RunReader
from controller.inspection.variables import LARGE, without_own_year
from controller.outputs.formats import format_of
from controller.outputs.read import read_output
from controller.outputs.terms import Share, shares_of
from controller.outputs.variables import labelled, open_variables
from controller.record.events import Failed
from exchange.arrays.labelled import Labelled
from exchange.contract import as_spelled
from exchange.errors import InputError

_BYTES_READ = 2**26


def rejected_values(reader: RunReader, failure: Failed, output: Path, member: str) -> list[Labelled]:
    config, path = reader.history.config, output / member
    if not path.is_file() or path.stat().st_size >= _BYTES_READ:
        return []
    declared = declared_by(config, failure.model)
    with suppress(InputError):
        lines = read_output(path).variables
        spelled = as_spelled(declared, lines)
        return [labelled(name, line, spelled.get(name)) for name, line in lines.items()]
    contract = next((info.contract for info in config.models if info.name == failure.model), None)
    tokens = Tokens(schedule=Schedule(failure.year, failure.year)).plus(config.parameters)
    shares = shares_of(failure.model, failure.outputs, contract, tokens, [])
    share = next((share for name, share in shares.items() if base_name(name) == output.name), Share())
    terms = replace(share, stem="").terms(output.name, member)
    with suppress(InputError):  # the cause of the failure says what is wrong with it
        if format := format_of(path, terms):
            with open_variables(path, format, terms, lenient=True) as variables:
                small = (one for one in variables.values() if one.size <= LARGE)
                return [without_own_year(one, failure.year, terms.variables.get(one.name)).labelled() for one in small]
    return []
