"""Takes a variable from one level of a mapping table to another, as a recipe asks."""

from collections.abc import Mapping as ByName
from dataclasses import replace
from pathlib import Path

import numpy as np

from adapters.convert.recipe import Recipe, by_variable, value_for
from exchange.arrays.grid import GRID, as_known, cell_label, coordinates, grid_axes, to_cells, to_grid
from exchange.arrays.labelled import Axis, Labelled, some
from exchange.errors import InputError
from exchange.formats.mapping_table import MappingTable, read_mapping_table
from exchange.formats.registry import read_arrays
from exchange.text.table.titles import is_note
from exchange.transform.mapping import Kind, aggregate, disaggregate

_EQUAL = "equal"


def map_places(arrays: list[Labelled], recipe: Recipe, others: ByName[str, Labelled]) -> list[Labelled]:
    """Map each array that has the dimension. `others` are the variables that may serve as weights."""
    table = read_mapping_table(Path(recipe.mapping))
    source, target = _levels(table, recipe, arrays)
    mapping = table.between(source, target)
    if recipe.weights_file:
        found = read_arrays(recipe.weights_file, names=list(by_variable(recipe.weights).values()))
        others = {**others, **{array.name: array for array in found}}
        if not recipe.weights and len(found) == 1:
            recipe = recipe.model_copy(update={"weights": (found[0].name,)})
    upward = mapping.fine.name == source
    places = mapping.fine if upward else mapping.coarse
    named = any(source in array.dimensions for array in arrays)
    placed = [_on(array, places, by_role=not named) for array in arrays]
    if not any(placed):
        has = some(dict.fromkeys(name for array in arrays for name in array.dimensions)) or "none"
        raise InputError(f"no variable has the dimension {source}; they have {has}. Name them with columns.")
    result = []
    for given, array in zip(arrays, placed, strict=True):
        if array is None:
            result.append(given)
            continue
        kind = _kind(array.name, recipe)
        weighted = (kind == "rate") == upward
        weights = _weights(array, recipe, table, mapping.fine, others) if weighted else None
        mapped = (aggregate if upward else disaggregate)(array, mapping, kind, weights)
        result.append(to_grid(mapped, GRID) if target == GRID else mapped)
    return result


def _levels(table: MappingTable, recipe: Recipe, arrays: list[Labelled]) -> tuple[str, str]:
    def only(key: str, given: str, candidates: list[str]) -> str:
        found = [level for name in ([given] if given else candidates) if (level := table.level(name))]
        if len(found) != 1:
            lead = f"there is no column {given}. " if given else ""
            raise InputError(f"{lead}Set {key} to one of {', '.join(table.levels)}.", table.table.path)
        return found[0]

    names = [name for array in arrays for name in (*array.dimensions, *[GRID] * bool(grid_axes(array)))]
    if not any(map(table.level, names)):
        names += [GRID for array in arrays for axis in array.with_role("space") if coordinates(axis.labels)]
    source = only("map_from", recipe.map_from, list(dict.fromkeys(map(str.casefold, names))))
    skipped = {source.casefold(), *map(str.casefold, by_variable(recipe.weights).values())}
    others = [level for level in table.levels if level.casefold() not in skipped]
    target = only("map_to", recipe.map_to, [level for level in others if not is_note(level)] or others)
    if source == target:
        raise InputError(f"map_from and map_to are both {source}.")
    return source, target


def _kind(name: str, recipe: Recipe) -> Kind:
    kind = value_for(name, recipe.kind)
    if not kind:
        raise InputError(f"kind does not say whether {name} is an amount or a rate.")
    return "amount" if kind == "amount" else "rate"


def _on(array: Labelled, places: Axis, *, by_role: bool) -> Labelled | None:
    """The array with its dimension of places called as the mapping calls it, or None if it has none."""
    gridded = places.name == GRID and grid_axes(array) is not None
    array = _as_cells(array) if gridded else array
    found = [axis for axis in array.axes if axis.name.casefold() == places.name.casefold()]
    found = found or list(array.with_role("space") if by_role else ())
    if len(found) != 1:
        return None
    labels = found[0].labels
    if places.name == GRID and not gridded and (degrees := coordinates(labels)):
        labels = tuple(map(cell_label, *degrees))
    elif not set(labels) & set(places.labels) and set(places.labels) & {x.replace("_", ".") for x in labels}:
        labels = tuple(label.replace("_", ".") for label in labels)
    labels = as_known(labels, places.labels) if places.name == GRID else labels
    renamed = array.with_axis(found[0].name, Axis(places.name, labels, "space"), array.values)
    array = replace(renamed, absent=array.absent)
    return _without_sea(array, places) if gridded else array


def _as_cells(array: Labelled) -> Labelled:
    absent = None if array.absent is None else to_cells(array.with_values(array.absent), GRID).values != 0
    return replace(to_cells(array, GRID), absent=absent)


def _without_sea(array: Labelled, places: Axis) -> Labelled:
    """Drop the cells of a grid that the mapping does not know, as long as they hold nothing."""
    values = np.moveaxis(array.values, array.position(GRID), 0)
    used = (~np.isnan(values) & (values != 0)).reshape(len(values), -1).any(axis=1)
    known = set(places.labels)
    labels = zip(array.axis(GRID).labels, used.tolist(), strict=True)
    return array.take(GRID, [label for label, has_data in labels if has_data or label in known])


def _weights(
    array: Labelled, recipe: Recipe, table: MappingTable, fine: Axis, others: ByName[str, Labelled]
) -> Labelled | None:
    name = value_for(array.name, recipe.weights)
    if not name:
        raise InputError(
            f"{array.name} needs weights for each {fine.name}, such as an area. "
            f"Name a variable or a column of the mapping, or set weights to {_EQUAL}."
        )
    if name not in others:
        if table.table.has(name):
            return table.weights(name, fine)
        if name == _EQUAL:
            return None
        raise InputError(f"the weights {name} are neither a variable ({some(others)}) nor a column of the mapping.")
    weights = _on(others[name], fine, by_role=True)
    if weights is None:
        raise InputError(f"the weights {name} have no dimension {fine.name}.")
    for axis in weights.axes:
        # The one year of a base-year area weighs every year.
        if axis.name != fine.name and len(axis) == 1:
            weights = weights.pick(axis.name, axis.labels[0])
    return weights
