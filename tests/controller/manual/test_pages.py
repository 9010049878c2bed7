"""Each page is followed as a reader would: files are saved, and commands typed. `pages.py` says how they are found."""

import pytest

from .own_files import OWN_FILES
from .pages import TO_FOLLOW, handwritten, is_about_land_data

pytestmark = [pytest.mark.slow, pytest.mark.posix]


@pytest.mark.parametrize("page", [page for page in TO_FOLLOW if not is_about_land_data(page)])
def test_the_page_works_as_written(follow, page):
    follow(handwritten(page), OWN_FILES.get(page))
