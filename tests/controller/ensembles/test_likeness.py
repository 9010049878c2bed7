"""Members that start from different files, or were computed from different versions of one."""

import os
import shlex
import shutil

import pytest

pytestmark = pytest.mark.slow

WARNING = "Warning: the members were not computed from the same version of"


def write(project, name, text):
    (project.path / name).parent.mkdir(parents=True, exist_ok=True)
    (project.path / name).write_text(text)


def add(project, name, *lines):
    with (project.path / name).open("a") as file:
        file.write("\n".join(lines) + "\n")


def replace(project, old, new):
    write(project, "config.ini", (project.path / "config.ini").read_text().replace(old, new))


def follow_advice(project, printed):
    for command in printed.partition("To make them alike: ")[2].splitlines()[0].split("; "):
        project.controller(*shlex.split(command)[1:])


def test_files_edited_before_a_row_is_added_are_named_until_the_members_are_alike(project):
    names = ["initial/stock/level", "initial/rain.txt", "stock/soil.txt", "maps/deep/zones.txt", "tools/more.sh"]
    add(project, "config.ini", "inputs = rain.txt", "depends = ../maps")
    replace(project, "@@{run_dir}", "@@{run_dir} @@{project}/tools/more.sh")
    for name in names:
        write(project, name, "1\n")
    project.table("name", "old")
    project.ensemble()
    for name in names:
        write(project, name, "2\n")
    write(project, "stock/extra.txt", "new")
    project.table("name", "old", "new")
    printed = project.ensemble()
    for name in ("level (start of stock)", *names[1:], "stock/extra.txt"):
        assert name in printed.partition(WARNING)[2]
    assert "As it is now: new\n  An earlier version: old\n" in printed
    assert "As it is now: new\n  Without it: old\n" in printed
    assert WARNING in project.ensemble()
    follow_advice(project, printed)
    assert WARNING not in project.ensemble()
    assert project.level("old") == project.level("new") == 5


@pytest.mark.parametrize("place", ["local", "pbs"])
def test_a_spin_up_that_is_replaced_while_the_ensemble_runs_is_named(project, stand_in, place):
    add(project, "stock/stock.sh", 'echo 200 >"$6/stock/level"')
    project.table("name", "a", "b")
    printed = project.ensemble("--jobs", 1, "--on", place)
    assert f"{WARNING} level (start of stock).\n  As it is now: b\n  An earlier version: a\n" in printed
    assert "move a out of runs/scenarios" in printed
    shutil.rmtree(project.folder / "a")
    assert WARNING not in project.ensemble()


@pytest.mark.parametrize("name", ["soil.txt", "stock.sh", "title.txt.in"])
def test_a_member_that_went_on_after_an_edit_differs_from_one_that_began_after_it(project, name):
    write(project, "stock/soil.txt", "clay")
    project.table("name", "old")
    project.ensemble("--end-year", 2001)
    add(project, f"stock/{name}", "# more")
    project.table("name", "old", "new")
    printed = project.ensemble()
    assert f"{WARNING} stock/{name}.\n  As it is now: new\n  Edited after 2001: old\n" in printed
    follow_advice(project, printed)
    assert WARNING not in project.ensemble()


@pytest.mark.parametrize("state", ["level", "*"])
def test_what_differs_by_the_parameters_gets_no_warning(project, state):
    replace(project, "state = level", f"state = {state}\nignore = *.log")
    replace(project, "pause = 0", "pause = 0\nclimate = dry")
    add(project, "config.ini", "inputs = heat_@@{climate}.txt -> heat.txt")
    add(project, "config.ini", "[model.spin]", "directory = stock", "once = true", "command = sh spin.sh @@{rate}")
    add(project, "config.ini", "outputs = level")
    write(project, "stock/spin.sh", 'echo "$1" >level; echo "$1" >built')
    for name in ("initial/heat_dry.txt", "initial/heat_wet.txt", "stock/rain_dry.txt", "stock/my.log"):
        write(project, name, name)
    project.table("name,rate,climate", "a,1,dry")
    assert "unless spin writes its start" in project.ensemble()
    for name in ("stock/rain_wet.txt", "stock/my.log"):
        write(project, name, "new")
    project.table("name,rate,climate", "a,1,dry", "b,2,wet")
    assert WARNING not in project.ensemble()
    assert (project.level("a"), project.level("b")) == (4, 8)


def test_a_model_in_the_projects_own_folder_does_not_read_the_table(project):
    for name in os.listdir(project.path / "stock"):
        (project.path / "stock" / name).rename(project.path / name)
    replace(project, "directory = stock", "directory = .\nignore = launches")
    project.table("name", "a")
    project.ensemble()
    project.table("name", "a", "b")
    assert WARNING not in project.ensemble()


def test_the_start_is_told_once_for_all_members_that_share_it(project):
    project.table("name", "a", "b")
    assert project.ensemble().count("stock starts from stock/level.\n") == 1
    assert "starts from" not in project.ensemble()
    shutil.copytree(project.path / "stock", project.path / "other")
    replace(project, "directory = stock", "directory = @@{title}")
    replace(project, "title = plain", "title = stock")
    write(project, "other/level", "5\n")
    project.table("name,title", "a,", "b,", "c,", "d,", "e,other")
    printed = project.ensemble()
    assert "c, d: stock starts from stock/level.\ne: stock starts from other/level.\n" in printed
    assert WARNING not in printed


def test_an_edited_or_lost_output_of_a_finished_member_is_named_and_stops_no_other(project):
    project.table("name", "edited", "lost", "touched")
    project.ensemble()
    write(project, "runs/scenarios/edited/2002/stock/stock2002.csv", "level; 1; 999\n")
    (project.folder / "lost/2000/stock/stock2000.csv").unlink()
    (project.folder / "touched/2000/stock/stock2000.csv").touch()
    project.table("name", "edited", "lost", "touched", "new")
    printed = project.ensemble()
    assert "stock2002.csv was edited" in printed
    assert "stock2000.csv is lost" in printed
    assert "edited warning" in printed and "lost warning" in printed and "touched warning" not in printed
    assert project.level("new") == 103
    project.controller("resume", project.folder / "edited", "--accept-edits")
    project.controller("resume", project.folder / "lost", "--accept-missing")
    assert "differs from its record" not in project.ensemble()


def test_a_replaced_spin_up_under_a_star_is_named_as_a_start_that_members_keep(project):
    replace(project, "state = level", "state = *")
    project.table("name", "old")
    project.ensemble()
    write(project, "stock/level", "200\n")
    project.table("name", "old", "new")
    printed = project.ensemble()
    assert f"{WARNING} level (start of stock).\n  As it is now: new\n  An earlier version: old\n" in printed
    assert "A member keeps its start" in printed


@pytest.mark.symlinks
def test_a_link_that_is_turned_to_a_folder_of_the_same_name_is_named_but_not_one_that_moved_along(project):
    link = project.path / "stock/data"
    for version in ("v1", "v2"):
        write(project, f"{version}/forcing/rain", version)
    link.symlink_to("../v1/forcing")
    project.table("name", "old")
    project.ensemble()
    project.path = project.path.rename(project.path.with_name("moved"))
    project.table("name", "old", "moved")
    assert WARNING not in project.ensemble()
    (link := project.path / "stock/data").unlink()
    link.symlink_to("../v2/forcing")
    project.table("name", "old", "moved", "new")
    assert f"{WARNING} stock/data.\n  As it is now: new\n" in project.ensemble()
