import hashlib
import os
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from adapters.builtin import landdata
from adapters.builtin.landdata.cache import Cache, entries
from adapters.builtin.landdata.driver.skeleton import skeleton

PRODUCTS = ("land_type_area", "production", "rainfed_area")


@pytest.fixture
def build(world, tmp_path):
    """The products with the cache, which must equal those without it; returns the cache's tally."""

    def with_cache(**choices):
        system = world.system(years=[1700, 2010], cache=tmp_path / "cache", **choices)
        made = {product.node.name: product.value for product in system.build(PRODUCTS)}
        for name, fresh in zip(PRODUCTS, world.build(*PRODUCTS, years=[1700, 2010], jobs=1, **choices), strict=True):
            assert_frame_equal(made[name], fresh)
        return system

    return with_cache


def test_new_boundaries_reuse_all_cell_level_work(world, build, tmp_path):
    crop = world.data / "sage/rice_AreaYieldProduction.nc"
    with zipfile.ZipFile(crop.with_name("rice_HarvAreaYield2000_NetCDF.zip"), "w") as archive:
        archive.write(crop, crop.name)
    crop.unlink()
    first = build().driver.cache
    assert (len(first.made), first.reused) == (3 + 52 + 1, [])
    (np.arange(36 * 72, dtype="<i4") // 500 + 100).tofile(tmp_path / "belts.bil")
    second = build(boundaries=tmp_path / "belts.bil").driver.cache
    assert (second.made, sorted(second.reused)) == ([], sorted(first.made))
    assert set(world.build("units", boundaries=tmp_path / "belts.bil")["glu"]) == set(range(100, 105))


def test_content_decides_and_not_size_or_time(world, build):
    build()
    path = world.data / "hyde/cropland2010AD.asc"
    before = path.stat()
    path.write_bytes(path.read_bytes().replace(b".1 ", b".9 "))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    (world.data / "hyde/cropland1700AD.asc").touch()
    assert build().driver.cache.made == ["land in 2010, pass 41"]
    world.edit("isam.csv", "layer1,1\n", "layer1,2\n")
    assert len(build().driver.cache.made) == 3


def test_a_damaged_entry_is_made_again(build, tmp_path):
    build()
    cut, flipped = sorted(entries(tmp_path / "cache"), key=lambda path: path.stat().st_size)[-2:]
    cut.write_bytes(cut.read_bytes()[:1000])
    data = bytearray(flipped.read_bytes())
    data[len(data) // 2] ^= 1
    flipped.write_bytes(data)
    assert len(build().driver.cache.made) == 2


def test_a_cache_that_cannot_be_written_costs_only_a_warning(build, tmp_path):
    (tmp_path / "cache").write_text("a file in the way")
    assert "cannot be written" in build().warnings[-1]


def test_layers_that_a_users_chunk_alters_never_reach_the_cache(world, tmp_path):
    change = """    cover = products["land_cover"]
    products["land_cover"] = __import__("dataclasses").replace(cover, load=lambda year: 0 * cover[year])
    return"""
    (tmp_path / "bare.py").write_text(skeleton(world.system().graph, "open_isam", []).replace("    return", change))
    assert not world.build("reference_land", cache=tmp_path / "cache", chunks=[tmp_path]).vegetation.any()
    assert world.build("reference_land", cache=tmp_path / "cache").vegetation.any()


def test_an_entry_has_the_name_that_the_released_version_gave_it(tmp_path):
    Cache(tmp_path).arrays("a", lambda: ["b"], lambda: [np.arange(3)])
    assert entries(tmp_path) == [tmp_path / "v1/af45c7c448cc6507a9d7abccdabe6f49.arrays"]


def test_the_code_that_fills_the_cache_changes_only_with_a_look_at_its_version():
    package = Path(landdata.__file__).parent
    chunks = [f"chunks/{name}.py" for name in ("crops", "land_history", "land_sources", "mirca", "overfull_cells")]
    patterns = ["grid.py", "compiled.py", "formats/*.py", "methods/*.py", *chunks]
    code = "".join(file.read_text("utf-8") for pattern in patterns for file in sorted(package.glob(pattern)))
    without_imports = re.sub(r"(?m)^(from \S+ )?import (\([^)]*\)|.*)", "", code)
    found = hashlib.sha256("".join(without_imports.split()).encode()).hexdigest()[:16]
    assert found == "6a2bbec53e2df841", (
        f"If cached arrays may now differ, change METHODS_VERSION. Then put {found} here."
    )
