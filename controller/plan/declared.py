"""All the names that a model declares in its directory, for any year."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from controller.config.names import arrow, base_name, template_pair, with_parents
from controller.config.schema import ModelSection
from controller.config.tokens import Tokens
from controller.plan.commands import code_in
from controller.plan.patterns import EVERYTHING, Listings, Pattern, ignoring, normal
from controller.plan.programs import HAND_WRITTEN_SUFFIXES


@dataclass(frozen=True, eq=False)
class Declared:
    keys: ModelSection
    tokens: Tokens

    @cached_property
    def years(self) -> range:
        """From the model's first year to the run's last."""
        return range(self.tokens.schedule.first, self.tokens.schedule.end_year + 1)

    def _patterns(self, texts: Iterable[str]) -> tuple[Pattern, ...]:
        variants = (variant for text in texts for variant in self.tokens.variants(text) if variant.strip())
        return tuple(Pattern(text.strip(), self.tokens, self.years) for text in variants)

    @cached_property
    def state(self) -> tuple[Pattern, ...]:
        return self._patterns(text for text in self.keys.state if text != EVERYTHING)

    @cached_property
    def all_is_state(self) -> bool:
        return EVERYTHING in self.keys.state

    @cached_property
    def outputs(self) -> tuple[Pattern, ...]:
        """Those that a launch writes anew."""
        return self._patterns(text for text in self.keys.outputs if text not in self.keys.appends)

    @cached_property
    def kept_names(self) -> tuple[Pattern, ...]:
        """Of all its outputs in the run folder, by which `inputs` ask for them."""
        return self._patterns(map(base_name, self.keys.outputs))

    @cached_property
    def wild_outputs(self) -> tuple[Pattern, ...]:
        return tuple(pattern for pattern in self.outputs if pattern.is_wild)

    @cached_property
    def _read(self) -> tuple[Pattern, ...]:
        keys = self.keys
        named = self._patterns((keys.stdin, keys.contract, *keys.command[:2], *code_in(keys.command)))
        return (*named, *self.given, *self.template_sources, *(one for one in self.state if not one.is_wild))

    def is_spoken_for(self, name: str) -> bool:
        """Whether it has a role that keeps it from being an output by a `*`."""
        return bool(self.ignored and self.ignored(name)) or any(pattern.matches(name) for pattern in self._read)

    @cached_property
    def given(self) -> tuple[Pattern, ...]:
        """Where the controller puts inputs and filled templates."""
        inputs = (target or source for source, target in map(arrow, self.keys.inputs))
        return self._patterns((*inputs, *(template_pair(item)[1] for item in self.keys.templates)))

    @cached_property
    def template_sources(self) -> tuple[Pattern, ...]:
        return self._patterns(template_pair(item)[0] for item in self.keys.templates)

    @cached_property
    def logs(self) -> tuple[Pattern, ...]:
        """With the file that takes its standard output."""
        return self._patterns((*self.keys.logs, self.keys.stdout))

    @cached_property
    def ignored(self) -> Callable[[str], object] | None:
        return ignoring("*".join(map(self.tokens.fill, self.tokens.split_at_years(text))) for text in self.keys.ignore)

    def is_state(self, name: str) -> bool:
        """By a name or pattern; `state = *` alone names nothing."""
        return any(pattern.matches(name) and self._may_be(pattern, name) for pattern in self.state)

    def _may_be(self, pattern: Pattern, name: str) -> bool:
        """A pattern with `*` does not reach for files that have another role."""
        if not pattern.is_wild:
            return True
        if name.lower().endswith(HAND_WRITTEN_SUFFIXES) and not pattern.text.lower().endswith(HAND_WRITTEN_SUFFIXES):
            return False
        return not (self.ignored and self.ignored(name)) and not any(other.matches(name) for other in self._not_state)

    @cached_property
    def _code(self) -> tuple[Pattern, ...]:
        return tuple(
            one for one in self._patterns((self.keys.contract, *code_in(self.keys.command))) if not one.is_wild
        )

    @cached_property
    def _not_state(self) -> tuple[Pattern, ...]:
        return (*self.outputs, *self.given, *self.template_sources, *self.logs, *self._code)

    def find_state(self, pattern: Pattern, listings: Listings) -> list[str]:
        return [name for name in pattern.find(listings) if self._may_be(pattern, name)]

    @cached_property
    def written(self) -> tuple[Pattern, ...]:
        """All that a launch writes, or the controller for one."""
        return (*self.state, *self.outputs, *self.given, *self.logs)

    def _is_file_of_a_launch(self, name: str) -> bool:
        is_output = any(one.matches(name) and not (one.is_wild and self.is_spoken_for(name)) for one in self.outputs)
        return is_output or any(one.matches(name) for one in (*self.given, *self.logs))

    @cached_property
    def _fixed_places(self) -> list[str]:
        """Its files and the folders on the way to them, as far as their names are fixed. Any may be a link."""
        every = (one for pattern in self.written for one in (pattern, *pattern.parents))
        return ["", *dict.fromkeys(one.at(0) for one in every if not one.is_dated and not one.is_wild)]

    def covers(self, path: str | Path, directory: Path, in_state: bool) -> bool:
        """Whether it is or lies in something that is `written` there, by where the paths lead.

        Without `in_state`, its own program in a state folder does not count: the user has put it there.
        """
        real = Path(os.path.realpath(path))
        roots = ((place, os.path.realpath(directory / place)) for place in self._fixed_places)
        names = (Path(place, real.relative_to(root)).as_posix() for place, root in roots if real.is_relative_to(root))
        return any(
            self._is_file_of_a_launch(part)
            or (self.is_state(part) and (in_state or part == name or not any(one.matches(name) for one in self._code)))
            for name in names
            for part in with_parents(name)
        )

    def depends(self, source: Path, project: Path) -> dict[str, Path]:
        """By the name in the config. Like a contract, each is looked for from the directory, then from the config."""
        found = {}
        for name in self.keys.depends:
            places = [folder / os.path.expanduser(name) for folder in (source, project)]
            found[normal(name)] = next(filter(Path.exists, places), places[0])
        return found
