"""The work of one step of `adapter = landdata`."""

from pathlib import Path

from adapters.builtin.landdata.cache import default_folder
from adapters.builtin.landdata.job import LABELS, LEDGER, NO_CACHE, PROVENANCE, TABLES, LanddataJob
from adapters.builtin.landdata.regional_sums import HANDED, LISTS, contract_text, land_year, regional_arrays
from adapters.builtin.landdata.sources import HYDE_YEARS
from adapters.builtin.landdata.system import Choices, System
from adapters.moirai.input_file import read_input_file
from exchange.errors import InputError, nearest
from exchange.formats.semicolon import write_exchange
from exchange.transform.conform import conform


def _system(job: LanddataJob) -> System:
    keys = job.keys
    choices = Choices(
        boundaries=Path(keys.boundaries) if keys.boundaries else None,
        boundary_variable=keys.boundary_variable or None,
        glu_table=Path(keys.glu_table) if keys.glu_table else None,
        years=HYDE_YEARS if TABLES in job.outputs else [land_year(job.year)],
        chunks=[Path(folder) for folder in keys.chunks],
        summaries=[Path(folder) for folder in keys.summaries],
        cache=None if keys.cache == NO_CACHE else Path(keys.cache or default_folder()),
        jobs=keys.jobs,
    )
    return System(read_input_file(Path(keys.input_file), Path(keys.working_directory)), choices)


def run_step(job: LanddataJob) -> list[str]:
    """Write the step's outputs to the working directory, and return the warnings."""
    if unknown := next((name for name in job.wanted if name not in HANDED), None):
        cause = f"the contract asks for {unknown}, but the land data system hands over only {', '.join(HANDED)}."
        raise InputError(cause + nearest(unknown, HANDED))
    system = _system(job)
    kept = {*HANDED.values(), *LISTS}
    filed = system.standard_products() if TABLES in job.outputs else []
    products = {}
    for product in system.build({*kept, *filed, "ledger"}):
        name = product.node.name
        if name in kept:
            products[name] = product.value
        if name in filed:
            Path(TABLES).mkdir(exist_ok=True)
            system.write(product, Path(TABLES))
        if name == "ledger" and LEDGER in job.outputs:
            system.write(product, Path())

    arrays = regional_arrays(products, job.keys.regions, job.year)
    if job.wanted:
        arrays = {name: conform(arrays[name], variable) for name, variable in job.wanted.items()}
    notes = list(dict.fromkeys(note for name in arrays for note in system.notes(HANDED[name])))
    job.exchange_file.parent.mkdir(parents=True, exist_ok=True)
    write_exchange(job.exchange_file, {name: array.values.ravel().tolist() for name, array in arrays.items()})
    if LABELS in job.outputs:
        Path(LABELS).write_bytes(contract_text(list(arrays.values()), notes).encode())
    if PROVENANCE in job.outputs:
        system.write_provenance(Path(PROVENANCE), {name: HANDED[name] for name in arrays})
    return [*system.notes(), *system.warnings]
