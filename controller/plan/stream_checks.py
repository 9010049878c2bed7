"""What can be wrong with the files that `stdin`, `stdout` and `logs` name."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from adapters.base import Step
from controller.config.names import leaves_directory
from controller.plan.coupling import Coupling
from controller.plan.steps import PlannedStep
from controller.system.file_names import why_impossible


def stream_problems(coupling: Coupling, planned: PlannedStep, step: Step) -> Iterator[tuple[str, str]]:
    """The key and the cause of each."""
    model, streams = coupling.models[planned.model], coupling.streams(planned, 1)
    logs = [("logs", name) for name in model.fill(model.keys.logs, planned.year) if name]
    for key, name in (*streams._asdict().items(), *logs):
        if name and leaves_directory(name):
            yield key, f"'{name}' must name a file inside the model's directory."
            return
        if name and "@@" not in name and (cause := why_impossible(name)):
            yield key, f"'{name}': {cause}."
    yield from ((key, f"{name} must be one file; a log's name cannot hold *.") for key, name in logs if "*" in name)
    if (name := streams.stdin) and "@@" not in name:
        if _overlaps(name, step.outputs):
            yield "stdin", f"{name} is an output, so it is not there when {model.name} starts."
        elif _overlaps(name, (*step.inputs, *step.templates, *step.state)):
            pass
        elif not model.keys.directory:
            mend = "Set directory, or make it an input or a template's target."
            yield "stdin", f"{model.name} runs in a private folder, where {name} will not be. {mend}"
        elif model.keys.adapter == "command" and not (model.source / name).is_file():  # other adapters may write it
            yield "stdin", f"the stdin file {name} of {model.name} is not in {model.source}."
    for written, name in [("stdout", streams.stdout), *logs] if streams.stdout else logs:
        read = {
            "stdin": [streams.stdin] if streams.stdin else [],
            "inputs": step.inputs,
            "templates": [file for pair in coupling.templates(planned, 1) for file in pair],
            "state": [file for file in step.state if written == "logs" or Path(file) == Path(name)],
            "command": [file for file in step.command[:2] if Path(file) == Path(name)],
        }
        for key in (key for key, names in read.items() if _overlaps(name, names)):
            why = "which would overwrite it" if written == "stdout" else "whose files must be new in every launch"
            yield written, f"{name} is named twice: in {key} and in {written}, {why}."
        if (model.source / name).is_dir() and not (model.source / name).is_symlink():
            yield written, f"{name} is a folder; name a file."


def _overlaps(name: str, others: Iterable[str]) -> bool:
    return any(Path(name).is_relative_to(other) for other in others)
