"""Warns of a folder for the year's outputs that a model could take for its latest state."""

from collections.abc import Iterator

from controller.plan.coupling import Coupling


def folder_advice(coupling: Coupling) -> Iterator[str]:
    """Other models need that folder made for them, so it cannot be left out."""
    for model in coupling.models.values():
        declared = model.declared
        of_state = [part for pattern in declared.state for part in (pattern, *pattern.parents)]
        if not of_state or "previous" in model.token_kinds:
            continue
        outputs = (one for one in declared.outputs if "*" not in one.text.rpartition("/")[0])
        for output, folder in ((one, parent) for one in outputs for parent in reversed(one.parents)):
            if folder.is_dated and any(part.matches(folder.at(declared.years.start)) for part in of_state):
                yield (
                    f"{model.name} warning: the folder {folder.text} is made before each launch, for {output.text}. "
                    "A model that goes on from its highest or newest folder would take that empty one. If yours does, "
                    "write `*` for the folder's year in `outputs`, and it is not made."
                )
                break
