"""Small stand-ins for the maps and tables that a page takes its reader to have."""

import netCDF4
import numpy as np

from exchange import Axis, Labelled, write_arrays

SYNTHETIC_ROWS = 36


def _geotiff(path, row, rows=2):
    """A global map whose values change from west to east."""
    import tifffile

    degrees = 180 / rows
    place = [(33550, "d", 3, (degrees, degrees, 0)), (33922, "d", 6, (0, 0, 0, -180, 90, 0))]
    path.parent.mkdir(parents=True, exist_ok=True)
    tifffile.imwrite(path, np.tile(np.repeat(np.int32(row), 2 * rows // len(row)), (rows, 1)), extratags=place)


def _netcdf(path, sizes, **variables):
    with netCDF4.Dataset(path, "w") as file:
        for name, size in sizes.items():
            file.createDimension(name, size)
        for name, (dimensions, values) in variables.items():
            file.createVariable(name, "f8", dimensions)[:] = values


def _file_formats(folder):
    cells = {"lon": ("station", [10.25, 10.75]), "lat": ("station", [50.25, 51.25]), "station": ("station", [7, 9])}
    yields = {"year": ("year", [2000]), "harvest": (("station", "year"), [[1], [2]])}
    _netcdf(folder / "lpjml.nc", {"station": 2, "year": 1}, **cells, **yields)


def _gams(folder):
    crop = (Axis("crop", ("wheat", "maize"), "data"),)
    arrays = [Labelled(name, crop, np.array([1.0, 2.0])) for name in ("price", "balance", "balance.m")]
    write_arrays(folder / "results.gdx", arrays)


def _gtap(folder):
    _geotiff(folder / "growing_days.tif", [30, 200])
    _geotiff(folder / "climate.tif", [1, 2])
    maps = {name: (("lat", "lon"), value) for name, value in {"lgp": 200, "tmin": -5, "gdd5": 2000}.items()}
    _netcdf(folder / "c.nc", {"lat": 2, "lon": 4}, lat=("lat", [45, -45]), lon=("lon", [-135, -45, 45, 135]), **maps)
    by_zone = "country,crop,zone,value\nVNM,wheat,9,10\nVNM,wheat,10,30\nVNM,maize,9,20\n"
    by_country = "country,crop,value\nVNM,wheat,10\nUSA,wheat,50\nFRA,wheat,20\n"
    tables = {
        **dict.fromkeys(("area.csv", "production.csv"), by_zone),
        **dict.fromkeys(("MOIRAI_ag_HA_ha.csv", "gtap_harvested_area.csv"), by_country),
        "cover.csv": "country,zone,value\nVNM,9,5\n",
        "timber.csv": "country,zone,timber_type,value\nVNM,9,pine,5\n",
        "national.csv": "country,crop,area_ha,production_t\nVNM,wheat,40,120\nVNM,maize,20,80\n",
        "fao.csv": "country,crop,fao_zone,area_ha,yield_t_per_ha\nVNM,WHEA,AT2,10,2\nVNM,WHEA,AT3,30,4\n",
        "payments.csv": "region,sector,factor,value\nVNM,oap,land,1\nVNM,wht,land,5\nVNM,wht,capital,5\n",
        "rents.csv": "region,sector,value\nVNM,wht,5\nVNM,ctl,2\nVNM,frs,1\nTWN,wht,1\n",
        "prices.csv": "crop,value\nwheat,150\nmaize,100\n",
        "timber_rents.csv": "timber_type,value\npine,20\n",
    }
    for name, text in tables.items():
        (folder / name).write_text(text)


OWN_FILES = {
    "file-formats": _file_formats,
    "gams": _gams,
    "gtap": _gtap,
    "land-data": lambda folder: _geotiff(folder / "my-world/provinces.tif", [1, 2, 3], SYNTHETIC_ROWS),
    "land-data-chunks": lambda folder: _geotiff(folder / "my-world/chunks/manure_t.tif", [1, 2], SYNTHETIC_ROWS),
}
