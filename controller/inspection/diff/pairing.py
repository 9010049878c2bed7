"""Which output of one step is to be compared with which of another. Exchange files are compared by variable instead."""

import re
from typing import NamedTuple

from controller.config.names import base_name, starred_parts, with_parts
from controller.config.tokens import Tokens
from controller.outputs.partners import NewValues, partners, spellings
from controller.record.events import Accepted, Configured
from controller.record.kept import KeptOutput

Outputs = dict[str, KeptOutput]
_UUID = re.compile(r"[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}", re.IGNORECASE)


class Paired(NamedTuple):
    """Partners have the same key, which is a name as a config would write it."""

    first: Outputs
    second: Outputs
    renamed: list[str]
    """Keys of partners whose `*` stands for other words."""


def paired_outputs(first: Accepted, second: Accepted, configs: tuple[Configured, Configured]) -> Paired:
    """`configs` are those that the two steps had."""
    (a, a_starred), (b, b_starred) = _keyed(first, second, configs[0]), _keyed(second, first, configs[1])
    same = {key: key for key in b_starred if key in a_starred}
    paths = {output.path: key for key, output in a_starred.items() if key not in same}
    same |= {key: paths[output.path] for key, output in b_starred.items() if key not in same and output.path in paths}
    pairs, new_values, renamed = same, configs[1].new_values(configs[0]), []

    def unpaired() -> tuple[list[str], list[str]]:
        taken = set(pairs.values())
        return [key for key in b_starred if key not in pairs], [key for key in a_starred if key not in taken]

    pairs |= _named_after_values(*unpaired(), new_values)
    pairs |= partners(*unpaired())
    for pattern in sorted({output.pattern for output in b_starred.values()}):
        one = [key for key, output in a_starred.items() if output.pattern == pattern and key not in pairs.values()]
        other = [key for key, output in b_starred.items() if output.pattern == pattern and key not in pairs]
        if len(one) == len(other):
            one, other = _equal_ones_first(one, a_starred, b_starred), _equal_ones_first(other, b_starred, a_starred)
            pairs |= zip(other, one, strict=True)
            renamed += [
                key for key, partner in zip(one, other, strict=True) if _is_renamed(key, partner, pattern, new_values)
            ]
    return Paired(a | a_starred, b | {pairs.get(key, key): output for key, output in b_starred.items()}, renamed)


def _named_after_values(second: list[str], first: list[str], new_values: NewValues) -> dict[str, str]:
    """For a key of the second side, that of the first which differs from it by parameters alone."""
    found, free = {}, set(second)
    for key in first:
        if partner := next((one for one in spellings(key, new_values) if one in free), None):
            found[partner] = key
            free.remove(partner)
    return found


def _is_renamed(key: str, partner: str, pattern: str, new_values: NewValues) -> bool:
    """Not by a parameter or the run's name, nor by words with digits, which may tell the time or a process."""
    one, other = ("/".join(starred_parts(base_name(pattern), name) or [name]) for name in (key, partner))
    in_any_case = [(old.lower(), new.lower()) for old, new in new_values]
    return _plain_words(other.lower()) not in map(_plain_words, spellings(one.lower(), in_any_case))


def _plain_words(name: str) -> list[str]:
    return [word for word in re.findall(r"[^\W_]+", _UUID.sub("", name)) if word.isalpha()]


def _equal_ones_first(keys: list[str], own: Outputs, others: Outputs) -> list[str]:
    """By content where the other side has the same, and then by name."""
    shared = {output.sha256 for output in others.values()}
    return sorted(keys, key=lambda key: (0, own[key].sha256) if own[key].sha256 in shared else (1, key))


def _keyed(step: Accepted, partner: Accepted, config: Configured) -> tuple[Outputs, Outputs]:
    """By their name in the config, unless only the filled name is the same on both sides; and those under a `*`."""
    patterns = {base_name(one.path): name for one in partner.outputs if "*" not in (name := base_name(one.pattern))}
    tokens = Tokens(schedule=config.schedules()[step.model]).plus(config.parameters)
    named, starred = {}, {}
    for output in (output for output in step.outputs if output.counts is None):
        name, pattern = base_name(output.path), base_name(output.pattern)
        if "*" not in pattern:
            named[min(pattern, patterns.get(name, pattern))] = output
        elif name in patterns:
            named[patterns[name]] = output
        else:
            parts = starred_parts(tokens.fill(pattern, y=step.year), name) or ()
            written = with_parts(pattern, parts) if len(parts) == pattern.count("*") else name
            starred[re.sub(rf"(?<!\d){step.year}(?!\d)", "@@y", written)] = output
    return named, starred
