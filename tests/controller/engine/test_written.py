PARTS = 'n=$1\n[ -z "$(ls out | grep part)" ] || exit 9\nfor p in a $2$1; do echo $1 > out/part_$p.dat; done\n'
READER = """\
[model.R]
command = sh -c "cat one in/*.dat > R@@y.dat"
inputs = part_a.dat -> one, part_*.dat -> in/*.dat
outputs = R@@y.dat
"""


def test_each_file_that_fits_is_an_output_and_only_those_of_this_launch(solo):
    solo.define("outputs = M@@y.csv, out/part_*.dat", PARTS, {"m/out/part_old.dat": "mine"})
    solo.write({"config.ini": (solo.root / "config.ini").read_text() + READER})
    solo.toy.hook("M", 2002, "rm out/*")
    said = solo.run(code=1)
    assert "2002 M failed: its output out/part_*.dat is missing" in said
    assert "part_old.dat. If the model reads one, move it back" in said
    assert solo.has_somewhere("mine")
    solo.toy.hook("M", 2003, "echo > out/part_stray.dat; exit 1")
    solo.resume(code=1)
    solo.toy.hook("M")
    solo.toy.launches()
    said = solo.resume()
    assert "redoing" not in said
    assert "warning" not in said
    assert sorted(path.name for path in solo.run_dir.glob("2003/M/*.dat")) == ["part_12003.dat", "part_a.dat"]
    assert (solo.run_dir / "2003/R/R2003.dat").read_text() == "2003\n" * 3


def test_a_pattern_takes_no_file_that_has_another_role(solo):
    keys = "outputs = M@@y.csv, *.txt\ntemplates = t.txt -> f.txt\nstate = s.txt\nignore = data.txt"
    solo.define(keys, "n=1; cat data.txt f.txt > o.txt; echo $1 > s.txt", {"m/t.txt": "@@y\n", "m/data.txt": "1\n"})
    solo.run("--end-year", 2002)
    assert [path.read_text() for path in solo.run_dir.glob("2002/M/*.txt")] == ["1\n2002\n"]
