"""`controller landdata shift-rent`"""

from pathlib import Path
from typing import Annotated

import typer

from exchange.text.terminal import say


def command(
    payments: Annotated[
        Path, typer.Argument(metavar="PAYMENTS", help="Columns region, sector, factor (land, capital, ...), value.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The same table after the shift.")],
) -> None:
    """Move the land rent of oap and wol to the other farm sectors.

    These are GTAP's sectors of other animal products and of wool. All value added is kept.

    Examples:
        controller landdata shift-rent payments.csv -o shifted.csv
    """
    from adapters.builtin.landdata.gtap.plain_tables import refuse_overwriting, write_table
    from adapters.builtin.landdata.gtap.value_added import shift_from_file

    refuse_overwriting([output], [payments])
    shifted = shift_from_file(payments)
    write_table(output, shifted)
    say(f"Wrote {len(shifted)} rows to {output}.")
