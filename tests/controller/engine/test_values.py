import pytest

from controller.config.template import read_template
from controller.config.tokens import Tokens
from controller.engine.deliveries import Delivery
from controller.engine.values import InputValues
from controller.outputs.terms import Share
from controller.record.kept import Input
from exchange.errors import InputError

FILES = {
    "prices.csv": "crop,region,price\nmaize,EUR,12.5\nmaize,USA,9\nsweet corn,EUR,1e-7\n",
    "trade.csv": "from,to,flow,price\nEUR,USA,1,3\nUSA,EUR,2,4\n",
}


@pytest.fixture
def fill(tmp_path):
    def run(text, files=("prices.csv",)):
        for name, content in {**FILES, "t.in": text}.items():
            (tmp_path / name).write_bytes(content.encode())
        inputs = [(Delivery(tmp_path / name, Input(target=name, file=name, sha256="")), Share()) for name in files]
        template = read_template(tmp_path / "t.in", Tokens().plus({"home": "USA"}))
        return template.fill(Tokens(from_inputs=InputValues(inputs).text_for).plus({"home": "USA"}), 2010, 1).decode()

    return run


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        ("@@{value:price[maize,EUR]} @@{value:PRICE[usa, Maize]}", "12.5 9"),
        ("@@{value:price[maize,@@{home}]:6.2f}|@@{value:price[region=EUR,sweet corn]}", "  9.00|1e-07"),
        ("@@{value:price[sweet corn,USA]:.1f|0} @@{value:price[rice,USA]|0}", "0.0 0"),
        ("@@{rows:price}\r\n", 'maize EUR 12.5\r\nmaize USA 9\r\n"sweet corn" EUR 1e-07\r\n'),
        ("@@{rows:price[maize]:.1f|,}", "EUR,12.5\nUSA,9.0"),
    ],
)
def test_values_and_rows(fill, text, filled):
    assert fill(text) == filled


@pytest.mark.parametrize(
    ("token", "cause"),
    [
        ("@@{value:prize}", "Did you mean price?"),
        ("@@{value:price[maize,EUR]}", "as in trade.csv/price"),
        ("@@{value:prices.csv/price[maize]}", "has 2 values"),
        ("@@{value:prices.csv/price[mais,EUR]}", "Did you mean maize?"),
        ("@@{value:prices.csv/price[maize,EUR]:3.1f}", "does not fit in a width of 3"),
        ("@@{value:flow[EUR,EUR]}", "has no value"),
        ("@@{rows:flow[EUR]}", "Write from=EUR"),
    ],
)
def test_a_value_in_doubt_is_never_guessed(fill, token, cause):
    with pytest.raises(InputError) as raised:
        fill(f"\n{token}", FILES)
    assert cause in raised.value.cause
    assert raised.value.line == 2


def test_a_command_gets_a_value_of_an_exchange_file(duo):
    duo.edit("config.ini", "b.py @@y @@{attempt}", "b.py @@y @@{value:a[3]}")
    duo.edit("b/b.py", "number('in.csv')", "int(args[0])")
    assert "2010 B failed: the token @@{value:a[3]} cannot be filled" in duo("run", "config.ini", code=1)
    duo.edit("config.ini", "a[3]", "a[1]")
    duo("resume", "config.ini")
    assert duo.results() == duo.unbroken()


def test_in_a_loop_each_round_gets_the_value_of_its_guess(duo):
    command = duo.program("half", 'print(f"{args[1]}; 1;", float(args[0]) / 2 + 1)')
    half = "[model.{0}]\ncommand = {3} @@{{value:{1}}} {2}\nstdout = {0}@@y.csv\n"
    models = half.format("A", "b", "a", command) + "inputs = B@@y.csv\n" + half.format("B", "a", "b", command)
    models += "inputs = A@@y.csv\n"
    loop = "[loop.both]\nmodels = A, B\nwatch = b\ntolerance = 1e-4\n"
    duo.write({"config.ini": f"[run]\nstart_year = 2010\nend_year = 2010\n{models}{loop}"})
    duo("run", "config.ini")
    assert float((duo.run_dir / "2010/B/B2010.csv").read_text().split(";")[2]) == pytest.approx(2, rel=1e-3)
