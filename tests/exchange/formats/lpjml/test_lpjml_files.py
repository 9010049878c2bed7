import json
import struct

import netCDF4
import numpy as np
import pytest

from exchange.arrays.grid import to_grid
from exchange.arrays.labelled import Axis, Labelled
from exchange.errors import InputError
from exchange.formats.lpjml.arrays import read_lpjml, write_lpjml
from exchange.formats.lpjml.cells import CellData
from exchange.formats.lpjml.files import read_cells, read_grid, write_clm, write_raw
from exchange.formats.lpjml.netcdf import check_complete, write_netcdf

PLACES = np.array([[11.25, 51.75], [-5.25, 37.75], [34.75, -0.25]])


def example(steps=1, years=range(2001, 2003), **more):
    shape = (len(years), steps, 2, 3)
    return CellData(values=np.arange(np.prod(shape)).reshape(shape) / 1000, years=years, name="x", **more)


@pytest.fixture
def samples(shared):
    return shared / "lpjml" / "samples"


@pytest.mark.parametrize("big_endian", [False, True])
@pytest.mark.parametrize(("version", "header_bytes"), [(1, 35), (2, 43), (3, 51), (4, 59)])
def test_each_clm_version_and_byte_order_reads_back(tmp_path, version, header_bytes, big_endian):
    path, data = tmp_path / "x.clm", example()
    write_clm(path, data, "LPJLUSE", version=version, datatype="short", scalar=0.001, big_endian=big_endian)
    stored = struct.unpack(">12h" if big_endian else "<12h", path.read_bytes()[header_bytes:])
    assert stored[:6] == (0, 3, 1, 4, 2, 5), "in an input, the band runs fastest"
    assert np.array_equal(read_cells(path).values, data.values)
    assert np.array_equal(read_cells(path, 2002).values[0], data.values[1])


@pytest.mark.parametrize("order", ["little", "big"])
@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_clm_files_that_lpjml_accepted_are_read_and_written_alike(samples, tmp_path, version, order):
    path = samples / "clm_versions" / f"landuse_2002_v{version}_{order}.clm"
    data = read_cells(path)
    assert data.values == pytest.approx(read_cells(samples.parent / "case/input/landuse_2002.clm").values, abs=5.1e-4)
    copy = tmp_path / "copy.clm"
    write_clm(copy, data, "LPJLUSE", version=version, datatype="short", scalar=0.001, big_endian=order == "big")
    assert copy.read_bytes() == path.read_bytes()


def test_lpjmls_own_outputs_are_written_back_byte_for_byte(samples, tmp_path):
    raw, clm = samples / "raw_2002" / "npp.bin", samples / "clm_one_go" / "pft_harvestc.clm"
    write_raw(tmp_path / "npp.bin", read_cells(raw))
    write_clm(tmp_path / "harvest.clm", read_cells(clm), "LPJ_OUT", order="cellseq")
    assert (tmp_path / "npp.bin").read_bytes() == raw.read_bytes()
    assert (tmp_path / "harvest.clm").read_bytes() == clm.read_bytes()


@pytest.mark.parametrize("name", ["clm_2002/pft_harvestc.clm", "netcdf4_2002/pft_harvestc.nc.json"])
def test_every_format_gives_the_same_labelled_array(samples, name):
    raw, other = read_lpjml(samples / "raw_2002/pft_harvestc.bin"), read_lpjml(samples / name)
    other = other.take("cell", raw.axis("cell").labels)
    assert raw.key((0, 0, 0)) == "pft_harvestc[11p25.51p75, 2002, rainfed temperate cereals]"
    assert (other.axes, other.unit) == (raw.axes, "gC/m2/yr")
    assert np.array_equal(other.values, raw.values)


def test_grids_are_read_in_lpjmls_cell_order(samples):
    raw = read_grid(samples / "raw_2002/grid.bin").coordinates
    assert raw[0].tolist() == [11.25, 51.75]
    for name in ("clm_2002/grid.clm", "txt_2002/grid.csv", "netcdf4_2002/grid.nc"):
        assert np.array_equal(read_grid(samples / name).coordinates, raw)


def test_files_of_older_lpjml_versions_are_read(samples):
    grid = read_grid(samples / "pycoupler/coord_netherlands.clm").coordinates
    assert len(grid) == 21
    assert ((grid > (3, 50)) & (grid < (8, 54))).all()
    soil = read_cells(samples / "pycoupler/soil_netherlands.clm").values.ravel()
    assert bytes(soil.astype(np.uint8)) == (samples / "pycoupler/soil_netherlands.bin").read_bytes()
    assert read_grid(samples / "pycoupler/grid.nc4").cells == 2


@pytest.mark.parametrize("steps", [1, 12])
@pytest.mark.parametrize(("format", "name"), [("clm", "x.clm"), ("lpjml-raw", "x.bin"), ("lpjml-netcdf", "x.nc")])
def test_a_labelled_array_survives_each_format(tmp_path, format, name, steps):
    axes = [Axis("cell", ("34p75.-0p25", "-5p25.37p75"), "space"), Axis("year", ("2000", "2005"), "year")]
    axes += [Axis("step", tuple(map(str, range(1, 13))))] * (steps > 1) + [Axis("band", ("wheat", "maïs"))]
    shape = tuple(map(len, axes))
    array = Labelled("harvest", tuple(axes), np.arange(np.prod(shape)).reshape(shape) / 4, "gC/m2", "Harvest")
    write_lpjml(tmp_path / name, array, format)
    back = read_lpjml(tmp_path / name)
    assert (back.name, back.axes, back.unit, back.description) == ("harvest", array.axes, "gC/m2", "Harvest")
    assert np.array_equal(back.values, array.values)


def test_a_latitude_longitude_grid_gives_its_land_cells_with_all_digits(tmp_path):
    axes = (Axis("cell", ("0p25.0p25", "1p25.0p75"), "space"), Axis("year", ("2000",), "year"))
    write_lpjml(tmp_path / "x.clm", to_grid(Labelled("x", axes, np.array([[0.1], [0.2]])), "cell"), "clm")
    back = read_lpjml(tmp_path / "x.clm")
    assert (back.axes, back.values.tolist()) == (axes, [[0.1], [0.2]])


def test_regions_are_not_written_as_cells(tmp_path):
    axes = (Axis("region", ("EUR", "USA"), "space"), Axis("year", ("2000",), "year"))
    with pytest.raises(InputError, match=r"holds cells.*EUR"):
        write_lpjml(tmp_path / "x.clm", Labelled("x", axes, np.ones((2, 1))), "clm")


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[:-4], "looks cut short"),
        (lambda data: data + b"1234", "has 111 bytes"),
        (lambda data: data[:20], "header is cut short"),
        (lambda data: data[:7] + b"\x09" + data[8:], "no version from 1 to 4"),
        (lambda data: data[:27] + b"\0\0\0\0" + data[31:], "count below 1"),
        (lambda data: data[59:], "no CLM header, and no metafile"),
    ],
)
def test_a_damaged_clm_file_is_refused_with_the_cause(tmp_path, damage, cause):
    path = tmp_path / "x.clm"
    write_clm(path, example(), "LPJCLIM")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=cause):
        read_cells(path)


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (example(), {"datatype": "short", "scalar": 1e-7}, "does not fit type short"),
        (example(), {"version": 2}, "means type short"),
        (example(steps=12), {"version": 3}, "only CLM version 4"),
    ],
)
def test_what_would_read_back_differently_is_not_written(tmp_path, data, options, cause):
    with pytest.raises(InputError, match=cause):
        write_clm(tmp_path / "x.clm", data, "LPJCLIM", **options)
    assert not (tmp_path / "x.clm").exists()


def test_a_year_that_the_file_lacks_is_not_taken_from_another(tmp_path):
    write_raw(tmp_path / "x.bin", example())
    write_netcdf(tmp_path / "x.nc", example(coordinates=PLACES))
    for name in ("x.bin", "x.nc"):
        with pytest.raises(InputError, match="holds 2001-2002, not 2003"):
            read_cells(tmp_path / name, 2003)


def test_a_metafile_saved_on_windows_is_read_and_a_wrong_one_is_explained(tmp_path):
    write_raw(tmp_path / "x.bin", example(), datatype="double", big_endian=True)
    meta = tmp_path / "x.bin.json"
    text = meta.read_text()
    meta.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert np.array_equal(read_cells(meta).values, example().values)
    meta.write_text(json.dumps(json.loads(text) | {"datatype": "real"}))
    with pytest.raises(InputError, match=r"x\.bin\.json: not an LPJmL metafile: datatype"):
        read_cells(tmp_path / "x.bin")


def test_a_netcdf_file_whose_last_year_was_never_simulated_is_incomplete(tmp_path):
    path = tmp_path / "x.nc"
    write_netcdf(path, example(coordinates=PLACES))
    check_complete(path, 2)
    with netCDF4.Dataset(path, "a") as dataset:
        dataset["x"][1] = np.ma.masked
    with pytest.raises(InputError, match="only fill values"):
        check_complete(path, 2)


def test_a_classic_netcdf_file_cut_short_is_not_read_as_zeros(samples, tmp_path):
    (tmp_path / "cut.nc").write_bytes((samples / "netcdf3_two_cells_2002/cftfrac.nc").read_bytes()[:-8])
    with pytest.raises(InputError, match="looks cut short"):
        read_cells(tmp_path / "cut.nc")


def test_a_text_output_is_read_by_its_metafile(tmp_path):
    about = {"filename": "npp.txt", "format": "txt", "datatype": "float", "firstyear": 2001, "nyear": 2, "ncell": 2}
    (tmp_path / "npp.txt.json").write_text(json.dumps(about))
    (tmp_path / "npp.txt").write_text("1.5,2\n3,4e1\n")
    assert read_cells(tmp_path / "npp.txt", 2002).values.ravel().tolist() == [3, 40]


def test_a_netcdf_output_gives_one_year_its_band_names_and_the_order_of_cells(tmp_path):
    def write(name, leading, values):
        with netCDF4.Dataset(tmp_path / f"{name}.nc", "w") as dataset:
            for axis, steps in {"time": [2001, 2002], "pft": [1], "lat": [0.25], "lon": [0.25, 0.75]}.items():
                dataset.createDimension(axis, len(steps))
                dataset.createVariable(axis, "f8", (axis,))[:] = steps
            dataset.createDimension("letter", 8)
            dataset.createVariable("NamePFT", "S1", ("pft", "letter"))[:] = np.frombuffer(b"maize\0xy", "S1")
            dataset.createVariable(name, "f4", (*leading, "lat", "lon"))[:] = values
        return tmp_path / f"{name}.nc"

    data = read_cells(write("npp", ("time", "pft"), [[[[1, 2]]], [[[3, 4]]]]), 2002)
    assert (data.values.ravel().tolist(), data.band_names) == ([3, 4], ("maize",))
    assert read_grid(write("cellid", (), [[1, 0]])).coordinates.tolist() == [[0.75, 0.25], [0.25, 0.25]]
