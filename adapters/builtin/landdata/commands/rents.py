"""`controller landdata rents`"""

from pathlib import Path
from typing import Annotated

import typer

from exchange.errors import InputError
from exchange.text.terminal import complain, say


def command(
    rents: Annotated[
        Path, typer.Argument(metavar="RENTS", help="Land rent: region, sector, value. Zones in it are summed.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Rent by region, sector and zone.")],
    production: Annotated[Path | None, typer.Option(metavar="FILE", help="Tonnes: country, crop, zone, value.")] = None,
    crops: Annotated[
        Path | None, typer.Option(metavar="FILE", help="crop, sector. Default: the GTAP paper's 19 crops.")
    ] = None,
    prices: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For a tonne: crop, value; optionally region.")
    ] = None,
    harvested_area: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Hectares: country, crop, zone, value.")
    ] = None,
    land_cover: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Pasture hectares: country, zone, value; optionally land_type.")
    ] = None,
    timberland: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Hectares: country, zone, value; optionally timber_type and age."),
    ] = None,
    timber_rents: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For a hectare: timber_type, value; optionally region.")
    ] = None,
    regions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="country, region. Others are their own region.")
    ] = None,
    proxy: Annotated[
        list[str] | None,
        typer.Option(metavar="TO=FROM", help="TWN=VNM: use VNM's shares where TWN has none. Repeat for more."),
    ] = None,
    pool: Annotated[
        str, typer.Option(metavar="SECTORS", help="v_f,ocr: split these sectors by their joint production.")
    ] = "",
    ledger: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the rent that found no zone, and why.")
    ] = None,
) -> None:
    """Split crop, livestock and forest rents over zones.

    Examples:
        controller landdata rents rents.csv --production tonnes.csv -o by_zone.csv
    """
    from adapters.builtin.landdata.gtap.plain_tables import refuse_overwriting, write_table
    from adapters.builtin.landdata.gtap.rent_tables import RentFiles, split_from_files

    files = RentFiles(
        rents=rents,
        production=production,
        crops=crops,
        prices=prices,
        harvested_area=harvested_area,
        land_cover=land_cover,
        timberland=timberland,
        timber_rents=timber_rents,
        regions=regions,
    )
    refuse_overwriting([output, ledger], vars(files).values())
    pooled = [sector.strip() for sector in pool.split(",") if sector.strip()]
    result = split_from_files(files, dict(map(_proxy, proxy or ())), pooled)
    write_table(output, result.table)
    if ledger:
        write_table(ledger, result.ledger)
    placed, lost = result.table["value"].sum(), result.ledger["value"].sum()
    say(f"Wrote {len(result.table)} rows to {output}, with {placed:,.6g} of {placed + lost:,.6g} in rent.")
    for reason, rows in result.ledger.groupby("reason"):
        complain(f"Not placed: {rows['value'].sum():,.6g} of {', '.join(rows['sector'].unique())} ({reason!s}).")
    for note in result.notes:
        complain(note)


def _proxy(text: str) -> tuple[str, str]:
    region, _, proxy = (part.strip() for part in text.partition("="))
    if not region or not proxy:
        raise InputError(f"--proxy {text}: write REGION=PROXY, such as TWN=VNM.")
    return region, proxy
