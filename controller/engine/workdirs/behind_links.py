"""Looks behind links to folders elsewhere, which the survey does not: a restart may lie on a scratch disk."""

import itertools
import os
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from controller.config.names import lies_in
from controller.disk.survey import Survey, compared, survey
from controller.plan.coupling import Coupling, Model
from controller.system.file_names import by_name
from controller.system.filesystem import is_mine

_MOST_ENTRIES = 5000
"""A larger folder is taken for data. It may lie on a network disk, where a look at each step would take long."""


class _TooLarge(Exception):
    pass


class BehindLinks:
    def __init__(self, root: Path, ignored: Callable[[str], object] | None, coupling: Coupling) -> None:
        self._root, self._ignored, self._coupling = root, ignored, coupling
        self._directories = [Path(os.path.realpath(model.directory)) for model in coupling.models.values()]
        self._too_large: set[str] = set()

    def look(self, links: Iterable[str]) -> dict[str, Survey]:
        """For each link that can be looked behind, with names as the model has them."""
        looks = ((link, self._look(link)) for link in links if link not in self._too_large)
        return {link: found for link, found in looks if found is not None}

    def changes(self, before: dict[str, Survey], skipped: Collection[str]) -> tuple[Survey, Survey]:
        """The old and the new stamps of what has changed since a look. Another user's files are not a launch's."""
        was: Survey = {}
        now: Survey = {}
        for link, found in self.look(before).items():
            differing, gone = compared(before[link], found)
            for name in (*filter(self._is_mine, differing), *gone):
                if not lies_in(name, skipped) and not self._is_a_neighbours(name):
                    was |= {name: before[link][name]} if name in before[link] else {}
                    now |= {name: found[name]} if name in found else {}
        return was, now

    def _is_a_neighbours(self, name: str) -> bool:
        """Whether a model of another directory declares or ignores it. That one may be at work at the same time."""
        others = (model for model in self._coupling.models.values() if model.directory != self._root)
        return any(model.declares(self._root / name) or self._is_ignored_by(model, name) for model in others)

    def _is_ignored_by(self, model: Model, name: str) -> bool:
        if not (model.declared.ignored and model.declared.ignored(name)):
            return False
        return os.path.realpath(model.directory / name) == os.path.realpath(self._root / name)

    def _is_mine(self, name: str) -> bool:
        try:
            return is_mine(os.lstat(self._root / name)) or os.access(self._root / name, os.W_OK)
        except OSError:
            return False

    def _look(self, link: str) -> Survey | None:
        goal = Path(os.path.realpath(self._root / link))
        if any(one.is_relative_to(goal) or goal.is_relative_to(one) for one in self._directories):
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
