"""Reads the sources of a conversion, and pools their variables."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from adapters.convert.recipe import ConvertJob, Recipe, SourceFile, by_variable, value_for
from exchange.arrays.grid import GRID
from exchange.arrays.labelled import Axis, Labelled
from exchange.contract import ANY_LABELS, FileLayout, Variable, as_spelled
from exchange.errors import InputError
from exchange.formats.detect import format_to_read
from exchange.formats.mapping_table import read_mapping_table
from exchange.formats.registry import read_arrays
from exchange.text.table.hints import NO_HINTS, TableHints
from exchange.transform.conform import conform, labelled_vector
from exchange.transform.years import join_years


def pooled(job: ConvertJob) -> dict[str, Labelled]:
    """The variables of all sources. One that is in several files is joined along their years."""
    found: dict[str, list[tuple[Path, Labelled]]] = defaultdict(list)
    for source in job.sources:
        for array in _read(source, job):
            found[array.name].append((source.path, array))
    timeless = not any(array.with_role("year") for parts in found.values() for _, array in parts)
    dated = timeless and bool(job.recipe.years or job.recipe.fill)
    return {
        name: join_years([_dated(*part) for part in parts]) if dated or len(parts) > 1 else parts[0][1]
        for name, parts in found.items()
    }


def _read(source: SourceFile, job: ConvertJob) -> list[Labelled]:
    recipe = job.recipe
    names = [*recipe.renames(), *by_variable(recipe.weights).values()] if recipe.variables else []
    contract = source.contract
    if job.wanted and not names and is_gdx(source, recipe):
        # A model's GDX file holds thousands of symbols.
        names = [*job.wanted, *by_variable(recipe.weights).values()]
    if recipe.from_format == "gams" and not contract and job.all_wanted and not (names or recipe.mapping):
        # GAMS's rows state neither dimensions nor units; the step's own contract is what describes them.
        contract = {
            name: wanted.model_copy(update={"unit": value_for(name, recipe.from_unit) or wanted.unit})
            for name, wanted in job.wanted.items()
        }
    format, hints = _described(source, recipe)
    closed = {name: variable for name, variable in contract.items() if ANY_LABELS not in variable.labels}
    read = partial(read_arrays, source.path, format, contract=closed, columns=recipe.columns, hints=hints)
    read = partial(read, dimensions=[*_expected_dimensions(job), *(d for v in contract.values() for d in v.dimensions)])
    arrays = read(names=names)
    spelled = as_spelled(closed, [array.name for array in arrays])
    if spelled.keys() != closed.keys() and (format or format_to_read(source.path)) == "exchange":
        arrays = read(names=names, contract=spelled)  # its labels are in the contract alone
    if titles := _titles_that_are_wanted(arrays, source.path, [*job.wanted, *contract]):
        arrays = read(names=titles)
    spelling = {name.casefold(): name for name in contract}
    own = {array.name for array in arrays} | set(names)
    arrays = [a if (new := spelling.get(a.name.casefold(), a.name)) in own else replace(a, name=new) for a in arrays]
    if [array.name for array in arrays] == [source.path.stem] and source.path.stem not in (*contract, *names):
        arrays = [replace(arrays[0], name=next(iter(contract)) if len(contract) == 1 else file_variable(source.path))]
    arrays = [_with_zeros(array, closed.get(array.name)) for array in arrays]
    is_empty = not any(array.values.size and (array.absent is None or not array.absent.all()) for array in arrays)
    if is_empty and not (arrays and job.wanted and (recipe.missing == "zero" or arrays[0].gams)):
        raise InputError("the file has no rows of data.", source.path)
    return [replace(a, unit=a.unit or contract[a.name].unit) if a.name in contract else a for a in arrays]


def _described(source: SourceFile, recipe: Recipe) -> tuple[str, TableHints]:
    """The format and the hints of the recipe, or else of the writer's contract."""
    layout = source.layout or FileLayout()
    format = {"table": "tidy", "opaque": ""}.get(layout.format, layout.format)
    return recipe.from_format or format, layout.hints if recipe.table_hints() == NO_HINTS else recipe.table_hints()


def _with_zeros(array: Labelled, declared: Variable | None) -> Labelled:
    """Its writer's contract may say that the rows which a table leaves out are zero."""
    if declared is None or declared.missing != "zero" or array.gams:
        return array
    if not array.values.size:
        return labelled_vector(array.name, [0.0] * declared.size, declared)
    if array.absent is not None:
        array = array.with_values(np.where(array.absent, 0.0, array.values))
    for axis in array.with_role("year"):  # which `conform` would not fill
        if axis.name.casefold() in map(str.casefold, declared.dimensions):
            array = array.with_axis(axis.name, replace(axis, role="data"), array.values)
    return conform(replace(array, unit=array.unit or declared.unit), declared, zeros=True)


def _expected_dimensions(job: ConvertJob) -> list[str]:
    """Of a name and its code in a table, the one that the conversion goes by must stay."""
    recipe = job.recipe
    found = [item.partition(":")[0].strip() for item in recipe.select]
    if not recipe.mapping:
        return [*found, *(name for variable in job.wanted.values() for name in variable.dimensions)]
    levels = [recipe.map_from] if recipe.map_from else read_mapping_table(Path(recipe.mapping)).levels_of_places()
    levels = [level for level in levels if level.casefold() != recipe.map_to.casefold()]
    return [*found, *levels, *["lon", "lat"] * (GRID in levels)]


def _titles_that_are_wanted(arrays: Sequence[Labelled], path: Path, wanted: Sequence[str]) -> Sequence[str]:
    """The titles of a plain table's values, if the contract takes these for variables and not for labels."""
    if [array.name for array in arrays] != [path.stem] or not arrays[0].axes:
        return ()
    titles = arrays[0].axes[-1].labels
    return titles if set(map(str.casefold, titles)) & set(map(str.casefold, wanted)) else ()


def file_variable(path: Path) -> str:
    """The name of a variable whose file gives it none. It stays the same from year to year."""
    return re.sub(r"[-_.]?y?\d{4}$", "", path.stem) or path.stem


def _dated(path: Path, array: Labelled) -> Labelled:
    if array.with_role("year"):
        return array
    years = re.findall(r"\d{4}(?!\d)", path.stem)
    if not years:
        raise InputError(f"{array.name} has no dimension of years, and the file's name has no year either.", path)
    return array.with_values(array.values[None], (Axis("year", (years[-1],), "year"), *array.axes))


def is_gdx(source: SourceFile, recipe: Recipe) -> bool:
    return (recipe.from_format or format_to_read(source.path)) == "gdx"
