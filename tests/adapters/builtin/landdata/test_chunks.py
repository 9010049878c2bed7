"""The checks of Table 1 in the gcamdata paper, on the built-in chunks and on users' own."""

import gc
import textwrap
import weakref
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from adapters.builtin.landdata.chunk import Inputs, Output, chunk
from adapters.builtin.landdata.driver.described_tables import read_described
from adapters.builtin.landdata.driver.discovery import builtin_chunks
from adapters.builtin.landdata.driver.execution import Driver
from adapters.builtin.landdata.driver.graph import connect
from adapters.builtin.landdata.driver.lint import lint
from adapters.builtin.landdata.driver.skeleton import skeleton
from adapters.builtin.landdata.sources import SOURCES
from exchange.errors import InputError

ABOUT = '"A title", "t", "A description"'
TABLE_HEAD = "# Title: Nitrogen\n# Unit: kg/ha\n# Description: Invented rates\n"


@pytest.fixture
def own(tmp_path):
    """Writes a folder with one chunk."""

    def write(body, inputs='["production"]', outputs=f'[Output("mine", {ABOUT})]', more="", name="mine"):
        (folder := tmp_path / "chunks").mkdir(exist_ok=True)
        head = "from adapters import Output, chunk\n"
        head += f"@chunk(inputs={inputs}, outputs={outputs}{more})\ndef {name}(given):\n"
        (folder / f"{name}.py").write_text(head + textwrap.indent(body, "    "))
        return [folder]

    return write


def test_the_built_in_chunks_fit_together_and_make_no_forbidden_call():
    graph = connect(builtin_chunks())
    assert all(graph.successors(source) for source in SOURCES)
    assert all(node.title and node.unit and node.description for node in graph.nodes.values())
    assert all(node.precursors for node in graph.nodes.values() if node.chunk)
    assert not [problem for one in builtin_chunks() for problem in lint(Path(one.make.__code__.co_filename))]


def test_every_built_in_chunk_reads_all_that_it_declares(world, world_3_2, monkeypatch):
    read, original = set(), Inputs.__getitem__
    monkeypatch.setattr(Inputs, "__getitem__", lambda self, name: read.add((self._name, name)) or original(self, name))
    world.set_entry(2, 2005)
    world.system().run()
    world_3_2.system().run()
    assert read == {(one.name, name) for one in builtin_chunks() for name in one.needs}


def test_a_year_has_the_same_rows_whichever_years_are_asked_for(pristine):
    three = pristine.build("land_type_area", years=[1710, 1990, 2016])
    assert set(three["year"]) == {1710, 1990, 2016}
    alone = pristine.build("land_type_area", years=[1990])
    assert_frame_equal(three.query("year == 1990").reset_index(drop=True), alone)
    assert "HYDE has no year 1995" in pristine.refusal(years=[1995])


def test_one_product_needs_only_its_own_sources(world):
    for path in [*world.data.glob("hyde/*"), *world.data.glob("fao_*")]:
        path.unlink()
    assert world.build("water_footprint")["value"].sum() > 0


def test_a_product_is_freed_after_its_last_use():
    alive = []

    @chunk(outputs=[Output("large", "t", "u", "d")])
    def first(given):
        alive.append(weakref.ref(large := np.zeros(9)))
        return {"large": large}

    @chunk(inputs=["large"], outputs=[Output("small", "t", "u", "d")])
    def second(given):
        return {"small": len(given["large"])}

    @chunk(inputs=["small"], outputs=[Output("freed", "t", "u", "d")])
    def third(given):
        gc.collect()
        return {"freed": alive[0]() is None}

    assert [product.value for product in Driver(connect([third, second, first]), {}).build(["freed"])] == [True]


@pytest.mark.parametrize(
    ("declaration", "message"),
    [
        (
            {"inputs": '["prodution"]'},
            "needs prodution, which is no source and no chunk's product. Did you mean production?",
        ),
        ({"inputs": '["absent.csv"]'}, "absent.csv: there is no such file"),
        ({"outputs": "[]"}, "must declare its outputs as a list of Output"),
        ({"outputs": f'[Output("../up", {ABOUT})]'}, "use small letters"),
        ({"outputs": '[Output("mine", "A title", "", "A description")]'}, "gives mine no unit"),
        ({"outputs": f'[Output("mine", {ABOUT}, ["production", "crops"])]'}, "names crops as a precursor of mine, but"),
        ({"outputs": f'[Output("mine", {ABOUT}, [])]'}, "has the input production, a precursor of no output"),
        ({"outputs": f'[Output("crops", {ABOUT})]'}, "which chunk read_crops also makes"),
        ({"outputs": f'[Output("crops", {ABOUT})]', "name": "read_crops"}, "these chunks wait for each other"),
        ({"more": ', optional=["crops"]'}, "only a file can be optional"),
        ({"more": ", ,"}, "mine.py line 2: invalid syntax"),
    ],
)
def test_a_wrong_declaration_is_refused_before_anything_runs(pristine, own, declaration, message):
    assert message in pristine.refusal(chunks=own("return {}", **declaration))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ('return {"mine": given["uses"]}', "chunk mine uses uses, which is not among its declared inputs"),
        ("return {}", "declares mine but did not make it"),
        ('return {"mine": 1, "other": 2}', "made other but does not declare it"),
        ("return 1", "must return its products as a dictionary"),
        ("x = 0\nreturn 1 / x", "mine.py line 5: chunk mine failed: ZeroDivisionError"),
        ('given["aez"][0] = 1', "read-only"),
    ],
)
def test_a_chunk_is_held_to_its_declaration(pristine, own, body, message):
    with pytest.raises(InputError, match=message):
        pristine.build("mine", chunks=own(body, inputs='["aez"]'))


def test_a_chunk_cannot_change_the_table_that_another_sees(pristine, own):
    chunks = own('table = given["uses"]\ntable["code"] = 0\nreturn {"mine": table}', inputs='["uses"]')
    assert pristine.build("uses", "mine", chunks=chunks)[0]["code"].tolist() == list(range(1, 14))


def test_forbidden_calls_and_small_letter_constants_are_named(tmp_path):
    (path := tmp_path / "a.py").write_text("factor = 2\nGOOD = 3\ndef f(t):\n    print(t)\n    t.iterrows()\n")
    assert [problem.line for problem in lint(path)] == [1, 4, 5]


def test_a_chunks_own_table_must_describe_itself(world, own):
    body = 'table = given["harvested_area"].merge(given["rates.csv"])\n'
    body += 'return {"mine": table.assign(value=table["value"] * table["rate"], note="=1+1")}'
    (folder,) = own(body, inputs='["harvested_area", "rates.csv"]')
    (folder / "rates.csv").write_text("SAGE_crop,rate\nWheat,0.5\n")
    assert "it lacks '# Title: ...', '# Unit: ...', '# Description: ...'" in world.refusal(chunks=[folder])
    (folder / "rates.csv").write_text(f"{TABLE_HEAD}SAGE_crop;rate\nWheat;0,5\n", "utf-16")
    path = world.system(chunks=[folder]).run().folder / "mine.csv"
    about, table = read_described(path)
    assert (about["Title"], about["Precursors"]) == ("A title", "harvested_area; rates.csv")
    assert table["value"].sum() == world.build("harvested_area").query("SAGE_crop == 'Wheat'")["value"].sum() / 2
    assert ",'=1+1\n" in path.read_text()
    assert set(table["note"]) == {"=1+1"}


def test_a_skeleton_that_replaces_a_chunk_changes_what_follows_from_it(pristine, tmp_path):
    text = skeleton(connect(builtin_chunks()), "read_carbon", [])
    (tmp_path / "a.py").write_text(text.replace("    return", '    products["vegetation_carbon"] *= 0\n    return'))
    assert len(pristine.build("carbon_density")) > 0
    assert len(pristine.build("carbon_density", chunks=[tmp_path])) == 0
    (tmp_path / "a.py").write_text(
        text.replace("    return", '    del products["vegetation_carbon"]["veg_c"]\n    return')
    )
    with pytest.raises(InputError, match="It builds on your chunk read_carbon"):
        pristine.build("carbon_density", chunks=[tmp_path])


def test_a_stored_summary_stands_in_for_an_absent_input_and_what_follows_says_so(world, tmp_path):
    expected = world.build("land_rent")
    world.system().write_products(["crop_prices"], tmp_path / "summaries")
    (world.data / "fao_prices.csv").unlink()
    assert "build INPUT_FILE crop_prices" in world.refusal()

    choices = {"summaries": [tmp_path / "summaries"]}
    assert_frame_equal(world.build("land_rent", **choices), expected)
    out = world.system(**choices).run().folder
    noted = {path.name for path in out.glob("*.*") if b"stored summary" in path.read_bytes()}
    assert noted == {"MOIRAI_value_milUSD.csv", "ledger.csv", "log.txt", "provenance.json"}

    world.set_entry(2, 2010)
    assert "this summary was made with crop_year=0" in world.refusal(**choices)
