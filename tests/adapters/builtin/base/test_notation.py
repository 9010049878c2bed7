import pytest

from adapters.builtin.base import notation


def test_a_course_is_linear_between_its_points_and_flat_outside():
    course = notation.course(0, 1)
    assert [course("2020:0.1, 2030 : 0.3").at(year) for year in (2000, 2025, 2030, 2100)] == [0.1, 0.2, 0.3, 0.3]
    assert course("0.4").at(2050) == 0.4


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (notation.course(0, 1), "30", "30 is not between 0 and 1"),
        (notation.course(0, 1), "nan", "not between"),
        (notation.course(0, 1), "2020:0,3", "write a decimal point"),
        (notation.course(0, 1), "2030:0 2020:1", "must rise"),
        (notation.course(0, 1), "2030:0 1", "such as 2020:0.1"),
        (notation.years, "2035-2030", "such as 2030"),
        (notation.chosen(["maize"]), "maise", "Did you mean maize"),
    ],
)
def test_a_bad_setting_says_what_to_write(parse, text, message):
    with pytest.raises(ValueError, match=message):
        parse(text)
