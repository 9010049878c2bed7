"""Warns of a folder for the year's files that a model could take for its latest state."""

from collections.abc import Iterator

from controller.plan.coupling import Coupling, Model
from controller.plan.patterns import Pattern


def folder_advice(coupling: Coupling) -> Iterator[str]:
    """Other models need that folder made for them, so it cannot be left out."""
    for model in coupling.models.values():
        if model.declared.state and not _is_told_step_before(model) and (found := next(_made_early(model), None)):
            folder, file = found
            way_out = (
                "write `*` for the folder's year in `outputs`, and it is not made"
                if file in model.declared.outputs
                else "keep that file outside the folder"
            )
            yield (
                f"{model.name} warning: the folder {folder.text} is made before each launch, for {file.text}. A model "
                f"that goes on from its highest or newest folder would take that one. If yours does, {way_out}."
            )


def _is_told_step_before(model: Model) -> bool:
    texts = (*model.keys.command, *model.keys.env, *(template.text for template in model.templates.values()))
    return any("previous" in model.tokens.kinds_in(text) for text in texts)


def _made_early(model: Model) -> Iterator[tuple[Pattern, Pattern]]:
    """Each folder of this year's state, with a file that it is made for."""
    declared = model.declared
    of_state = [part for pattern in declared.state for part in (pattern, *pattern.parents)]
    for file in (*declared.outputs, *declared.logs, *declared.given):
        for folder in () if "*" in file.text.rpartition("/")[0] else reversed(file.parents):
            if folder.is_dated and any(part.fits(folder.at(year := declared.years.start), year) for part in of_state):
                yield folder, file
