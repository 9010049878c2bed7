"""Programs and scripts outside the directory that a launcher or the text of `sh -c` names."""

import os
import subprocess
import sys

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="the model is a shell script")]

CONFIG = "[run]\nstart_year = 2001\nend_year = 2002\n[model.A]\ndirectory = A\ncommand = {}\n"
COMMANDS = ["env bin/m @@y", 'sh -c "../build/m @@y | cat"']
AS_EARLIER_RELEASES = "from controller.plan.programs import Programs; Programs.called = lambda *_: []; "


@pytest.fixture(params=COMMANDS)
def controller(tmp_path, request):
    for name in ("A", "build"):
        (tmp_path / name).mkdir()
    (tmp_path / "A/bin").symlink_to(tmp_path / "build")
    (tmp_path / "build/m").write_text('#!/bin/sh\necho "x; 1; 1" >A$1.csv\n[ ! -e ../hook$1 ] || sh ../hook$1\n')
    (tmp_path / "build/m").chmod(0o755)
    (tmp_path / "config.ini").write_text(CONFIG.format(request.param))

    def controller(*arguments, first=""):
        command = [sys.executable, "-P", "-c", f"{first}from controller.cli import main; main()", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120, check=True)
        return done.stdout + done.stderr

    return controller


def test_an_edit_is_reported_while_the_run_goes_on_and_when_it_is_resumed(controller, tmp_path):
    (tmp_path / "hook2001").write_text("echo '# rebuilt' >>../build/m")
    assert "/m was edited" in controller("run", "config.ini")
    controller("resume", "config.ini")
    (tmp_path / "build/m").write_text('#!/bin/sh\necho "x; 1; 2" >A$1.csv\n')
    assert "/m was edited" in controller("resume", "config.ini", "--end-year", "2003")
    assert "Changed" not in controller("resume", "config.ini")


def test_a_run_that_has_none_on_record_hears_of_no_change(controller):
    controller("run", "config.ini", first=AS_EARLIER_RELEASES)
    said = controller("run", "config.ini")
    assert "Changed" not in said
    assert "2001 A" not in said


def test_a_script_that_another_model_writes_as_its_output_is_no_program(toy):
    toy.write(
        {
            "b/b.sh": 'echo "P=$1" > set.sh\n',
            "config.ini": "[run]\nstart_year = 2001\nend_year = 2003\n"
            "[model.B]\ndirectory = b\ncommand = sh -c \"sh b.sh @@y; echo 'x; 1; 1' > B.csv\"\n"
            "outputs = B.csv, set.sh\n"
            "[model.A]\ndirectory = a\ncommand = sh -c \". ../b/set.sh; echo 'x; 1; 1' > A@@y.csv\"\n",
        }
    )
    assert "Changed" not in toy("run", "config.ini", "--end-year", 2002) + toy("resume", "config.ini")


@pytest.mark.parametrize(
    "command", ["env -u HOME m @@y", 'sh -c "if true; then m @@y; fi"', 'sh -c "../one/bin/m @@y; ../two/bin/m @@y"']
)
def test_a_program_is_found_behind_any_words_and_beside_a_namesake(toy, command):
    for folder in ("one", "two"):
        toy.write({f"{folder}/bin/m": '#!/bin/sh\necho "x; 1; 1" >A$1.csv\n'})
        (toy.root / folder / "bin/m").chmod(0o755)
    toy.write({"A/data": "", "config.ini": CONFIG.format(f"{command}\nenv = PATH=@@{{project}}/one/bin:/usr/bin:/bin")})
    toy("run", "config.ini")
    toy.edit("one/bin/m", "1; 1", "1; 2")
    assert "bin/m was edited" in toy("resume", "config.ini")


def test_an_edit_of_a_program_that_an_earlier_model_built_is_reported(toy):
    toy.write(
        {
            "b/source": '#!/bin/sh\necho "x; 1; 1" > A$1.csv\n',
            "b/b.sh": "mkdir ../bin; cp source ../bin/m; chmod +x ../bin/m; echo 'x; 1; 1' > B$1.csv\n",
            "config.ini": "[run]\nstart_year = 2001\nend_year = 2002\n"
            "[model.B]\ndirectory = b\nonce = true\ncommand = sh b.sh @@y\n"
            "[model.A]\ndirectory = a\ncommand = env ../bin/m @@y\n",
        }
    )
    assert "Changed" not in toy("run", "config.ini")
    toy.edit("bin/m", "1; 1", "1; 2")
    assert "bin/m was edited" in toy("resume", "config.ini", "--end-year", 2003)
    assert "Changed" not in toy("resume", "config.ini")


BUILT = {
    "A/source": '#!/bin/sh\necho "x; 1; K" > A$1.csv\n',
    "A/build.sh": 'sed "s/K/$1/" source > model; chmod +x model\n',
    "config.ini": "[run]\nstart_year = 2001\nend_year = 2002\n[parameters]\nk = 1\n"
    "[model.B]\ndirectory = A\nonce = true\ncommand = sh build.sh @@{k}\noutputs = model\n"
    "[model.A]\ndirectory = A\ncommand = ./model @@y\n",
}


def test_each_run_uses_the_program_that_it_built_itself(toy):
    toy.write({**BUILT, "members.csv": "name,k\nten,10\n"})
    said = toy("run", "config.ini") + toy("ensemble", "config.ini", "members.csv")
    assert (toy.root / "runs/members/ten/2002/A/A2002.csv").read_text() == "x; 1; 10\n"
    for _ in range(2):
        said += toy("run", "config.ini", "--set", "k=5", "--run-dir", "runs/five")
    assert "Changed" not in said
    assert "gives the same outputs" in toy("verify", "runs/main", "--redo", 2002)


@pytest.mark.parametrize("state", ["restart", "*"])
def test_a_program_behind_a_launcher_that_is_rebuilt_during_a_launch_is_not_the_models_doing(toy, state):
    program = '#!/bin/sh\necho 1 > restart; echo "x; 1; 1" > A$1.csv; [ $1 != 2001 ] || echo "# rebuilt" >> model\n'
    toy.write({"A/model": program, "config.ini": CONFIG.format(f"env ./model @@y\nstate = {state}")})
    (toy.root / "A/model").chmod(0o755)
    said = toy("run", "config.ini")
    assert "model was edited" in said and "warning" not in said
    assert os.listdir(toy.run_dir / "2001/A/state") == ["restart"]


def test_what_is_edited_during_the_last_launch_is_reported_too(solo):
    script = 'n=1; [ $1 != 2003 ] || { echo 2 > ../data; echo "# mended" >> m.sh; }'
    solo.define("depends = ../data", script, {"data": "1"})
    for said in (solo.run(), solo("status", "config.ini")):
        assert "../data was edited" in said and "m.sh was edited" in said


def test_a_program_after_a_launchers_option_is_no_state(toy):
    program = '#!/bin/sh\necho 1 > model.rst; echo "x; 1; 1" > A$1.csv\n'
    toy.write({"A/model": program, "A/mpirun": '#!/bin/sh\nshift 2; exec "$@"\n'})
    toy.write({"config.ini": CONFIG.format("./mpirun --bind-to core ./model @@y\nstate = model*")})
    for name in ("model", "mpirun"):
        (toy.root / "A" / name).chmod(0o755)
    toy("run", "config.ini")
    assert os.listdir(toy.run_dir / "2002/A/state") == ["model.rst"]


def test_an_edit_of_a_script_in_a_state_folder_is_reported_and_a_copy_runs_its_own(toy):
    script = '#!/bin/sh\nr=$(dirname $0)/r; n=$(( $(cat $r) + 1 )); echo $n > $r; echo "x; 1; $n" > A$1.csv\n'
    toy.write({"A/case/m": script, "A/case/r": "0"})
    toy.write({"config.ini": CONFIG.format("case/m @@y\nstate = case\ncopy_directory = true")})
    (toy.root / "A/case/m").chmod(0o755)
    toy("run", "config.ini")
    assert (toy.root / "A/case/r").read_text() == "0"
    toy.edit("A/case/m", "+ 1", "+ 2")
    assert "program was edited" in toy("resume", "config.ini")


def test_what_later_models_write_is_no_change_to_what_a_spin_up_depends_on(single):
    single.define("state = restart")
    section = f"[model.S]\nonce = true\ndirectory = s\ncommand = {single.toy.program('S', 'write(args[0])')} done\n"
    (single.root / "s").mkdir()
    single.edit("config.ini", "[model.M]", f"{section}outputs = done\ndepends = ../m\n[model.M]")
    assert "Changed" not in single.run()


@pytest.mark.parametrize("directory", ["m", "s"])
def test_an_edit_of_a_spin_ups_script_while_it_runs_is_reported_once(solo, directory):
    solo.define("state = restart", files={f"{directory}/s.sh": "echo '# mended' >> s.sh; echo 1 > done\n"})
    section = f"[model.S]\nonce = true\ndirectory = {directory}\ncommand = sh s.sh\noutputs = done\n"
    solo.edit("config.ini", "[model.M]", f"{section}[model.M]")
    assert solo.run().count("s.sh was edited") == 1


def test_a_script_that_the_model_writes_into_its_state_folder_is_no_edit(solo):
    solo.define("state = R", '. R/next.sh; echo "n=$((n + 1))" > R/next.sh', {"m/R/next.sh": "n=1\n"})
    solo.edit("config.ini", "@@{attempt}", "R/next.sh")
    assert "edited" not in solo.run() + solo.run()
    assert solo.values() == [1, 2, 3]
