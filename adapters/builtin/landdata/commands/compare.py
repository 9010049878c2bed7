"""`controller landdata compare`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from exchange.errors import InputError, nearest
from exchange.text.terminal import say, say_json, say_table

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = 12


def command(
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="A long table, such as Moirai's harvested area or rent.")
    ],
    reference: Annotated[
        Path, typer.Argument(metavar="REFERENCE", help="The same quantity in the same unit from another source.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="The folder for statistics and plots.")
    ],
    by_zone: Annotated[
        bool, typer.Option("--by-zone", help="Compare zone by zone, not sums by country. The zones must agree.")
    ] = False,
    plot: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ITEM", help=f"An item to plot, or 'all'; repeat for more. Default: the {_SHOWN} largest."
        ),
    ] = None,
    min_pairs: Annotated[
        int, typer.Option(min=3, metavar="N", help="Pairs that an item needs to count in the mean.")
    ] = 20,
    as_json: Annotated[bool, typer.Option("--json", help="Print the statistics as JSON.")] = False,
) -> None:
    """Compare a table with a reference.

    Gives distribution plots, Kolmogorov-Smirnov tests and regressions.

    Examples:
        controller landdata compare out/MOIRAI_ag_HA_ha.csv reference.csv -o plots
    """
    from rich.console import Console
    from rich.progress import track

    from adapters.builtin.landdata.diagnostics import plots, statistics
    from adapters.builtin.landdata.diagnostics.tables import line_up
    from adapters.builtin.landdata.gtap.plain_tables import refuse_overwriting, write_table

    refuse_overwriting([output / "statistics.csv"], [table, reference])
    rows = line_up(table, reference, by_zone=by_zone)
    found = statistics.compare(rows)
    chosen = _chosen(list(found["item"]), plot)
    write_table(output / "statistics.csv", found)
    shown = [
        f"{path.parent.name}/{path.name}" if table.name == reference.name else path.name for path in (table, reference)
    ]
    names = plots.Names(shown[0], shown[1], "zones" if by_zone else "countries")
    plots.plot_summary(output / "summary.png", found, min_pairs, names)
    files, by_item = plots.file_names(found["item"]), found.set_index("item", drop=False)
    console = Console(stderr=True)
    for item in track(chosen, "Plotting", console=console, transient=True) if console.is_terminal else chosen:
        plots.plot_item(output / files[item], rows.loc[[item]], by_item.loc[[item]].iloc[0], names)
    if as_json:
        say_json(found.astype(object).where(found.notna(), None).to_dict("records"))
        return
    _say_statistics(found, chosen, min_pairs)
    say(f"Wrote statistics.csv and {len(chosen) + 1} plots to {output}.")


def _chosen(items: list[str], asked: list[str] | None) -> list[str]:
    if not asked:
        return items[:_SHOWN]
    by_lower = {item.casefold(): item for item in items}
    for name in asked:
        if name.casefold() not in {*by_lower, "all"}:
            raise InputError(f"--plot: neither table has {name}.{nearest(name, items)}")
    wanted = {name.casefold() for name in asked}
    return [item for key, item in by_lower.items() if wanted & {key, "all"}]


def _say_statistics(found: "pd.DataFrame", chosen: list[str], min_pairs: int) -> None:
    from adapters.builtin.landdata.diagnostics.statistics import SIGNIFICANCE, mean_regression

    columns = ["pairs", "total", "reference_total", "ks_statistic", "ks_p_value", "slope", "r_squared"]
    listed = found.loc[found["item"].isin(chosen), ["item", *columns]].itertuples(index=False)
    cells = [[item, *(f"{number:.4g}".replace("nan", "-") for number in numbers)] for item, *numbers in listed]
    say_table(["item", *columns], cells, right=range(1, len(columns) + 1))
    tested = found["ks_p_value"].dropna()
    say(f"{(tested < SIGNIFICANCE).sum()} of {len(tested)} distributions differ at p < {SIGNIFICANCE}.")
    if alone := len(found) - len(tested):
        say(f"Items in only one of the tables: {alone}.")
    if mean := mean_regression(found, min_pairs):
        margin = f" ± {mean.slope_margin:.3f}" if mean.items > 1 else ""
        say(
            f"Mean of {mean.items} regressions with at least {min_pairs} pairs: slope {mean.slope:.3f}{margin}, "
            f"intercept {mean.intercept:.4g}, r² {mean.r_squared:.3f}."
        )
