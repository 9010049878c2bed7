from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from controller.cli._inspecting import Runs, VariableOption, WhereOption, warn_of_notes
from controller.inspection.destination import check_destination
from controller.inspection.reader import open_all
from controller.wording import counted, listed
from exchange.errors import InputError
from exchange.text.amounts import size
from exchange.text.terminal import say
from exchange.text.whole import writing


class Format(StrEnum):
    csv = "csv"
    netcdf = "netcdf"
    iamc = "iamc"


_BY_SUFFIX = {
    ".csv": Format.csv,
    ".nc": Format.netcdf,
    ".nc4": Format.netcdf,
    ".mif": Format.iamc,
    ".xlsx": Format.iamc,
}


def command(
    runs: Runs,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")],
    format: Annotated[
        Format | None,
        typer.Option(case_sensitive=False, metavar="csv|netcdf|iamc", help="Left out: by the name of FILE."),
    ] = None,
    variable: VariableOption = None,
    where: WhereOption = None,
) -> None:
    """Write the results as tidy CSV, CF NetCDF or the IAMC table.

    All accepted years are written. Without --variable: the variables of each model's main output, and those that a
    contract describes.

    Examples:
        controller export runs/main runs/boom -o results.csv
        controller export runs/main -o harvest.csv --variable harvest
    """
    from controller.inspection import export
    from controller.inspection.catalogue import chosen
    from controller.inspection.exported import left_out_by_default, series_to_export
    from controller.inspection.selection import parse_where
    from controller.inspection.series import select_series, year_advice

    suffix = output.suffix.lower()
    format = format or _BY_SUFFIX.get(suffix)
    if suffix == ".xls" or (suffix == ".xlsx" and format != Format.iamc):
        raise InputError("only the IAMC table is written as a workbook, and as .xlsx. Name a .csv file.", output)
    if format is None:
        raise InputError(
            "its name does not tell the format. End it in .csv, .nc, .mif or .xlsx, or give --format.", output
        )
    readers, labels = open_all(runs), parse_where(where)
    check_destination(output, readers)
    names = chosen(readers, variable or ())
    series = series_to_export(readers, names, labels)
    if advice := year_advice(series, labels):
        readers[0].note(advice)
    warn_of_notes(readers)
    others = [] if names else left_out_by_default(readers)
    if not series and others:
        raise InputError(f"no main output or contract has values. Choose with --variable: {listed(others, 30)}.")
    if not series:
        raise InputError("there is no accepted exchange file to export. `controller status` shows how far a run is.")
    series = select_series(series, labels)
    write = {Format.csv: export.write_csv, Format.netcdf: export.write_cf, Format.iamc: export.write_iamc}[format]
    with writing(output) as partial:
        write(partial, series)
    years = [year for one in series for year in one.years]
    counts = counted(len({one.kind[:2] for one in series}), "variable"), counted(len({o.run for o in series}), "run")
    say(f"Wrote {output} ({size(output.stat().st_size)}): {' of '.join(counts)}, {min(years)}-{max(years)}.")
    if others:
        say(f"Left out, as in no main output or contract: {listed(others, 8)}. Name all that you want with --variable.")
