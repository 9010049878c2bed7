"""Each recipe is complete: it is followed in an empty folder of its own."""

import pytest

from .pages import commands, text_of

pytestmark = [pytest.mark.slow, pytest.mark.posix]

SECTIONS = [section for section in text_of("recipes").split("\n## ") if "```" in section]


@pytest.mark.parametrize("recipe", SECTIONS, ids=lambda section: section.partition("\n")[0])
def test_the_recipe_works_as_written(follow, recipe):
    assert any(command.shown for command in commands(recipe)), "a recipe shows its result"
    follow(recipe)
