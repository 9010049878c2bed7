"""The text of a new chunk, which runs as it is."""

import json
import keyword
import re
from collections.abc import Sequence

from adapters.builtin.landdata.chunk import Chunk
from adapters.builtin.landdata.driver.graph import Graph
from exchange.errors import InputError

_NEW = '''"""The chunk {name}."""

import pandas as pd

from adapters import Output, chunk


@chunk(
    # Products, sources, or CSV files and rasters beside this one. To list them: controller landdata trace
    inputs={inputs},
    outputs=[
        Output(
            "{name}",
            title="Sizes of the inputs",
            unit="rows",
            description="Replace this table, and these three texts, with your own.",
        )
    ],
)
def {name}(given):
{reads}
    sizes = [len(value) if isinstance(value, pd.DataFrame) else None for value in [{variables}]]
    return {{"{name}": pd.DataFrame({{"input": {inputs}, "rows": sizes}})}}
'''

_REPLACEMENT = '''"""Replaces the built-in chunk {name}."""

from adapters import builtin_chunk, chunk

ORIGINAL = builtin_chunk("{name}")


@chunk(inputs=ORIGINAL.inputs, optional=ORIGINAL.optional, outputs=ORIGINAL.outputs, slow=ORIGINAL.slow)
def {name}(given):
    # Given: {inputs}
    products = dict(ORIGINAL.make(given))
    # Change them here, or make them your own way:
{outputs}
    return products
'''


def _replacement(chunk: Chunk) -> str:
    outputs = (f'    #   products["{o.name}"]: {o.title} ({o.unit}). {o.description}' for o in chunk.outputs)
    return _REPLACEMENT.format(name=chunk.name, inputs=", ".join(chunk.needs), outputs="\n".join(outputs))


def skeleton(graph: Graph, name: str, inputs: Sequence[str]) -> str:
    """A new chunk or, for the name of a built-in one, a replacement that starts by calling it."""
    if name in graph.chunks:
        return _replacement(graph.chunks[name])
    if not re.fullmatch(r"[a-z][a-z0-9_]*", name) or keyword.iskeyword(name) or name in ("pd", "chunk", "len"):
        raise InputError(f"'{name}' cannot name a chunk; use small letters, digits and underscores.")
    if name in graph.nodes:
        maker = graph.nodes[name].chunk
        raise InputError(f"{name} is taken." + (f" To replace it, name its chunk: {maker}." if maker else ""))
    inputs = list(dict.fromkeys(inputs or ["harvested_area"]))
    variables = [given if given in graph.nodes else f"table_{at}" for at, given in enumerate(inputs, 1)]
    reads = (f"    {variable} = given[{json.dumps(given)}]" for variable, given in zip(variables, inputs, strict=True))
    return _NEW.format(name=name, inputs=json.dumps(inputs), reads="\n".join(reads), variables=", ".join(variables))
