# The cheapest way to meet one year's world demand for energy, given the plants that still stand.
# Energy is in EJ a year, costs in USD a GJ, and CO2 in Gt an EJ.

set SOURCE;
param year;
param since;                    # the year of the step before
param carbon_price;             # USD a tonne of CO2
param emission_cap;             # Gt of CO2 a year
param standing{SOURCE};         # the capacity of the step before
param build_cost{SOURCE};       # spread over the plant's life
param run_cost{SOURCE};
param co2{SOURCE};
param life{SOURCE};             # years
param growth{SOURCE};           # the fastest rate at which capacity can grow

param demand := 590 * 1.005 ^ (year - 2020);
param left{s in SOURCE} := standing[s] * (1 - 1 / life[s]) ^ (year - since);

var built{s in SOURCE} >= 0, <= standing[s] * (1 + growth[s]) ^ (year - since) - left[s];
var used{SOURCE} >= 0;
var emitted >= 0, <= emission_cap;

minimize cost: sum{s in SOURCE} (build_cost[s] * built[s] + run_cost[s] * used[s]) + carbon_price * emitted;
s.t. supply: sum{s in SOURCE} used[s] >= demand;
s.t. within_capacity{s in SOURCE}: used[s] <= left[s] + built[s];
s.t. counted: emitted = sum{s in SOURCE} co2[s] * used[s];

solve;

table capacities{s in SOURCE} OUT "CSV" "capacity" & year & ".csv": s ~ source, left[s] + built[s] ~ capacity;
table total{1..1} OUT "CSV" "emissions" & year & ".csv": emitted ~ emissions;

end;
