"""The work of one step of `adapter = landdata`."""

import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

from adapters.builtin.landdata.cache import default_folder
from adapters.builtin.landdata.crop_groups import read_crop_groups
from adapters.builtin.landdata.job import LABELS, LEDGER, NO_CACHE, PROVENANCE, TABLES, LanddataJob
from adapters.builtin.landdata.regional_sums import (
    HANDED,
    HANDED_BY_GROUP,
    LISTS,
    contract_text,
    land_year,
    region_slips,
    regional_arrays,
)
from adapters.builtin.landdata.sources import hyde_years
from adapters.builtin.landdata.system import Choices, System
from adapters.moirai.gcamdata import GCAMDATA, GCAMDATA_FILES, gcamdata_warnings, write_for_gcamdata
from adapters.moirai.input_file import read_input_file
from exchange.errors import InputError, nearest
from exchange.formats.semicolon import write_exchange
from exchange.transform.conform import conform


def _wants_tables(job: LanddataJob) -> bool:
    return TABLES in job.outputs or GCAMDATA in job.outputs


def _build(system: System, job: LanddataJob, kept: Collection[str]) -> tuple[dict[str, Any], list[str]]:
    """The `kept` products, and warnings. Writes the ledger and the tables, if they are among the outputs."""
    filed = system.standard_products() if TABLES in job.outputs else []
    if GCAMDATA in job.outputs:
        filed += [name for name in system.input_file.tables if name in GCAMDATA_FILES]
    report = "faults" if filed else "rent_faults"
    checks = ["overfull_cells"] if system.input_file.version.is_newer else []
    products, written, warnings = {}, {}, []
    with tempfile.TemporaryDirectory(dir=".") as scratch:
        (folder := Path(TABLES if TABLES in job.outputs else scratch)).mkdir(exist_ok=True)
        for product in system.build({*kept, *filed, *checks, "ledger", report}):
            name = product.node.name
            if name in kept:
                products[name] = product.value
            if name in filed and (path := system.write(product, folder)):
                written[name] = path
            if name == "ledger" and LEDGER in job.outputs:
                system.write(product, Path())
            if name == report:
                warnings += system.describe_faults(product.value)
        if GCAMDATA in job.outputs:
            write_for_gcamdata(written, Path(GCAMDATA))
            warnings += gcamdata_warnings(system.input_file)
    return products, warnings


def _system(job: LanddataJob) -> System:
    keys = job.keys
    input_file = read_input_file(Path(keys.input_file), Path(keys.working_directory))
    choices = Choices(
        boundaries=Path(keys.boundaries) if keys.boundaries else None,
        boundary_variable=keys.boundary_variable or None,
        glu_table=Path(keys.glu_table) if keys.glu_table else None,
        years=() if _wants_tables(job) else [land_year(job.year, hyde_years(input_file))],
        chunks=[Path(folder) for folder in keys.chunks],
        summaries=[Path(folder) for folder in keys.summaries],
        cache=None if keys.cache == NO_CACHE else Path(keys.cache or default_folder()),
        jobs=keys.jobs,
        mend_faults=keys.mend_faults,
    )
    return System(input_file, choices)


def run_step(job: LanddataJob) -> list[str]:
    """Write the step's outputs to the working directory, and return the warnings."""
    groups = read_crop_groups(Path(job.keys.crops)) if job.keys.crops else None
    handed = HANDED | (HANDED_BY_GROUP if groups else {})
    if unknown := next((name for name in job.wanted if name not in handed), None):
        cause = f"the contract asks for {unknown}, but the land data system hands over only {', '.join(handed)}."
        raise InputError(
            cause + (" It needs the key crops." if unknown in HANDED_BY_GROUP else nearest(unknown, handed))
        )
    system = _system(job)
    products, warnings = _build(system, job, {*HANDED.values(), *LISTS})
    arrays = regional_arrays(products, job.keys.regions, job.year, groups)
    warnings += region_slips(job.keys.regions, products)
    if groups:
        warnings += groups.slips(products["crops"]["name"].str.strip('"'))
    if job.wanted:
        arrays = {name: conform(arrays[name], variable) for name, variable in job.wanted.items()}
    notes = list(dict.fromkeys(note for name in arrays for note in system.notes(handed[name])))
    job.exchange_file.parent.mkdir(parents=True, exist_ok=True)
    write_exchange(job.exchange_file, {name: array.values.ravel().tolist() for name, array in arrays.items()})
    if LABELS in job.outputs:
        Path(LABELS).write_bytes(contract_text(list(arrays.values()), notes).encode())
    if PROVENANCE in job.outputs:
        system.write_provenance(Path(PROVENANCE), {name: handed[name] for name in arrays})
    return [*system.notes(), *system.warnings, *warnings]
