"""Crop, livestock and forest rents, on a world small enough to work out by hand."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.builtin.landdata.gtap.rent_tables import RentFiles, split_from_files
from adapters.builtin.landdata.gtap.rents import split_rents
from exchange.errors import InputError

WORLD = {
    "rents": "region,sector,value\nA,gro,100\nA,wht,10\nA,ctl,50\nA,rmk,5\nA,oap,7\nA,frs,80\nT,wht,4\n",
    "production": "country,crop,zone,value\na1,maize,1,10\na2,barley,1,10\na1,maize,2,60\n"
    "a1,wheat,2,3\na2,Wheat,10,1\n",
    "harvested_area": "country,crop,zone,value\na1,maize,1,10\na2,barley,1,10\na1,maize,2,20\n",
    "prices": "crop,value\nmaize,1\nbarley,3\n",
    "land_cover": "iso3,landtype,aez,area_ha\na1,Pastureland,1,200\na1,Pastureland,2,100\na1,Pastureland,3,900\n"
    "a1,Forest,1,5000\n",
    "timberland": "country,timber_type,age,zone,value\na1,pine,10,1,5\na1,pine,20,1,5\na2,oak,10,2,10\n",
    "timber_rents": "region,timber_type,value\nA,pine,30\nA,oak,10\n",
    "regions": "country,region\na1,A\na2,A\n",
}


def write(folder, **changes):
    tables = {name: text for name, text in (WORLD | changes).items() if text is not None}
    for name, text in tables.items():
        (folder / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return {name: folder / f"{name}.csv" for name in tables}


def by_zone(table, sector, region="A"):
    rows = table[(table["sector"] == sector) & (table["region"] == region)]
    return pytest.approx(dict(zip(map(int, rows["zone"]), rows["value"], strict=True)))


def test_each_sector_is_split_by_its_own_method_and_the_ledger_holds_the_rest(cli, tmp_path):
    files = write(tmp_path)
    options = [f"--{name.replace('_', '-')}={path}" for name, path in files.items() if name != "rents"]
    done = cli("landdata", "rents", files["rents"], *options, "-o", "out.csv", "--ledger", "lost.csv", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    table, ledger = pd.read_csv(tmp_path / "out.csv"), pd.read_csv(tmp_path / "lost.csv")
    assert by_zone(table, "gro") == {1: 40, 2: 60}  # 10 × 1 + 10 × 3 against 60 × 1
    assert by_zone(table, "wht") == {2: 7.5, 10: 2.5}  # one crop needs no price
    assert by_zone(table, "ctl") == {1: 20, 2: 30}  # 200 ha × 1 t/ha against 100 ha × 3 t/ha
    assert by_zone(table, "rmk") == {1: 2, 2: 3}
    assert by_zone(table, "frs") == {1: 60, 2: 20}
    assert ledger[["region", "sector", "value"]].values.tolist() == [["A", "oap", 7], ["T", "wht", 4]]
    assert "245 of 256" in done.stdout
    assert "7 of oap (the sector uses no land" in done.stderr


def test_a_proxy_lends_its_shares_and_a_pool_shares_its_production(tmp_path):
    result = split_from_files(RentFiles(**write(tmp_path)), {"t": "a"})
    assert by_zone(result.table, "wht", "T") == {2: 3, 10: 1}
    prices = "crop,value\nmaize,1\nbarley,3\nwheat,25\n"
    result = split_from_files(RentFiles(**write(tmp_path, prices=prices)), pool=["wht", "GRO"])
    assert by_zone(result.table, "wht") == {1: 2, 2: 6.75, 10: 1.25}
    assert by_zone(result.table, "gro") == {1: 20, 2: 67.5, 10: 12.5}


def test_what_has_no_price_or_no_region_is_named(tmp_path):
    changes = {"prices": "crop,value\nmaize,1\n", "production": WORLD["production"] + "Z,wheat,1,1\n"}
    result = split_from_files(RentFiles(**write(tmp_path, **changes)))
    assert by_zone(result.table, "gro") == {1: 100 / 7, 2: 600 / 7}
    assert [note.rpartition(": ")[2] for note in result.notes] == ["A barley.", "Z."]


def test_without_prices_a_sector_of_several_crops_is_not_guessed(tmp_path):
    result = split_from_files(RentFiles(**write(tmp_path, prices=None)))
    assert "gro" in set(result.ledger["sector"]) - set(result.table["sector"])


def test_factor_payments_serve_as_rents_with_forest_land_under_natural_resources(tmp_path):
    rents = "region,sector,factor,value\nA,WHT,Land,8\nA,wht,Capital,99\nA,frs,NatlRes,4\nA,coa,NatlRes,9\n"
    result = split_from_files(RentFiles(**write(tmp_path, rents=rents)))
    assert result.table.groupby("sector")["value"].sum().to_dict() == {"frs": 4, "wht": 8}
    assert result.ledger.empty


def test_a_table_from_a_german_spreadsheet_gives_the_same_split(tmp_path):
    text = "Ernte 2001\r\nISO3;Crop;AEZ;Tonnen\r\nA1;WHEAT;AEZ2;1,5\r\n\r\na2;wheat;aez10;0,5;\r\n"
    result = split_from_files(RentFiles(**write(tmp_path, production=text.encode("utf-16"))))
    assert by_zone(result.table, "wht") == {2: 7.5, 10: 2.5}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"production": "country,crop,zone,value\na1,wheat,1,-3\n"}, "production.csv line 2: value is -3"),
        ({"production": "country,crop,zone,value\na1,wheat,1,3\nA1,wheat,AEZ1,3\n"}, "line 3: .* already in line 2"),
        ({"production": "country,crop,value\na1,wheat,3\n"}, "line 1: there is no column zone"),
        ({"production": "country,crop,zone,value\na1,,1,3\n"}, "line 2: the crop is missing"),
        ({"production": "country,crop,zone,t,ha\na1,wheat,1,3,1\n"}, "call the column of numbers 'value'"),
        ({"production": "country,crop,zone,value\na1,oats,1,3\n"}, "oats. Give --crops"),
        ({"production": "country,crop,zone,value\n"}, "no rows"),
        ({"regions": "region\nA\n"}, "two columns"),
        ({"harvested_area": None}, "livestock rents need all of"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused_with_line_and_cause(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        split_from_files(RentFiles(**write(tmp_path, **changes)))


def test_an_input_is_never_overwritten(cli, tmp_path):
    files = write(tmp_path)
    done = cli("landdata", "rents", files["rents"], "--production", files["production"], "-o", files["rents"])
    assert (done.returncode, files["rents"].read_text()) == (2, WORLD["rents"])


AMOUNTS = st.one_of(st.just(0.0), st.floats(1e-6, 1e12))


@settings(max_examples=15)
@given(st.lists(st.tuples(st.sampled_from("AB"), st.sampled_from("123"), AMOUNTS), min_size=1), AMOUNTS)
def test_no_rent_is_made_or_lost(rows, rent):
    weights = pd.DataFrame(rows, columns=["region", "zone", "weight"]).assign(sector="wht")
    split = split_rents(pd.DataFrame({"region": ["A", "B"], "sector": "wht", "value": [rent, 1.0]}), weights)
    assert split.table["value"].sum() + split.unplaced["value"].sum() == pytest.approx(rent + 1, rel=1e-12)


def test_a_table_of_crops_decides_their_sectors_and_the_ledger_names_the_table_that_is_missing(tmp_path):
    changes = dict.fromkeys(("harvested_area", "land_cover", "timberland", "timber_rents"))
    result = split_from_files(RentFiles(**write(tmp_path, crops="crop,sector\nmaize,wht\n", **changes)))
    assert by_zone(result.table, "wht") == {1: 10 / 7, 2: 60 / 7}
    assert any("without a sector have no weight: barley" in note for note in result.notes)
    reasons = dict(zip(result.ledger["sector"], result.ledger["reason"], strict=True))
    assert (reasons["ctl"], reasons["frs"]) == ("no --land-cover was given", "no --timberland was given")
