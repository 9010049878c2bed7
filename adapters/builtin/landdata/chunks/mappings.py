"""The list of units, the ledger, and the report on Moirai's faults."""

from typing import Any

from adapters.builtin.landdata.chunk import Inputs, Output, chunk
from adapters.builtin.landdata.fault_rows import joined_faults
from adapters.builtin.landdata.formats.tables import read_rows
from adapters.builtin.landdata.ledger_rows import joined

_LOSSES = ("land_losses", "crop_losses", "mirca_losses", "rent_losses")


@chunk(
    inputs=["units", "glu_table", "version"],
    outputs=[Output("country_glus", "Countries' GLUs", "code", "The GLUs of each country")],
)
def list_units(given: Inputs) -> dict[str, Any]:
    columns = {"code": "country_code", "glu": "glu", "iso": "iso", "name": "fao_country_name"}
    table = given["units"][list(columns)].rename(columns=columns)
    if given["version"].is_newer:
        rows = list(read_rows(given["glu_table"], columns=1)) if given["glu_table"] else []
        names = {row.code(1): row.text(2) for row in reversed(rows)}
        table["glu_name"] = [names.get(glu) or f"GLU{glu}" for glu in table["glu"]]
    return {"country_glus": table}


@chunk(
    inputs=_LOSSES,
    outputs=[
        Output(
            "ledger",
            "Ledger",
            "see the column unit",
            "What the sources hold and the tables do not, and why. A negative amount was added.",
        )
    ],
)
def join_ledger(given: Inputs) -> dict[str, Any]:
    return {"ledger": joined(given[name] for name in _LOSSES)}


@chunk(
    inputs=["carbon_faults", "rent_faults"],
    outputs=[
        Output(
            "faults",
            "What Moirai's faults touch",
            "see the column unit",
            "How many rows of carbon or rent change when one fault alone is mended. A row that is absent counts as 0.",
        )
    ],
)
def join_faults(given: Inputs) -> dict[str, Any]:
    return {"faults": joined_faults([given["carbon_faults"], given["rent_faults"]])}
