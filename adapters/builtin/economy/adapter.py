"""`adapter = economy`."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

from adapters.builtin.base.adapter import WorldAdapter, options_for
from adapters.builtin.economy.settings import EconomySettings
from adapters.world.folder import FIGURE_FILES


class Economy(WorldAdapter):
    """The built-in economy: prices, trade, water abstraction and next year's land use, from the harvests."""

    module = "adapters.builtin.economy"
    Options = options_for(EconomySettings)

    @classmethod
    def defaults(cls, model: str) -> Mapping[str, Any]:
        return {
            "outputs": (f"{model}@@y.csv", "prices@@y.csv", "price_index@@y.csv"),
            "state": ("economy-state.csv",),
            "contract": str(Path(__file__).with_name("contract.ini")),
        }

    def _solve_confs(self) -> list[str]:
        return [name for name in self.step.templates if PurePath(name).name.lower() == "solve.conf"]

    def data_files(self) -> tuple[str, ...]:
        return FIGURE_FILES

    def check(self) -> Iterable[str]:
        if not (self.step.inputs or self.options.given_prices or self._solve_confs()):
            yield "the economy needs an input that holds production, or given_prices to run alone."
        if self.options.drivers and not (self.step.project / Path(self.options.drivers).expanduser()).is_file():
            yield f"drivers names {self.options.drivers}, but there is no such file."
        yield from super().check()

    def command(self) -> Sequence[str]:
        return [*super().command(), *(f"conf={name}" for name in self._solve_confs())]
