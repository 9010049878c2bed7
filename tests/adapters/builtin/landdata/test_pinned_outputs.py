"""Every table and raster of the synthetic world, against figures kept in `pinned_outputs.json`.

The figures were taken while the outputs equalled Moirai's on the reference worlds. They allow for a last digit that
another platform rounds otherwise. If a change is meant to move them, copy the file that the failure names.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from adapters.builtin.landdata.synthetic.folder import INPUT_FILE, write_world
from adapters.builtin.landdata.system import Choices, System
from adapters.moirai.input_file import read_input_file
from adapters.moirai.versions import Version

PINNED = Path(__file__).with_name("pinned_outputs.json")


def figures(values):
    """Their count, their sum, and a sum that changes when they trade places."""
    values = np.asarray(values, float)
    return [len(values), *(float(f"{total:.10g}") for total in (values.sum(), values @ (np.arange(len(values)) % 7)))]


def table_figures(path):
    for name, column in pd.read_csv(path, comment="#").items():
        numbers = column if column.dtype.kind in "if" else [sum(text.encode()) for text in column]
        yield f"{path.name} {name}", figures(numbers)


def raster_figures(path, version):
    whole = not version.is_newer or path.name.startswith(("country87", "refveg_thematic"))
    values = np.fromfile(path, "<i4" if whole else "<f4")
    return path.name, figures(np.where(values == -9999, -1, values))


@pytest.mark.parametrize(("name", "mend"), [("3.0.1", False), ("3.1.1", False), ("3.2", False), ("3.2", True)])
def test_the_outputs_of_the_synthetic_world_stay_as_they_are(name, mend, pristine, pristine_3_2, tmp_path):
    folder = {"3.0.1": pristine.folder, "3.2": pristine_3_2.folder}.get(name, tmp_path)
    if folder == tmp_path:
        write_world(folder, version=Version(name))
    given = read_input_file(folder / INPUT_FILE, folder)
    out = System(given, Choices(mend_faults=mend)).run(tmp_path / "out").folder
    tables = given.tables if name != "3.1.1" and not mend else ["carbon_density", "land_type_names"]
    found = {key: value for table in tables for key, value in table_figures(out / given.text(table))}
    if tables == given.tables:
        found |= (raster_figures(path, given.version) for path in sorted(out.glob("*.bil")))

    case = f"{name}{' mended' * mend}"
    pinned = json.loads(PINNED.read_text())
    lines = (
        ",\n".join(f'  "{key}": {value}' for key, value in one.items()) for one in (pinned | {case: found}).values()
    )
    blocks = (f' "{key}": {{\n{text}\n }}' for key, text in zip(pinned | {case: found}, lines, strict=True))
    (new := tmp_path / PINNED.name).write_text("{\n" + ",\n".join(blocks) + "\n}\n")
    assert found == {key: pytest.approx(value, rel=1e-6) for key, value in pinned.get(case, {}).items()}, new
