"""A run as Python sees it."""

import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from controller.inspection.reader import open_one
from controller.record.locate import model_named
from exchange.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Run:
    """A run, as `run`, `resume` and `open_run` return it. Each call reads it anew, so it may still be going.

    Attributes:
        folder: The run folder.
    """

    folder: Path

    def variables(self) -> list[tuple[str, str]]:
        """The model and the name of every variable accepted so far."""
        from controller.inspection.catalogue import catalogue

        reader = open_one(self.folder)
        return catalogue(reader, reader.steps)

    def variable(self, name: str, model: str | None = None) -> "pd.DataFrame":
        """One row a value, in the columns of the CSV export: run, model, variable, year, unit, each dimension, value.

        Args:
            name: The variable, in any letter case.
            model: The model that writes it. Needed only where several write that name.

        Raises:
            InputError: If no accepted step has the variable.
        """
        import pandas as pd

        from controller.inspection.catalogue import catalogue, matching
        from controller.inspection.export import dimension_columns
        from controller.inspection.series import read_series

        reader = open_one(self.folder)
        found = matching(catalogue(reader, reader.steps), name, model and model_named(reader.history, model))
        principal = catalogue(reader, reader.steps, principal=True) if len(found) > 1 else ()
        found = [key for key in found if key in principal] or found
        if len(found) > 1:
            models = ", ".join(writer for writer, _ in found)
            raise InputError(f"{name} is written by {models}. Name one: variable({name!r}, model={found[0][0]!r})")
        model, name = found[0]
        series = read_series(reader, {name}, (step for step in reader.steps if step.model == model))
        for note in reader.notes:
            warnings.warn(note, stacklevel=2)
        if not series:
            raise InputError(f"no value of {name} can be read.", self.folder)
        frames: list[pd.DataFrame] = []
        for one in series:
            labels: list[list[int] | list[str]] = [one.years, *(list(axis.labels) for axis in one.axes)]
            frame = pd.MultiIndex.from_product(labels, names=list(one.array.dimensions)).to_frame(index=False)
            values = one.array.values.ravel()
            frames.append(frame.assign(run=one.run, model=model, variable=name, unit=one.array.unit, value=values))
        columns = ["run", "model", "variable", "year", "unit", *dimension_columns(series), "value"]
        return pd.concat(frames)[columns].dropna(subset="value").reset_index(drop=True)


def open_run(path: str | os.PathLike[str]) -> Run:
    """Open a run to read its values. It may be finished, failed or still going.

    Args:
        path: A config file or a run folder.

    Example:
        >>> ("market", "price") in controller.open_run("config.ini").variables()
        True
    """
    return Run(open_one(Path(path)).folder)
