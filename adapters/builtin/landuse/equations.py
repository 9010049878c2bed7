"""The linear program of one step: least yearly cost, in millions of USD, of meeting demand with land and water."""

import numpy as np

from adapters.builtin.landuse import carbon
from adapters.builtin.landuse.cells import HA_PER_MHA
from adapters.builtin.landuse.linear_program import LinearProgram
from adapters.builtin.landuse.presolve import Outlook
from adapters.builtin.landuse.state_file import COVERS, FARMED, NATURAL, WATER_SUPPLIES, Clusters
from adapters.world.arrays import Floats, Integers, ratio
from adapters.world.figures import M3_PER_KM3, Figures
from adapters.world.labels import CROPS, REGIONS

# All costs are assumed, in USD of 2000. One-off costs count with their yearly annuity.
INTEREST = 0.07
ANNUITY = INTEREST / (1 + INTEREST)
# Shares of the base year's price: for each tonne, for each hectare at the region's base yield, and for freight.
COST_SHARE_OF_TONNE, COST_SHARE_OF_HECTARE, COST_SHARE_OF_FREIGHT = 0.6, 0.3, 0.05
NEW_FARMLAND_USD_HA = np.array([4000.0, 1500.0])
CLEARING_USD_HA, CLEARING_USD_T_CARBON = 100.0, 5.0
PASTURE_USD_HA = 5.0
FODDER_USD_T_GRASS, MOST_FODDER_SHARE = 40.0, 0.5
NEW_IRRIGATION_USD_HA, WATER_USD_M3 = 5000.0, 0.005

# Assumed limits to change in a year, which stand for rotations, skills and machines. Without them a linear
# program grows each crop in its best cluster only. The foothold, a share of the cluster's cropland or land, lets
# a use start where there was none.
CROP_DECLINE, CROP_GROWTH, CROP_FOOTHOLD = 0.03, 0.05, 0.001
PASTURE_DECLINE, PASTURE_GROWTH, PASTURE_FOOTHOLD = 0.03, 0.01, 0.0005

FLOWS = ("import", "export")
TERMS = ("usual", "new")


def build(figures: Figures, clusters: Clusters, outlook: Outlook) -> tuple[LinearProgram, Integers]:
    """The program, and the positions of its variables for natural land."""
    program = LinearProgram()
    area = _crops(program, figures, clusters, outlook)
    land = _land(program, clusters, outlook)
    intensity = figures.cropping_intensity[clusters.region]

    cropland = program.equations("cropland", "Mha", [clusters.labels], 0, 0)
    program.add(cropland, land[:, 0], -1)
    program.add(cropland[:, None, None], area, 1 / intensity[:, None, None])

    _markets(program, figures, clusters, outlook, area)
    _grazing(program, clusters, outlook, land[:, 1])
    _irrigation(program, clusters, outlook, area[..., 1], intensity)
    _conversion(program, clusters, outlook, land)
    return program, land[:, len(FARMED) :]


def _near(before: Floats, decline: float, growth: float, foothold: Floats, outlook: Outlook) -> tuple[Floats, Floats]:
    years = outlook.free_years
    return before * (1 - decline) ** years, before * (1 + growth) ** years + foothold * years


def _crops(program: LinearProgram, figures: Figures, clusters: Clusters, outlook: Outlook) -> Integers:
    foothold = CROP_FOOTHOLD * outlook.land.farmed_mha[:, 0, None, None] * (outlook.yield_t_ha > 0)
    lower, upper = _near(outlook.land.harvested_mha, CROP_DECLINE, CROP_GROWTH, foothold, outlook)
    revenue_usd_ha = ratio(figures.production_t, figures.harvested_ha).T * figures.price_usd_per_t
    water_usd_ha = WATER_USD_M3 * clusters.irrigation_m3_ha[..., None] * np.array([0, 1])
    cost = COST_SHARE_OF_HECTARE * revenue_usd_ha[clusters.region, :, None] + water_usd_ha
    return program.variables("area", "Mha", [clusters.labels, CROPS, WATER_SUPPLIES], cost, lower, upper)


def _land(program: LinearProgram, clusters: Clusters, outlook: Outlook) -> Integers:
    before = outlook.land.cover_mha
    total = before.sum(axis=1)
    lower, upper = np.zeros(before.shape), np.full(before.shape, np.inf)
    lower[:, 1], upper[:, 1] = _near(before[:, 1], PASTURE_DECLINE, PASTURE_GROWTH, PASTURE_FOOTHOLD * total, outlook)
    upper[:, : len(FARMED)] = np.minimum(upper[:, : len(FARMED)], clusters.suitable_mha)
    land = program.variables("land", "Mha", [clusters.labels, COVERS], [0, PASTURE_USD_HA, 0, 0], lower, upper)

    program.add(program.equations("total_land", "Mha", [clusters.labels], total, total)[:, None], land)
    limit = program.equations("farmland_limit", "Mha", [REGIONS], upper=outlook.farmland_limit_mha)
    program.add(limit[clusters.region, None], land[:, : len(FARMED)])
    target = program.equations("nature_target", "Mha", [], lower=outlook.nature_target * total.sum())
    program.add(target, land[:, len(FARMED) :])
    return land


def _markets(program: LinearProgram, figures: Figures, clusters: Clusters, outlook: Outlook, area: Integers) -> None:
    """Each region meets its demand from its harvest and from one world market."""
    price = figures.price_usd_per_t
    production = program.variables("production", "Mt", [REGIONS, CROPS], COST_SHARE_OF_TONNE * price)
    harvest = program.equations("harvest", "Mt", [REGIONS, CROPS], 0, 0)
    program.add(harvest, production, -1)
    program.add(harvest[clusters.region, :, None], area, outlook.yield_t_ha)

    cost = price[:, None] * (COST_SHARE_OF_FREIGHT + np.array([0, outlook.trade_barrier]))
    upper = np.stack([outlook.usual_trade_mt, np.full(outlook.usual_trade_mt.shape, np.inf)], axis=3)
    trade = program.variables("trade", "Mt", [FLOWS, REGIONS, CROPS, TERMS], cost, upper=upper)
    inward = np.array([1, -1])[:, None, None, None]
    demand = program.equations("demand", "Mt", [REGIONS, CROPS], lower=outlook.demand_mt)
    program.add(demand, production)
    program.add(demand[..., None], trade, inward)
    program.add(program.equations("world_market", "Mt", [CROPS], lower=0)[:, None], trade, -inward)


def _grazing(program: LinearProgram, clusters: Clusters, outlook: Outlook, pasture: Integers) -> None:
    """Herds need grass; bought fodder and better grazing can stand in for some of it."""
    most = MOST_FODDER_SHARE * outlook.grazing_mt
    grazing = program.equations("grazing", "Mt", [REGIONS], lower=outlook.grazing_mt)
    program.add(grazing[clusters.region], pasture, clusters.grass_t_ha)
    program.add(grazing, program.variables("fodder", "Mt", [REGIONS], FODDER_USD_T_GRASS, upper=most))


def _irrigation(
    program: LinearProgram, clusters: Clusters, outlook: Outlook, irrigated: Integers, intensity: Floats
) -> None:
    names = [clusters.labels]
    equipment = program.equations("equipment", "Mha", names, upper=outlook.land.equipped_mha)
    program.add(equipment[:, None], irrigated, 1 / intensity[:, None])
    program.add(equipment, program.variables("new_irrigation", "Mha", names, ANNUITY * NEW_IRRIGATION_USD_HA), -1)
    water = program.equations("water", "km^3", names, upper=clusters.water_km3)
    program.add(water[:, None], irrigated, clusters.irrigation_m3_ha * HA_PER_MHA / M3_PER_KM3)


def _conversion(program: LinearProgram, clusters: Clusters, outlook: Outlook, land: Integers) -> None:
    """Natural land is cleared by age class, land given up starts in the youngest, and the carbon lost has a price."""
    names, before = clusters.labels, outlook.land
    farmed, natural = land[:, : len(FARMED)], land[:, len(FARMED) :]
    growth = program.equations("farmland_growth", "Mha", [names, FARMED], upper=before.farmed_mha)
    program.add(growth, farmed)
    program.add(growth, program.variables("new_farmland", "Mha", [names, FARMED], ANNUITY * NEW_FARMLAND_USD_HA), -1)

    open_mha = before.natural_mha.copy()
    open_mha[..., -1] = np.maximum(open_mha[..., -1] - outlook.protected_mha, 0)
    ages = np.flatnonzero(before.natural_mha.any(axis=(0, 1)))
    density = carbon.natural_density_t_ha(clusters.carbon_t_ha)
    cost = ANNUITY * (CLEARING_USD_HA + CLEARING_USD_T_CARBON * density[:, :, ages, 0])
    classes = [carbon.AGE_CLASSES[age] for age in ages]
    cleared = program.variables("cleared", "Mha", [names, NATURAL, classes], cost, upper=open_mha[..., ages])
    abandoned = program.variables("abandoned", "Mha", [names])
    standing = before.natural_mha.sum(axis=2)
    nature = program.equations("natural_land", "Mha", [names, NATURAL], standing, standing)
    program.add(nature, natural)
    program.add(nature[..., None], cleared)
    program.add(nature, abandoned[:, None], -clusters.regrowth_shares)

    price = ANNUITY * outlook.carbon_price_usd_t_co2 * carbon.CO2_PER_CARBON
    lost = program.variables("carbon_lost", "Mt", [names], price, lower=-np.inf)
    farmed_t_ha, natural_t_ha = clusters.carbon_t_ha[:, : len(FARMED)].sum(axis=2), density.sum(axis=3)
    stock = (before.farmed_mha * farmed_t_ha).sum(axis=1)
    balance = program.equations("carbon_balance", "Mt", [names], stock, stock)
    program.add(balance, lost)
    program.add(balance[:, None], farmed, farmed_t_ha)
    program.add(balance[:, None, None], cleared, -natural_t_ha[..., ages])
    program.add(balance, abandoned, (clusters.regrowth_shares * natural_t_ha[..., 0]).sum(axis=1))
