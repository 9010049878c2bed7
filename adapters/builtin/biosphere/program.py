"""The biosphere's files: reads a year's inputs, and writes its outputs and state."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from adapters.builtin.base.step_files import StepFiles, read_arguments
from adapters.builtin.base.variables import read_variables, write_variables
from adapters.builtin.biosphere import model
from adapters.builtin.biosphere.settings import BiosphereSettings
from adapters.builtin.biosphere.state_files import Baseline, BiosphereState, load, save
from adapters.program import read_settings
from adapters.world.folder import FIGURE_FILES, GRID_FILES, data_folder
from adapters.world.labels import CROPS, LAND_USES, REGIONS, WATER_USERS
from adapters.world.trends import read_trends
from exchange.errors import InputError

INPUTS = {
    "land_use": (LAND_USES, REGIONS),
    "water_abstraction": (WATER_USERS, REGIONS),
    "land_scarcity": (REGIONS,),
    "price_index": (CROPS,),
}


def _built_baseline(settings: BiosphereSettings) -> Baseline:
    # Imported here, because a year that is handed its baseline should not wait for NetCDF.
    from adapters.builtin.base.base_year import base_figures
    from adapters.builtin.biosphere.baseline import build_baseline, with_room
    from adapters.world.grid import read_grid

    folder = data_folder(settings.data, Path(), GRID_FILES + FIGURE_FILES)
    grid, figures = read_grid(folder), base_figures(folder, settings)
    return build_baseline(with_room(grid, figures) if settings.land_data else grid, figures)


def _orders(base: Baseline, paths: Sequence[Path], settings: BiosphereSettings) -> model.Orders:
    """Without any input the biosphere runs alone, on the land use of the base year."""
    given, usual = read_variables(paths, INPUTS), model.base_orders(base)
    if paths and "land_use" not in given:
        raise InputError(f"no input holds land_use; looked in {', '.join(map(str, paths))}.")
    if settings.price_response and "price_index" not in given:
        raise InputError("price_response needs an input that holds price_index, such as price_index@@y.csv.")
    return model.Orders(
        land_use_ha=given.get("land_use", usual.land_use_ha),
        abstraction_m3=given.get("water_abstraction", usual.abstraction_m3),
        land_scarcity=np.minimum(given.get("land_scarcity", usual.land_scarcity), 1),
        price_index=given.get("price_index", usual.price_index),
    )


def _state_before(launch: StepFiles, base: Baseline) -> BiosphereState:
    if launch.previous_year is None or launch.state is None:
        return base
    state = load(launch.state, BiosphereState)
    if state.cropland_ha.shape != base.cropland_ha.shape:
        raise InputError("this state is from another grid; the data cannot change within a run.", launch.state)
    return state


def _prepare(launch: StepFiles, settings: BiosphereSettings) -> str:
    """Writes the baseline, and the base year as the file that the economy would have left."""
    base = _built_baseline(settings)
    orders = model.base_orders(base)
    save(launch.outputs[0], base)
    first_year = {
        "land_use": orders.land_use_ha,
        "water_abstraction": orders.abstraction_m3,
        "land_scarcity": orders.land_scarcity,
    }
    for path in launch.outputs[1:]:
        write_variables(path, first_year)
    return f"Baseline of {base.region.size:,} cells in {base.renewable_m3.size} basins."


def run(arguments: Sequence[str]) -> str:
    """Runs one year, or makes the baseline if the first output is an .npz file. Returns a line for the log."""
    launch, assignments = read_arguments(arguments)
    settings = read_settings(BiosphereSettings, assignments)
    if launch.outputs[0].suffix == ".npz":
        return _prepare(launch, settings)
    handed = [path for path in launch.inputs if path.suffix == ".npz"]
    base = load(handed[0], Baseline) if handed else _built_baseline(settings)
    orders = _orders(base, [path for path in launch.inputs if path not in handed], settings)
    years = launch.year - launch.previous_year if launch.previous_year else 1
    result = model.simulate(base, _state_before(launch, base), orders, settings, read_trends(), launch.year, years)

    harvest = model.harvest_by_region(base, result)
    write_variables(launch.outputs[0], harvest)
    for path in launch.outputs[1:]:
        if path.suffix == ".nc":
            from adapters.builtin.biosphere.gridded import write_gridded

            write_gridded(path, base, result, launch.year)
        else:
            write_variables(path, model.environment_by_region(base, result, orders))
    if launch.state:
        save(launch.state, result.state)
    return (
        f"{launch.year}: {base.region.size:,} cells, {harvest['production'].sum() / 1e6:,.0f} Mt harvested, "
        f"{harvest['irrigated_area'].sum() / 1e6:,.0f} Mha irrigated."
    )
