"""The pages about the land data system, followed as in `test_pages.py`."""

import pytest

from .own_files import OWN_FILES
from .pages import TO_FOLLOW, handwritten, is_about_land_data

pytestmark = [pytest.mark.slow, pytest.mark.posix]


@pytest.mark.parametrize("page", [page for page in TO_FOLLOW if is_about_land_data(page)])
def test_the_page_works_as_written(follow, page):
    follow(handwritten(page), OWN_FILES.get(page))
