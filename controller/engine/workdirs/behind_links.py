"""Looks behind links to folders elsewhere, which the survey does not: a restart may lie on a scratch disk."""

import itertools
import os
from collections.abc import Callable, Iterable
from pathlib import Path

from controller.disk.survey import Survey, survey
from controller.system.file_names import by_name

_MOST_ENTRIES = 5000
"""A larger folder is taken for data. It may lie on a network disk, where a look at each step would take long."""


class _TooLarge(Exception):
    pass


class BehindLinks:
    def __init__(self, root: Path, ignored: Callable[[str], object] | None) -> None:
        self._root, self._ignored = root, ignored
        self._too_large: set[str] = set()

    def look(self, links: Iterable[str]) -> dict[str, Survey]:
        """For each link that can be looked behind, with names as the model has them."""
        looks = ((link, self._look(link)) for link in links if link not in self._too_large)
        return {link: found for link, found in looks if found is not None}

    def _look(self, link: str) -> Survey | None:
        root, goal = Path(os.path.realpath(self._root)), Path(os.path.realpath(self._root / link))
        if root.is_relative_to(goal) or goal.is_relative_to(root):
            return None
        seen = itertools.count()

        def is_ignored(name: str) -> object:
            if next(seen) > _MOST_ENTRIES:
                raise _TooLarge
            return self._ignored and self._ignored(f"{link}/{name}")

        try:
            return by_name((f"{link}/{name}", stamp) for name, stamp in survey(goal, ignored=is_ignored).items())
        except _TooLarge:
            self._too_large.add(link)
            return None
