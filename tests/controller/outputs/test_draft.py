import pytest

from controller.outputs.draft import draft_contract
from controller.outputs.terms import Share
from exchange.errors import InputError


def test_a_sample_keeps_the_contract_that_is_drafted_from_it(steps, grid):
    sample = {
        "built2010.csv": 'plant,region,value\n"coal, hard",EUR,1.5\ngas,CHA,2\n',
        "retired.csv": "plant,value\n",
        "cost.csv": "plant,year,cost [USD]\nwind,2010,3.5\n",
        "sums.csv": "total; 2; 1; 2\n",
        "daily.txt": "2010 1 0.5 3.5\n2010 2 0.7 3.1\n",
        "maps/tas.nc": grid([[1, -1, 3], [4, 5, 6]], fill=-1),
    }
    text = draft_contract(steps("results").write(sample), Share())
    assert 'plant = "coal, hard", gas, wind' in text
    assert "file = results/built@@y.csv\ndimensions = plant, region\nmissing = zero" in text
    assert "[file.results/daily.txt]" in text
    model = steps("results", text)
    assert (model.problems, model.accept(sample)) == ([], "")
    assert set(model.share.contract.variables) == {"built", "retired", "cost", "total", "tas"}


def test_an_unclear_sample_asks_for_its_layout(steps):
    with pytest.raises(InputError, match=r"file\.daily\.txt"):
        draft_contract(steps("daily.txt").write("2010 1 0.5 3.5\n2010 2 0.7 3.1\n"), Share())


def test_absent_rows_are_not_drafted_as_zeros_where_the_model_writes_its_zeros(steps):
    sample = "site,plant,soil,gpp\na,oak,1200,0\nb,elm,1300,2\n"
    text = draft_contract(steps("pools.csv").write(sample), Share())
    assert "missing = allow" in text and "missing = zero" not in text
    model = steps("pools.csv", text.replace("missing = allow", "missing = zero\nmin = 1", 1))
    assert "Under missing = zero, a row that the file lacks is 0" in model.reject(sample)
