import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exchange.errors import InputError
from exchange.formats.semicolon import parse, read_exchange, render

# The example of the POLFREE model linkage.
EXAMPLE = "Variable1; 5; 12.124; 11.511; 13.122; 12.162; 13.151\nVariable2; 2; 1452.154; 1418.881\n"
VALUES = {"Variable1": [12.124, 11.511, 13.122, 12.162, 13.151], "Variable2": [1452.154, 1418.881]}
variables = st.dictionaries(
    st.from_regex(r"[A-Za-zé][\w]{0,8}", fullmatch=True),
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=6),
    min_size=1,
    max_size=4,
)


def test_the_papers_example_is_read_and_written_back_unchanged():
    assert parse(EXAMPLE, "f") == VALUES
    assert render(VALUES) == EXAMPLE


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", ";;;\r\n;;;;\r\n", " ;  \n\n"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    text = EXAMPLE.replace("Variable2", '"Blé"').replace("; ", " ;\t ").replace("\n", line_end)
    (tmp_path / "f.csv").write_bytes(text.encode(encoding))
    assert read_exchange(tmp_path / "f.csv") == {"Variable1": VALUES["Variable1"], "Blé": VALUES["Variable2"]}


def test_one_windows_1252_byte_does_not_garble_the_rest_of_a_utf8_file(tmp_path):
    (tmp_path / "f.csv").write_bytes("Blé; 1; 1\n".encode() + "Maïs €; 1; 2\n".encode("cp1252"))
    assert read_exchange(tmp_path / "f.csv") == {"Blé": [1], "Maïs €": [2]}


def test_exponents_are_read_also_as_fortran_writes_them():
    assert parse("x;5;1e3;1.0D+03;-.5d-1;1.5-100;+2.;", "f") == {"x": [1000, 1000, -0.05, 1.5e-100, 2]}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("x; 2; 1; 2; 3", "x announces 2 values but has 3"),
        ("x; 2; 1; -inf", r"x\[2\] is infinite"),
        ("x; 1; 1e999", r"x\[1\] is infinite"),
        ("x; 2; ; 2", r"x\[1\] is empty"),
        ("x; 1; 1_000", "not a number"),
        ("x; 1; 1.5E", "not a number"),
        ("x; 1; 1.234,5", "decimal comma"),
        ("x, 2, 1.5, 2.5", "separated by commas"),
        ("x; 2; 1.5, 2.5", "It has commas"),
        ("x\t1\t2", "separated by tabs"),
        ("x; 1.5; 2", "not a whole number"),
        ("; 1; 2", "no variable name"),
        ("x; 1; 2\0\0", "zero bytes"),
    ],
)
def test_a_fault_is_named_with_its_line(line, cause):
    with pytest.raises(InputError, match=f"f line 3: .*{cause}"):
        parse(f"good; 1; 1\n\n{line}\n", "f")


def test_a_file_past_the_limit_is_refused_without_reading_it(tmp_path):
    with (tmp_path / "f.csv").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(InputError, match="the limit is 256 MB"):
        read_exchange(tmp_path / "f.csv")


@given(variables)
def test_what_we_write_reads_back_to_the_same_doubles_and_has_no_exponent(written):
    def bits(found):
        return {name: struct.pack(f"{len(values)}d", *values) for name, values in found.items()}

    text = render(written)
    assert bits(parse(text, "f")) == bits(written)
    assert all("e" not in line.partition(";")[2].lower() for line in text.split("\n"))


@given(variables, st.data())
def test_a_line_that_lost_a_value_is_never_read(written, data):
    line = render(written).split("\n")[0]
    with pytest.raises(InputError):
        parse(line[: data.draw(st.integers(0, line.rindex(";") + 1))], "f")


@given(st.text(alphabet='ab;,.*1-+eD \n\0"٣²'))
def test_any_text_is_read_or_refused_with_a_cause(text):
    try:
        assert parse(text, "f")
    except InputError as error:
        assert error.cause.endswith(".")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_line_of_millions_of_characters_reads_in_pieces_as_a_short_one_does(tmp_path, encoding):
    values, path = [n / 8 for n in range(300_000)], tmp_path / "long.csv"
    line = f"é; {len(values)}; " + "; ".join(map(str, values))
    path.write_bytes(f"{line}; ;\r\nb; 1; 1D2".encode(encoding))
    assert read_exchange(path) == {"é": values, "b": [100.0]}
    for text, cause in ((line.replace("; 30000.0;", "; NaN;"), r"é\[240001\] is NaN"), (line[:-20], "but has 299998")):
        path.write_bytes(text.encode(encoding))
        with pytest.raises(InputError, match=cause):
            read_exchange(path)
