"""Tables as programs and people write them."""

import pytest

from exchange.arrays.rows import DataWarning
from exchange.errors import InputError
from exchange.formats.registry import read_arrays
from exchange.text.table import UnclearLayout

BY_YEAR = "x(region,year) EUR/2005=1 EUR/2010=2 CHA/2005=3 CHA/2010=4"
BY_REGION = "x(region) EUR=1.5 CHA=2.5"


@pytest.mark.parametrize(
    "text",
    [
        "region,2005,2010\nEUR,1,2\nCHA,3,4\n",
        "region;2005;2010;\nEUR;1,0;2;\nCHA;3;4;\n",
        "region,y2005,y2010\nEUR,1,2\nCHA,3,4",
        '"","region","X2005","X2010"\n"1","EUR",1,2\n"2","CHA",3,4\n',
        ",2005.0,2010.0\nEUR,1,2\nCHA,3,4\n",
        "       2005  2010\nEUR  1.0D+00   2.\nCHA  0.3E+01   4.\n",
        '"2005" "2010"\n"EUR" 1 2\n"CHA" 3 4\n',
        "Areas, by region\n\nregion,2005,2010,Total\nEUR,1,2,3\nCHA,3,4,7\n\nSource: FAO, 2020\n",
        "Areas,,\n,,\nregion,2005,2010\nEUR,1,2\nCHA,3,4\n,,\nFigures for 2010 are provisional,,\n",
        '# File: x.csv, "quoted\n# Year: 2020,,\nregion,2005,2010\nEUR,1,2\n# LAM,5,6\nCHA,3,4\n',
        "region,Y2005,Y2005F,Y2010,Y2010F\nEUR,1,A,2,E\nCHA,3,,4,A\n",
        "region,2005,2010\nEUR,1,2\nregion,2005,2010\nCHA,3,4\n",
        "region\tyear\tvalue\nEUR\t2005\t1\nEUR\t2010\t2\nCHA\t2005\t3\nCHA\t2010\t4\n",
        "# region year value\nEUR 2005 1\nEUR 2010 2\nCHA 2005 3\nCHA 2010 4\n",
        " region   year  value\n ------ ------ ------\n EUR 2005 1\n EUR 2010 2\n CHA 2005 3\n CHA 2010 4\n",
        "EUR 2005 1\nEUR 2010 2\nCHA 2005 3\nCHA 2010 4\n",
        "# no header\nEUR,2005,1\nEUR,2010,2\nCHA,2005,3\nCHA,2010,4\n",
    ],
)
def test_years_across_or_down_give_the_same(read, text):
    assert read(text) == BY_YEAR


@pytest.mark.parametrize(
    "text",
    [
        ",region,value\n0,EUR,1.5\n1,CHA,2.5\n",
        ",region,value\n7,EUR,1.5\n7,CHA,2.5\n",
        "Unnamed: 0,region,value\n0,EUR,1.5\n1,CHA,2.5\n",
        '"";"region";"value"\n"1";"EUR";1,5\n"2";"CHA";2,5\n',
        '"region" "value"\n"1" "EUR" 1.5\n"2" "CHA" 2.5\n',
        ",value\nEUR,1.5\nCHA,2.5\n",
        "region value\nEUR 1,5\nCHA 2,5\n",
        "region\t\tvalue\nEUR\t1.5\nCHA\t\t\t2.5\n",
        "Version,3\nregion,value\nEUR,1.5\nCHA,2.5\n",
        "region,value\nEUR,1.5\nCHA,2.5\n© Example\nAll rights reserved\n",
        "region,value,Flag,Note\nEUR,1.5,A,\nCHA,2.5,E,estimate\n",
        "region,value,source\nEUR,1.5,FAO\nCHA,2.5,IEA\n",
        "region,value,method\nEUR,1.5,survey\nCHA,2.5,model\n",
        "region|value\nEUR|1.5\nCHA|2.5\n",
        "region,value\nEUR,1.5\nCHA,2.5\n1) provisional,\n",
        "region,name,value\nEUR,Europe,1.5\nCHA,China,2.5\n",
        "region_id,region,value\n1,EUR,1.5\n2,CHA,2.5\n",
    ],
)
def test_what_stands_around_the_values_is_no_data(read, text):
    assert read(text) == BY_REGION


FAOSTAT = """\
Domain Code,Domain,Area Code (M49),Area,Element Code,Element,Item Code (CPC),Item,Year Code,Year,Unit,Value,Flag,\
Flag Description,Note
"QCL","Crops","004","Aland","5312","Area harvested","0111","Wheat","2005","2005","ha","10","A","Official",""
"QCL","Crops","004","Aland","5510","Production","0111","Wheat","2005","2005","t","20","E","Estimated","late"
"QCL","Crops","004","Aland","5513","Production","0231","Eggs, hen","2005","2005","1000 No","30","A","Official",""
"""
WORLD_BANK = """\
"Data Source","Indicators",

"Last Updated Date","2020-01-01",

"Country Name","Country Code","Indicator Name","Indicator Code","2005","2010","2015",
"Aland, Rep.","AAA","Population, total","SP.POP","1","2","",
"Bland","BBB","Population, total","SP.POP","","","",
"""
DATA_BANK = """\
Series Name,Series Code,Country Name,Country Code,2005 [YR2005],2010 [YR2010]
GDP,NY.GDP,Aland,AAA,1,..
,,,,,
Data from database: Indicators,,,,,
Last Updated: 01/01/2020,,,,,
"""
GCAM = """\
land allocation
scenario,region,LandLeaf,2005,2010,Units,
"Ref,date=2020",USA,Corn,1,2,thous km2,
outputs by sector
scenario,region,sector,2005,Units,
"Ref,date=2020",USA,oil,3,EJ,
"Ref,date=2020",USA,gas,4,EJ,
"Ref,date=2020",USA,cement,5,Mt,
"""


@pytest.mark.parametrize(
    ("text", "result"),
    [
        (
            FAOSTAT,
            "Area harvested[ha](Area,Item,Year) Aland/Wheat/2005=10; Production (t)[t](Area,Item,Year) "
            "Aland/Wheat/2005=20; Production (1000 No)[1000 No](Area,Item,Year) Aland/Eggs, hen/2005=30",
        ),
        (WORLD_BANK, "SP.POP(Country Code,year) AAA/2005=1 AAA/2010=2 AAA/2015=NA BBB/2005=NA BBB/2010=NA BBB/2015=NA"),
        (DATA_BANK, "NY.GDP(Country Code,year) AAA/2005=1 AAA/2010=NA"),
        (
            GCAM,
            "land allocation[thous km2](scenario,region,LandLeaf,year) Ref,date=2020/USA/Corn/2005=1 "
            "Ref,date=2020/USA/Corn/2010=2; outputs by sector (EJ)[EJ](scenario,region,sector,year) "
            "Ref,date=2020/USA/oil/2005=3 Ref,date=2020/USA/gas/2005=4; "
            "outputs by sector (Mt)[Mt](scenario,region,sector,year) Ref,date=2020/USA/cement/2005=5",
        ),
        ("Entity,Code,Year,gdp\nAland,AAA,2005,1\nWorld,,2005,2\n", "gdp(Entity,Year) Aland/2005=1 World/2005=2"),
        ("lon,lat,yield\n10.25,50.25,7.5\n10.75,50.25,6.5\n", "yield(lon,lat) 10.25/50.25=7.5 10.75/50.25=6.5"),
        ("lon;lat;yield\n10,25;50,25;7,5\n", "yield(lon,lat) 10.25/50.25=7.5"),
        ("cell,maize,wheat\n3,1,2\n1,3,4\n", "maize(cell) 3=1 1=3; wheat(cell) 3=2 1=4"),
        ("cell,lon,lat,value\n1,0.5,1.5,7\n2,1.5,2.5,8\n", "x(cell) 1=7 2=8"),
        ("lon,lat,iso,value\n0.5,1.5,AAA,7\n1.5,1.5,BBB,8\n", "x(lon,lat) 0.5/1.5=7 1.5/1.5=8"),
        ("iso,continent,value\nDEU,Europe,1\nFRA,Europe,2\nCHN,Asia,3\n", "x(iso) DEU=1 FRA=2 CHN=3"),
        ("  Lon  Lat Year  C3G\n 0.25 1.25 2005 0.1234-100\n", "C3G(Lon,Lat,Year) 0.25/1.25/2005=1.234e-101"),
        ("year month snow\n2005 1 3\n2005 2 4\n", "snow(year,month) 2005/1=3 2005/2=4"),
        ("region,grade,size\nA,1,5\nA,2,6\nB,1,7\nB,2,7\n", "size(region,grade) A/1=5 A/2=6 B/1=7 B/2=7"),
        ("country      value\nNew Zealand  1\nChad         2\n", "x(country) New Zealand=1 Chad=2"),
        ("region,area (ha),wheat (durum)\nEUR,1,2\n", "area[ha](region) EUR=1; wheat (durum)(region) EUR=2"),
        ("year,rain,heat\n-,[mm],[K]\n2005,1,2\n", "rain[mm](year) 2005=1; heat[K](year) 2005=2"),
        ("region,value,sd\nEUR,1,0.1\nCHA,2,0.2\n", "x(region) EUR=1 CHA=2; sd(region) EUR=0.1 CHA=0.2"),
        ("# Units: Mt\nregion,value\nEUR,Eps\n", "x[Mt](region) EUR=0"),
        ("item,unit,value\narea,ha,1\nharvest,t,2\n", "area[ha]() =1; harvest[t]() =2"),
        ("REG,2005,2010,2015\nEUR,1,:,3\n", "x(REG,year) EUR/2005=1 EUR/2010=NA EUR/2015=3"),
        (",,value\nEUR,a,1\n", "x(region,data1) EUR/a=1"),
        (
            "LOCATION,Country,TIME,Time,Unit Code,Unit,Value\nAUS,Australia,2005,2005,T,t,1\n",
            "x[t](LOCATION,TIME) AUS/2005=1",
        ),
        ("tech,2005,2010\ncoal,1,2\n", "x(tech,year) coal/2005=1 coal/2010=2"),
        ("country,1,2\nChad,5,6\n", "x(country,data1) Chad/1=5 Chad/2=6"),
    ],
    ids=lambda text: text[:25],
)
def test_the_files_of_the_field_read_as_they_are(read, text, result):
    assert read(text) == result


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("region,year,value\nEUR,2005,1\nCHA,2010,2\n", "x(region,year) EUR/2005=1 CHA/2010=2"),
        ("region,crop,value\nA,a,1\nB,b,2\nC,c,3\nD,d,4\n", "x(region,crop) A/a=1 B/b=2 C/c=3 D/d=4"),
        ("source,target,value\ncoal,heat,1\nwind,power,2\n", "x(source,target) coal/heat=1 wind/power=2"),
        ("region,flag,value\nEUR,a,1\nEUR,b,2\n", "x(region,flag) EUR/a=1 EUR/b=2"),
        ("rank,value\n#1,1\nNA,2\n", "x(rank) #1=1 NA=2"),
        ("region,value\nEUR,1\n\nCHA,\n", "x(region) EUR=1 CHA=NA"),
        ("region,maize,wheat\nEUR,1,2\n", "x(region,data1) EUR/maize=1 EUR/wheat=2"),
        ("year,CHA,EUR\n2010,1,2\n2005,3,4\n", "x(year,region) 2005/CHA=3 2005/EUR=4 2010/CHA=1 2010/EUR=2"),
        ("EUR,2010\nCHA,1300\n", "x(region) EUR=2010 CHA=1300"),
        ("2000,2010\n2001,5\n", "x(year) 2000=2010 2001=5"),
        ("region,maize,wheat\nEUR,,1\n", "x(region,data1) EUR/maize=NA EUR/wheat=1"),
        ("tece,NA\nmaiz,2\n", "x(data1) tece=NA maiz=2"),
    ],
)
def test_what_only_looks_like_a_note_or_a_header_stays_data(read, text, result):
    assert read(text) == result


def test_columns_of_values_are_variables_or_a_dimension_as_asked(read):
    assert read("region,maize,wheat\nEUR,1,2\n", names=["wheat"]) == "wheat(region) EUR=2"
    assert read("region,maize,wheat\nEUR,1,2\n", keys=("REGION",)) == "maize(region) EUR=1; wheat(region) EUR=2"
    assert read("cell,maize,wheat\n7,1,2\n", columns=["cell", "crop"]) == "x(cell,crop) 7/maize=1 7/wheat=2"


def test_hints_overrule_what_the_titles_suggest(read):
    assert read("name,iso,2005\nAland,AAA,1\n", keys=("name", "year")) == "x(name,year) Aland/2005=1"
    assert read("region,run,value\nEUR,a,1\n", ignore=("run",)) == "x(region) EUR=1"
    hints = {"header": ("year", "month", "snow", "note"), "keys": ("year", "month"), "ignore": ("note",), "skip": 1}
    assert read("1 2 3 4\n2005 1 0.5 ok\n", "daily.txt", **hints) == "snow(year,month) 2005/1=0.5"


def test_a_table_with_only_a_header_has_dimensions_without_labels(read):
    assert read("plant,year,value\n") == "x(plant,year)"
    assert read("plant,built\n", names=["built"]) == "built(plant)"
    assert read("variable,plant,value\n", names=["built"]) == "built(plant)"
    assert read("", header=("plant", "built"), keys=("plant",), name="x.cs4") == "built(plant)"


def test_what_is_left_out_is_told(tmp_path):
    (tmp_path / "x.csv").write_text("name,iso,value\nAland,AAA,1\nSource: none\n")
    with pytest.warns(DataWarning) as caught:
        read_arrays(tmp_path / "x.csv")
    assert ["other columns: name." in str(caught[0].message), "line 3" in str(caught[1].message)] == [True, True]


def test_levels_that_follow_from_a_finer_one_go_before_the_array_gets_too_large(tmp_path):
    rows = "".join(f"s{n // 10},u{n // 2},t{n},1,2\n" for n in range(2000))
    (tmp_path / "x.csv").write_text("sector,subsector,technology,2005,2010\n" + rows)
    with pytest.warns(DataWarning, match="sector"):
        assert read_arrays(tmp_path / "x.csv")[0].dimensions[-2:] == ("technology", "year")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("region,year,value\nEUR,2005,1\nEUR,20", "line 3: this row has 2 fields, but the table has 3"),
        ("region,value\nEUR,1\nUnited Sta", "line 3: this row has 1 field"),
        ("region,2005,2010\nEUR,1\nCHA,3,4\n", "line 2: this row has 2 fields"),
        ("year a b\n2005 1 2\n2006 1\n", "line 3: this row has 2 fields"),
        ("region,value\nEUR,1\nSource: FAO\nCHA,2\n", "line 3: this row has 1 field"),
        ("region,value\nEUR,1,5\n", "line 2: this row has 3 fields but the header has 2"),
        ("year a b\n2005 1.5 2\n2006 ***** 2\n", "line 3: .* too wide for its field"),
        ("region,a,b\nEUR,1.5,2\nCHA,2O,2\n", "line 3: '2O' is not a number"),
        ("region,a,b\nEUR,-,1\nCHA,2,3\n", "line 2: '-' is not a number"),
        ('region,a,b\nEUR,"1,234.5",2\n', "line 2: '1,234.5' is not a number"),
        ("region,year,value\nEUR,2005,1\nCHA,,2\n", "line 3: year is empty here"),
        (",region,value\n0,EUR,1\n1,EUR,2\n", "line 3: EUR is repeated"),
    ],
)
def test_damage_is_refused_and_is_no_question_of_layout(read, text, message):
    with pytest.raises(InputError, match=message) as caught:
        read(text)
    assert not isinstance(caught.value, UnclearLayout)
