"""`adapter = convert`: a conversion as an ordinary step, described by keys of the config alone."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from pydantic import Field

from adapters.base import InputRejected, Outcome, ProgramAdapter, Rejected, python_module
from adapters.convert.recipe import ConvertJob, Recipe, SourceFile, offered_by, value_for, wanted_by
from adapters.program import WARNING
from exchange.contract import Contract, Variable
from exchange.errors import InputError
from exchange.formats.names import format_by_suffix, format_to_write
from exchange.text.decoding import last_lines

_FILE_KEYS = ("from_contract", "to_contract", "mapping", "weights_file")


def _without_companions(names: Sequence[str]) -> list[str]:
    """An LPJmL file may come with a metafile and a grid, which are no data of their own."""
    companions = {name + suffix for name in names for suffix in (".json", ".grid", ".grid.json")}
    return [name for name in names if name not in companions]


class Convert(ProgramAdapter):
    class Options(Recipe):
        sources: tuple[str, ...] = Field(
            (), description="Files to convert that no step writes, relative to the config file."
        )

    options: Options

    def check(self) -> Iterator[str]:
        step, options = self.step, self.options
        yield from options.problems()
        if step.command:
            yield "adapter = convert runs no command of yours; leave the key out."
        if not self._source_names():
            yield "there is nothing to convert; give inputs or sources."
        if len(_without_companions(step.outputs)) != 1:
            yield "a conversion has one output; use a step for each file."
            return
        if self._is_parsed() and self._target_format() == "gams":
            yield (
                f"{self._target()} is read again, being the default output or under a contract, but an include file "
                "cannot be. Name it otherwise and use to_contract."
            )
        absent = [path for path in self.sources() if not path.is_file()]
        yield from (f"there is no file {path}." for path in absent)
        if not absent and not {options.from_contract, options.to_contract} & set(step.inputs):
            yield from self._unit_problems(self._job())

    def sources(self) -> list[Path]:
        named = (*self.options.sources, *(getattr(self.options, key) for key in _FILE_KEYS))
        return [self._found(name) for name in named if name and name not in self.step.inputs]

    def command(self) -> Sequence[str]:
        return [*python_module("adapters.convert"), self._job_file()]

    def prepare(self) -> None:
        try:
            job = self._job()
        except InputError as error:
            raise Rejected(str(error)) from None
        self.write_job(self._job_file(), job)

    def judge(self, outcome: Outcome) -> Iterable[str]:
        try:
            super().judge(outcome)
        except Rejected as error:
            raise self._blame(error) from None
        # It prints nothing but warnings, which 0.1.0 did not mark.
        return [line.removeprefix(WARNING) for line in last_lines(outcome.stdout, 10)]

    def _blame(self, error: Rejected) -> Rejected:
        """A message starts with the file that it is about, if it is about one."""

        def is_about(name: Path) -> bool:
            return str(error).startswith((f"{name}:", f"{name} line "))

        inputs = [name for name in self._source_names() if name in self.step.inputs]
        if named := [name for name in self.step.inputs if is_about(Path(name))]:
            # Whether a table is described rightly is not up to its writer.
            return InputRejected(str(error), named, certain="in a config:" not in str(error))
        return error if any(map(is_about, self.sources())) else InputRejected(str(error), inputs, certain=False)

    def _job_file(self) -> str:
        return f"{self.step.model}.conversion.json"

    def _found(self, name: str) -> Path:
        """An input lies in the step's directory, where the program runs; other files beside the config."""
        return Path(name) if name in self.step.inputs else (self.step.project / name).absolute()

    def _source_names(self) -> list[str]:
        aside = {getattr(self.options, key) for key in _FILE_KEYS}
        inputs = [name for name in _without_companions(self.step.inputs) if name not in aside]
        return inputs + _without_companions(self.options.sources)

    def _target(self) -> Path:
        return Path(_without_companions(self.step.outputs)[0])

    def _is_parsed(self) -> bool:
        """Whether the controller must be able to read the output. A `.csv` is then an exchange file by default."""
        step = self.step
        is_default = self._target().name.lower() == f"{step.model}{step.year}.csv".lower()
        return is_default or bool(step.contract and step.contract.variables)

    def _target_format(self) -> str:
        implied = self._is_parsed() and format_by_suffix(self._target()) in (None, "tidy")
        return format_to_write(self._target(), self.options.to_format or ("exchange" if implied else ""))

    def _job(self) -> ConvertJob:
        step, options = self.step, self.options
        keys = {key: value for key, value in options if key in Recipe.model_fields}
        keys |= {key: str(self._found(keys[key])) for key in _FILE_KEYS if keys[key]}
        recipe = Recipe(**{**keys, "to_format": self._target_format()})
        offered = {name: one for name, one in zip(step.inputs, step.input_contracts, strict=False) if one}
        stated = offered_by(Path(recipe.from_contract)) if recipe.from_contract else None
        own: dict[str, Variable] = step.contract.variables if step.contract else {}
        return ConvertJob(
            recipe=recipe,
            sources=tuple(
                SourceFile(
                    path=self._found(name),
                    contract=stated or offered.get(name, Contract()).variables,
                    layout=next(iter(offered.get(name, Contract()).files.values()), None),
                )
                for name in self._source_names()
            ),
            target=self._target(),
            wanted=own or (wanted_by(Path(recipe.to_contract)) if recipe.to_contract else {}),
            all_wanted=bool(own),
        )

    @staticmethod
    def _unit_problems(job: ConvertJob) -> Iterator[str]:
        """Units that contracts already show to be incompatible need not wait for a model's year to fail."""
        recipe, renames = job.recipe, job.recipe.renames()
        offered = {name: variable for source in job.sources for name, variable in source.contract.items()}
        for old, variable in offered.items():
            if renames and old not in renames:
                continue
            name = renames.get(old, old)
            wanted = job.wanted[name].unit if name in job.wanted else ""
            unit = value_for(name, recipe.to_unit) or wanted
            if variable.unit and unit and unit != variable.unit and not recipe.from_unit:
                from exchange.transform.units import conversion

                try:
                    conversion(variable.unit, unit)
                except InputError as error:
                    yield f"{name}: {error}"
