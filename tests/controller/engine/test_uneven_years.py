STEPPING = """\
[ -f r.$1 ] && read n < r.$1 || n=0
[ $(ls r.* 2>/dev/null | wc -l) -le 1 ] || exit 9
n=$((n + $4)); echo $n > r.$5
echo "$*" > ../arguments$1
"""


def define(solo, at, keys=""):
    solo.define(f"at = {at}\nstate = r.@@{{next}}\n{keys}", STEPPING, {"initial/M/r.2002": "100\n"})
    solo.edit("config.ini", "@@{attempt}", "@@{attempt} @@{step} @@{next} @@{first:|--warm @@{previous}}")
    solo.edit("config.ini", "end_year = 2003", "end_year = 2010\nkeep_every = 5")


def test_a_late_model_in_uneven_years_carries_dated_state_and_feeds_every_year(solo):
    define(solo, "2002-2004/2, 2009, 2019")
    reader = "[model.R]\ncommand = cp in.csv R@@y.csv\ninputs = M@@y.csv -> in.csv\n"
    config = (solo.root / "config.ini").read_text()
    solo.write({"config.ini": config + reader, "initial/M2001.csv": "n; 1; 1\n"})
    assert "2002 M" in solo("check", "config.ini")
    solo.run()
    assert solo.values() == [102, 107, 117]
    read = [int(path.read_text().split(";")[2]) for path in sorted(solo.run_dir.glob("[0-9]*/R/R*.csv"))]
    assert read == [1, 102, 102, 107, 107, 107, 107, 107, 117, 117]
    assert (solo.root / "arguments2002").read_text() == "2002 1 1 2 2004\n"
    assert (solo.root / "arguments2009").read_text() == "2009 1 1 10 2019 --warm 2004\n"
    assert sorted(path.name for path in solo.run_dir.glob("[0-9]*/M/state/*")) == ["r.2009", "r.2019"]
    shown = solo("show", "config.ini", "2007", "M")
    assert "2004 M" in shown
    assert "2002" in shown


def test_a_step_is_redone_when_the_year_after_it_moves(solo):
    define(solo, "2002, 2004, 2009")
    solo.edit("config.ini", "\nkeep_every = 5", "")
    solo.run()
    solo.toy.launches()
    solo.edit("config.ini", "2004, 2009", "2004, 2007, 2009")
    solo.resume()
    assert solo.toy.launches() == ["M 2004", "M 2007", "M 2009"]
    assert solo.values() == [102, 105, 107, 109]


def test_years_that_clash_or_lie_outside_the_run_are_refused(solo):
    define(solo, "2050", "every = 2")
    said = solo("check", "config.ini", code=2)
    assert "has both at and every" in said
    assert "M would never run" in said


def test_a_late_model_starts_from_the_spin_up_of_the_first_year(solo):
    spinup = '[model.S]\nonce = true\ndirectory = m\ncommand = sh -c "echo 40 > restart"\noutputs = restart\n[model.M]'
    solo.define("at = 2002, 2003\nstate = restart")
    solo.edit("config.ini", "[model.M]", spinup)
    solo.run()
    assert solo.values() == [41, 42]
