"""A table with a program's own words above and below it."""

import pytest

from exchange.errors import InputError
from exchange.text.table import UnclearLayout

DATED = "Date  Inflow  Depth\n12/30/2000  0.5  1.25\n12/31/2000  0.0  1.5\n"
NAMED = "Town  Inflow  Depth\nAyr  0.5  1.25\nEly  0.0  1.5\n"
PREAMBLE = "Flow5 Interface\nPond for irrigation, 2003\n86400 - time step in sec\n2 - number of nodes below:\nCreek\n"
ROWS = "Creek 2003 0.5\nField 2003 1.5\nCreek 2004 2.5\nField 2004 3.5\n"


@pytest.mark.parametrize("table", [DATED, NAMED, DATED.replace("  ", ",")])
@pytest.mark.parametrize(
    "footer",
    [
        "  Analysis begun on:  Fri Dec 25 08:02:31 2026\n  Total elapsed time: < 1 sec",
        "Written on: Friday, December 25, 2026, 08:02\n\nSteps taken: 365\n",
        "The run ended without any errors\n",
    ],
)
def test_prose_after_an_empty_line_is_left_out(read, table, footer):
    assert read(f"{table}\n\n{footer}", keys=("1",)) == read(table, keys=("1",))


@pytest.mark.parametrize(
    "text",
    [
        DATED + "Analysis begun on: Fri Dec 25 08:02:31 2026\n",
        DATED + "\n01/01/2001  0.5",
        DATED + "\n01/01/2001  0.5  1.5  2.5\n",
        DATED + "\n01/01/2001  no value for this day\n",
        DATED + "\nRestarted at: day two\n01/01/2001  0.5",
        DATED + "\nRestarted at: day two\n01/01/2001  0.5  1.5\n",
        NAMED + "\nRye  0.5",
        NAMED + "\nRye",
        NAMED + "\nRye  failed  failed\n",
        NAMED + "\nStoke on Trent 0.5 1.5\n",
        NAMED + "\nRye  ******  ******\n",
    ],
)
def test_a_cut_or_broken_row_is_no_footer(read, text):
    with pytest.raises(InputError, match=r"line [45]: "):
        read(text, keys=("1",))


@pytest.mark.parametrize(("header", "hints"), [("Tank Cycle Flow\n", {}), ("", {"header": ("Node", "Yr", "Flow")})])
def test_a_preamble_brings_the_advice_to_skip_it(read, header, hints):
    text = PREAMBLE + header + ROWS
    with pytest.raises(InputError, match="If the table starts in line 6, give --skip 5 ") as caught:
        read(text, "x.txt", **hints)
    assert not header or "quotes" not in str(caught.value)
    assert "Field/2004" in read(text, "x.txt", skip=5, **hints)


@pytest.mark.parametrize(
    "rows", ["New Creek 2002 0.5\n" + ROWS, ROWS + "New Creek 2002 0.5\n" + ROWS.replace("200", "201")]
)
def test_a_broken_row_does_not(read, rows):
    with pytest.raises(InputError, match="needs quotes") as caught:
        read("Node Year Flow\n" + rows, "x.txt")
    assert "skip" not in str(caught.value) and not isinstance(caught.value, UnclearLayout)
