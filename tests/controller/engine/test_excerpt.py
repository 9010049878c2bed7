import pytest

from controller.engine.excerpt import excerpt

FRAMES = "".join(f"#{n}  0x7f3a{n:04x} in ???\n\tat ../sysdeps/x.c:{n}\n" for n in range(12))
CHATTER = "".join(f"closing unit {n}\n" for n in range(40))
PYTHON = 'Traceback (most recent call last):\n  File "m.py", line 3, in f\n    g()\n'


@pytest.mark.parametrize(
    ("before", "error", "after"),
    [
        ("", "At line 9 of file m.f90\nFortran runtime error: End of file", f"Error termination. Backtrace:\n{FRAMES}"),
        ("", "Program received signal SIGFPE: Floating-point exception", f"Backtrace for this error:\n{FRAMES}"),
        ("", "forrtl: severe (24): end-of-file during read", CHATTER),
        ("", "Error in file(f) : cannot open the connection", f"Calls: read.csv -> file\n{CHATTER}Execution halted"),
        (f"{PYTHON}KeyError: 1\nDuring handling:\n{PYTHON}", "ValueError: no such year", CHATTER),
        ("", "m.mod:4: price not defined\nContext: ... price", f"MathProg model processing error\n{CHATTER}"),
        ("", "LP HAS NO PRIMAL FEASIBLE SOLUTION", CHATTER),
        ("ERROR: retrying\nfine\n", "ERROR: out of water", CHATTER),
    ],
)
def test_the_line_that_names_the_error_is_shown(tmp_path, before, error, after):
    (tmp_path / "stderr.log").write_text(f"{CHATTER}{before}{error}\n{after}\n")
    lines = [line.strip() for line in excerpt(tmp_path / "stderr.log")]
    assert error in "\n".join(lines)
    assert len(lines) <= 9
    assert not any(line.startswith("#") for line in lines)


def test_without_such_a_line_the_end_is_shown(tmp_path):
    (tmp_path / "stdout.log").write_text(f"mean error = 0.1\n{CHATTER}")
    assert excerpt(tmp_path / "stdout.log")[::8] == ["The end of its stdout.log:", "  closing unit 39"]
    assert excerpt(tmp_path / "none.log") == []
