"""A run's variables as a tidy table, as CF NetCDF, and as the IAMC table."""

import csv
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from controller.inspection.series import Series, by_kind, joint_axes, spread
from controller.version import VERSION
from exchange.arrays.labelled import Axis, Labelled
from exchange.arrays.rows import number_text
from exchange.formats.tables import iamc
from exchange.text.table import cell_text


def dimension_columns(series: Sequence[Series]) -> list[str]:
    return list(dict.fromkeys(axis.name for one in series for axis in one.axes))


def write_csv(path: Path, series: Sequence[Series]) -> None:
    dimensions = dimension_columns(series)
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(["run", "model", "variable", "year", "unit", *map(cell_text, dimensions), "value"])
        for one in series:
            array = one.array.transpose(["year", *(name for name in dimensions if name in one.array.dimensions)])
            labels = {axis.name: axis.labels for axis in array.axes}
            columns = [(one.run,), (one.model,), (array.name,), labels["year"], (array.unit,)]
            columns += [labels.get(name, ("",)) for name in dimensions]
            keys = product(*(map(cell_text, column) for column in columns))
            rows = zip(keys, array.values.ravel().tolist(), strict=True)
            writer.writerows((*key, number_text(value)) for key, value in rows if not math.isnan(value))


def write_iamc(path: Path, series: Sequence[Series]) -> None:
    """The run is the scenario."""

    def with_origin(one: Series) -> Labelled:
        # A dimension of the model's own that is called scenario joins the variable's name, like any other.
        axes = (Axis("model", (one.model,)), Axis("scenario", (one.run,)), *one.array.axes)
        own = (replace(a, name=f"{a.name}_label") if a.name.casefold() == "scenario" else a for a in axes[2:])
        plain = (replace(axis, role="data") if axis.role == "space" else axis for axis in own)
        return one.array.with_values(one.array.values[None, None], (*axes[:2], *plain))

    iamc.write_iamc(path, list(map(with_origin, series)))


def _netcdf_arrays(series: Sequence[Series]) -> Iterator[Labelled]:
    """All share one axis of years, and with several runs one of runs."""
    years = Axis("year", tuple(map(str, sorted({year for one in series for year in one.years}))), "year")
    runs = Axis("run", tuple(dict.fromkeys(one.run for one in series)))
    # Of two forms of a variable, the first keeps the plain name: that should be the contract's.
    groups = sorted(by_kind(series), key=lambda group: group[0].format != "exchange" and not group[0].array.unit)
    writers = Counter(name for _, name in {group[0].kind[:2] for group in groups})
    for group in groups:
        model, array = group[0].model, group[0].array
        axes = (years, *joint_axes([one.array for one in group])[1:])
        values = np.full((len(runs), *map(len, axes)), np.nan)
        values[runs.positions([one.run for one in group])] = [spread(one.array, axes) for one in group]
        array = array.with_values(values, (runs, *axes)) if len(runs) > 1 else array.with_values(values[0], axes)
        name = array.name if writers[array.name] == 1 else f"{model}_{array.name}"
        yield replace(array, name=name, description=array.description or array.name, comments=(f"By {model}.",))


def write_cf(path: Path, series: Sequence[Series]) -> None:
    from exchange.formats.netcdf.writer import write_netcdf  # slow to load, and the tables do without it

    runs = ", ".join(dict.fromkeys(one.run for one in series))
    about = {"title": f"Exchange variables of {runs}", "source": f"controller {VERSION}"}
    write_netcdf(path, list(_netcdf_arrays(series)), about)
