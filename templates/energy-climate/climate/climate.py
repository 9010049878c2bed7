"""Runs FaIR, with CO2 alone, for one step: climate.py FROM YEAR UNTIL EMISSIONS PRICE_PER_DEGREE."""

import sys

import numpy as np
import xarray as xr
from fair import FAIR
from fair.interface import fill, initialise
from fair.io import read_properties

begin, year, until, emissions, price_per_degree = *map(int, sys.argv[1:4]), *map(float, sys.argv[4:])
STOCKS = ("concentration", "forcing", "temperature", "cumulative_emissions", "airborne_emissions", "alpha_lifetime")

f = FAIR(ghg_method="myhre1998")
f.define_time(begin, until, 1)
f.define_scenarios(["coupled"])
f.define_configs(["central"])
species, properties = read_properties(species=["CO2"])
properties["CO2"]["input_mode"] = "emissions"
f.define_species(species, properties)
f.allocate()
f.fill_species_configs()
fill(f.climate_configs["ocean_heat_capacity"], [4, 16, 80])
fill(f.climate_configs["ocean_heat_transfer"], [1.2, 2, 0.7])
fill(f.climate_configs["deep_ocean_efficacy"], 1.2)
# Before the first step, emissions grow at the rate that gives about the sum of the real ones.
fill(
    f.emissions, np.where(f.timepoints < year, 40 * np.exp((f.timepoints - 2020) / 62), emissions)[:, None, None, None]
)

if begin < year:
    for name in STOCKS[1:5]:
        initialise(getattr(f, name), 0)
    initialise(f.concentration, f.species_configs["baseline_concentration"])
else:
    restart = xr.load_dataset(f"restart{year}.nc")
    for name in STOCKS:
        initialise(getattr(f, name), restart[name])
    f.gas_partitions = restart["gas_partitions"]

f.run(progress=False)

end = xr.Dataset({name: getattr(f, name).isel(timebounds=-1, drop=True) for name in STOCKS})
end.assign(gas_partitions=f.gas_partitions).to_netcdf(f"restart{until}.nc")
warming = end["temperature"].isel(layer=0).item()
price = price_per_degree * max(warming - 1, 0)
results = {"warming": (warming, "K"), "co2": (end["concentration"].item(), "ppm"), "carbon_price": (price, "USD/t")}
xr.Dataset({name: ((), value, {"units": unit}) for name, (value, unit) in results.items()}).to_netcdf(
    f"climate{year}.nc"
)
