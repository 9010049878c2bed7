"""The bytes of a GDX file, against an encoder that follows the format's description record by record."""

import math
import os
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exchange.errors import InputError
from exchange.formats.gdx.reader import read_catalogue, read_pieces, read_symbol
from exchange.formats.gdx.symbols import EPS, UNDF, Catalogue, Symbol, SymbolKind, SymbolRecords
from exchange.formats.gdx.writer import copy_gdx, write_symbols
from exchange.formats.registry import read_arrays

CODES = {"UNDF": UNDF, "NA": math.nan, "+INF": math.inf, "-INF": -math.inf, "EPS": EPS, 0: 0.0, 1: 1.0, -1: -1.0}


def by_hand(records, dimensions, labels, version=7, order="<", block=0, bounds=(0, 2**31 - 1)):
    """A file with the one parameter p. `block` is the size of compressed blocks, or 0 for none."""

    def pack(form, *numbers):
        return struct.pack(order + form, *numbers)

    def text(word):
        return bytes([len(word)]) + word

    def stored(data):
        parts = [zlib.compress(data[at : at + block]) for at in range(0, len(data), block)] if block else []
        return b"".join(struct.pack(">BH", 1, len(part)) + part for part in parts) or data

    def section(marker, content):
        return stored(text(marker) + content + text(marker))

    span = bounds[1] - bounds[0] + 1
    key_form, last_lead = "B" if span < 256 else "H" if span < 65536 else "i", dimensions if version == 7 else 10
    data, before = text(b"_DATA_") + pack("Bi", dimensions, -1) + pack("2i", *bounds) * dimensions, None
    for key, value in records:
        if before and before[:-1] == key[:-1] and key[-1] - before[-1] < 3:
            data += bytes([last_lead + key[-1] - before[-1]])
        else:
            first = next(at for at in range(dimensions) if before[at] != key[at]) if before else 0
            data += bytes([first + 1]) + b"".join(pack(key_form, at - bounds[0]) for at in key[first:])
        data += bytes([list(CODES).index(value)]) if value in CODES else b"\x0a" + pack("d", value)
        before = key
    head = pack("BHBiBd", 2, 0x1234, 4, 0x12345678, 8, math.pi) + b"\x7b\x07GAMSGDX" + pack("i", version)
    head += pack("i", bool(block)) * (version > 5) + text(b"library") + text(b"producer")
    wide, start = "i" if version == 5 else "q", len(head) + 80
    entry = text(b"p") + pack(f"{wide}iBiiiB", start, dimensions, 1, 0, len(records), 0, 0) + text(b"caf\xe9")
    entry += pack("B", bool(block)) * (version > 5) + pack("Bi", 0, 0) * (version == 7)
    parts = [
        stored(data + b"\xff"),
        section(b"_SYMB_", pack("i", 1) + entry),
        section(b"_SETT_", pack("i", 1) + text(b"")),
        section(b"_UEL_", pack("i", labels) + b"".join(text(b"l%d" % at) for at in range(labels))),
        section(b"_ACRO_", pack("i", 0)) * (version == 7),
    ]
    symbols, texts, table, acronyms, _ = (start + np.cumsum(list(map(len, parts)))).tolist()
    offsets = [symbols, table, texts, *([acronyms, symbols, 0] if version == 7 else [symbols])]
    return head + pack(f"i{len(offsets)}{wide}", 19510624, *offsets).ljust(80, b"\0") + b"".join(parts)


@st.composite
def files(draw):
    dimensions, version = draw(st.integers(0, 4)), draw(st.sampled_from([5, 6, 7]))
    keys = draw(st.sets(st.tuples(*[st.sampled_from([1, 2, 3, 4, 10, 255])] * dimensions), max_size=30))
    values = st.one_of(st.sampled_from(list(CODES)), st.floats(-1e299, 1e299))
    form = {
        "version": version,
        "order": draw(st.sampled_from("<>")),
        "block": draw(st.sampled_from([0, 7, 32768])) if version > 5 else 0,
        "bounds": draw(st.sampled_from([(1, 255), (0, 255), (1, 65535), (0, 65535), (0, 2**31 - 1)])),
    }
    return [(key, draw(values)) for key in sorted(keys)], dimensions, form


@given(files())
def test_any_records_are_read_in_any_version_and_survive_a_copy(tmp_path_factory, drawn):
    records, dimensions, form = drawn
    path, copy = (tmp_path_factory.getbasetemp() / name for name in ("drawn.gdx", "copy.gdx"))
    path.write_bytes(by_hand(records, dimensions, 255, **form))
    copy_gdx(path, copy)
    for file in (path, copy):
        catalogue = read_catalogue(file)
        keys, values = read_symbol(file, catalogue, catalogue.find("P"))
        assert (catalogue.symbols[0].text, (keys + 1).tolist()) == ("café", [list(key) for key, _ in records])
        assert values.tobytes() == np.array([CODES.get(value, value) for _, value in records], float).tobytes()


@pytest.mark.parametrize(("version", "block"), [(5, 0), (6, 9), (7, 0), (7, 32768)])
def test_a_file_is_refused_at_any_cut(tmp_path, version, block):
    path, copy = tmp_path / "x.gdx", tmp_path / "ours.gdx"
    path.write_bytes(by_hand([((1, 2), 1.5), ((2, 1), "EPS")], 2, 2, version, block=block))
    copy_gdx(path, copy)
    for file in (path, copy):
        for length in reversed(range(file.stat().st_size)):
            os.truncate(file, length)
            with pytest.raises(InputError, match=rf"{file.name}: the file is cut short"):
                read_arrays(file)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (by_hand([((1,), 1), ((9,), 1)], 1, 5), "a label that the file does not list"),
        (by_hand([((2, 1), 1), ((1, 1), 1)], 2, 5), "repeated or out of order"),
        (by_hand([((1,), 1), ((2,), 1)], 1, 5).replace(b"\x06\x02\x06\xff", b"\x06\xff\x00\x00"), "fewer than its 2"),
        (by_hand([((1,), 1)], 1, 5).replace(b"\x06\xff", b"\x0b\xff"), "record 1 of p cannot be read"),
        (by_hand([], 1, 5).replace(struct.pack("<i", 19510624), bytes(4)), "its writer was stopped"),
        (by_hand([], 1, 5, version=8), "GDX version 8"),
        (b"region,value\nEUR,1\n", "not a GDX file"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_damage_is_named(tmp_path, content, cause):
    (tmp_path / "x.gdx").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_arrays(tmp_path / "x.gdx")


@pytest.mark.parametrize("compressed", [False, True])
def test_a_large_symbol_is_read_in_pieces(tmp_path, compressed):
    random = np.random.default_rng(1)
    keys = np.stack(np.nonzero(random.random((400, 400)) < 0.5), axis=1).astype(np.int32)
    records = SymbolRecords(keys, random.choice([0, 1, 0.3, EPS, np.inf], (len(keys), 5)))
    symbol = Symbol("x", SymbolKind.VARIABLE, ("*", "*"))
    write_symbols(
        tmp_path / "x.gdx",
        Catalogue((symbol,), tuple(map(str, range(400))), compressed=compressed),
        lambda _: [records],
    )
    catalogue = read_catalogue(tmp_path / "x.gdx")
    found_keys, found_values = zip(*read_pieces(tmp_path / "x.gdx", catalogue, catalogue.symbols[0]), strict=True)
    assert len(found_keys) > 3
    assert (np.concatenate(found_keys) == keys).all()
    assert np.concatenate(found_values).tobytes() == records.values.tobytes()
