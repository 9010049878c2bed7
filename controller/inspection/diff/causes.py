"""What differed going into two steps of one model."""

import difflib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Literal

from controller.inspection.reader import RunReader
from controller.record.events import Accepted, Configured
from controller.record.kept import Input, Kept

Kind = Literal["parameter", "setting", "command", "program", "template", "input", "state"]

_LINES_SHOWN = 12
_TEMPLATE_BYTES_COMPARED = 2**20


@dataclass(frozen=True)
class Cause:
    """`first` and `second` are texts or hashes, and None where that side has no such thing."""

    kind: Kind
    name: str
    first: str | None
    second: str | None
    lines: tuple[str, ...] = ()
    """For a template: the lines of the filled file that left (-) and came (+)."""


def _unequal(kind: Kind, first: Mapping[str, str], second: Mapping[str, str]) -> Iterator[Cause]:
    for name in {**first, **second}:
        if first.get(name) != second.get(name):
            yield Cause(kind, name, first.get(name), second.get(name))


def parameter_causes(first: Configured, second: Configured) -> Iterator[Cause]:
    return _unequal("parameter", first.parameters, second.parameters)


def _settings(config: Configured, model: str) -> dict[str, str]:
    """Those of the model and its loop, but not the programs, which each launch records for itself."""
    loop = next((info.loop for info in config.models if info.name == model), None)
    own = f"[model.{model}] "
    return {
        key.removeprefix(own): value
        for key, value in config.settings.items()
        if key.startswith((own, f"[loop.{loop}] ")) and not key.startswith(f"{own}program ")
    }


def _arguments(reader: RunReader, step: Accepted) -> list[str]:
    """Without the places of the project and the run, which differ between any two."""
    config = reader.history.config_of[step.key]
    project = os.path.dirname(config.config[-1])
    places = [str(reader.folder), os.path.join(project, "runs", config.name)]
    # The Windows flavour takes either separator, whichever system the run came from.
    program, arguments = PureWindowsPath(step.given.command[0]).name, list(step.given.command[1:])
    for place, token in (*((place, "@@{run_dir}") for place in places), (project, "@@{project}")):
        arguments = [argument.replace(place, token) for argument in arguments] if len(place) > 1 else arguments
    return [program, *arguments]


def _command_causes(first: list[str], second: list[str]) -> Iterator[Cause]:
    if first != second:
        edits = [edit for edit in difflib.SequenceMatcher(None, first, second).get_opcodes() if edit[0] != "equal"]
        gone = " ".join(word for _, start, end, _, _ in edits for word in first[start:end])
        come = " ".join(word for _, _, _, start, end in edits for word in second[start:end])
        yield Cause("command", "arguments", gone or None, come or None)


def _template_lines(reader: RunReader, step: Accepted, kept: Kept) -> list[str]:
    path = reader.store.of(step).template(kept.path)
    text = reader.text_of(path, kept) if kept.bytes <= _TEMPLATE_BYTES_COMPARED else None
    return (text or "").splitlines()


def _template_causes(first: RunReader, a: Accepted, second: RunReader, b: Accepted) -> Iterator[Cause]:
    olds, news = a.given.templates, b.given.templates
    if len(olds) != len(news):
        yield from _unequal("template", *({kept.path: kept.sha256 for kept in side} for side in (olds, news)))
        return
    for old, new in zip(olds, news, strict=True):
        if old.sha256 != new.sha256:
            edits = difflib.unified_diff(_template_lines(first, a, old), _template_lines(second, b, new), n=0)
            lines = [line for line in list(edits)[2:] if not line.startswith("@@")]
            more = [f"and {len(lines) - _LINES_SHOWN} more lines"] * (len(lines) > _LINES_SHOWN)
            yield Cause("template", new.path, old.sha256, new.sha256, (*lines[:_LINES_SHOWN], *more))


def _input_name(given: Input) -> str:
    return f"{given.file} from {f'{given.year} {given.model}' if given.model else 'the initial folder'}"


def _input_causes(a: Accepted, b: Accepted) -> Iterator[Cause]:
    olds, news = a.given.inputs, b.given.inputs
    # The files of two years have other names, but stand in the same places.
    names = [list(map(_input_name, side)) for side in (olds, news)]
    if a.year != b.year and len(olds) == len(news):
        names = [[old if old == new else f"{old}, {new}" for old, new in zip(*names, strict=True)]] * 2
    yield from _unequal(
        "input",
        *(
            {name: given.sha256 for name, given in zip(own, side, strict=True)}
            for own, side in zip(names, (olds, news), strict=True)
        ),
    )


def going_in(first: RunReader, a: Accepted, second: RunReader, b: Accepted) -> Iterator[Cause]:
    old, new = first.history.config_of[a.key], second.history.config_of[b.key]
    yield from parameter_causes(old, new)
    for cause in _unequal("setting", _settings(old, a.model), _settings(new, b.model)):
        if not cause.name.startswith("template "):
            yield cause
    yield from _command_causes(_arguments(first, a), _arguments(second, b))
    yield from _unequal("program", a.given.programs, b.given.programs)
    yield from _template_causes(first, a, second, b)
    yield from _input_causes(a, b)
    yield from _unequal("state", a.given.state, b.given.state)
