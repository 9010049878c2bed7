"""A table in another layout gives the same result, or a message that names the cause."""

import csv
import zipfile

import pytest
from pandas.testing import assert_frame_equal

from exchange.errors import InputError

PRODUCTS = ("production", "harvested_area", "crop_prices")
ELEMENTS = {
    "fao_production": (5510, "Production", "t"),
    "fao_area": (5312, "Area harvested", "ha"),
    "fao_yield": (5412, "Yield", "kg/ha"),
    "fao_prices": (5532, "Producer Price (USD/tonne)", "USD"),
}
TITLES = ["Area Code", "Area Code (M49)", "Area", "Item Code", "Item Code (CPC)", "Item", "Element Code", "Element"]


def figures(world, name):
    """Each row's codes and names as FAOSTAT gives them today, its unit, and its values by year."""
    _, *rows = csv.reader((world.data / f"{name}.csv").read_text().splitlines())
    code, element, unit = ELEMENTS[name]
    for row in rows:
        keys = [row[0], "'004", row[1], row[2], "'0111", "Maté, dried", code, element]
        yield keys, unit, dict(zip(range(1993, 2017), row[7::2], strict=True))


def write(path, rows):
    with path.open("w", encoding="latin-1", newline="") as stream:
        csv.writer(stream, quoting=csv.QUOTE_ALL).writerows(rows)


def wide(rows, years, flags=("F", "N")):
    yield [*TITLES, "Unit", *(f"Y{year}{flag}" for year in years for flag in ("", *flags))]
    for keys, unit, values in rows:
        yield [*keys, unit, *(text for year in years for text in (values.get(year, 7), *"A" * len(flags)))]


def long(rows, month=(7021, "Annual value")):
    for keys, unit, values in rows:
        yield from ([*keys, year, year, *month, unit, value, "A"] for year, value in values.items())


@pytest.fixture
def same(world):
    world.set_entry(2, 2005)
    before = world.build(*PRODUCTS)

    def check():
        for after, expected in zip(world.build(*PRODUCTS), before, strict=True):
            assert_frame_equal(after, expected)

    return check


@pytest.mark.parametrize(("years", "flags"), [(range(1961, 2024), "FN"), (range(2010, 1999, -1), "")])
def test_fao_years_and_columns_go_by_the_header(world, same, years, flags):
    for name in ELEMENTS:
        write(world.data / f"{name}.csv", list(wide(figures(world, name), years, flags)))
    same()


def test_one_archive_with_a_row_for_each_year_and_all_elements_serves_for_every_table(world, same):
    rows = [row for name in ELEMENTS for row in figures(world, name)]
    monthly = [(keys, unit, dict.fromkeys(values, 1)) for keys, unit, values in rows]
    header = [*TITLES, "Year Code", "Year", "Months Code", "Months", "Unit", "Value", "Flag"]
    write(world.data / "all.csv", [header, *long(rows), *long(monthly, (7001, "January")), [], ["FAOSTAT, 2005"]])
    with zipfile.ZipFile(world.data / "All_(Normalized).zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("Flags.csv", "Flag,Description")
        archive.write(world.data / "all.csv", "All_(Normalized).csv")
    for entry in (37, 39, 40):
        world.set_entry(entry, "All_(Normalized).zip")
    same()
    world.set_entry(2, 2015)
    assert "has no row of production for any crop in 2017" in world.refusal()


@pytest.mark.parametrize(
    "units",
    [
        {"fao_area": ("1000 ha", -3), "fao_production": ("Mt", -6)},
        {"fao_area": ("km2", -2), "fao_production": ("kg", 3)},
    ],
)
def test_units_are_converted(world, same, units):
    for name, (unit, power) in units.items():
        rows = figures(world, name)
        rows = [(keys, unit, {year: f"{value}e{power}" for year, value in values.items()}) for keys, _, values in rows]
        write(world.data / f"{name}.csv", wide(rows, range(1993, 2017)))
    same()


def test_an_unknown_unit_and_a_row_that_is_cut_short_get_a_warning(world):
    path = world.data / "fao_production.csv"
    header, first, second, *_ = path.read_text().splitlines()
    path.write_text("\n".join([header, first.replace(",t,", ",bushels,"), second[:60]]))
    system = world.system()
    list(system.build(["fao_production"]))
    assert "line 2: the unit bushels is not known; it is taken for 1 t." in system.warnings[0]
    assert "line 3: this row is cut short" in system.warnings[1]


def test_years_without_a_price_count_alike_as_blanks_and_as_absent_rows(world):
    rows = list(figures(world, "fao_prices"))
    rows[::3] = [(keys, unit, dict.fromkeys(values, "") | {2016: 9}) for keys, unit, values in rows[::3]]
    write(world.data / "fao_prices.csv", wide(rows, range(1993, 2017)))
    expected = world.build("crop_prices")
    header = [*TITLES, "Year Code", "Year", "Months Code", "Months", "Unit", "Value", "Flag"]
    write(world.data / "fao_prices.csv", [header, *(row for row in long(rows) if row[-2])])
    assert_frame_equal(world.build("crop_prices"), expected)


def test_newer_tables_allow_a_later_recalibration(world):
    world.set_entry(2, 2012)
    before = world.build("production")
    for name in ELEMENTS:
        rows = [(*row, {year + 6: value for year, value in values.items()}) for *row, values in figures(world, name)]
        write(world.data / f"{name}.csv", wide(rows, range(1999, 2023)))
    world.set_entry(2, 2018)
    assert_frame_equal(world.build("production"), before)
    world.set_entry(2, 0)
    assert "fao_production.csv: has 1999-2022, but no column for 1997" in world.refusal()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Area Code",', '"Domain",', "the column AreaCode(M49) does not hold FAO's own codes"),
        ('"5510","Production"', '"5412","Yield"', "must hold production, but has only yield"),
        ('"t"', '"ha"', "line 2: the unit is ha, but this table must hold production"),
        ('"Y1994"', '"Y1993"', "line 1: the header has the year 1993 twice"),
        (', dried"', '","dried"', "line 2: this row has more columns than the header"),
        ('","', '";"', "It has semicolons"),
        ('\n"90', '\n"80', "has no row for any country and crop"),
    ],
)
def test_an_fao_table_that_cannot_be_meant_is_refused(world, old, new, message):
    path = world.data / "fao_production.csv"
    write(path, list(wide(figures(world, "fao_production"), range(1993, 2017))))
    path.write_text(path.read_text("latin-1").replace(old, new), "latin-1")
    assert message in world.refusal()


TABLES = ("gcam_regions", "gcam_countries", "land_rent", "carbon_density", "land_type_names", "country_glus")


@pytest.mark.parametrize(
    ("comments", "notes"),
    [
        (7, "\nSource: FAO, 2013\n1) estimated\n"),
        (1, "Source: FAO, 2013, 12, 15, 2001\n"),
        (1, '"* Rounded, as in the paper",,\n'),
        (0, "Notes\nsee the readme\n# the end"),
    ],
)
def test_any_number_of_comments_above_and_notes_below(world, comments, notes):
    before = world.build(*TABLES)
    for path in world.data.glob("*.csv"):
        rows = [line for line in path.read_text().splitlines(True) if not line.startswith("#")]
        path.write_text("".join(['"# Title: a, b, c, 4",,\n' * comments, *rows, notes]))
    for after, expected in zip(world.build(*TABLES), before, strict=True):
        assert_frame_equal(after, expected)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("gcam_regions.csv", "1,North", "l,North"),
        ("gcam_regions.csv", "2,South", "2x,South"),
        ("gcam_countries.csv", "No Man's Land,,2", "No Man's Land"),
        ("regions.csv", "2,east", "Source: FAO\n2,east"),
    ],
)
@pytest.mark.parametrize("comments", ["", "#\n", "#\n" * 5])
def test_a_row_with_a_mistake_passes_neither_for_a_header_nor_for_a_note(world, name, old, new, comments):
    world.edit(name, old, new)
    path = world.data / name
    path.write_text(comments + "".join(line for line in path.read_text().splitlines(True) if line[0] != "#"))
    with pytest.raises(InputError, match=f"{name} line"):
        world.build("gcam_countries")


def test_rows_that_moirai_matches_by_position_may_be_sorted_otherwise(world):
    before = world.build("land_rent")
    for name, header_lines in (("rent.csv", 6), ("country_regions.csv", 1)):
        lines = (world.data / name).read_text().splitlines(True)
        (world.data / name).write_text("".join([*lines[:header_lines], *lines[header_lines:][::-1]]))
    assert_frame_equal(world.build("land_rent"), before)
