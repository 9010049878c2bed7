"""Whether the files and the state that a step started from are still those on record. Pure."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from controller.config.names import base_name, starred_parts
from controller.plan.steps import StepKey
from controller.record.events import Accepted, Started
from controller.record.kept import Input, Kept, KeptOutput, KeptStart
from controller.system.file_names import by_name, folded, in_any_spelling


def output_named(step: Accepted, name: str) -> KeptOutput | None:
    return next((output for output in step.outputs if folded(base_name(output.path)) == folded(name)), None)


def outputs_fitting(step: Accepted, name: str) -> list[KeptOutput]:
    """For a name that may hold `*`."""
    return [output for output in step.outputs if starred_parts(name, base_name(output.path)) is not None]


def loose_sources(step: Accepted) -> Iterator[StepKey]:
    """The steps whose results it was not given exactly: a loop gives guesses, and state is joined by the start's."""
    if step.given.state_year is not None:
        yield step.given.state_year, step.model
    yield from ((step.year, given.model) for given in step.given.inputs if given.in_loop and given.model)


def _hash_in(writer: Accepted | None, name: str) -> str | None:
    output = output_named(writer, name) if writer else None
    return output.sha256 if output else None


class Sources(NamedTuple):
    """Of one step."""

    step: Accepted
    accepted: Mapping[StepKey, Accepted]
    initial: Mapping[str, Kept]
    start: Started | None
    replaced: Mapping[StepKey, Accepted]
    """Its loose sources that have been set aside since, as they were."""

    def have_changed(self) -> bool:
        return any(map(self._differs, self.step.given.inputs)) or self._fit_more_files() or self._state_differs()

    def _differs(self, given: Input) -> bool:
        if given.year is None or given.model is None:
            kept = self.initial.get(given.file)
            return kept is None or kept.sha256 != given.sha256
        writer = self.accepted.get((given.year, given.model))
        if not given.in_loop:
            return _hash_in(writer, given.file) != given.sha256
        # The writer is redone without this step once they are no longer in one loop.
        agreed = self.replaced.get((given.year, given.model))
        return agreed is not None and _hash_in(writer, given.file) != _hash_in(agreed, given.file)

    def _fit_more_files(self) -> bool:
        had: dict[tuple[int, str, str], set[str]] = {}
        for given in self.step.given.inputs:
            if given.pattern and given.year is not None and given.model:
                had.setdefault((given.year, given.model, given.pattern), set()).add(folded(given.file))
        return any(
            folded(base_name(output.path)) not in names
            for (year, model, pattern), names in had.items()
            for output in outputs_fitting(self.accepted[year, model], pattern)
        )

    def _state_differs(self) -> bool:
        step, year = self.step, self.step.given.state_year
        state, left_out = by_name(step.given.state.items()), in_any_spelling(step.given.left_out)
        if year is None:
            first = self.start.files if self.start and self.start.year == step.year else ()
            due = (kept for kept in first if kept.source != "late" and kept.path not in left_out)
            return any(state.get(kept.path) != self._start_hash(kept) for kept in due)
        before = self.accepted.get((year, step.model))
        if before is None:
            return bool(state)
        if any(state.get(kept.path) != kept.sha256 for kept in before.state if kept.path not in left_out):
            return True
        then, left = self.replaced.get(before.key, before), {folded(kept.path) for kept in before.state}
        has_lost = any(kept.path in state and folded(kept.path) not in left for kept in then.state)
        return has_lost or set(map(folded, then.removed)) != set(map(folded, before.removed))

    def _start_hash(self, kept: KeptStart) -> str:
        """None that matches, if it is the output of another model and that has changed."""
        writer = self.accepted.get((self.step.year, kept.writer or ""))
        state = by_name((one.path, one.sha256) for one in (writer.state if writer else ()))
        written = state.get(kept.path) or _hash_in(writer, base_name(kept.path))
        return kept.sha256 if written in (None, kept.written) else ""
