"""How one kind of model is launched and judged, and what a user's own chunk of the land data system needs."""

from typing import TYPE_CHECKING

from exchange.lazy import on_first_use

__all__ = ["Adapter", "Layers", "Outcome", "Output", "Rejected", "Step", "builtin_chunk", "chunk"]

if TYPE_CHECKING:
    from adapters.base import Adapter, Outcome, Rejected, Step
    from adapters.builtin.landdata.chunk import Layers, Output, chunk
    from adapters.builtin.landdata.driver.discovery import builtin_chunk
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "base": ("Adapter", "Outcome", "Rejected", "Step"),
            "builtin.landdata.chunk": ("Layers", "Output", "chunk"),
            "builtin.landdata.driver.discovery": ("builtin_chunk",),
        },
    )
