"""What the page says of one run: its models, links, steps, files and loops."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from controller.config.names import base_name
from controller.disk.store import StepFolder
from controller.inspection.reader import RunReader
from controller.inspection.show import files_below, left_behind
from controller.inspection.trace.lineage import files_read, files_written
from controller.plan.steps import StepKey
from controller.record.condition import activity_in, run_state, step_conditions
from controller.record.events import Accepted, Failed
from controller.record.sources import output_named
from controller.report.packing import packed
from controller.wording import finite
from exchange.text.decoding import decode, last_lines
from exchange.text.stray_bytes import legible

_LOG_LINES = 12
_LINE_CHARACTERS = 300
_TEMPLATE_BYTES = 8000
_HASH_DIGITS = 12


def run_content(reader: RunReader) -> dict[str, Any]:
    history, config = reader.history, reader.history.config
    activity = activity_in(reader.folder, history)
    steps = list(step_conditions(history, activity))
    details = [_detail(reader, (step.year, step.model)) for step in steps]
    header = history.header
    return {
        "name": reader.name,
        "state": run_state(steps, activity.in_use),
        "start": config.start_year,
        "end": config.end_year,
        "branch": f"branched from {header.parent} in {header.branch_year}" if header and header.parent else "",
        "parameters": list(config.parameters.items()),
        "changes": [f"{one.time[:10]}: {change}" for one in history.configs for change in one.changes],
        "models": [
            {k: getattr(m, k) for k in ("name", "adapter", "every", "at", "once", "loop")} for m in config.models
        ],
        "links": _links(reader),
        "steps": [{key: value for key, value in asdict(step).items() if value not in (None, ())} for step in steps],
        "details": packed(legible(json.dumps(details, ensure_ascii=False)).encode()),
        "loops": [
            {
                "year": year,
                "loop": loop,
                "rounds": [[[name, finite(gap)] for name, gap in gaps.items()] for gaps in rounds],
            }
            for (year, loop), rounds in sorted(history.residuals.items())
        ],
    }


def _links(reader: RunReader) -> list[dict[str, Any]]:
    """Between models, as the accepted steps and rounds had them."""
    history = reader.history
    once = {model.name for model in history.config.models if model.once}
    links: dict[tuple[str, str], dict[str, Any]] = {}
    for step in (*reader.steps, *(rounds[min(rounds)] for rounds in history.rounds.values())):
        for given in step.given.inputs:
            if given.model is None or given.year is None:
                continue
            link = links.setdefault(
                (given.model, step.model), {"from": given.model, "to": step.model, "files": {}, "earlier": False}
            )
            link["earlier"] |= given.year < step.year and given.model not in once
            key = (given.year, given.model)
            writer = history.accepted.get(key) or next(iter(history.rounds.get(key, {}).values()), None)
            output = output_named(writer, given.file) if writer else None
            link["files"][base_name(output.pattern) if output else given.file] = None
    return [{**link, "files": list(link["files"])} for link in links.values()]


def _logs(folder: StepFolder) -> Iterator[list[str]]:
    for log in folder.logs:
        if lines := last_lines(log, _LOG_LINES):
            yield [f"End of {log.name}", "\n".join(line[:_LINE_CHARACTERS] for line in lines)]


def _templates(folder: StepFolder) -> Iterator[list[str]]:
    for path in files_below(folder.template()):
        with path.open("rb") as stream:
            data = stream.read(_TEMPLATE_BYTES + 1)
        if len(data) > _TEMPLATE_BYTES:
            # Whole lines, since half a character would spoil the guess at the encoding.
            yield [f"Start of the filled {path.name}", decode(data[: data.rfind(b"\n") + 1 or _TEMPLATE_BYTES])]
        else:
            yield [f"Filled {path.name}", decode(data)]


def _failure(reader: RunReader, failure: Failed) -> dict[str, Any]:
    folder = StepFolder(reader.folder / failure.folder)
    own = failure.kind != "loop"
    return {
        "cause": failure.cause,
        "folder": failure.folder,
        "seconds": failure.seconds,
        "peak_bytes": failure.peak_bytes,
        "files": [path.name for path in left_behind(folder)] if own else [],
        "texts": [*_logs(folder), *_templates(folder)] if own else [],
    }


def _accepted(reader: RunReader, step: Accepted) -> dict[str, Any]:
    folder = reader.store.of(step)
    sizes = (kept.bytes for kept in (*step.outputs, *step.state, *step.evidence))
    return {
        "command": step.given.command,
        "read": [[f.kind, f.name, f.sha256[:_HASH_DIGITS], f.step] for f in files_read(step)],
        "wrote": [
            [f.kind, f.name, f.sha256[:_HASH_DIGITS], n] for f, n in zip(files_written(step), sizes, strict=True)
        ],
        "texts": [*_logs(folder), *_templates(folder)],
    }


def _detail(reader: RunReader, key: StepKey) -> dict[str, Any]:
    step = reader.history.accepted.get(key)
    failures = [_failure(reader, failure) for failure in reader.history.failures.get(key, ())]
    return {**(_accepted(reader, step) if step else {}), "failures": failures}
