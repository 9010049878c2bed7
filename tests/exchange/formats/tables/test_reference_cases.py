"""The reference inputs on which the first release failed, with the flags that each case gives."""

import shlex

import pytest

from adapters.convert.pipeline import convert
from adapters.convert.recipe import ConvertJob, Recipe, SourceFile

IAMC = "(model,scenario,region,year)"
RIGHT = {
    "cs3-no-keys-from-magclass": "in(data1) tece=1.5 maiz=2.5",
    "cs4-eps": "in(year,region,data1) 2005/EUR/tece=0 2005/CHA/tece=1.5",
    "cs5-month-from-magclass": "EUR/2005/jan/tece=1.5 EUR/2005/feb/tece=2.5",
    "iamc-integers": f"Population[million]{IAMC} M/Base/World/2020=7800 M/Base/World/2030=8500 M/Base/Asia/2020=4600",
    "iamc-one-year": f"Area[Mha]{IAMC} M/Base/EUR/2020=110.5 M/Base/CHA/2020=95.5",
    "iamc-own-export": f"farm/main/World/2021=66.5; price{IAMC} market/main/World/2020=1.5",
    "mapping-hash-comments": "in(region) EU=3",
    "mif-report": "M/Base/EUR/2005=110.5 M/Base/EUR/2010=NA M/Base/CHA/2005=95.5",
    "numeric-keys": "yield(lon,lat) 10.25/50.25=7.5 10.75/50.25=6.5",
    "tidy-faostat-columns": "in[t](Area,Item,Year) Land 1/Crop 1/1991=1.5 Land 2/Crop 2/1992=2.5",
    "tidy-name-and-code": "in(region,year) EUR/2005=145 CHA/2005=1300",
    "tidy-note-column": "in[t](Area,Year) Aland/2005=1.5 Aland/2006=2.5",
    "tidy-pandas-index": "in(region,year) EUR/2005=1.5 CHA/2005=2.5",
    "tidy-r-write-csv2": "in(region,year) EUR/2005=1.5 CHA/2005=2.5",
    "tidy-units-column": "in[ha](region,Year) USA/2005=150",
    "unit-co2-equiv": "in[Gt CO2-equiv/yr]() =1.5",
    "wide-title-rows": "in(Country Code,year) AAA/2005=1.5 AAA/2010=2.5",
    "wide-years-decimals": "in(region,year) EUR/2005=110.5 EUR/2010=120.5 CHA/2005=95.5 CHA/2010=99.5",
    "wide-years-integers": "in(region,year) EUR/2005=110 EUR/2010=120 CHA/2005=95 CHA/2010=99",
}


@pytest.mark.parametrize("case", RIGHT)
def test_a_case_gives_its_right_result(shared, tmp_path, monkeypatch, listed, case):
    monkeypatch.chdir(folder := shared / "cases/files" / case)
    source, _, *flags = shlex.split((folder / "expected.txt").read_text(encoding="utf-8").splitlines()[0])[3:]
    keys = {flag[2:].replace("-", "_"): text for flag, text in zip(flags[::2], flags[1::2], strict=True)}
    recipe = Recipe(**{key: text if key == "mapping" else text.split(",") for key, text in keys.items()})
    job = ConvertJob(recipe=recipe, sources=[SourceFile(path=source)], target=tmp_path / "out.csv")
    assert RIGHT[case] in listed(convert(job).arrays)
