"""LPJmL's gridded harvest as tonnes and irrigated hectares by region."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from adapters.lpjml.classes import CLASSES, CROP_COUNT, M2_PER_HA
from adapters.lpjml.jobs import Arrangement, HarvestJob
from adapters.lpjml.outputs import files_under
from adapters.lpjml.tables import read_regions
from adapters.lpjml.vectors import flat, read_vector, sum_by_region
from exchange.errors import InputError
from exchange.formats.lpjml.cells import CellData, Floats
from exchange.formats.lpjml.files import read_cells
from exchange.formats.lpjml.metafile import is_metafile, read_layout
from exchange.formats.names import metafile_of
from exchange.formats.semicolon import write_exchange

_G_PER_T = 1e6
# LPJmL's ids, longest first, since a file without a metafile is known by how its name begins.
_IDS = ("pft_harvestc2", "pft_harvestc", "terr_area", "cftfrac2", "cftfrac", "country")
_NEEDED = ("pft_harvestc", "cftfrac", "terr_area", "country")
_UNITS = {"pft_harvestc": "gC/m2/yr", "pft_harvestc2": "gC/m2/yr", "terr_area": "m2"}


def _find_outputs(inputs: Sequence[Path]) -> dict[str, Path]:
    found: dict[str, Path] = {}
    for path in files_under(inputs):
        if path.suffix == ".json" or path.suffix == ".grid":
            continue
        if is_metafile(metafile_of(path)):
            name = read_layout(path).name
        else:
            name = next((name for name in _IDS if path.name.startswith(name)), "")
        if name in _IDS and found.setdefault(name, path) != path:
            raise InputError(f"both {found[name]} and {path} hold {name}.")
    if missing := [name for name in _NEEDED if name not in found]:
        raise InputError(f"the inputs lack LPJmL's output {', '.join(missing)}. Request it in LPJmL's config.")
    return found


def _read(name: str, path: Path, year: int) -> CellData:
    # LPJmL writes these two only once, under the first year of its process.
    data = read_cells(path, None if name in ("terr_area", "country") else year)
    if data.unit not in ("", _UNITS.get(name, data.unit)) or data.values.shape[1] != 1:
        raise InputError(f"{name} must be yearly{f' and in {_UNITS[name]}' if name in _UNITS else ''}.", path)
    for *_, band, cell in np.argwhere(~np.isfinite(data.values) | (data.values < 0)):
        raise InputError(f"{name} is negative or not a number in cell {cell}, band {band + 1}.", path)
    return data


def _by_class(data: CellData) -> Floats:
    """Rainfed and irrigated, by class and cell. Further classes of a larger set-up are passed over."""
    bands: Floats = data.values[0, 0]
    if not data.band_names:
        if len(bands) != 2 * len(CLASSES):
            raise InputError(f"{data.name} has {len(bands)} bands and no names for them; expected {2 * len(CLASSES)}.")
        return bands.reshape(2, len(CLASSES), -1)
    values = np.zeros((2, len(CLASSES), data.cells))
    for water, regime in enumerate(("rainfed", "irrigated")):
        for number, name in enumerate(CLASSES):
            if f"{regime} {name}" in data.band_names:
                values[water, number] = bands[data.band_names.index(f"{regime} {name}")]
            elif number < CROP_COUNT:
                raise InputError(f"{data.name} has no band '{regime} {name}'.")
    return values


def _carbon_g_per_m2(outputs: dict[str, CellData], grid_scaled: bool) -> Floats:
    """By crop and cell, for each square metre of the cell's land."""
    carbon = np.zeros((2, len(CLASSES), outputs["country"].cells))
    for harvest, fraction in (("pft_harvestc", "cftfrac"), ("pft_harvestc2", "cftfrac2")):
        if harvest in outputs:
            if not grid_scaled and fraction not in outputs:
                raise InputError(f"without grid_scaled, {harvest} needs LPJmL's output {fraction}.")
            carbon += _by_class(outputs[harvest]) * (1 if grid_scaled else _by_class(outputs[fraction]))
    return np.asarray(carbon.sum(axis=0)[:CROP_COUNT])


def convert(job: HarvestJob) -> str:
    """Writes the exchange file, and returns a line for the log."""
    read = {name: _read(name, path, job.year) for name, path in _find_outputs(job.inputs).items()}
    # Country and area come from the same launch, so they lack the same skipped cells as the harvest.
    outputs = {name: data.on_cells_of(read["pft_harvestc"]) for name, data in read.items()}
    region = read_regions(job.countries, job.regions).of(outputs["country"].values[0, 0, 0])
    area_m2, count = outputs["terr_area"].values[0, 0, 0], len(job.regions)

    carbon_t = sum_by_region(_carbon_g_per_m2(outputs, job.grid_scaled) * area_m2 / _G_PER_T, region, count)
    production_t = carbon_t * np.array(job.tonnes_per_tonne_carbon)[:, None]
    fractions = sum(_by_class(outputs[name])[1] for name in ("cftfrac", "cftfrac2") if name in outputs)
    watered = np.asarray(fractions)[: CROP_COUNT if job.irrigated_classes == "crops" else None]
    irrigated_ha = sum_by_region(watered * area_m2 / M2_PER_HA, region, count).sum(axis=0)
    line = (
        f"{job.year}: {len(region):,} cells gave {production_t.sum():,.0f} t; {irrigated_ha.sum():,.0f} ha irrigated."
    )

    if job.add:
        production_t += read_vector([job.add], "production", job.added_production, job.regions)
        irrigated_ha += read_vector([job.add], "irrigated_area", Arrangement(classes=(0,)), job.regions)[0]
    job.output.parent.mkdir(parents=True, exist_ok=True)
    write_exchange(job.output, {"production": flat(production_t, job.production), "irrigated_area": irrigated_ha})
    return line
