"""Makes the plan: finds the step that writes each input. Pure: it touches no file."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from functools import cached_property

from controller.config.names import arrow, base_name, starred_parts, with_parts
from controller.config.schema import MAX_STEPS, Config, LoopConfig, ModelConfig
from controller.config.tokens import IN_OUTPUTS, Tokens
from controller.plan.steps import Link, Plan, PlannedStep
from controller.system.file_names import by_name, folded
from exchange.errors import InputError, nearest

_YEARS_SEARCHED = 200  # how far before and after the run a missing input's writer is looked for


def make_plan(config: Config, tokens: Mapping[str, Tokens], problems: list[InputError]) -> Plan:
    models = sorted(config.models, key=lambda model: not model.keys.once)
    years = {model.name: tokens[model.name].schedule.years for model in models}
    if (count := sum(map(len, years.values()))) > MAX_STEPS:
        raise InputError(f"the run has {count:,} steps; the limit is {MAX_STEPS:,}.", config.path)
    steps = [
        PlannedStep(year, model.name, before, tuple(tokens[model.name].fill(o, y=year) for o in model.keys.outputs))
        for model in models
        for before, year in zip([None, *years[model.name]], years[model.name], strict=False)
    ]
    steps.sort(key=lambda step: step.year)
    loops = _loops_by_model(config, problems)
    linker = _Linker(config, tokens, steps, loops)
    linked = [step._replace(inputs=tuple(linker.inputs(index))) for index, step in enumerate(steps)]
    problems.extend(linker.problems.values())
    return Plan({step.key: step for step in linked}, loops)


def _loops_by_model(config: Config, problems: list[InputError]) -> dict[str, LoopConfig]:
    names = [model.name for model in config.models]
    position = {name.lower(): index for index, name in enumerate(names)}
    found: dict[str, LoopConfig] = {}
    for loop in config.loops:
        unknown = [name for name in loop.keys.models if name.lower() not in position]
        indices = sorted({position[name.lower()] for name in loop.keys.models if name not in unknown})
        members = [config.models[index] for index in indices]
        if unknown:
            cause = f"there is no model {unknown[0]}.{nearest(unknown[0], names)}"
        elif indices[-1] - indices[0] >= len(indices):
            cause = "the sections of its models must follow each other, with no other model between them."
        elif taken := [model.name for model in members if model.name in found]:
            cause = f"{taken[0]} is already in the loop {found[taken[0]].name}."
        elif len({(model.keys.once, *config.schedule(model).years) for model in members}) > 1:
            cause = "its models must run in the same years."
        else:
            found |= {model.name: loop for model in members}
            continue
        if config.whole:
            problems.append(InputError(f"[loop.{loop.name}]: {cause}", config.path, loop.line))
    return found


class _Linker:
    """Finds the writer of each input. A mistake is reported once, not for every year."""

    def __init__(
        self, config: Config, tokens: Mapping[str, Tokens], steps: list[PlannedStep], loops: dict[str, LoopConfig]
    ) -> None:
        self.config, self.tokens, self.steps, self.loops = config, tokens, steps, loops
        self.models = {model.name: model for model in config.models}
        self.problems: dict[tuple[str, str], InputError] = {}
        # For each name, the positions of the steps that write it and its position among their outputs.
        self.writers: dict[str, list[tuple[int, int]]] = by_name()
        for index, step in enumerate(steps):
            for output, path in enumerate(step.outputs):
                self._add_writer(base_name(path), index, output)
        self.latest = by_name(self._names_in_idle_years())
        self.wild = {name: folded(name.partition("*")[0]) for name in (*self.writers, *self.latest) if "*" in name}

    @cached_property
    def outside(self) -> dict[str, tuple[str, int, int]]:
        return by_name(self._names_outside_the_run())

    def _report(self, model: ModelConfig, key: str, item: str, cause: str) -> None:
        self.problems.setdefault((model.name, item), InputError(cause, self.config.path, model.line(key)))

    def _add_writer(self, name: str, index: int, output: int) -> None:
        model = self.models[self.steps[index].model]
        if earlier := self.writers.get(name, []):
            other = self.steps[earlier[-1][0]].model
            if other != model.name or earlier[-1][1] != output:
                who = f"both {other} and {model.name}" if other != model.name else f"two outputs of {other}"
                cause = f"two writers of one file: {name} is written by {who}."
                self._report(model, "outputs", model.keys.outputs[output], cause)
        earlier.append((index, output))
        self.writers[name] = earlier

    def _output_name(self, model: ModelConfig, output: int, year: int) -> str:
        return base_name(self.tokens[model.name].fill(model.keys.outputs[output], y=year))

    def _names_in_idle_years(self) -> Iterator[tuple[str, tuple[int, int]]]:
        """A slow model's file stands for the years until its next step."""
        end = self.config.run.end_year + 1
        for index, step in enumerate(self.steps):
            model = self.models[step.model]
            schedule = self.tokens[step.model].schedule
            for year in range(step.year + 1, end if step.year == schedule.years[-1] else schedule.after(step.year)):
                for output in range(len(step.outputs)):
                    yield self._output_name(model, output, year), (index, output)

    def _names_outside_the_run(self) -> Iterator[tuple[str, tuple[str, int, int]]]:
        start, last = self.config.run.start_year, self.config.run.end_year
        for model in self.config.models:
            first = self.tokens[model.name].schedule.first
            for year in (*range(last + 1, last + _YEARS_SEARCHED), *range(start - _YEARS_SEARCHED, first)):
                for output in range(len(model.keys.outputs)):
                    yield self._output_name(model, output, year), (model.name, output, year)

    def inputs(self, index: int) -> Iterator[Link]:
        step = self.steps[index]
        model, tokens = self.models[step.model], self.tokens[step.model]
        since = range(step.year if step.previous_year is None else step.previous_year + 1, step.year + 1)
        for item in model.keys.inputs:
            source, target = arrow(item)
            for year in since if "since" in tokens.kinds_in(source) else [step.year]:
                name = tokens.fill(source, y=step.year, since=year).strip()
                place = tokens.fill(target or source, y=step.year, since=year).strip()
                try:
                    if name:  # a `first` token may leave it out
                        yield self._link_by_pattern(index, base_name(name), place)
                except ValueError as error:
                    self._report(model, "inputs", item, f"{step.model} reads {name} in {step.year}, but {error}")

    def _link_by_pattern(self, index: int, name: str, target: str) -> Link:
        """An output that has this very name comes before one with a `*`."""
        is_known = not self.wild or name in self.writers or name in self.latest or name in self.outside
        fitting = () if is_known else (one for one, start in self.wild.items() if folded(name).startswith(start))
        pattern = next((one for one in fitting if starred_parts(one, name) is not None), name)
        link = self._link(index, pattern, target)
        if pattern != name and (parts := starred_parts(pattern, name)):
            guess = link.first_guess and link.first_guess._replace(file=with_parts(link.first_guess.file, parts))
            link = link._replace(file=with_parts(link.file, parts), first_guess=guess)
        if "*" in link.file:
            loop = self.loops.get(self.steps[index].model)
            if link.year is None or (loop and self.loops.get(link.writer or "") == loop):
                raise ValueError("a name with * must be an output of an earlier step of the run, outside its loop.")
        return link

    def _link(self, index: int, name: str, target: str) -> Link:
        reader = self.steps[index]
        writers = self.writers.get(name) or ([self.latest[name]] if name in self.latest else [])
        earlier = bisect_left(writers, (index, 0))
        if earlier < len(writers):
            position, output = writers[earlier]
            writer = self.steps[position]
            pattern = base_name(self.models[writer.model].keys.outputs[output])
            same_name_each_year = IN_OUTPUTS.isdisjoint(self.tokens[writer.model].kinds_in(pattern))
            loop = self.loops.get(reader.model)
            in_loop = loop and self.loops.get(writer.model) == loop and writer.year == reader.year
            if in_loop and not (same_name_each_year and writer is reader):
                return self._from(position, output, target)._replace(first_guess=self._guess(writer, output, target))
            if not earlier and not same_name_each_year:
                raise ValueError(_too_late(reader, writer.model, writer.year))
            if not earlier:
                return Link(target, name, writer.model, None, output)
        if earlier:
            return self._from(*writers[earlier - 1], target)
        if name not in self.outside:
            return Link(target, name)
        model, output, year = self.outside[name]
        if year > reader.year:
            raise ValueError(_too_late(reader, model, year))
        return Link(target, name, model, None, output)

    def _from(self, position: int, output: int, target: str) -> Link:
        writer = self.steps[position]
        return Link(target, base_name(writer.outputs[output]), writer.model, writer.year, output)

    def _guess(self, writer: PlannedStep, output: int, target: str) -> Link:
        year = writer.year - 1 if writer.previous_year is None else writer.previous_year
        name = self._output_name(self.models[writer.model], output, year)
        return Link(target, name, writer.model, writer.previous_year, output)


def _too_late(reader: PlannedStep, writer: str, year: int) -> str:
    if year > reader.year:
        return f"that is written too late: {writer} writes it in {year}."
    if writer == reader.model:
        return "that is written too late: it is this step's own output. Last year's file has @@{y-1}."
    return (
        f"that is written too late: {writer} runs after {reader.model}. "
        f"Read last year's file with @@{{y-1}}, or put [model.{writer}] first."
    )
