"""Mistakes in a filled config that LPJmL runs through with exit code 0, found before the launch."""

import json
import math
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from adapters.base import Step
from adapters.lpjml.json_config import LpjmlSetup, Settings
from adapters.lpjml.logs import most_years, years_fault
from exchange.errors import InputError
from exchange.formats.lpjml.header import read_header
from exchange.formats.lpjml.layout import BinaryLayout, check_size, span, stored_block
from exchange.formats.lpjml.metafile import is_metafile, read_metafile
from exchange.formats.lpjml.restart import restart_year
from exchange.formats.names import metafile_of

_TOKEN = re.compile(r"@@(y|\{)")
_INPUT_ENDS_EARLY = 24
_RAW_BANDS = 32


def _years(settings: Settings) -> range | None:
    first, last = settings.get("firstyear"), settings.get("lastyear")
    return range(first, last + 1) if isinstance(first, int) and isinstance(last, int) else None


def _setting_traps(settings: Settings, step: Step, years: range) -> Iterator[str]:
    if fault := years_fault(years.start, years.stop - 1, step.year, most_years(step)):
        yield fault
    if settings.get("nspinup"):
        yield f"nspinup is {settings['nspinup']}, so a spin-up would run before {step.year}. Set it to 0."
    if settings.get("new_seed"):
        yield "new_seed is true, so each year would start its random numbers anew. Set it to false."
    for key in ("restart", "write_restart"):
        if settings.get(key) is False:
            yield f"{key} is false, so the state would not pass from year to year. Set it to true."
    if settings.get("restart_year", years.stop - 1) != years.stop - 1:
        yield f"restart_year is {json.dumps(settings['restart_year'])}, not {years.stop - 1}. Write @@y for it."
    if settings.get("sowing_date_option") == "no_fixed_sdate" and settings.get("landuse") != "no":
        yield (
            "with sowing_date_option no_fixed_sdate, LPJmL loses harvests at each restart. "
            "Use prescribed_sdate or fixed_sdate."
        )


def _restart_traps(launch: LpjmlSetup, step: Step, first_year: int) -> Iterator[str]:
    path = launch.restart("restart_filename")
    for name in step.state:
        if step.previous_year is None and path == step.directory / name and not path.exists():
            place = f"the initial folder, as {step.model}/{name}"
            yield f"there is no {name} to start from. Put the restart file of {first_year - 1} in {place}."
    if path and (found := restart_year(path)) not in (None, first_year - 1):
        yield f"the restart file {path.name} holds the state after {found}, not after {first_year - 1}."


def _layout(launch: LpjmlSetup, name: str) -> BinaryLayout | None:
    """None where LPJmL itself will complain, or where the file is NetCDF or has no description."""
    path, form = launch.input(name) or (Path(), "")
    if not path.is_file() or form not in ("clm", "clm2", "meta"):
        return None
    layout = read_metafile(path) if form == "meta" else read_header(path)
    return layout if layout.format in ("raw", "clm") else None


def _unsound_values(layout: BinaryLayout, year: int, what: str) -> Iterator[str]:
    check_size(layout)
    numbers = stored_block(layout, layout.years.index(year))
    if math.isfinite(sum(numbers)) and min(numbers) >= 0:
        return
    at = next((at for at, number in enumerate(numbers) if not 0 <= number < math.inf), 0)
    if layout.order == "cellyear":
        cell, band = divmod(at, layout.bands * layout.steps)
    else:
        band, cell = divmod(at, layout.cells)
    value = "NaN" if math.isnan(numbers[at]) else "negative" if numbers[at] < 0 else "infinite"
    yield (
        f"the {what} of {year} in {layout.path.name} is {value} in cell {cell + layout.first_cell}, "
        f"band {band + 1} ({numbers[at] * layout.scalar:g})."
    )


def land_use_year(settings: Settings, year: int) -> int:
    if settings.get("landuse") in ("const", "only_crops", "all_crops"):
        held = settings.get("landuse_year_const")
        return held if isinstance(held, int) else year
    held = settings.get("fix_landuse_year") if settings.get("fix_landuse") else None
    return min(year, held) if isinstance(held, int) else year


def _land_use_traps(launch: LpjmlSetup, years: range) -> Iterator[str]:
    if launch.settings.get("landuse") == "no":
        return
    path, form = launch.input("landuse") or (Path(), "")
    if form == "raw" and is_metafile(metafile_of(path)) and read_metafile(metafile_of(path)).bands != _RAW_BANDS:
        yield f"as raw, LPJmL would misread {path.name} as {_RAW_BANDS} bands. Name its metafile, with fmt meta."
    layout = _layout(launch, "landuse")
    for year in sorted({land_use_year(launch.settings, year) for year in years}):
        if layout and year in layout.years:
            yield from _unsound_values(layout, year, "land use")
        elif layout and (year in years or launch.settings.get("landuse") == "yes"):
            yield f"the land use in {layout.path.name} is that of {span(layout.years)}, not of {year}."


def _water_use_traps(launch: LpjmlSetup, step: Step, years: range, allowed: Collection[int]) -> Iterator[str]:
    layout = _layout(launch, "wateruse") if launch.settings.get("wateruse") not in ("no", False) else None
    if layout is None:
        return
    # A history that ends early may be meant; a file that comes anew each year cannot be.
    delivered = layout.path.name in (Path(name).name for name in step.inputs)
    for year in years:
        if year in layout.years:
            yield from _unsound_values(layout, year, "water use")
        elif delivered or _INPUT_ENDS_EARLY not in allowed:
            hint = "" if delivered else f" If that is meant, add {_INPUT_ENDS_EARLY} to allow_warnings."
            yield f"the water use in {layout.path.name} is that of {span(layout.years)}, not of {year}.{hint}"


def traps(launch: LpjmlSetup, step: Step, allowed: Collection[int]) -> Iterator[str]:
    """A key that is missing or of the wrong type is left to LPJmL, which refuses it."""
    if token := next(filter(_TOKEN.search, json.dumps(launch.settings).split('"')), None):
        yield f"the config has {token}, with a token left in it. List the file under templates."
    years = _years(launch.settings)
    if years is None:
        return
    yield from _setting_traps(launch.settings, step, years)
    if years_fault(years.start, years.stop - 1, step.year, most_years(step)):
        return
    try:
        yield from _restart_traps(launch, step, years.start)
        yield from _land_use_traps(launch, years)
        yield from _water_use_traps(launch, step, years, allowed)
    except InputError as error:
        yield str(error)
