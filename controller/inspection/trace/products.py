"""The chunks of the land data system behind a step's variables, from the `provenance.json` among its outputs."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from pydantic import BaseModel, ValidationError

from controller.config.names import base_name
from controller.inspection.reader import RunReader
from controller.record.events import Accepted

_PROVENANCE = "provenance.json"


class LandProduct(BaseModel):
    title: str = ""
    unit: str = ""
    chunk: str | None = None
    precursors: list[str] = []
    """Other products, and source files."""


class _Provenance(BaseModel):
    products: dict[str, LandProduct]
    variables: dict[str, str] = {}


@dataclass(frozen=True)
class Inside:
    """What lies within a step."""

    variables: dict[str, str]
    """The product behind each variable that was asked for."""
    products: dict[str, LandProduct]
    """Those and all their precursors, nearest first."""


def inside(reader: RunReader, step: Accepted, variables: Iterable[str]) -> Inside | None:
    """None for a step without such a file. If it names none of `variables`, all products count."""
    output = next((output for output in step.outputs if base_name(output.path) == _PROVENANCE), None)
    if output is None:
        return None
    path = reader.store.of(step).output(output.path)
    if (text := reader.text_of(path, output)) is None:
        return None
    try:
        provenance = _Provenance.model_validate_json(text)
    except ValidationError:
        reader.note(f"{path} does not list products as the land data system does; it is not followed.")
        return None
    asked = {name: provenance.variables[name] for name in variables if name in provenance.variables}
    found: dict[str, LandProduct] = {}
    queue = deque(list(asked.values()) or list(provenance.products)[::-1])
    while queue:
        name = queue.popleft()
        if name not in found and name in provenance.products:
            found[name] = provenance.products[name]
            queue.extend(found[name].precursors)
    return Inside(asked, found)
