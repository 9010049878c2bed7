"""`adapter = landuse`: started like the other built-in models, and judged like a GAMS job."""

from collections.abc import Iterable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from adapters.base import Outcome, Rejected
from adapters.builtin.base.adapter import WorldAdapter, options_for
from adapters.builtin.landuse.settings import STATUS_FILE, LanduseSettings
from adapters.gams.adapter import Gams
from adapters.world.folder import FIGURE_FILES, GRID_FILES
from adapters.world.labels import REGIONS
from exchange.errors import missing_extra
from exchange.text.decoding import last_lines


class Landuse(WorldAdapter):
    """The built-in land-use optimiser: a linear program that meets demand with land and water at least cost."""

    module = "adapters.builtin.landuse"
    Options = options_for(LanduseSettings)

    @classmethod
    def defaults(cls, model: str) -> Mapping[str, Any]:
        return {
            "every": 5,
            "outputs": (f"{model}@@y.csv", f"{model}-solution@@y.csv"),
            "state": ("landuse-state.bin",),
            "contract": str(Path(__file__).with_name("contract.ini")),
        }

    def data_files(self) -> tuple[str, ...]:
        handed_baseline = any(name.endswith(".npz") for name in self.step.inputs)
        return FIGURE_FILES if handed_baseline else GRID_FILES + FIGURE_FILES

    def check(self) -> Iterable[str]:
        if not find_spec("highspy"):
            yield missing_extra("highspy", "landuse").cause
        if int(self.options.clusters) < len(REGIONS):
            yield f"clusters is {self.options.clusters}, but each of the {len(REGIONS)} regions needs one."
        yield from super().check()

    def command(self) -> Sequence[str]:
        return [*super().command(), f"every={self.step.every}"]

    def evidence(self) -> Iterable[str]:
        return [STATUS_FILE]

    def judge(self, outcome: Outcome) -> Iterable[str]:
        warnings = super().judge(outcome)
        try:
            Gams(self.step, Gams.Options.model_validate({"status_file": STATUS_FILE})).judge(outcome)
        except Rejected as verdict:
            # The program's last line says what made the solve fail.
            raise Rejected(" ".join([str(verdict), *last_lines(outcome.stdout, 1)])) from None
        return warnings
