"""From a user's tables to rents by zone, with an account of whatever could not be used."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from adapters.builtin.landdata.gtap import rents as method
from adapters.builtin.landdata.gtap import sectors
from adapters.builtin.landdata.gtap.plain_tables import Reader, in_natural_order, open_table
from exchange.arrays.labelled import some
from exchange.errors import InputError, nearest

_NO_WEIGHT = {
    **dict.fromkeys(sectors.GRAZING, "no zone has both pasture and a grain yield"),
    sectors.FORESTRY: "no zone has timberland with a rent",
    "oap": "the sector uses no land; see shift-rent",
}


@dataclass(frozen=True, kw_only=True)
class RentFiles:
    rents: Path
    production: Path | None = None
    crops: Path | None = None
    prices: Path | None = None
    harvested_area: Path | None = None
    land_cover: Path | None = None
    timberland: Path | None = None
    timber_rents: Path | None = None
    regions: Path | None = None


@dataclass(frozen=True)
class RentResult:
    table: pd.DataFrame
    """Columns region, sector, zone and value."""
    ledger: pd.DataFrame
    """Columns region, sector, value and reason."""
    notes: tuple[str, ...]


@dataclass
class _Tables:
    files: RentFiles
    reader: Reader = field(default_factory=Reader)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        # The methods know GTAP's sectors in lower case, however the tables spell them.
        for sector in (*sectors.CROP_SECTORS, *sectors.GRAZING, *sectors.WITHOUT_LAND, sectors.FORESTRY):
            self.reader.spell("sector", sector)

    def read(self, path: Path, keys: Sequence[str], optional: Sequence[str] = ()) -> pd.DataFrame:
        return self.reader.series(open_table(path), keys, optional).reset_index()

    def rents(self) -> pd.DataFrame:
        rows = self.read(self.files.rents, method.PAIR, ["zone", "factor"])
        if "factor" in rows:
            # The standard data base books forest land under natural resources.
            factor = rows["factor"].str.casefold()
            rows = rows[(factor == "land") | ((factor == "natlres") & (rows["sector"] == sectors.FORESTRY))]
        if not rows["value"].any():
            raise InputError("holds no land rent.", self.files.rents)
        return rows

    def by_region(self, path: Path, keys: Sequence[str], optional: Sequence[str] = ()) -> pd.DataFrame:
        """A country that the table of regions does not list is a region of its own."""
        rows = self.read(path, ["country", *keys], optional)
        regions = self.files.regions
        region_of = self.reader.pairs(open_table(regions), "country", "region") if regions else {}
        return rows.assign(region=[region_of.get(country, country) for country in rows["country"]])

    def by_sector(self, path: Path) -> pd.DataFrame:
        rows = self.by_region(path, ["crop", "zone"])
        if self.files.crops:
            sector_of = self.reader.pairs(open_table(self.files.crops), "crop", "sector")
        else:
            sector_of = {self.reader.spell("crop", crop): s for crop, s in sectors.SECTOR_OF_CROP.items()}
        unknown = [crop for crop in rows["crop"].unique() if crop not in sector_of]
        if unknown and not self.files.crops:
            cause = f"has crops that are not among the GTAP paper's 19: {some(unknown)}."
            raise InputError(f"{cause} Give --crops, a table with the columns crop and sector.", path)
        if unknown:
            self.notes.append(f"Crops of {path.name} without a sector have no weight: {some(unknown)}.")
        return rows.assign(sector=rows["crop"].map(sector_of)).dropna()

    def prices(self, path: Path | None, item: str) -> pd.DataFrame | None:
        return self.read(path, [item], ["region"]) if path else None

    def pasture(self, path: Path) -> pd.DataFrame:
        rows = self.by_region(path, ["zone"], ["land_type"])
        if "land_type" in rows:
            rows = rows[rows["land_type"].str.casefold().str.startswith("pasture")]
        if rows.empty:
            raise InputError("has no land type whose name starts with 'pasture'.", path)
        return rows

    def weights(self, pool: Sequence[str]) -> Iterator[method.Weights]:
        files = self.files
        if files.production:
            production = self.by_sector(files.production)
            yield method.crop_weights(method.pooled(production, pool), self.prices(files.prices, "crop"))
            if files.harvested_area and files.land_cover:
                area = self.by_sector(files.harvested_area)
                grain_t, grain_ha = (rows[rows["sector"] == sectors.GRAINS] for rows in (production, area))
                yield method.livestock_weights(grain_t, grain_ha, self.pasture(files.land_cover))
        if files.timberland:
            keys = ["zone", "timber_type"] if files.timber_rents else ["zone"]
            timberland = self.by_region(files.timberland, keys, [k for k in ("timber_type", "age") if k not in keys])
            if "timber_type" not in timberland:
                timberland = timberland.assign(timber_type="forest")
            yield method.forest_weights(timberland, self.prices(files.timber_rents, "timber_type"))

    def reason(self, sector: str) -> str:
        if sector in sectors.GRAZING and not self.files.land_cover:
            return "no --land-cover was given"
        if sector == sectors.FORESTRY and not self.files.timberland:
            return "no --timberland was given"
        crops = "no zone has production with a price" if self.files.production else "no --production was given"
        return _NO_WEIGHT.get(sector, crops)

    def known(self, key: str, label: str, among: "pd.Series[str]", option: str) -> str:
        spelled = self.reader.spell(key, label)
        if spelled not in set(among):
            raise InputError(f"{option}: the tables have nothing for the {key} {label}.{nearest(label, among)}")
        return spelled


def split_from_files(
    files: RentFiles, proxy_of: Mapping[str, str] | None = None, pool: Sequence[str] = ()
) -> RentResult:
    _check_combination(files)
    tables = _Tables(files)
    rents = tables.rents()
    found = list(tables.weights([tables.known("sector", name, rents["sector"], "--pool") for name in pool]))
    weights = pd.concat([part.table for part in found], ignore_index=True)
    proxies = {
        tables.known("region", region, rents["region"], "--proxy"): (
            tables.known("region", proxy, weights["region"], "--proxy")
        )
        for region, proxy in (proxy_of or {}).items()
    }
    split = method.split_rents(rents, method.with_proxies(weights, proxies))
    if unpriced := [name for part in found for name in part.unpriced]:
        tables.notes.append(f"Without a price or a timber rent, these have no weight: {some(unpriced)}.")
    if strays := sorted(set(weights["region"]) - set(rents["region"]) - set(proxies.values())):
        tables.notes.append(f"These countries belong to no region with rent (see --regions): {some(strays)}.")
    ledger = split.unplaced.assign(reason=[tables.reason(sector) for sector in split.unplaced["sector"]])
    return RentResult(in_natural_order(split.table, method.KEYS), ledger, tuple(tables.notes))


def _check_combination(files: RentFiles) -> None:
    if not files.production and not files.timberland:
        raise InputError("give --production for crop and livestock rents, or --timberland for forest rents.")
    if (files.land_cover or files.harvested_area) and not (
        files.land_cover and files.harvested_area and files.production
    ):
        raise InputError("livestock rents need all of --production, --harvested-area and --land-cover.")
    if files.timber_rents and not files.timberland:
        raise InputError("--timber-rents needs --timberland.")
