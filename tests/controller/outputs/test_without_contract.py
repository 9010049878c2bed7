import numpy as np
import pytest

from exchange import Axis, Labelled, write_arrays

TABLE = "plant,built,cost\ncoal,1.5,3\ngas,2.5,15\n"
COLUMNS = " year month   snow\n 2010     1  12.50\n 2010     2  10.25\n"
ONE_NAN = [[1, np.nan, 3], [4, 5, 6]]


@pytest.mark.parametrize("format", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("kept", [0, 0.5, 0.99])
def test_a_netcdf_file_that_is_cut_short_is_rejected_at_once(steps, grid, format, kept):
    assert "cut short" in steps("out.nc").reject(grid(kept=kept, format=format))


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"values": ONE_NAN}, "tas[2010, 10, 15] is NaN; the step before had no NaN"),
        ({"values": np.inf}, "is infinite, like 5 more"),
        ({"values": np.nan, "fill": np.nan}, "tas is NaN throughout"),
        ({"values": None}, "tas was never written"),
        ({"names": ["pr"]}, "the variable tas has vanished"),
    ],
)
def test_netcdf_is_compared_with_the_step_before(steps, grid, fault, cause):
    model = steps("out@@y.nc")
    assert model.accept(grid()) == ""
    assert cause in model.reject(grid(**fault))
    model.accept(grid(**fault), compare=False)


def test_fill_values_and_new_times_are_no_fault(steps, grid):
    model = steps("out.nc")
    model.accept(grid(fill=-9999))
    assert model.accept(grid([[1, -9999, 3], [4, 5, 6]], fill=-9999, day=545)) == ""
    assert "6 values are missing" in model.accept(grid(-9999, fill=-9999))


def test_warnings(steps, grid):
    model = steps("out.nc")
    assert model.accept(grid(ONE_NAN)) == "out.nc: tas[2010, 10, 15] is NaN."
    assert model.accept(grid(ONE_NAN)) == ""
    assert "NaN throughout" in model.reject(grid(np.nan))
    assert "the labels of lat are not those of the step before" in model.accept(grid(lat=(10, 30)))
    assert "lat has shrunk from 2 to 1" in model.accept(grid(lat=(10,)))


@pytest.mark.parametrize(
    ("name", "good", "bad", "cause"),
    [
        ("t.csv", TABLE, TABLE[:-2], "lacks the line end"),
        ("M@@y.csv", TABLE, TABLE[:-2], "lacks the line end"),
        ("M@@y.csv", TABLE, "Segmentation fault\n", "M2011.csv"),
        ("t.csv", TABLE, TABLE[:-6], "line 3: this row has 2 fields"),
        ("t.csv", TABLE, TABLE.replace("2.5", "NA"), "built[gas] is NaN"),
        ("t.csv", TABLE, TABLE.replace("2.5", "-Inf"), "built[gas] is infinite"),
        ("t.csv", TABLE, "plant,built\ncoal,1.5\ngas,2.5\n", "cost has vanished"),
        ("t.csv", TABLE, "", "empty"),
        ("t.csv", TABLE, "no solution was found\n", "built has vanished"),
        ("t.csv", TABLE, TABLE + "\0" * 100, "t.csv"),
        ("t.csv", "a; 2; 1; 2\n", "a; 2; 1; NaN\n", "a[2] is NaN"),
        ("fort.10", COLUMNS, COLUMNS.replace(" 10.25", "******"), "too wide"),
        ("fort.10", COLUMNS, COLUMNS.replace("  10.25", "*******"), "line 3"),
        ("d.txt", COLUMNS, COLUMNS.replace("10.25", "  NaN"), "snow[2010, 2] is NaN"),
        ("d.txt", COLUMNS, COLUMNS[:-3], "lacks the line end"),
        ("d.txt", COLUMNS, COLUMNS[:-8] + "\n", "line 3"),
    ],
)
def test_a_table_is_compared_with_the_step_before(steps, name, good, bad, cause):
    model = steps(name)
    assert model.accept(good) == ""
    assert cause in model.reject(bad)
    assert model.accept(good) == ""


@pytest.mark.parametrize(
    ("name", "bad"),
    [
        ("t.csv", TABLE[:-6]),
        ("t.csv", TABLE[:-1] + "e-"),
        ("t.csv", TABLE + "\0" * 100),
        ("d.txt", COLUMNS[:-8]),
        ("d.txt", COLUMNS.replace(" 10.25", "******")),
        ("d.txt", COLUMNS.replace("  10.25", "*******")),
        ("p.csv", "a; 1; 5\nb; 3; 1"),
        ("M@@y.csv", "a, 2, 1.0, 2.0\n"),
    ],
)
def test_plain_damage_is_rejected_in_the_first_step(steps, name, bad):
    assert name.replace("@@y", "2010") in steps(name).reject(bad)


@pytest.mark.parametrize(
    ("name", "years"),
    [
        ("t.csv", [TABLE, "plant,built,cost\n", TABLE]),
        ("t.csv", ["plant,built,cost\n", TABLE]),
        ("t.csv", [TABLE[:-1], TABLE[:-1]]),
        ("t.csv", ["", "", TABLE]),
        ("t.csv", [TABLE, TABLE + "gas,1.5,2\n"]),
        ("t.csv", ["layer,depth\n1,5\n", "layer,depth\n1,5.5\n2,6.5\n", "layer,depth\n1,5\n"]),
        ("t.csv", ["a,b\n1,2\nx,y,z\n3,4\n", "a,b\n1,2,3\n"]),
        ("t.csv", [TABLE + "END"]),
        ("t.csv", ["key,value\ncost,3.5\nrounds,2.5\nstatus,optimal"]),
        ("t.csv", ["EUR;2010;5.0"]),
        ("t.csv", ["region,pop_2010\nEUR,1.5\n", "region,pop_2011\nEUR,1.5\n"]),
        ("t.csv", ["site,v,alarm\na,1.5,NA\nb,2.5,NA\n", "site,v,alarm\na,1.5,dry\nb,2.5,wet\n"]),
        ("t.csv", ["name,remark\nx,fine\n"] * 2),
        ("r.txt", ["Run summary\nrounds 12\ncost 3.5\n", "Run summary\nrounds 99\nwarning: very slow\ncost 3.5\n"]),
        ("r.txt", ["*** model 3 ***\nall went well", "no"]),
        ("r.log", [COLUMNS, COLUMNS[:-8]]),
        ("r.json", ['{"a": NaN}']),
        ("f.m", ["x = [1 2 3];\n"] * 2),
        ("f.nc", ["not what its name says\n"] * 2),
        ("f.bin", [bytes(range(256)), b"\0\1"]),
        ("f.dat", [bytes(range(256)), b""]),
    ],
)
def test_what_is_merely_unusual_is_accepted(steps, name, years):
    model = steps(name)
    for content in years:
        model.accept(content)


def test_an_unclear_table_is_kept_unread_with_advice(steps):
    model = steps("daily.txt")
    assert model.accept("2010 1 0.5 3.5\n2010 2 0.7 3.1\n") == ""
    (contents,) = model.findings.contents
    assert not contents.variables
    assert "[file.daily.txt]" in contents.unread


def test_a_year_after_a_leap_year_is_no_loss(steps):
    model = steps("d.csv")
    for days in (365, 366, 365):
        assert model.accept("day,rain\n" + "".join(f"{day + 1},0.5\n" for day in range(days))) == ""


def test_the_files_of_a_folder_are_judged(steps, grid):
    model = steps("results")
    model.accept({"built.csv": TABLE, "maps/tas_2010.nc": grid(), "notes.txt": "fine"})
    assert set(model.variables()) == {"built", "cost", "tas"}
    assert "wrote built.csv, which is now missing" in model.reject({"maps/tas_2011.nc": grid()})
    assert "results/maps/tas_2011.nc: tas[" in model.reject({"built.csv": TABLE, "maps/tas_2011.nc": grid(ONE_NAN)})


@pytest.mark.parametrize("name", ["area.gdx", "area.cs3", "area.mz", "area.xlsx"])
def test_other_formats(steps, name):
    if name.endswith(".xlsx"):
        pytest.importorskip("openpyxl")

    def area(value, kept=1.0):
        def write(path):
            axes = (Axis("region", ("EUR", "CHA"), "space"), Axis("crop", ("maize", "rice")))
            write_arrays(path, [Labelled("area", axes, np.array([[1.5, value], [3, 4]]))])
            path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])

        return write

    model = steps(name)
    assert model.accept(area(2)) == ""
    assert "is NaN" in model.reject(area(np.nan))
    assert name in model.reject(area(2, kept=0.97))
