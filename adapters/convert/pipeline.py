"""One conversion: read, choose, fill years, select, map, convert units, meet the contract, write."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from adapters.convert.places import map_places
from adapters.convert.recipe import ConvertJob, Recipe, by_variable, value_for
from adapters.convert.sources import file_variable, is_gdx, pooled
from exchange.arrays.labelled import Labelled, some
from exchange.arrays.rows import DataWarning, warn
from exchange.contract import ANY_LABELS
from exchange.errors import InputError, Problems, nearest
from exchange.formats.gdx.writer import copy_gdx
from exchange.formats.names import format_to_write, metafile_of
from exchange.formats.registry import write_arrays
from exchange.transform.conform import INDEX, conform, in_unit
from exchange.transform.years import MAGPIE_YEARS, fill_like_magpie, interpolate, year_axis


@dataclass(frozen=True)
class Converted:
    arrays: list[Labelled]
    warnings: list[str]


def convert(job: ConvertJob) -> Converted:
    recipe = job.recipe
    if problems := recipe.problems():
        raise Problems(map(InputError, problems))
    target_format = format_to_write(job.target, recipe.to_format)
    _spare_sources(job)
    with _noted_warnings() as notes:
        if target_format == "gdx" and _is_plain_gdx_copy(job):
            copy_gdx(job.sources[0].path, job.target)
            return Converted([], [])
        pool = pooled(job)
        kept = _chosen(pool, job)
        needed = [*kept, *(name for name in by_variable(recipe.weights).values() if name in pool)]
        pool = _prepared({kept.get(name, name): pool[name] for name in needed}, recipe)
        arrays = [pool[name] for name in kept.values()]
        if recipe.mapping:
            arrays = map_places(arrays, recipe, {**{old: pool[new] for old, new in kept.items()}, **pool})
        arrays = [_finished(array, job) for array in arrays]
        write_arrays(job.target, arrays, target_format)
    return Converted(arrays, notes)


def lost_labels(job: ConvertJob, arrays: Sequence[Labelled]) -> list[str]:
    """A warning if values go into an exchange file in an order that no contract fixes, and that may change."""
    if format_to_write(job.target, job.recipe.to_format) != "exchange":
        return []
    lost = [
        f"{array.name} by {' × '.join(f'{axis.name} ({some(axis.labels, 3)})' for axis in axes)}"
        for array in arrays
        if (array.name not in job.wanted or ANY_LABELS in job.wanted[array.name].labels)
        and (axes := [axis for axis in array.axes if axis.name != INDEX and (len(axis) > 1 or axis.role != "year")])
    ]
    advice = "A contract or to_contract would hold each value to its place."
    return [f"{job.target.name} keeps no labels. Its order is this step's: {some(lost, 3)}. {advice}"] if lost else []


@contextmanager
def _noted_warnings() -> Iterator[list[str]]:
    """The list is filled at the end. An error gets the first warnings too, since they often show its cause."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        try:
            try:
                yield notes
            finally:
                notes += dict.fromkeys(str(w.message) for w in caught if w.category is DataWarning)
        except InputError as error:
            error.cause += "".join(f"\n  Before that: {note}" for note in notes[:3])
            raise


def _is_plain_gdx_copy(job: ConvertJob) -> bool:
    """Whether nothing is to change, so that what arrays cannot hold can be kept as well."""
    recipe = job.recipe.model_dump(exclude={"from_format", "to_format"}, exclude_defaults=True)
    source, *others = job.sources
    return not (recipe or others or source.contract or job.wanted) and is_gdx(source, job.recipe)


def _spare_sources(job: ConvertJob) -> None:
    recipe = job.recipe
    named = (recipe.mapping, recipe.weights_file, recipe.from_contract, recipe.to_contract)
    for path in (*(source.path for source in job.sources), *map(Path, filter(None, named))):
        for written in (job.target, metafile_of(job.target)):
            if path.exists() and written.exists() and path.samefile(written):
                raise InputError("this file is read by the conversion; give the output another name.", job.target)


def _chosen(pool: dict[str, Labelled], job: ConvertJob) -> dict[str, str]:
    """The new name of each variable to keep, by its old one."""
    kept = job.recipe.renames() or {name: name for name in pool}
    for name in kept:
        if name not in pool:
            raise InputError(f"there is no variable {name}; the source has {some(pool)}.{nearest(name, pool)}")
    if job.wanted:
        wanted = {name.casefold(): name for name in job.wanted} | {name: name for name in job.wanted}
        matched = {old: wanted.get(new) or wanted.get(new.casefold(), "") for old, new in kept.items()}
        stems = {file_variable(source.path) for source in job.sources}
        if len(kept) == len(job.wanted) == 1 and set(kept.values()) <= stems:
            matched = dict(zip(kept, job.wanted, strict=True))
        lacking = [name for name in job.wanted if name not in matched.values()]
        if lacking and (job.all_wanted or len(lacking) == len(job.wanted)):
            raise InputError(
                f"the contract asks for {some(lacking)}, but the source has {some(kept.values())}. "
                "Rename with variables, as in 'old -> new'."
            )
        kept = {old: new for old, new in matched.items() if new}
    if len(set(kept.values())) < len(kept):
        raise InputError(f"two variables would have the same name: {', '.join(kept.values())}.")
    for key in ("kind", "weights", "from_unit", "to_unit"):
        for name in by_variable(getattr(job.recipe, key)):
            if (name and name not in (*pool, *kept.values())) or kept.get(name, name) != name:
                raise InputError(f"{key} names {name}, but the variables are {some(kept.values())}.")
    return kept


def _prepared(pool: dict[str, Labelled], recipe: Recipe) -> dict[str, Labelled]:
    arrays = [_with_unit(replace(array, name=name), recipe) for name, array in pool.items()]
    if recipe.years or recipe.fill:
        arrays = [_in_years(array, recipe) if array.with_role("year") else array for array in arrays]
    if recipe.missing == "zero":
        arrays = [array.with_values(np.where(np.isnan(array.values), 0.0, array.values)) for array in arrays]
    for item in recipe.select:
        arrays = _selected(arrays, *(part.strip() for part in item.split(":", 1)))
    return {array.name: array for array in arrays}


def _with_unit(array: Labelled, recipe: Recipe) -> Labelled:
    """`from_unit` by name replaces what the file says, which may be a spelling that no one can parse."""
    units = by_variable(recipe.from_unit)
    unit = units.get(array.name) or array.unit or units.get("", "")
    if array.name not in units and units.get("", unit) != unit:
        warn(f"{array.name} stays in {unit}, as its file says. To overrule that: from_unit = {array.name}: UNIT.")
    return replace(array, unit=unit)


def _in_years(array: Labelled, recipe: Recipe) -> Labelled:
    years, axis = recipe.year_list(), year_axis(array)
    if recipe.fill == "magpie":
        return fill_like_magpie(array, years or MAGPIE_YEARS)
    if recipe.fill:
        known = sorted(map(int, axis.labels))
        return interpolate(array, years or range(known[0], known[-1] + 1), recipe.fill, extend=recipe.extend)
    if lacking := [str(year) for year in years if str(year) not in axis.labels]:
        raise InputError(f"{array.name} has no {some(lacking)}. Set fill to linear, previous or magpie.")
    return array.take(axis.name, list(map(str, years)))


def _selected(arrays: Sequence[Labelled], dimension: str, label: str) -> list[Labelled]:
    def pick(array: Labelled) -> Labelled:
        by_role = array.with_role("year") if dimension == "year" else ()
        axes = [axis for axis in array.axes if axis.name.casefold() == dimension.casefold()] or by_role
        if not axes:
            return array
        return array.pick(axes[0].name, label.removeprefix("y") if axes[0].role == "year" else label)

    picked = list(map(pick, arrays))
    if all(new is old for new, old in zip(picked, arrays, strict=True)):
        has = some(dict.fromkeys(name for array in arrays for name in array.dimensions)) or "none"
        raise InputError(f"the source has no dimension {dimension} to select from; it has {has}.")
    return picked


def _finished(array: Labelled, job: ConvertJob) -> Labelled:
    if unit := value_for(array.name, job.recipe.to_unit):
        array = in_unit(array, unit)
    if (variable := job.wanted.get(array.name)) is None:
        return array
    if variable.unit and not array.unit:
        raise InputError(
            f"{array.name} has no unit, but the contract wants {variable.unit}. "
            "Say what it is in with from_unit, or with a contract for the source."
        )
    return conform(array, variable, zeros=job.recipe.missing == "zero")
