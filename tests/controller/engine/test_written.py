import pytest

PARTS = """
n = year
assert not names("part", "out")
write("out/part_a.dat", year); write(f"out/part_{k}{year}.dat", year)"""
READER = 'write(f"R{year}.dat", (read("one") + "".join(read(f"in/{name}") for name in names("", "in"))).strip())'


def test_each_file_that_fits_is_an_output_and_only_those_of_this_launch(single):
    single.define("outputs = M@@y.csv, out/part_*.dat", PARTS, {"m/out/part_old.dat": "mine"})
    single.toy.add_model("R", READER, "inputs = part_a.dat -> one, part_*.dat -> in/*.dat\noutputs = R@@y.dat")
    single.toy.hook("M", 2002, 'for name in names("", "out"): os.remove(f"out/{name}")')
    said = single.run(code=1)
    assert "2002 M failed: its output out/part_*.dat is missing" in said
    assert "part_old.dat. If the model reads one, move it back" in said
    assert single.has_somewhere("mine")
    single.toy.hook("M", 2003, 'write("out/part_stray.dat"); sys.exit(1)')
    single.resume(code=1)
    single.toy.hook("M")
    single.toy.launches()
    said = single.resume()
    assert "redoing" not in said
    assert "warning" not in said
    assert sorted(path.name for path in single.run_dir.glob("2003/M/*.dat")) == ["part_12003.dat", "part_a.dat"]
    assert (single.run_dir / "2003/R/R2003.dat").read_text() == "2003\n" * 3


def test_a_pattern_takes_no_file_that_has_another_role(single):
    keys = "outputs = M@@y.csv, *.txt\ntemplates = t.txt -> f.txt\nstate = s.txt\nignore = data.txt"
    single.define(
        keys,
        'n = 1; write("o.txt", read("data.txt") + read("f.txt").strip()); write("s.txt", year)',
        {"m/t.txt": "@@y\n", "m/data.txt": "1\n"},
    )
    single.run("--end-year", 2002)
    assert [path.read_text() for path in single.run_dir.glob("2002/M/*.txt")] == ["1\n2002\n"]


def test_an_output_of_a_fixed_name_in_a_folder_with_a_star_is_kept_and_handed_on(single):
    script = 'n = year; os.makedirs(f"job{os.getpid()}"); write(f"job{os.getpid()}/flux.csv", f"f; 1; {year}")'
    single.define("outputs = M@@y.csv, job*/flux.csv", script)
    single.toy.add_model("N", 'write(f"N{year}.csv", read("flux.csv"))', "inputs = flux.csv")
    single.run()
    assert [(single.run_dir / f"{year}/N/N{year}.csv").read_text().split()[-1] for year in (2001, 2003)] == [
        "2001",
        "2003",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("ignore", ["", "ignore = part_7.dat"])
def test_a_file_of_the_users_that_fits_an_input_with_a_star_is_named(single, ignore):
    single.define("outputs = M@@y.csv, part_*.dat", 'n = 1; write("part_1.dat", 1)', {"r/part_7.dat": "mine"})
    single.toy.add_model("R", 'write(f"R{year}.csv", "r; 1; 1")', f"directory = r\ninputs = part_*.dat\n{ignore}")
    assert single.run().count("part_7.dat fits its input part_*.dat") == (not ignore)
    assert (single.root / "r/part_7.dat").read_text() == "mine"


@pytest.mark.slow
@pytest.mark.posix
@pytest.mark.parametrize(("place", "code"), [("out", 1), ("..", 0)])
def test_a_daemon_that_still_adds_to_an_output_is_not_harmless(solo, place, code):
    writer = f"for m in $(seq 200); do cp -p m.sh {place}/m$m.bin; sleep 0.05; done"
    script = f"n=1; mkdir -p out; echo 1 > out/first.bin; sh -c '{writer}' > /dev/null 2>&1 &"
    solo.define("outputs = M@@y.csv, out\nleaves_daemon = true\nstop_grace = 1", script)
    assert ("out may be unfinished" in solo.run("--end-year", 2001, code=code)) == bool(code)
