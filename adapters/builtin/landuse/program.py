"""The land-use model's files: reads a step's inputs, and writes its status, outputs and state."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from adapters.builtin.base.base_year import base_figures
from adapters.builtin.base.step_files import StepFiles, read_arguments
from adapters.builtin.base.variables import read_variables, write_variables
from adapters.builtin.biosphere import state_files as biosphere
from adapters.builtin.landuse import equations, postsolve, state_file
from adapters.builtin.landuse.cells import write_map
from adapters.builtin.landuse.linear_program import INFEASIBLE, OPTIMAL
from adapters.builtin.landuse.preloop import prepare
from adapters.builtin.landuse.presolve import LanduseData, Outlook, Period, presolve
from adapters.builtin.landuse.settings import STATUS_FILE, LanduseSettings
from adapters.program import read_settings
from adapters.world.arrays import Floats
from adapters.world.figures import Figures, read_drivers
from adapters.world.folder import DRIVERS_FILE, data_folder
from adapters.world.labels import BASE_YEAR, CROPS, REGIONS
from adapters.world.trends import read_trends
from exchange.errors import InputError


def _world(launch: StepFiles, settings: LanduseSettings) -> LanduseData:
    folder = data_folder(settings.data, Path())
    figures = base_figures(folder, settings, first_year=not launch.previous_year)
    if handed := [path for path in launch.inputs if path.suffix == ".npz"]:
        base = biosphere.load(handed[0], biosphere.Baseline)
        if (base.region_farmland_ha != figures.cropland_ha + figures.pasture_ha).any():
            raise InputError(
                f"this baseline is not from {folder}; give all models the same data and land_data.", handed[0]
            )
    else:
        # Imported here, because a step that is handed its baseline should not wait for NetCDF.
        from adapters.builtin.biosphere.baseline import build_baseline, with_room
        from adapters.world.grid import read_grid

        grid = read_grid(folder)
        base = build_baseline(with_room(grid, figures) if settings.land_data else grid, figures)
    return LanduseData(base, figures, read_drivers(folder / DRIVERS_FILE), read_trends())


def _start(
    launch: StepFiles, world: LanduseData, settings: LanduseSettings
) -> tuple[state_file.Clusters, state_file.ClusterLand]:
    if launch.previous_year is None or launch.state is None:
        return prepare(world.base, world.figures, world.trends, settings.clusters)
    clusters, land = state_file.load(launch.state)
    if clusters.of_cell.size != world.base.region.size:
        raise InputError("this state is from another grid; the data cannot change within a run.", launch.state)
    return clusters, land


def _harvests_t(paths: Sequence[Path]) -> list[Floats]:
    harvests = []
    for path in (path for path in paths if path.suffix != ".npz"):
        found = read_variables([path], {"production": (CROPS, REGIONS)})
        if not found:
            raise InputError("this input holds no production; the land-use model reads one harvest a year.", path)
        harvests.append(found["production"])
    return harvests


def _why_infeasible(figures: Figures, clusters: state_file.Clusters, outlook: Outlook) -> str:
    """Solves again without the target, to tell how far it must be eased."""
    program, natural = equations.build(figures, clusters, replace(outlook, nature_target=0))
    program.maximise(natural)
    best = program.solve()
    if best.status != OPTIMAL:
        return "Demand cannot be met on the land and water that may be used, at the yields of the last harvests."
    # Rounded down, so that the share in the message can be reached.
    possible = int(-best.cost / outlook.land.cover_mha.sum() * 1000) / 1000
    return f"nature_target is {outlook.nature_target:.4g}, but at most {possible} of the land can be natural this year."


def run(arguments: Sequence[str]) -> str:
    """Runs one step and returns a line for the log. As in GAMS, a failed solve shows only in the status file."""
    launch, assignments = read_arguments(arguments)
    every = next((int(given.text) for given in assignments if given.key == "every"), 1)
    settings = read_settings(LanduseSettings, (given for given in assignments if given.key != "every"))
    period = Period(launch.previous_year or BASE_YEAR, launch.year, launch.year + every)
    world, harvests_t = _world(launch, settings), _harvests_t(launch.inputs)
    clusters, before = _start(launch, world, settings)

    outlook = presolve(world, clusters, before, harvests_t, period, settings)
    solution = equations.build(world.figures, clusters, outlook)[0].solve()
    Path(STATUS_FILE).write_bytes(b"ModelStatus %d\nSolverStatus %d\n" % solution.status)
    if solution.status == INFEASIBLE:
        return _why_infeasible(world.figures, clusters, outlook)
    if solution.status != OPTIMAL:
        return "HiGHS found no optimum."

    after = postsolve.land_after(clusters, outlook, solution)
    results = postsolve.results(world.figures, clusters, before, after, outlook, solution, period.years)
    write_variables(launch.outputs[0], results)
    for path in launch.outputs[1:]:
        if path.suffix == ".nc":
            write_map(path, world.base, clusters, after, launch.year)
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes("".join(postsolve.solution_lines(solution)).encode())
    if launch.state:
        state_file.save(launch.state, clusters, after)
    cropland, pasture, forest, _ = after.cover_mha.sum(axis=0)
    return (
        f"{launch.year}: {clusters.region.size} clusters, {len(harvests_t)} harvests read; {cropland:,.0f} Mha of "
        f"cropland, {pasture:,.0f} of pasture and {forest:,.0f} of forest."
    )
