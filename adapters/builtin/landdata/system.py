"""One use of the land data system: from an input file to products, and from products to files."""

import dataclasses
import json
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from adapters.builtin.landdata.cache import Cache
from adapters.builtin.landdata.driver.discovery import builtin_chunks, find_chunks
from adapters.builtin.landdata.driver.execution import Driver, Product
from adapters.builtin.landdata.driver.graph import connect
from adapters.builtin.landdata.driver.summaries import MADE_WITH, made_with
from adapters.builtin.landdata.fault_rows import describe_faults
from adapters.builtin.landdata.formats.faostat import LackingYears
from adapters.builtin.landdata.job import PROVENANCE
from adapters.builtin.landdata.ledger_rows import summarise
from adapters.builtin.landdata.output_folders import check_writable, copy_to, refuse_shared
from adapters.builtin.landdata.product_files import write_moirai_table, write_other, write_raster
from adapters.builtin.landdata.sources import SOURCES, source_values, synthetic_notes, unread_files
from adapters.moirai.gcamdata import gcamdata_warnings, write_for_gcamdata
from adapters.moirai.input_file import InputFile
from adapters.moirai.versions import (
    CROP_YEAR,
    DIAGNOSTICS,
    HYDE_YEARS,
    INPUT_FOLDER,
    LOG,
    MAPPING_COPIES,
    MAPPINGS,
    OUTPUT_FILES,
    OUTPUT_FOLDER,
    RASTER_YEAR,
    TABLE_COPIES,
    TABLES,
)
from exchange.errors import InputError, Problems, flatten
from exchange.text.whole import replacing_in

_MOST_JOBS_BY_DEFAULT = 4  # each takes some 200 MB at 5 arcmin


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What a user may ask for beyond the input file."""

    boundaries: Path | None = None
    boundary_variable: str | None = None
    glu_table: Path | None = None
    years: Sequence[int] = ()
    """Without any, all that HYDE's folder has."""
    chunks: Sequence[Path] = ()
    summaries: Sequence[Path] = ()
    cache: Path | None = None
    jobs: int | None = None
    mend_faults: bool = False


@dataclass(frozen=True)
class WrittenProducts:
    folder: Path
    files: list[Path]
    findings: list[str]
    """The ledger and the report on faults in a few lines."""


class System:
    def __init__(self, input_file: InputFile, choices: Choices) -> None:
        self.input_file = input_file
        self._check_folders()
        sources = source_values(input_file)
        sources["boundary_variable"] = choices.boundary_variable
        if unknown := [year for year in choices.years if year not in sources["years"]]:
            later = "".join(f", {year}" for year in sources["years"][len(HYDE_YEARS) :])
            raise InputError(f"HYDE has no year {unknown[0]}; it has 1700-2000 in tens, and 2001-2016{later}.")
        sources["years"] = tuple(sorted(set(choices.years))) or sources["years"]
        sources["mend_faults"] = choices.mend_faults and input_file.version.is_newer
        if choices.boundaries or choices.glu_table:
            # The input file's table names the old units, so it cannot judge the codes of new ones.
            sources["glu_table"] = choices.glu_table
            sources["boundaries_file"] = choices.boundaries or sources["boundaries_file"]
        self.graph = connect(find_chunks(choices.chunks))
        jobs = choices.jobs or min(os.cpu_count() or 1, _MOST_JOBS_BY_DEFAULT)
        self.driver = Driver(self.graph, sources, Cache(choices.cache), jobs, choices.summaries)
        self._notes = synthetic_notes(input_file)
        self._rasters = input_file.version.rasters(sources[RASTER_YEAR])
        self._warnings = list(_unused(input_file, choices, sources))
        self._findings: list[str] = []

    def _check_folders(self) -> None:
        folder = self.input_file.location(INPUT_FOLDER)
        if not folder.is_dir():
            cause = f"names the folder {folder}, which does not exist"
            start = f"As in Moirai, paths start from the working directory, here {self.input_file.base.resolve()}."
            raise self.input_file.problem(INPUT_FOLDER, f"{cause}. {start}")

    @property
    def warnings(self) -> list[str]:
        return [*self._warnings, *self.driver.warnings, *filter(None, [self.driver.cache.failure])]

    def standard_products(self) -> list[str]:
        """Moirai's outputs, the reports, and whatever users' chunks add."""
        built_in = {output.name for chunk in builtin_chunks() for output in chunk.outputs}
        added = [name for name, node in self.graph.nodes.items() if node.chunk and name not in built_in]
        reports = ["ledger", *(["faults", "overfull_cells"] if self.input_file.version.is_newer else [])]
        return [*self.input_file.tables, *self._rasters, *reports, *added]

    def build(self, names: Collection[str], *, quick_only: bool = False) -> Iterator[Product]:
        if sources := [name for name in names if self.graph.node(name).chunk is None]:
            raise InputError(f"{sources[0]} is a source, which no chunk builds.")
        try:
            for product in self.driver.build(names, quick_only=quick_only):
                yield dataclasses.replace(product, notes=self.notes(product.node.name))
        except InputError as error:
            year, problems = self.input_file.number(CROP_YEAR), flatten(error)
            if not year or not any(isinstance(problem, LackingYears) for problem in problems):
                raise
            cause = f"asks to recalibrate crops to {year}, which takes FAO's figures of the five years around it."
            raise Problems([self.input_file.problem(CROP_YEAR, cause), *problems]) from None

    def notes(self, name: str = "") -> tuple[str, ...]:
        """What a reader of that product, or else of any, must know."""
        return self._notes + self.driver.notes.get(name, ())

    def describe_faults(self, report: pd.DataFrame) -> list[str]:
        return describe_faults(report, self.driver.sources["mend_faults"])

    def label(self, name: str) -> str:
        """A product's name, or the name of a source's file."""
        value = self.driver.sources.get(name)
        return value.name if isinstance(value, Path) else name

    def write(self, product: Product, folder: Path, shown_folder: str = "") -> Path | None:
        name = product.node.name
        if name in TABLES:
            file_name = self._file_name(name)
            lineage = {one for one in self.graph.lineage(name) if self.driver.sources.get(one) is not None}
            read = (
                s.name for s in SOURCES.values() if s.name in lineage and s.name.endswith(("file", "files", "folder"))
            )
            tables = (s for s in SOURCES if s in lineage and s.endswith("table"))
            sources = "; ".join(map(self.label, list(read) or tables))
            (path := folder / file_name).parent.mkdir(parents=True, exist_ok=True)
            write_moirai_table(path, product, shown_folder + file_name, sources, self.input_file.version)
            return path
        if name in self._rasters:
            write_raster(path := folder / self._rasters[name], product)
            return path
        return write_other(folder, product, {MADE_WITH: made_with(self.graph, name, self.driver.sources)})

    def write_provenance(self, path: Path, variables: Mapping[str, str]) -> None:
        """Every product that was made, and the product behind each exchange variable."""
        products = {
            name: {
                "title": (node := self.graph.nodes[name]).title,
                "unit": node.unit,
                "description": node.description,
                "chunk": node.chunk,
                "precursors": [
                    self.label(other)
                    for other in node.precursors
                    if other in self.driver.notes or self.driver.sources.get(other) is not None
                ],
                "notes": self.notes(name),
            }
            for name in self.driver.notes
        }
        text = json.dumps({"products": products, "variables": dict(variables)}, indent=1, ensure_ascii=False)
        path.write_bytes(f"{text}\n".encode())

    def write_products(self, names: Collection[str], output: Path | None = None) -> dict[str, Path]:
        """The file of each product that has one."""
        folder = output or self.input_file.location(OUTPUT_FOLDER)
        self._refuse_overwriting(names, [folder])
        check_writable(folder)
        with replacing_in(folder) as stage:
            return self._write_all(names, stage, folder, output)

    def run(self, output: Path | None = None, gcamdata: Path | None = None) -> WrittenProducts:
        """Write every standard product. With `output`, they go to that folder alone."""
        folder, names = output or self.input_file.location(OUTPUT_FOLDER), self.standard_products()
        copies = {} if output else {entry: self.input_file.location(entry) for entry in (TABLE_COPIES, MAPPING_COPIES)}
        self._refuse_overwriting(names, [folder, *copies.values()])
        if gcamdata:
            refuse_shared(gcamdata, [folder, *copies.values()])
            self._warnings += gcamdata_warnings(self.input_file)
        check_writable(folder, *copies.values(), *filter(None, [gcamdata]))
        with replacing_in(folder) as stage:
            written = self._write_all(names, stage, folder, output)
            self.write_provenance(stage / PROVENANCE, {})
            lines = [f"Input file: {self.input_file.path.name}", *self.notes(), *self.warnings, *self._findings]
            lines += [f"Wrote {path.name}" for path in written.values()]
            (log := stage / self._file_name(LOG)).parent.mkdir(parents=True, exist_ok=True)
            log.write_bytes("\n".join([*lines, ""]).encode())
        for name in self.input_file.tables if copies else ():
            copy_to(written[name], copies[MAPPING_COPIES if name in MAPPINGS else TABLE_COPIES])
        if gcamdata:
            with replacing_in(gcamdata) as stage:
                write_for_gcamdata(written, stage)
        return WrittenProducts(folder, list(written.values()), self._findings)

    def _write_all(self, names: Collection[str], stage: Path, folder: Path, output: Path | None) -> dict[str, Path]:
        shown = output.name if output else self.input_file.text(OUTPUT_FOLDER).rstrip("/")
        written = {}
        for product in self.build(names):
            if path := self.write(product, stage, f"{shown}/"):
                written[product.node.name] = folder / path.relative_to(stage)
            if product.node.name == "ledger":
                self._findings[:0] = summarise(product.value)
            if product.node.name == "faults":
                self._findings += self.describe_faults(product.value)
        return written

    def _file_name(self, entry: str) -> str:
        name = self.input_file.text(entry).lstrip("/")
        if ".." in Path(name).parts or Path(name).drive or not Path(name).name:
            raise self.input_file.problem(entry, f"must name a file inside the output folder, but is {name}.")
        return name

    def _refuse_overwriting(self, products: Collection[str], folders: Sequence[Path]) -> None:
        """An output may not replace an input, as the product `crops` would a table `crops.csv`."""
        given = (*self.driver.sources.values(), *map(self.input_file.location, self.input_file.version.input_files))
        read = {value.resolve() for value in given if isinstance(value, Path)}
        names = [*map(self._file_name, OUTPUT_FILES), *self._rasters.values(), *(f"{name}.csv" for name in products)]
        clashes = (folder / name for folder in folders for name in names if (folder / name).resolve() in read)
        if problems := [InputError("is an input, and an output would replace it.", path) for path in clashes]:
            raise Problems(problems)


def _unused(input_file: InputFile, choices: Choices, sources: Mapping[str, Any]) -> Iterator[str]:
    """What is named or asked for, to no effect."""
    yield from (f"{path} is absent; no output depends on it." for path in unread_files(input_file) if not path.exists())
    if input_file.number(DIAGNOSTICS):
        yield "Entry 1 asks for Moirai's diagnostic files; use controller landdata build instead."
    if RASTER_YEAR in input_file.entries and input_file.number(RASTER_YEAR) and sources[RASTER_YEAR] is None:
        yield str(input_file.problem(RASTER_YEAR, "is no year of HYDE, so the five land rasters are not written."))
    if choices.mend_faults and not sources["mend_faults"]:
        yield "The faults that can be mended are those of 3.1.1 and 3.2; this input file is one of 3.0.1."
