"""Checks the links of a plan against the first-year files, the contracts and the loops."""

import os
from collections.abc import Iterator

from controller.config.names import base_name
from controller.outputs.check import check_output
from controller.plan.coupling import Coupling, Model
from controller.plan.steps import Link, PlannedStep
from exchange.contract import ANY_LABELS, Variable
from exchange.errors import InputError, nearest


def initial_links(coupling: Coupling) -> dict[str, tuple[PlannedStep, Link]]:
    """Each file that is read from the initial folder, with its first reader."""
    found: dict[str, tuple[PlannedStep, Link]] = {}
    for step in coupling.plan.steps.values():
        for link in step.inputs:
            source = link.first_guess or link
            if source.year is None:
                found.setdefault(source.file, (step, source))
    return found


def link_problems(coupling: Coupling, kept: set[str]) -> Iterator[InputError]:
    yield from _initial_problems(coupling, kept)
    for model in coupling.models.values():
        yield from _contract_problems(coupling, model)
    yield from _loop_problems(coupling)


def _initial_problems(coupling: Coupling, kept: set[str]) -> Iterator[InputError]:
    folder, reported = coupling.initial, set()
    for name, (step, link) in initial_links(coupling).items():
        if (folder / name).exists():
            share = coupling.share_of(link)
            if share.main or share.variables or share.layouts:
                try:
                    check_output(folder / name, share)
                except InputError as error:
                    is_inside = str(error.path).startswith(f"{name}/")
                    yield InputError(error.cause, folder / (str(error.path) if is_inside else name), error.line)
            continue
        position = next(index for index, own in enumerate(step.inputs) if link in (own, own.first_guess))
        if name in kept or "@@" in name or (not link.writer and (step.model, position) in reported):
            continue
        reported.add((step.model, position))
        present = os.listdir(folder) if folder.is_dir() else []
        if link.writer:
            hint = nearest(name, (other for other in present if other.lower() == name.lower()))
            cause = f"the first-year file {name}, which {step.model} reads in {step.year}, is not in {folder}.{hint}"
        else:
            near = (coupling.plan.steps.get((step.year + lag, other)) for other in coupling.models for lag in (-1, 0))
            hint = nearest(name, [*(base_name(path) for other in near if other for path in other.outputs), *present])
            cause = f"{step.model} reads {name} in {step.year}, but nobody writes it and it is not in {folder}.{hint}"
        yield InputError(cause, coupling.config.path, coupling.models[step.model].config.line("inputs"))


def _contract_problems(coupling: Coupling, model: Model) -> Iterator[InputError]:
    """A reader's `[input.NAME]` against the `[variable.NAME]` of the writer."""
    if not model.contract or not model.contract.inputs:
        return
    links = coupling.first_step(model.name).inputs
    offers = [(link.writer, coupling.contract_of(link)) for link in links]
    for name, wanted in model.contract.inputs.items():
        found = [(writer, offer.variables[name]) for writer, offer in offers if offer and name in offer.variables]
        causes = [f"from {writer}: {cause}" for writer, offered in found if (cause := _mismatch(offered, wanted))]
        for cause in causes:
            yield InputError(
                f"{model.name} cannot take {name} {cause}", coupling.config.path, model.config.line("inputs")
            )


def _mismatch(offered: Variable, wanted: Variable) -> str | None:
    remedy = "Put a step with adapter = convert between them."
    if offered.dimensions != wanted.dimensions:
        dimensions = [", ".join(variable.dimensions) or "none" for variable in (offered, wanted)]
        return f"the dimensions differ ({dimensions[0]}, against {dimensions[1]}). {remedy}"
    for dimension, written, read in zip(wanted.dimensions, offered.labels, wanted.labels, strict=True):
        if written != read and ANY_LABELS not in (written, read):
            pair = next(((a, b) for a, b in zip(written, read, strict=False) if a != b), (len(written), len(read)))
            return f"the labels of {dimension} differ ({pair[0]}, against {pair[1]}). {remedy}"
    if not offered.unit or not wanted.unit or offered.unit == wanted.unit:
        return None
    from exchange.transform.units import conversion_factor

    try:
        factor = conversion_factor(offered.unit, wanted.unit)
    except InputError as error:
        return f"the units differ. {error.cause}"
    if abs(factor - 1) < 1e-12:
        return None
    return f"the units differ: it is written in {offered.unit} and wanted in {wanted.unit}. {remedy}"


def _loop_problems(coupling: Coupling) -> Iterator[InputError]:
    unseen = {loop.name for loop in coupling.plan.loops.values()}
    for task in (task for tasks in coupling.plan.years() for task in tasks) if unseen else ():
        if not task.loop or task.loop.name not in unseen:
            continue
        unseen.remove(task.loop.name)
        causes = []
        if not any(link.first_guess for step in task.steps for link in step.inputs):
            causes.append("none of its models reads this year's file of a later one, so no round could differ.")
        shares = [share for step in task.steps for share in coupling.models[step.model].shares.values()]
        if all(share.variables for share in shares):
            known = [variable.name for share in shares for _, variable in share.variables]
            unknown = [name for name in task.loop.keys.watch if name.casefold() not in map(str.casefold, known)]
            causes += [f"none of its models writes {name}.{nearest(name, known)}" for name in unknown]
        for cause in causes:
            yield InputError(f"[loop.{task.loop.name}]: {cause}", coupling.config.path, task.loop.line)
