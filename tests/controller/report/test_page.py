import shutil
import sys

import netCDF4
import numpy as np
import pytest

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=window.ran=1></script><script>window.ran=1</script><b>%{y}&amp"
CONFIG = f"""\
[run]
start_year = 2010
end_year = 2019

[parameters]
title = "{MARKUP}"
loss = 0
crash = 0

[model.farm]
directory = farm
command = sh farm.sh @@y @@{{loss}} @@{{crash}} @@{{attempt}}
templates = title.txt.in
inputs = demand@@{{y-1}}.csv
outputs = farm@@y.csv, grid@@y.nc
contract = contract.ini
retries = 1

[model.supply]
directory = supply
command = sh supply.sh @@y
inputs = demand@@y.csv -> price.csv, farm@@y.csv

[model.demand]
directory = demand
command = sh demand.sh @@y
inputs = supply@@y.csv -> quantity.csv

[loop.market]
models = supply, demand
watch = price
tolerance = 1e-3
"""
CONTRACT = f"""\
[dimensions]
crop = maize, "{MARKUP}"
region = BRA, USA, ARG

[variable.production]
dimensions = crop, region
unit = t
description = "{MARKUP}"

[variable.cobweb]
unit = <i>USD</i>
"""
FARM = """\
cat title.txt
if [ $1 = $3 ] || [ $1$4 = 20111 ]; then exit 7; fi
cp grid.nc grid$1.nc
awk -v y=$1 -v loss=$2 'BEGIN {
  printf "production; 6"
  for (n = 1; n <= 6; n++) printf "; %f", (100 * n + y - 2010) * (n == 1 && y == 2015 ? 1 - loss : 1)
  printf "\\ncobweb; 1; %f\\n", 100 + (-1.5) ^ (y - 2010)
}' > farm$1.csv
"""
PROJECT = {
    "config.ini": CONFIG,
    "farm/contract.ini": CONTRACT,
    "farm/farm.sh": FARM,
    "farm/title.txt.in": "@@{title}\n",
    "supply/supply.sh": """awk -F';' '{ printf "quantity; 1; %f\\n", 50 + 50 * $3 }' price.csv > supply$1.csv""",
    "demand/demand.sh": """awk -F';' '{ printf "price; 1; %f\\n", 3 - $3 / 100 }' quantity.csv > demand$1.csv""",
    "initial/demand2009.csv": "price; 1; 1\n",
}


@pytest.fixture(scope="module")
def project(tmp_path_factory, cli):
    """A baseline, and a shocked run that fails in its last year."""
    pytest.importorskip("plotly")
    root = tmp_path_factory.mktemp("report")
    for name, text in PROJECT.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text)
    with netCDF4.Dataset(root / "farm/grid.nc", "w") as dataset:
        for name, degrees in (("layer", [1, 2]), ("lat", [-10, 0]), ("lon", [-60, -50, -40])):
            dataset.createDimension(name, len(degrees))
            dataset.createVariable(name, "f8", [name])[:] = degrees
        dataset.createVariable("carbon", "f4", ["layer", "lat", "lon"])[:] = np.arange(12).reshape(2, 2, 3)
    for args, code in (
        (["run", "config.ini", "--run-dir", "base"], 0),
        (["run", "config.ini", "--run-dir", "shock", "--set", "loss=0.5", "--set", "crash=2019"], 1),
        (["report", "base", "shock", "-o", "both.html"], 0),
    ):
        result = cli(*args, cwd=root)
        assert result.returncode == code, result.stderr
    return root


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or pytest.skip("chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser
        browser.close()


class Report:
    """A page in the browser, with all that it asked for and complained of."""

    def __init__(self, browser, path):
        self.page = browser.new_page(viewport={"width": 1280, "height": 720}, offline=True, color_scheme="light")
        self.page.set_default_timeout(120_000)
        self.trouble = []
        self.page.on("console", lambda message: message.type == "error" and self.trouble.append(message.text))
        self.page.on("pageerror", self.trouble.append)
        own = (path.as_uri(), "data:", "blob:")
        self.page.on("request", lambda request: request.url.startswith(own) or self.trouble.append(request.url))
        self.page.goto(path.as_uri())
        self.settle()

    def settle(self):
        self.page.wait_for_selector('body[data-ready][data-busy="0"]', state="attached")
        assert self.trouble == []

    def choose(self, **labels):
        for name, label in labels.items():
            self.page.select_option(f"#{name.replace('_', '-')}", label=label)
        self.settle()

    def click(self, selector):
        self.page.locator(selector).first.dispatch_event("click")
        self.settle()

    def text(self, selector):
        return self.page.text_content(selector)

    def lines(self, plot="chart"):
        return dict(self.page.evaluate("id => document.getElementById(id).data.map(t => [t.name, t.y])", plot))

    def mapped(self, lon, lat, plot="map"):
        script = """([id, lon, lat]) => {
            const { x, y, z } = document.getElementById(id).data[0];
            return z[y.indexOf(lat)][x.indexOf(lon)];
        }"""
        return self.page.evaluate(script, [plot, lon, lat])


@pytest.fixture(scope="module")
def report(browser, project):
    """Shared, as Chromium takes seconds to read the charting library. Each test makes its own choices."""
    return Report(browser, project / "both.html")


BRASILIA, KANSAS = (-47.75, -15.75), (-98.25, 38.25)


def test_a_comparison_says_where_the_runs_part_and_leads_there(report):
    assert "loss = 0.5" in report.text("#runs")
    assert "2015 farm: production[maize, BRA] -50.0%" in report.text("#runs")
    report.click("#runs button:has-text('production')")
    report.choose(mode="values")
    assert {name: values[4:7] for name, values in report.lines().items()} == {
        "base": [104, 105, 106],
        "shock": [104, 52.5, 106],
    }
    assert (report.mapped(*BRASILIA), report.mapped(*KANSAS)) == (52.5, 205)
    report.page.evaluate("([xval, yval]) => Plotly.Fx.hover('map', { xval, yval })", BRASILIA)
    assert report.text("#map .hovertext") == "BRA: 52.5 t"
    assert "no shape for ARG" in report.text("#result-note")


def test_selectors_change_the_chart_the_map_and_the_table(report):
    report.choose(variable="production", mode="values", label_0="(total)", label_1="USA", map_run="shock")
    assert report.lines()["base"][:2] == [700, 702]
    report.page.fill("#year", "5")
    report.choose(label_0="maize", label_1="(total)", mode="% from base")
    assert report.lines()["shock"][5] == pytest.approx(-100 * 52.5 / 615)
    assert (report.mapped(*BRASILIA), report.mapped(*KANSAS)) == (-50, 0)
    report.page.click("#values summary")
    report.page.wait_for_selector("#value-table td")
    assert report.page.locator("#value-table tbody tr").first.inner_text().split() == ["maize", "BRA", "105", "52.5"]


def test_the_jump_and_the_growing_oscillation_are_flagged(report):
    rows = report.page.locator("#flag-list tbody tr").all_text_contents()
    assert len(rows) == 3
    assert all(row.startswith("Growing oscillation") and "cobweb" in row for row in rows[:2])
    assert rows[2].startswith("Jump2015shockfarmproduction[maize, BRA]104 to 52.5 (-49.5%), and back")
    report.click("#flag-list button")
    assert report.lines()["base"][:3] == [101, 98.5, 102.25]


def test_the_grid_of_steps_has_attempts_causes_and_each_years_files(report):
    report.choose(step_run="shock", measure="peak memory")
    assert report.text("#step-2011-0") == "2"
    assert "exit" in report.text("#step-notes")
    report.click("#step-2019-0")
    assert "kept in 2019/farm/failed-2" in report.text("#step-detail")
    report.click("#step-2012-0")
    for part in ("at peak", "demand2011.csv", "2011 demand", "grid2012.nc", "farm.sh"):
        assert part in report.text("#step-detail")


def test_the_diagram_has_the_models_their_files_and_the_loop(report):
    for part in ("farm", "supply@@y.csv", "loop market"):
        assert part in report.text("#diagram svg")
    assert (report.page.locator("#diagram .arrow").count(), report.page.locator("#diagram .earlier").count()) == (4, 1)


def test_loop_residuals_are_drawn_by_round(report):
    report.choose(loop_year="2010")
    residuals = report.lines("residuals")["price"]
    assert residuals[0] == pytest.approx(0.5)
    assert residuals[-1] <= 1e-3


def test_a_grid_is_mapped_by_layer_for_both_runs(report):
    report.choose(layer_0="2", grid_year="2012")
    assert [report.mapped(-50, 0, f"grid-map-{run}") for run in (0, 1)] == [10, 10]


def test_text_from_configs_logs_and_labels_stays_text(report):
    report.choose(variable="production", mode="values", label_0="(each)")
    report.click("#step-2012-0")
    for place in ("#chart .legend", "#chart-title", "#label-0", "#diagram table", "#step-detail"):
        assert MARKUP in report.text(place)
    report.choose(variable="cobweb")
    assert report.text("#chart .annotation-text") == "<i>USD</i>"
    assert report.page.evaluate("[window.ran, document.images.length]") == [None, 0]


def test_light_and_dark_both_fit_a_laptop(report):
    colours = []
    for scheme in ("dark", "light"):
        report.page.emulate_media(color_scheme=scheme)
        report.page.wait_for_selector(f'html[data-theme="{scheme}"]', state="attached")
        report.settle()
        colours.append(report.page.evaluate("document.getElementById('chart').layout.paper_bgcolor"))
        assert report.page.evaluate("document.documentElement.scrollWidth") <= 1280
    assert colours[0] < "#3" < "#e" < colours[1]


def test_a_run_that_failed_in_its_first_step_has_a_page_too(browser, project, cli):
    assert cli("run", "config.ini", "--run-dir", "early", "--set", "crash=2010", cwd=project).returncode == 1
    assert cli("report", "early", cwd=project).returncode == 0
    report = Report(browser, project / "report.html")
    assert "2010 farm failed" in report.text("#step-notes")
    assert report.page.is_hidden("#results")


def test_a_wrong_target_year_or_missing_library_is_named(project, cli, monkeypatch):
    from controller.report.page import charting_library
    from exchange.errors import InputError

    assert "ends in .html" in cli("report", "base", "-o", "config.ini", cwd=project).stderr
    assert "no gridded results in that year" in cli("report", "base", "--map-year", 1999, cwd=project).stderr
    monkeypatch.setitem(sys.modules, "plotly", None)
    with pytest.raises(InputError, match="extra 'report'"):
        charting_library()
