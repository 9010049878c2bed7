"""`controller landdata zones`"""

from pathlib import Path
from typing import Annotated

import typer

from exchange.errors import InputError
from exchange.text.terminal import say


def command(
    growing_days: Annotated[
        str,
        typer.Argument(
            metavar="GROWING_DAYS", help="Map of the growing period: GeoTIFF, raw int32, FILE.nc or FILE.nc:VARIABLE."
        ),
    ],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="FILE", help="The raw int32 raster; a .csv of names goes beside it."),
    ],
    climate: Annotated[
        str | None, typer.Option(metavar="MAP", help="Map of 1 tropical, 2 temperate, 3 boreal.")
    ] = None,
    min_temperature: Annotated[
        str | None, typer.Option(metavar="MAP", help="Instead of --climate: map of the absolute minimum, in °C.")
    ] = None,
    degree_days: Annotated[
        str | None, typer.Option(metavar="MAP", help="With --min-temperature: map of growing degree days above 5 °C.")
    ] = None,
    tropical_above: Annotated[float, typer.Option(metavar="DEGREES", help="Tropical above this minimum, in °C.")] = 0,
    boreal_below: Annotated[float, typer.Option(metavar="DEGREES", help="Boreal below this minimum, in °C.")] = -45,
    boreal_degree_days: Annotated[float, typer.Option(metavar="N", help="Also boreal below these degree days.")] = 1200,
    arcmin: Annotated[
        float | None, typer.Option(metavar="N", help="Cell size of the result. Default: the finest map's.")
    ] = None,
) -> None:
    """Draw GTAP's 18 agro-ecological zones.

    The result serves as --boundaries of `run`.

    Examples:
        controller landdata zones days.nc --climate climate.nc -o zones.bil
    """
    from adapters.builtin.landdata.grid import NO_DATA, Grid
    from adapters.builtin.landdata.gtap import zone_maps, zones
    from adapters.builtin.landdata.gtap.plain_tables import refuse_overwriting

    if output.suffix.lower() in (".nc", ".nc4", ".tif", ".tiff", ".csv", ".gz"):
        raise InputError("the result is a raw raster; give it a name such as zones.bil.", output)
    names = output.with_suffix(".csv")
    sources = filter(None, (growing_days, climate, min_temperature, degree_days))
    refuse_overwriting([output, names], [zone_maps.split_source(source)[0] for source in sources])
    if climate and not (min_temperature or degree_days):
        climates = zone_maps.read_climate(climate)
    elif min_temperature and degree_days and not climate:
        maps = [zone_maps.read_minimum_celsius(min_temperature), zone_maps.read_degree_days(degree_days)]
        minimum, warmth = zone_maps.on_one_grid(maps, None)
        limits = zones.ClimateLimits(tropical_above, boreal_below, boreal_degree_days)
        climates = zones.climate_zones(minimum, warmth, limits)
    else:
        raise InputError("give either --climate, or both --min-temperature and --degree-days.")
    days, climates = zone_maps.on_one_grid([zone_maps.read_growing_days(growing_days), climates], None)
    [codes] = zone_maps.on_one_grid([zones.agro_ecological_zones(days, climates)], arcmin)
    if not (cells := int((codes != NO_DATA).sum())):
        raise InputError("no cell has both a growing period and a climate.")
    zone_maps.write_zones(output, names, codes)
    say(f"Wrote {output} and {names}: {Grid(len(codes))}, {cells:,} of them in a zone.")
