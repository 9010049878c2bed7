"""`adapter = landdata`: hands land, crops and rent by region to the models, once or year by year."""

from collections.abc import Iterator, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from adapters.base import ProgramAdapter, python_module
from adapters.builtin.landdata.crop_groups import read_crop_groups
from adapters.builtin.landdata.job import (
    LABELS,
    LEDGER,
    NO_CACHE,
    PROVENANCE,
    REGION_SETS,
    SYNTHETIC_MARK,
    TABLES,
    LanddataJob,
    LanddataKeys,
)
from adapters.moirai.gcamdata import GCAMDATA
from adapters.moirai.input_file import read_input_file
from adapters.moirai.versions import INPUT_FOLDER
from exchange.errors import missing_extra

_EXTRAS = (PROVENANCE, LEDGER, LABELS, TABLES, GCAMDATA)
_PACKAGES = ("numba", "xxhash", "platformdirs", "imagecodecs")


class Landdata(ProgramAdapter):
    class Options(LanddataKeys):
        pass

    options: Options

    @classmethod
    def defaults(cls, model: str) -> Mapping[str, Any]:
        return {"outputs": (f"{model}@@y.csv", PROVENANCE, LEDGER, LABELS)}

    def check(self) -> Iterator[str]:
        step, options = self.step, self.options
        if absent := next((name for name in _PACKAGES if not find_spec(name)), None):
            raise missing_extra(absent, "landdata")
        if step.command:
            yield "adapter = landdata runs no command of yours; for your own binary use adapter = moirai."
        if len(self._exchange_files()) != 1:
            yield f"its outputs are one exchange file and any of {', '.join(_EXTRAS)}."
        folder, awaited = step.project / options.working_directory, self._is_generated_in_the_run()
        for name in (*[options.input_file] * (not awaited), options.working_directory, *self._named()):
            if not self._is_staged(name) and not (step.project / name).exists():
                sets = f" regions is one of {', '.join(REGION_SETS)}, or a file." if name == options.regions else ""
                yield f"there is no file or folder {step.project / name}.{sets}"
                return
        if options.crops and not self._is_staged(options.crops):
            read_crop_groups(step.project / options.crops)
        if not (awaited or self._is_staged(options.input_file) or self._is_staged(options.working_directory)):
            input_file = read_input_file(step.project / options.input_file, folder)
            if not input_file.location(INPUT_FOLDER).is_dir():
                cause = f"names the folder {input_file.location(INPUT_FOLDER)}, which does not exist."
                raise input_file.problem(INPUT_FOLDER, f"{cause} Its paths start from the key working_directory.")

    def sources(self) -> list[Path]:
        input_files = [] if self._is_generated_in_the_run() else [self.options.input_file]
        names = (name for name in (*input_files, *self._named()) if not self._is_staged(name))
        paths = [self.step.project / name for name in names]
        inside = (file for path in paths for file in sorted(path.glob("*")) if not file.name.startswith("."))
        return [path for path in (*paths, *inside) if path.is_file()]

    def command(self) -> Sequence[str]:
        return [*python_module("adapters.builtin.landdata"), self._job_file()]

    def prepare(self) -> None:
        step, options = self.step, self.options
        keys = dict(options)
        for key in ("input_file", "working_directory", "boundaries", "glu_table", "regions", "crops", "cache"):
            if keys[key] and keys[key] not in {"regions": REGION_SETS, "cache": (NO_CACHE,)}.get(key, ()):
                keys[key] = self._located(keys[key])
        keys |= {key: tuple(map(self._located, keys[key])) for key in ("chunks", "summaries")}
        job = LanddataJob(
            keys=LanddataKeys(**keys),
            year=step.year,
            exchange_file=Path(self._exchange_files()[0]),
            outputs=step.outputs,
            wanted=step.contract.variables if step.contract else {},
        )
        self.write_job(self._job_file(), job)

    def _job_file(self) -> str:
        return f"{self.step.model}.landdata.json"

    def _exchange_files(self) -> list[str]:
        return [name for name in self.step.outputs if name not in _EXTRAS]

    def _named(self) -> list[str]:
        options = self.options
        regions = "" if options.regions in REGION_SETS else options.regions
        files = (options.boundaries, options.glu_table, regions, options.crops)
        return list(filter(None, (*files, *options.chunks, *options.summaries)))

    def _is_generated_in_the_run(self) -> bool:
        """With the mark beside it, the input file may be absent until an earlier step writes it."""
        folder = self.step.project / self.options.working_directory
        return (folder / SYNTHETIC_MARK).is_file() and (self.step.project / self.options.input_file).parent == folder

    def _is_staged(self, name: str) -> bool:
        return any(Path(name).is_relative_to(staged) for staged in (*self.step.inputs, *self.step.templates))

    def _located(self, name: str) -> str:
        return name if self._is_staged(name) else str((self.step.project / name).absolute())
