"""`adapter = biosphere`, and the step that makes its baseline."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from adapters.builtin.base.adapter import WorldAdapter, options_for
from adapters.builtin.base.notation import years
from adapters.builtin.base.settings import DataSettings
from adapters.builtin.biosphere.settings import BiosphereSettings
from adapters.world.folder import FIGURE_FILES, GRID_FILES


class Biosphere(WorldAdapter):
    """The built-in biosphere: harvests, water and carbon on a grid, from each region's land use."""

    module = "adapters.builtin.biosphere"
    Options = options_for(BiosphereSettings)

    @classmethod
    def defaults(cls, model: str) -> Mapping[str, Any]:
        return {
            "outputs": (f"{model}@@y.csv", "environment@@y.csv"),
            "state": ("biosphere-state.npz",),
            "contract": str(Path(__file__).with_name("contract.ini")),
        }

    def data_files(self) -> tuple[str, ...]:
        handed_baseline = any(name.endswith(".npz") for name in self.step.inputs)
        return () if handed_baseline else GRID_FILES + FIGURE_FILES

    def evidence(self) -> Iterable[str]:
        name = f"{self.step.model}{self.step.year}.nc"
        wanted = self.step.year in years(self.options.gridded) and name not in self.step.outputs
        return [name] if wanted else []

    def command(self) -> Sequence[str]:
        return [*super().command(), *(f"output={name}" for name in self.evidence())]


class BiosphereBaseline(WorldAdapter):
    """Reads the world data and calibrates the built-in biosphere, once, so that its years start quickly."""

    module = "adapters.builtin.biosphere"
    Options = options_for(DataSettings)

    @classmethod
    def defaults(cls, model: str) -> Mapping[str, Any]:
        return {"once": True, "outputs": ("baseline.npz",)}

    def data_files(self) -> tuple[str, ...]:
        return GRID_FILES + FIGURE_FILES

    def check(self) -> Iterable[str]:
        if not self.step.outputs or not self.step.outputs[0].endswith(".npz"):
            yield "the first output is the baseline; its name must end in .npz."
        yield from super().check()
