"""File formats, contracts, and mappings between cells and regions."""

from typing import TYPE_CHECKING

from exchange.lazy import on_first_use

__all__ = [
    "Axis",
    "Contract",
    "CouplingError",
    "InputError",
    "Labelled",
    "TableHints",
    "read_arrays",
    "read_contract",
    "read_exchange",
    "write_arrays",
    "write_exchange",
]

if TYPE_CHECKING:
    from exchange.arrays.labelled import Axis, Labelled
    from exchange.contract import Contract, read_contract
    from exchange.errors import CouplingError, InputError
    from exchange.formats.registry import read_arrays, write_arrays
    from exchange.formats.semicolon import read_exchange, write_exchange
    from exchange.text.table import TableHints
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "contract": ("Contract", "read_contract"),
            "errors": ("CouplingError", "InputError"),
            "formats.registry": ("read_arrays", "write_arrays"),
            "arrays.labelled": ("Axis", "Labelled"),
            "formats.semicolon": ("read_exchange", "write_exchange"),
            "text.table": ("TableHints",),
        },
    )
