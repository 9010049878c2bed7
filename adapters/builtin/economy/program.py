"""The economy's files: reads a year's inputs, and writes its outputs and state."""

from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from adapters.builtin.base.base_year import base_figures
from adapters.builtin.base.step_files import read_arguments
from adapters.builtin.base.variables import read_variables, write_variables
from adapters.builtin.economy import model
from adapters.builtin.economy.settings import EconomySettings
from adapters.builtin.economy.solve_conf import read_solve_conf
from adapters.program import read_settings
from adapters.world.figures import balanced, read_drivers
from adapters.world.folder import DRIVERS_FILE, data_folder
from adapters.world.labels import CROPS, REGIONS
from adapters.world.trends import read_trends
from exchange.errors import InputError
from exchange.formats.semicolon import read_exchange

STATE_FORMAT_VERSION = 1
INPUTS = {"production": (CROPS, REGIONS), "irrigated_area": (REGIONS,), "price_index": (CROPS,)}


def read_world(settings: EconomySettings, *, first_year: bool = True) -> model.EconomyData:
    folder = data_folder(settings.data, Path())
    drivers = Path(settings.drivers).expanduser() if settings.drivers else folder / DRIVERS_FILE
    figures = base_figures(folder, settings, first_year=first_year)
    if settings.calibrate_demand:
        figures = replace(figures, demand_t=balanced(figures.demand_t, figures.production_t))
    return model.EconomyData(figures, read_drivers(drivers), read_trends())


def _harvest(paths: Sequence[Path], settings: EconomySettings) -> model.ReportedHarvest:
    given = read_variables(paths, INPUTS)
    if not settings.given_prices and "production" not in given:
        raise InputError("no input holds production. To run the economy alone, set given_prices.")
    if "price_index" in given and not given["price_index"].all():
        raise InputError("price_index must be above zero for every crop.")
    return model.ReportedHarvest(given.get("production"), given.get("irrigated_area"), given.get("price_index"))


def _read_state(path: Path, like: model.EconomyState) -> model.EconomyState:
    stored = read_exchange(path)
    shapes = {field.name: getattr(like, field.name).shape for field in fields(like)}
    complete = all(len(stored.get(name, ())) == np.prod(shape) for name, shape in shapes.items())
    if stored.get("format_version") != [STATE_FORMAT_VERSION] or not complete:
        raise InputError(f"this is not a state of the economy in format {STATE_FORMAT_VERSION}.", path)
    return model.EconomyState(**{name: np.reshape(stored[name], shape) for name, shape in shapes.items()})


def run(arguments: Sequence[str]) -> str:
    """Runs one year and returns a line for the log. Arguments override the file that `conf=` names."""
    launch, assignments = read_arguments(arguments)
    in_files = [
        entry
        for given in assignments
        if given.key == "conf"
        for entry in read_solve_conf(Path(given.text), launch.year)
    ]
    settings = read_settings(EconomySettings, in_files + [given for given in assignments if given.key != "conf"])
    world, harvest = read_world(settings, first_year=not launch.previous_year), _harvest(launch.inputs, settings)
    state, years = model.first_state(world, harvest, settings, launch.year), 1
    if launch.previous_year and launch.state:
        state, years = _read_state(launch.state, state), launch.year - launch.previous_year
    result = model.simulate(world, state, harvest, settings, launch.year, years)

    prices = result.price_index
    for path, variables in zip(launch.outputs, (result.plan, result.markets, {"price_index": prices}), strict=False):
        write_variables(path, variables)
    if launch.state:
        write_variables(launch.state, {"format_version": np.array(STATE_FORMAT_VERSION), **vars(result.state)})
    return (
        f"{launch.year}: solved in {result.iterations} iterations; "
        f"prices are {prices.min():.2f} to {prices.max():.2f} times those of the base year."
    )
