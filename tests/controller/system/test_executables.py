import pytest

from adapters.base import describe_exit
from controller.system.executables import batch_line, needs_wine, program_on_path

WINDOWS_BINARY = b"MZ" + bytes(58) + (64).to_bytes(4, "little") + b"PE\0\0"
ONE_YEAR = "[run]\nstart_year = 1\nend_year = 1\n[parameters]\ntext = x\n[model.M]\ndirectory = m\n"


@pytest.mark.posix
@pytest.mark.parametrize(("command", "mode"), [("Model.exe", 0o644), ("Model.exe", 0o755), ("Model", 0o644)])
def test_a_windows_program_gets_the_advice_to_use_wine(duo, command, mode):
    duo.write({"config.ini": f"{ONE_YEAR}command = {command}\n", "m/Model.exe": WINDOWS_BINARY})
    (duo.root / "m/Model.exe").chmod(mode)
    if not needs_wine(duo.root / "m/Model.exe"):
        pytest.skip("this kernel starts Windows programs")
    for verb in ("check", "run"):
        assert "is a Windows program. Run it through Wine: command = wine Model.exe" in duo(verb, "config.ini", code=2)


@pytest.mark.posix
def test_a_program_of_this_system_may_be_called_exe(duo):
    duo.write({"config.ini": f"{ONE_YEAR}command = Model.exe\n", "m/Model.exe": "#!/bin/sh\necho 'n; 1; 1' > M1.csv"})
    (duo.root / "m/Model.exe").chmod(0o755)
    duo("run", "config.ini")


@pytest.mark.windows
def test_path_is_searched_in_any_spelling_and_the_current_folder_is_not(tmp_path, monkeypatch):
    for name in ("bin/tool.cmd", "bin/tool", "here/tool.exe"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path / "here")
    assert program_on_path("tool", {"Path": f';"{tmp_path / "bin"}"'}) == str(tmp_path / "bin/tool.cmd")


@pytest.mark.parametrize("text", ['5" pipe', "%PATH%", "two\nlines", "x" * 9000], ids=range(4))
def test_what_cmd_cannot_carry_is_refused(text):
    with pytest.raises(ValueError, match="in a template"):
        batch_line(["run.bat", text])


@pytest.mark.windows
def test_a_batch_file_gets_text_as_text_and_what_it_leaves_running_is_waited_for(duo):
    late = f"{duo.KIT}time.sleep(1); write('M1.csv', 'n; 1; 1')"
    batch = '@echo off\r\necho %2 %3 %4> seen\r\nstart "" /b %1 late.py 1\r\n'
    config = f'{ONE_YEAR}command = bin/run @@{{python}} @@{{text}} "" a=b\nfile_wait = 0\nignore = seen\n'
    duo.write({"config.ini": config, "m/bin/run.bat": batch, "m/late.py": late})
    assert "as it has a percent sign" in duo("run", "config.ini", "--set", "text=%PATH%", code=2)
    text = "x & mkdir pwned | more > pwned (!OS!)"
    duo("run", "config.ini", "--set", f"text={text}")
    assert (duo.root / "m/seen").read_text() == f'"{text}" "" "a=b"\n'
    assert not list(duo.root.rglob("pwned"))


@pytest.mark.windows
def test_a_last_backslash_survives_being_handed_on_by_a_batch_file(duo):
    model = f"{duo.KIT}write('../seen', '|'.join(args)); write('M1.csv', 'n; 1; 1')"
    config = f'{ONE_YEAR}command = run @@{{python}} m.py 1 "C:\\my data\\" C:\\data\\ last\n'
    duo.write({"config.ini": config, "m/run.bat": "@%*\r\n", "m/m.py": model})
    duo("run", "config.ini")
    assert (duo.root / "seen").read_text() == "C:\\my data\\|C:\\data\\|last\n"


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (3, "exited with code 3"),
        (2**32 - 1, "exited with code -1"),
        (3221225477, "was ended by Windows: access violation (0xC0000005)"),
        (0xC0000135, "was ended by Windows: a DLL that it needs was not found (0xC0000135)"),
        (0xC0000999, "was ended by Windows: a crash (0xC0000999)"),
    ],
)
def test_exit_codes_in_words(code, words):
    assert describe_exit(code) == f"the model {words}"
