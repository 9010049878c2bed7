"""Writes a loop's next guess: the file that came back, in its own format, with other values."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import numpy as np

from controller.outputs.formats import EXCHANGE
from controller.outputs.opening import opened, request_for
from controller.outputs.read import read_output
from controller.outputs.stored import Block, Stored
from controller.outputs.terms import Terms
from controller.outputs.variables import in_contract_form
from exchange.arrays.labelled import Labelled, Values
from exchange.arrays.pieces import Piece
from exchange.errors import InputError
from exchange.formats.names import MAGPIE_TEXT, TABLES
from exchange.formats.semicolon import write_exchange
from exchange.formats.tables.rewrite import rewritten
from exchange.text.table.hints import UnclearLayout


def write_guess(source: Path, target: Path, format: str, terms: Terms, guess: Mapping[str, Values]) -> None:
    """`guess` has flat values in the form of the contract. What is missing in `source` stays so.

    A file that cannot be written in the way in which its model wrote it is copied as it is.
    """
    if format == EXCHANGE:
        write_exchange(target, {**read_output(source).variables, **guess})
        return
    with opened(source, format, terms) as found:
        changes = _as_in_file(found, terms, guess)
        shutil.copyfile(source, target)
        if format == "netcdf":
            _change_netcdf(target, {found[at].name: values for at, values in changes.items()})
        elif format in ("gdx", "m", "mz", *MAGPIE_TEXT):
            with suppress(InputError):  # what is read cannot always be written
                _write_anew(source, target, format, [_changed(found[at], values) for at, values in changes.items()])
        elif format in TABLES and format != "xlsx":
            with suppress(UnclearLayout):
                target.write_bytes(rewritten(source, request_for(terms), changes))


def _as_in_file(found: Sequence[Stored], terms: Terms, guess: Mapping[str, Values]) -> dict[int, Values]:
    """New values for the file's variables, by position, with NaN where one stays.

    Each value of the file gets a number from 1, which then takes the same way into the contract's form as the value.
    """
    starts = list(accumulate((one.size for one in found), initial=1))
    numbered = in_contract_form([_numbered(one, start) for one, start in zip(found, starts, strict=False)], terms)
    changes: dict[int, Values] = {}
    for name, values in guess.items():
        numbers = numbered[name].labelled().values.ravel()
        for at, one in enumerate(found):
            if (own := (starts[at] <= numbers) & (numbers < starts[at + 1])).any():
                new = changes.setdefault(at, np.full(one.shape, np.nan))
                new.flat[numbers[own].astype(np.intp) - starts[at]] = values[own]
    return changes


def _numbered(stored: Stored, start: int) -> Stored:
    def read(piece: Piece) -> Block:
        values, gaps = stored.read(piece)
        numbers = np.arange(start, start + stored.size, dtype=np.float64).reshape(stored.shape)
        return np.asarray(numbers[piece]), gaps | ~np.isfinite(values)

    return replace(stored, read=read)


def _changed(stored: Stored, values: Values) -> Labelled:
    array = stored.labelled()
    return replace(array, values=np.where(np.isnan(values), array.values, values))


def _change_netcdf(path: Path, changes: Mapping[str, Values]) -> None:
    from exchange.formats.netcdf.dataset import attribute
    from exchange.formats.netcdf.opening import open_dataset

    with open_dataset(path, "a") as dataset:
        for name, variable in dataset.variables.items():
            if (values := changes.get(attribute(variable, "original_name") or name)) is not None:
                new = values.reshape(variable.shape)
                is_whole = variable.dtype.kind in "iu" and "scale_factor" not in variable.ncattrs()
                old = np.ma.asarray(variable[...])
                mixed = np.where(np.isnan(new), old.data, np.rint(new) if is_whole else new)
                variable[...] = np.ma.MaskedArray(mixed, old.mask)


def _write_anew(source: Path, target: Path, format: str, changed: Sequence[Labelled]) -> None:
    from exchange.formats.gdx.to_arrays import split_field
    from exchange.formats.registry import read_arrays, write_arrays

    arrays = read_arrays(source, format)
    if format != "gdx":  # it holds one array
        write_arrays(target, [replace(arrays[0], values=changed[0].values)] if changed else arrays, format)
        return
    new = {array.name.casefold().removesuffix(".l"): array for array in changed}
    axes = {split_field(name)[0]: array.axes for name, array in new.items()}
    arrays = [new.pop(array.name.casefold(), array) for array in arrays] + list(new.values())
    # A contract may have put a level on other axes than its bounds have.
    alike = [one for one in arrays if one.axes == axes.get(split_field(one.name.casefold())[0], one.axes)]
    write_arrays(target, alike, format)
