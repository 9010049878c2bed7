"""`adapter = lpjml_inputs` and `adapter = lpjml_harvest`: the steps between an economy's regions and LPJmL's cells."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field

from adapters.base import ProgramAdapter, python_module
from adapters.lpjml import installation
from adapters.lpjml.classes import CROP_COUNT, TRADED_COUNT
from adapters.lpjml.jobs import HarvestJob, InputsJob, RegionalJob, arrangement, region_labels
from adapters.lpjml.json_config import LpjmlSetup
from adapters.lpjml.tables import DEFAULT_COUNTRIES, read_regions, tonnes_per_tonne_carbon
from adapters.world.folder import data_folder
from adapters.world.labels import REGIONS
from exchange.contract import Variable
from exchange.errors import InputError, Problems
from exchange.text.schema import Schema

_ANY_CASE = BeforeValidator(lambda word: str(word).lower())
# Our keys for LPJmL's input files, and its own names for them.
_INPUT_NAMES = {
    "grid": "coord",
    "country_codes": "countrycode",
    "land_pattern": "landuse",
    "soil": "soil",
    "land_fraction": "landfrac",
    "lakes": "lakes",
    "water_pattern": "wateruse",
}
_NEEDED_FILES = ("grid", "country_codes", "land_pattern")


class _RegionOptions(Schema):
    countries: str = Field(
        "",
        description="A table with the columns `code` and `region`; code `*` stands for all others. "
        "Left out: the codes of LPJmL 6.0.6 for the 39 regions of the built-in world.",
    )


class _Conversion(ProgramAdapter, ABC):
    """Writes a job file and starts the program on it."""

    direction: ClassVar[str]

    @abstractmethod
    def _job(self) -> RegionalJob:
        """Raises `InputError` for what is wrong in the config or its tables."""

    def _regions(self, variable: Variable | None) -> tuple[Path, tuple[str, ...]]:
        table = self.step.project / self.options.countries if self.options.countries else DEFAULT_COUNTRIES
        return table, read_regions(table, region_labels(variable)).labels

    def check(self) -> Iterator[str]:
        if self.step.command:
            yield "this step starts its own program; remove the key command."
        if not self.step.inputs:
            yield "this step needs inputs."
        # A template is not filled yet, so a job that is made from one can only be tried at the launch.
        if not self.step.templates:
            self._job()

    def command(self) -> Sequence[str]:
        return [*python_module("adapters.lpjml"), self.direction, *self.evidence()]

    def evidence(self) -> list[str]:
        return [f"{self.step.model}.job.json"]

    def prepare(self) -> None:
        self.write_job(self.evidence()[0], self._job())


class LpjmlHarvest(_Conversion):
    """Sums LPJmL's harvest to `production` in tonnes and `irrigated_area` in hectares, by region."""

    direction = "harvest"

    class Options(_RegionOptions):
        grid_scaled: bool = Field(description="As in LPJmL's config. Required, because no output tells which it was.")
        matter: Annotated[Literal["fresh", "dry", "carbon"], _ANY_CASE] = Field(
            "fresh", description="What the tonnes are of."
        )
        factors: str = Field(
            "", description="A table with `crop`, and `dry_share` or `carbon_share`, to replace the default shares."
        )
        irrigated_classes: Annotated[Literal["crops", "all"], _ANY_CASE] = Field(
            "crops", description="`all` also counts irrigated pasture and biomass plantations."
        )
        add: str = Field(
            "", description="One of `inputs`: an exchange file whose `production` and `irrigated_area` are added."
        )

    options: Options

    def _job(self) -> HarvestJob:
        step, options = self.step, self.options
        if options.add and options.add not in step.inputs:
            raise InputError(f"add names {options.add}, which is not among the inputs.")
        if len(step.outputs) != 1:
            raise InputError("this step writes one exchange file; give it one output.")
        production = step.contract.variables.get("production") if step.contract else None
        countries, regions = self._regions(production)
        added = next((c for n, c in zip(step.inputs, step.input_contracts, strict=False) if n == options.add), None)
        added_production = added.variables.get("production") if added else None
        factors = step.project / options.factors if options.factors else None
        return HarvestJob(
            year=step.year,
            inputs=tuple(Path(name) for name in step.inputs if name != options.add),
            countries=countries,
            regions=regions,
            output=Path(step.outputs[0]),
            production=arrangement(production, CROP_COUNT, regions),
            grid_scaled=options.grid_scaled,
            tonnes_per_tonne_carbon=tuple(tonnes_per_tonne_carbon(options.matter, factors)),
            irrigated_classes=options.irrigated_classes,
            add=Path(options.add) if options.add else None,
            added_production=arrangement(added_production, CROP_COUNT, regions),
        )


class LpjmlInputs(_Conversion):
    """Spreads `land_use` and `water_abstraction` over LPJmL's cells, as CLM files for the step's year."""

    direction = "inputs"

    class Options(_RegionOptions, installation.StockOptions):
        grid: str = Field("", description="LPJmL's grid input. Each file left out is taken from LPJmL's config.")
        country_codes: str = Field("", description="LPJmL's country input.")
        land_pattern: str = Field("", description="A land-use input, whose pattern and irrigation are followed.")
        soil: str = Field("", description="LPJmL's soil input, which tells the cells that get nothing.")
        land_fraction: str = Field("", description="LPJmL's land fraction input. Without one, cells are all land.")
        lakes: str = Field("", description="LPJmL's lake input. No land use is put where it has water.")
        water_pattern: str = Field("", description="A water-use input to follow. Without one, water follows land.")
        pattern_year: int | None = Field(
            None, description="The year of both patterns, or the nearest they have. Left out: that before the run."
        )
        barren_soils: tuple[int, ...] = Field(
            (), description="Soil codes that get nothing. Left out: 0, and what the soil map calls rock and ice."
        )
        consumed_share: tuple[Annotated[float, Field(ge=0, le=1)], ...] = Field(
            (1.0, 1.0, 1.0),
            min_length=1,
            description="For each water user, the share of the abstraction that does not return to the river.",
        )
        partial_grid: bool = Field(
            False,
            description="The cells hold only their share of each region's land use. The rest is written to the "
            "`.csv` output, with its harvest at the yields of `data`.",
        )
        data: str = Field("", description="With `partial_grid`, a folder of world data. Empty: the shipped set.")

    options: Options

    @classmethod
    def defaults(cls, model: str) -> Mapping[str, Any]:
        return {"outputs": ("landuse@@y.clm", "wateruse@@y.clm")}

    def _variable(self, name: str) -> Variable | None:
        step = self.step
        declared = [contract.variables for contract in step.input_contracts if contract]
        declared += [step.contract.inputs] if step.contract else []
        return next((variables[name] for variables in declared if name in variables), None)

    def _files(self, launch: LpjmlSetup) -> dict[str, Any]:
        unused = {
            "land_fraction": launch.settings.get("landfrac_from_file") is False,
            "lakes": not launch.has_lakes,
            "water_pattern": launch.settings.get("wateruse") == "no",
        }
        if not (self.options.grid or launch.folder("inpath").is_dir()):
            raise InputError(f"there is no folder {launch.folder('inpath')}. Set inpath to that of LPJmL's inputs.")
        files: dict[str, Path | None] = {}
        for key, name in _INPUT_NAMES.items():
            given, in_config = getattr(self.options, key), None if unused.get(key) else launch.input(name)
            files[key] = self.step.project / given if given else in_config[0] if in_config else None
        problems = [InputError(f"the key {key} is needed.") for key in _NEEDED_FILES if files[key] is None]
        problems += [
            InputError(f"there is no such file; it is wanted as {key}.", path)
            for key, path in files.items()
            if path and not path.is_file()
        ]
        if problems:
            raise Problems(problems)
        return files

    def _outputs(self) -> tuple[list[Path], Path | None]:
        paths = [Path(name) for name in self.step.outputs]
        tables = [path for path in paths if path.suffix.lower() == ".csv"]
        grids = [path for path in paths if path not in tables]
        if len(grids) not in (1, 2) or len(tables) != int(self.options.partial_grid):
            raise InputError(
                "the outputs are the land use, then the water use if it is wanted, "
                "and one .csv file exactly if partial_grid is true."
            )
        return grids, tables[0] if tables else None

    def _job(self) -> InputsJob:
        step, options = self.step, self.options
        grids, outside = self._outputs()
        countries, regions = self._regions(self._variable("land_use"))
        if options.partial_grid and regions != REGIONS:
            raise InputError("partial_grid needs the 39 regions of the built-in world, in their order.")
        if options.partial_grid and len(options.consumed_share) != 3:
            raise InputError("with partial_grid, consumed_share has three values.")
        settings = installation.stock_settings(step, options) if options.uses_stock or options.inpath else {}
        soils = settings.get("soilmap") or ()
        barren = [code for code, name in enumerate(soils) if code == 0 or name in (None, "rock and ice")]
        water = self._variable("water_abstraction") if grids[1:] else None
        return InputsJob(
            year=step.year,
            inputs=tuple(map(Path, step.inputs)),
            countries=countries,
            regions=regions,
            land_use_output=grids[0],
            water_use_output=grids[1] if grids[1:] else None,
            outside_output=outside,
            land_use=arrangement(self._variable("land_use"), TRADED_COUNT, regions),
            water_abstraction=arrangement(water, len(options.consumed_share), regions),
            barren_soils=options.barren_soils or tuple(barren),
            pattern_classes=() if options.land_pattern else tuple(settings.get("landusemap") or ()),
            pattern_year=step.start_year - 1 if options.pattern_year is None else options.pattern_year,
            consumed_share=options.consumed_share,
            statistics=data_folder(options.data, step.project) if options.partial_grid else None,
            **self._files(LpjmlSetup(settings, step.project, (), installation.environment(step))),
        )
