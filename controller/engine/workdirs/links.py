"""What becomes of the links in a model's files when they are copied. Paths count by where they lead."""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path, PurePath

from controller.disk.layout import below
from controller.disk.survey import last_change_ns, survey_item
from controller.system.filesystem import read_link


def is_within(path: str, folder: str | Path) -> bool:
    return PurePath(path).is_relative_to(folder)


def spelled_goal(link: str) -> str:
    """Where a link leads if no other link lies on its way."""
    return os.path.normpath(os.path.join(os.path.dirname(link), read_link(link)))


def inner_goal(link: str, folder: str | Path) -> str | None:
    """Where in `folder` a link leads, relative to that, however either is spelled. None if it leads elsewhere."""
    root = os.path.realpath(folder)
    parts = PurePath(os.path.realpath(os.path.dirname(link)), read_link(link)).parts
    # The first part of the way that lies in the folder decides; a further link there is copied by itself.
    for length in range(1, len(parts) + 1):
        if os.pardir not in parts[length:] and is_within(reached := os.path.realpath(PurePath(*parts[:length])), root):
            return os.path.relpath(os.path.join(reached, *parts[length:]), root)
    return None


def outer_goal(link: str) -> str:
    """The text for a link that is to lead to the same place from anywhere."""
    return os.path.join(os.path.realpath(os.path.dirname(link)), read_link(link))


@dataclass
class ItemLinks:
    """The rule for one declared file or folder. A link that stays one works in any copy of the directory."""

    directory: Path
    name: str
    follows: Callable[[str], bool]
    followed: list[str] = field(default_factory=list)
    """Those whose content was taken, relative to the directory."""

    def __call__(self, link: str) -> str | Path:
        if self.follows(link):
            self.followed.append(os.path.relpath(link, self.directory))
            return Path(os.path.realpath(link))
        text, parent = read_link(link), os.path.dirname(link)
        if not os.path.isabs(text) and is_within(spelled_goal(link), self.directory):
            return text
        item = self.directory / self.name
        for folder in (self.directory,) if link == str(item) else (item, self.directory):
            if is_within(os.path.realpath(parent), os.path.realpath(folder)) and (goal := inner_goal(link, folder)):
                return os.path.relpath(os.path.join(os.path.realpath(folder), goal), os.path.realpath(parent))
        return outer_goal(link)


def as_before(directory: Path, name: str, followed: Collection[str]) -> ItemLinks:
    return ItemLinks(directory, name, lambda link: os.path.relpath(link, directory) in followed)


def after_launch(directory: Path, name: str, began_ns: int, kept_with: Collection[str], named: bool) -> ItemLinks:
    """A link stays one if it leads to what is kept anyway, or to data that the launch did not change.

    `kept_with` are the other names that come back beside this one; without any it is an output, which must be whole by
    itself. A link that the config names is always meant for its content.
    """
    item = below(directory, name)

    def follows(link: str) -> bool:
        if not os.path.exists(link):
            return False
        is_item, goal = link == str(item), inner_goal(link, directory)
        if not is_item and inner_goal(link, item):
            return False
        if goal and any(is_within(goal, other) for other in kept_with if other != name):
            return False
        if is_item and named:
            return True
        if is_within(os.path.realpath(os.path.dirname(link)), os.path.realpath(link)):
            return False  # it leads to a folder above itself
        return bool(goal and not kept_with) or last_change_ns(survey_item(Path(os.path.realpath(link)))) >= began_ns

    return ItemLinks(directory, name, follows)
