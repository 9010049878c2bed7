"""Which output of one step is to be compared with which of another. Exchange files are compared by variable instead."""

import re
from typing import NamedTuple

from controller.config.names import base_name, starred_parts, with_parts, with_words
from controller.config.tokens import Tokens
from controller.outputs.partners import partners
from controller.record.events import Accepted, Configured
from controller.record.kept import KeptOutput

Outputs = dict[str, KeptOutput]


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
    unmatched = [key for key in a_starred if key not in same.values()]
    pairs, renamed = same | partners([key for key in b_starred if key not in same], unmatched), []
    for pattern in sorted({output.pattern for output in b_starred.values()}):
        one = [key for key, output in a_starred.items() if output.pattern == pattern and key not in pairs.values()]
        other = [key for key, output in b_starred.items() if output.pattern == pattern and key not in pairs]
        if len(one) == len(other):
            one, other = _equal_ones_first(one, a_starred, b_starred), _equal_ones_first(other, b_starred, a_starred)
            pairs |= zip(other, one, strict=True)
            renamed += [
                key for key, partner in zip(one, other, strict=True) if _is_renamed(key, partner, pattern, configs)
            ]
    return Paired(a | a_starred, b | {pairs.get(key, key): output for key, output in b_starred.items()}, renamed)


def _is_renamed(key: str, partner: str, pattern: str, configs: tuple[Configured, Configured]) -> bool:
    """Not if they are named after a parameter or the run, or with digits, which may tell the time or a process."""
    one, other = ("/".join(starred_parts(base_name(pattern), name) or [name]) for name in (key, partner))
    values = [(value, configs[1].parameters.get(name, value)) for name, value in configs[0].parameters.items()]
    if any(with_words(one, {was: now}) == other for was, now in (*values, (configs[0].name, configs[1].name))):
        return False
    return not (re.search(r"\d", one) and re.search(r"\d", other))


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
