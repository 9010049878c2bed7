"""Which files under a `*` `diff` holds against each other."""

import pytest

pytestmark = pytest.mark.slow


def compared(duo, outputs, script, code):
    duo.edit("config.ini", "[parameters]", "[parameters]\nscen = base")
    body = f'scen = args[0]; write(f"C{{year}}.csv", "c; 1; 1")\n{script}'
    command = f"{duo.program('C', body)} @@{{scen}}"
    duo.edit("config.ini", "[model.A]", f"[model.C]\ncommand = {command}\noutputs = C@@y.csv, {outputs}\n[model.A]")
    duo("run", "config.ini", "--end-year", 2010)
    duo("run", "config.ini", "--end-year", 2010, "--set", "scen=high", "--run-dir", "runs/high")
    return duo("diff", "runs/main", "runs/high", code=code)


def test_files_that_swap_their_contents_differ(duo):
    script = 'for part, top in (("n", "base"), ("s", "high")): write(f"{scen}_{part}.bin", f"\\0{scen == top}")'
    said = compared(duo, "@@{scen}_*.bin", script, 1)
    assert "high_n.bin differs" in said and "high_s.bin differs" in said


def test_a_star_may_stand_for_a_parameter(duo):
    assert "agree" in compared(duo, "*.bin", 'write(f"database_{scen}.bin", "\\0")', 0)


def test_the_same_content_under_another_word_differs(duo):
    script = 'write("r_north.bin" if scen == "base" else "r_south.bin", "\\0")'
    assert "r_north.bin is named r_south.bin in high" in compared(duo, "r_*.bin", script, 1)


def test_names_with_digits_are_paired_by_the_parameter_and_not_by_content(duo):
    script = 'for gas, top in (("co2", "base"), ("ch4", "high")): write(f"r_{scen}_{gas}.bin", f"\\0{scen == top}")'
    assert "r_high_co2.bin differs" in compared(duo, "r_*.bin", script, 1)


def test_a_digit_in_one_word_does_not_excuse_another(duo):
    script = 'write("r_co2_maize.bin" if scen == "base" else "r_co2_rice.bin", "\\0")'
    assert "r_co2_maize.bin is named r_co2_rice.bin" in compared(duo, "r_*.bin", script, 1)


@pytest.mark.parametrize(
    "name", ["{scen}Yield", "{scen.upper()}_v1", "{scen}_{os.getpid()}", "{__import__('uuid').uuid4()}"]
)
def test_names_that_differ_by_a_parameter_or_by_chance_agree(duo, name):
    assert "agree" in compared(duo, "*.bin", f'write(f"{name}.bin", "\\0")', 0)
