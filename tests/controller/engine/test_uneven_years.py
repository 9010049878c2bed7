STEPPING = """\
assert len(names("r.")) <= 1
n = number(f"r.{year}", 0) + int(args[2]); write(f"r.{args[3]}", n)
write(f"../arguments{year}", " ".join(sys.argv[1:]))
"""


def define(single, at, keys=""):
    single.define(f"at = {at}\nstate = r.@@{{next}}\n{keys}", STEPPING, {"initial/M/r.2002": "100\n"})
    single.edit("config.ini", "@@{attempt}", "@@{attempt} @@{step} @@{next} @@{first:|--warm @@{previous}}")
    single.edit("config.ini", "end_year = 2003", "end_year = 2010\nkeep_every = 5")


def test_a_late_model_in_uneven_years_carries_dated_state_and_feeds_every_year(single):
    define(single, "2002-2004/2, 2009, 2019")
    single.toy.add_model("R", 'write(f"R{year}.csv", read("in.csv").strip())', "inputs = M@@y.csv -> in.csv")
    single.write({"initial/M2001.csv": "n; 1; 1\n"})
    assert "2002 M" in single("check", "config.ini")
    single.run()
    assert single.values() == [102, 107, 117]
    read = [int(path.read_text().split(";")[2]) for path in sorted(single.run_dir.glob("[0-9]*/R/R*.csv"))]
    assert read == [1, 102, 102, 107, 107, 107, 107, 107, 117, 117]
    assert (single.root / "arguments2002").read_text() == "2002 1 1 2 2004\n"
    assert (single.root / "arguments2009").read_text() == "2009 1 1 10 2019 --warm 2004\n"
    assert sorted(path.name for path in single.run_dir.glob("[0-9]*/M/state/*")) == ["r.2009", "r.2019"]
    shown = single("show", "config.ini", "2007", "M")
    assert "2004 M" in shown
    assert "2002" in shown


def test_a_step_is_redone_when_the_year_after_it_moves(single):
    define(single, "2002, 2004, 2009")
    single.edit("config.ini", "\nkeep_every = 5", "")
    single.run()
    single.toy.launches()
    single.edit("config.ini", "2004, 2009", "2004, 2007, 2009")
    single.resume()
    assert single.toy.launches() == ["M 2004", "M 2007", "M 2009"]
    assert single.values() == [102, 105, 107, 109]


def test_years_that_clash_or_lie_outside_the_run_are_refused(single):
    define(single, "2050", "every = 2")
    said = single("check", "config.ini", code=2)
    assert "has both at and every" in said
    assert "M would never run" in said


def test_a_late_model_starts_from_the_spin_up_of_the_first_year(single):
    single.define("at = 2002, 2003\nstate = restart")
    single.add_spin_up(40)
    single.run()
    assert single.values() == [41, 42]
