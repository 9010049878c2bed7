"""`controller landdata yields`"""

from pathlib import Path
from typing import Annotated

import typer

from exchange.text.terminal import complain, say


def command(
    area: Annotated[Path, typer.Argument(metavar="AREA", help="Harvested area: country, crop, zone (1-18), value.")],
    national: Annotated[
        Path, typer.Argument(metavar="NATIONAL", help="National totals: country, crop, area_ha, production_t.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Area, yield and production by zone.")],
    survey: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Yields in FAO's zones: country, crop, fao_zone, area_ha, yield_t_per_ha."),
    ] = None,
) -> None:
    """Estimate yields by agro-ecological zone.

    They add up to national area and production.

    Examples:
        controller landdata yields area.csv national.csv -o yields.csv
    """
    from adapters.builtin.landdata.gtap.plain_tables import refuse_overwriting, write_table
    from adapters.builtin.landdata.gtap.yields import calibrate_from_files
    from exchange.arrays.labelled import some

    refuse_overwriting([output], [area, national, survey])
    result = calibrate_from_files(area, national, survey)
    write_table(output, result.table)
    bases = ", ".join(f"{count} {basis}" for basis, count in result.table["basis"].value_counts().items())
    say(f"Wrote {len(result.table)} rows to {output} (basis: {bases}).")
    for reason, rows in result.left_out.groupby("reason"):
        complain(f"Left out, with {reason!s}: {some(rows['country'] + ' ' + rows['crop'])}.")
