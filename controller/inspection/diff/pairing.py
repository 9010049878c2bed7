"""Which output of one step is to be compared with which of another. Exchange files are compared by variable instead."""

import re

from controller.config.names import base_name
from controller.config.tokens import BUILT_IN, names_in
from controller.outputs.check import partners
from controller.record.events import Accepted
from controller.record.kept import KeptOutput

Outputs = dict[str, KeptOutput]


def paired_outputs(first: Accepted, second: Accepted) -> tuple[Outputs, Outputs]:
    """Partners have the same key, which is a name as a config would write it."""
    (a, a_starred), (b, b_starred) = _keyed(first, second), _keyed(second, first)
    pairs = partners(list(b_starred), list(a_starred))
    for pattern in {output.pattern for output in b_starred.values()}:
        # Their names may hold a parameter, or the id of a process.
        one = [key for key, output in a_starred.items() if output.pattern == pattern and key not in pairs.values()]
        other = [key for key, output in b_starred.items() if output.pattern == pattern and key not in pairs]
        if len(one) == len(other) and (_has_parameter(pattern) or all(re.search(r"\d", key) for key in one + other)):
            pairs |= zip(
                _equal_ones_first(other, b_starred, a_starred),
                _equal_ones_first(one, a_starred, b_starred),
                strict=True,
            )
    return a | a_starred, b | {pairs.get(key, key): output for key, output in b_starred.items()}


def _has_parameter(pattern: str) -> bool:
    return not names_in(base_name(pattern)) <= set(BUILT_IN)


def _equal_ones_first(keys: list[str], own: Outputs, others: Outputs) -> list[str]:
    """By content where the other side has the same, and then by name."""
    shared = {output.sha256 for output in others.values()}
    return sorted(keys, key=lambda key: (0, own[key].sha256) if own[key].sha256 in shared else (1, key))


def _keyed(step: Accepted, partner: Accepted) -> tuple[Outputs, Outputs]:
    """By their name in the config, unless only the filled name is the same on both sides; and those under a `*`."""
    patterns = {base_name(one.path): name for one in partner.outputs if "*" not in (name := base_name(one.pattern))}
    named, starred = {}, {}
    for output in (output for output in step.outputs if output.counts is None):
        name, pattern = base_name(output.path), base_name(output.pattern)
        if "*" not in pattern:
            named[min(pattern, patterns.get(name, pattern))] = output
        elif name in patterns:
            named[patterns[name]] = output
        else:
            starred[re.sub(rf"(?<!\d){step.year}(?!\d)", "@@y", name)] = output
    return named, starred
