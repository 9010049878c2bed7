import netCDF4
import numpy as np
import pytest

from controller.outputs.formats import format_of
from controller.outputs.guess import write_guess
from exchange import Axis, Labelled, read_arrays, write_arrays

PRICE = "[dimensions]\ncrop = rice, maize\n[variable.price]\ndimensions = crop\nmissing = zero\n"


def guessed(model, content, **values):
    model.accept(content)
    source = model.earlier.path
    terms, target = model.share.terms(source.name), model.root / source.name
    write_guess(source, target, format_of(source, terms), terms, {k: np.array(v) for k, v in values.items()})
    return target


@pytest.mark.parametrize(
    ("returned", "expected"),
    [
        (
            '"","crop","price"\r\n"1","maize",1\r\n"2","rice",2.5\r\n',
            '"","crop","price"\r\n"1","maize",0.125\r\n"2","rice",7.0\r\n',
        ),
        ("# März\ncrop;price;note\nmaize;0,5;a\n", "# März\ncrop;price;note\nmaize;0,125;a\n"),
        ("maize,rice\n1.5,2.5\n", "maize,rice\n0.125,7.0\n"),
        ("crop    price\nmaize    1.50\nrice    12.50\n", "crop    price\nmaize   0.125\nrice       7.\n"),
    ],
)
def test_a_table_keeps_all_but_its_numbers(steps, returned, expected):
    target = guessed(steps("p.txt", PRICE), returned.encode("cp1252"), price=[7, 0.125])
    assert target.read_bytes().decode("cp1252") == expected


def test_netcdf_keeps_its_attributes_and_fill_values(steps, grid):
    target = guessed(steps("t.nc"), grid([[1, -1, 3], [4, 5, 6]], fill=-1, names=["tas", "pr"]), tas=[9.0] * 6)
    with netCDF4.Dataset(target) as file:
        assert file["tas"][0].tolist() == [[9, None, 9], [9, 9, 9]]
        assert (file["tas"].units, file["pr"][0, 0, 0]) == ("K", 1)


@pytest.mark.parametrize("name", ["price.gdx", "price.cs4"])
def test_other_formats_are_written_anew(steps, name):
    price = Labelled("price", (Axis("crop", ("maize", "rice")),), np.array([1.0, 2.0]))
    target = guessed(steps(name, PRICE), lambda path: write_arrays(path, [price]), price=[7, 0.125])
    found = next(array for array in read_arrays(target) if array.name == "price")
    assert dict(zip(found.axes[0].labels, found.values.tolist(), strict=True)) == {"rice": 7, "maize": 0.125}
