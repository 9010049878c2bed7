"""Models that name one `directory`: which of them share a private copy, and what their config leaves in doubt."""

import contextlib
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PurePosixPath

from controller.config.schema import Config, ModelConfig
from controller.plan.declared import Declared
from controller.plan.patterns import Pattern


def by_directory(config: Config) -> Iterable[list[ModelConfig]]:
    """The models that name each directory, however they spell it."""
    found: dict[str, list[ModelConfig]] = {}
    for model in config.models:
        if model.keys.directory:
            found.setdefault(os.path.realpath(Path(config.project, model.keys.directory)), []).append(model)
    return found.values()


def working_together(config: Config) -> Iterator[list[str]]:
    """Those that find each other's files in a plain run. `copy_directory` asks for a copy of one's own."""
    for models in by_directory(config):
        if names := [m.name for m in sorted(models, key=lambda m: m.keys.once) if not m.keys.copy_directory]:
            yield names


def writing_beside(config: Config, name: str) -> list[str]:
    """The other models whose files lie in this one's `directory` in a plain run, where it looks for its start."""
    beside = next((models for models in by_directory(config) if any(one.name == name for one in models)), [])
    return [one.name for one in beside if one.name != name and not one.keys.copy_directory]


def homes(config: Config, settled: Mapping[str, str]) -> dict[str, str]:
    """For each model, the one after which its private folder is named. `settled` are those that have work in one."""
    found = {model.name: model.name for model in config.models}
    for names in working_together(config) if config.overrides.copy_directories else ():
        stay = {name: home for name in names if (home := settled.get(name)) and (home in names or home not in found)}
        found |= dict.fromkeys(names, next(iter(stay.values()), names[0])) | stay
    return found


def state_warnings(config: Config, declared: Mapping[str, Declared]) -> Iterator[str]:
    """Of state that looks as if one model handed it to another, and is not. It may be meant, so it is not refused."""
    for models in by_directory(config):
        for first, second in itertools.combinations(sorted(models, key=lambda model: not model.keys.once), 2):
            one, other = declared[first.name], declared[second.name]
            if first.keys.once and first.keys.copy_directory:
                for name in _in_both((*one.outputs, *one.state), other.state):
                    yield (
                        f"{second.name} warning: it does not start from the {name} that {first.name} writes, as they "
                        f"run apart. To hand it on, remove copy_directory from [model.{first.name}]."
                    )
            elif not (first.keys.once or first.keys.copy_directory or second.keys.copy_directory):
                for name in _in_both(one.state, other.state):
                    yield (
                        f"{second.name} warning: {name} is state of {first.name} too, in the same directory. Each gets "
                        f"back its own version, and never the other's.{ways_out(name, first, second)}"
                    )


def scratch_warnings(config: Config, declared: Mapping[str, Declared]) -> Iterator[str]:
    """Of state into which a model of another directory writes by a link. Its files would pass for the user's."""
    groups = () if config.overrides.copy_directories else by_directory(config)
    in_place = [[model for model in models if not (model.keys.copy_directory or model.keys.once)] for models in groups]

    def path_of(model: ModelConfig, pattern: Pattern) -> Path:
        return Path(config.project, model.keys.directory, pattern.at(config.run.start_year))

    for owner, other in (pair for a, b in itertools.permutations(in_place, 2) for pair in itertools.product(a, b)):
        written = [_goal(path_of(other, one)) for one in (*declared[other.name].state, *declared[other.name].outputs)]
        for pattern in declared[owner.name].state:
            state = _goal(path_of(owner, pattern))
            if any(path.is_relative_to(state) for path in written):
                yield (
                    f"{owner.name} warning: {other.name} writes into its state {pattern.text}, which would then pass "
                    "for a new start of yours. Give each model a folder of its own."
                )


def _goal(path: Path) -> Path:
    """Where a model writes. Of a linked file, or a linked folder with content, it gets a copy."""
    with contextlib.suppress(OSError):
        if not os.listdir(path):
            return Path(os.path.realpath(path))
    return Path(os.path.realpath(path.parent), path.name)


def _in_both(ones: Iterable[Pattern], others: Iterable[Pattern]) -> list[str]:
    """What `*` stands for shows only when the models run."""
    pairs = (pair for pair in itertools.product(ones, others) if not any(one.is_wild for one in pair))
    inner = (a for pair in pairs for a, b in (pair, pair[::-1]) if _lies_in(a.at(a.years.start), b))
    return list({one.at(one.years.start): one.text for one in inner}.values())


def _lies_in(name: str, pattern: Pattern) -> bool:
    return any(map(pattern.matches, (name, *map(str, PurePosixPath(name).parents[:-1]))))


def ways_out(name: str, first: ModelConfig, second: ModelConfig) -> str:
    """For a file that two models write, `first` before `second`."""
    early, late = (f"{PurePosixPath(name).name}.{model.name}" for model in (first, second))
    lines = (
        f"\n    in [model.{model.name}]: `inputs = {', '.join((*model.keys.inputs, read))} -> {name}` "
        f"and `outputs = {', '.join((*model.keys.outputs, written))}`"
        for model, read, written in ((first, late, early), (second, early, late))
    )
    return (
        f"\n  If each is to have its own, write `copy_directory = true` in [model.{second.name}]."
        f"\n  If they take turns at it, take it out of `state`. Let each end by copying it to {early} or {late}, "
        f"put the first version into initial/{late}, and write{''.join(lines)}"
    )
