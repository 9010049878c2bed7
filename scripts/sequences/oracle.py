"""What a run must hold, worked out from the manual and the models' arithmetic. It imports nothing of the controller."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

FIRST = 2001
PRIME = 999_983
FIRST_INPUT = 5
Key = tuple[int, str]


class Broken(Exception):
    """The controller did not do what it promises."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Broken(otherwise)


@dataclass(frozen=True)
class Coupling:
    """`solo`: A alone. `chain`: A reads last year's B, and B reads A. `loop`: A and B agree, then C reads B."""

    kind: str
    every: dict[str, int]

    @property
    def looped(self) -> str:
        return "AB" if self.kind == "loop" else ""

    def source(self, model: str) -> tuple[str, int] | None:
        """The model that it reads, and how many years back."""
        reads = {"chain": {"A": ("B", 1), "B": ("A", 0)}, "loop": {"A": ("B", 0), "B": ("A", 0), "C": ("B", 0)}}
        return reads.get(self.kind, {}).get(model)

    def latest(self, model: str, year: int) -> Key | None:
        return (year - (year - FIRST) % self.every[model], model) if year >= FIRST else None

    def units(self, end: int) -> Iterator[tuple[Key, ...]]:
        """The steps in their order; those that are accepted together come together."""
        for year in range(FIRST, end + 1):
            if self.looped:
                yield tuple((year, model) for model in self.looped)
            for model in self.every:
                if model not in self.looped and self.latest(model, year) == (year, model):
                    yield ((year, model),)


@dataclass(frozen=True)
class Step:
    state_before: int
    given: int
    output: int
    state: int
    edited: bool = False
    doubted: bool = False
    """There has been a cause to redo it, even if that has gone since."""


def _mix(state: int, given: int, k: int, year: int) -> int:
    return (state * 17 + given * 5 + k * 3 + year) % PRIME


def _step(state: int, given: int, k: int, year: int, output: int) -> Step:
    return Step(state, given, output, (state * 31 + given * 7 + k * 13 + year) % PRIME)


@dataclass
class Run:
    k: int
    end: int
    starts: dict[str, set[int]]
    """For each model, what it may start from: one value, unless a kill has left that open."""
    steps: dict[Key, Step] = field(default_factory=dict)
    unsound_from: Key | None = None
    """The first step that is yet to be done or redone."""

    def branch(self, year: int) -> "Run":
        steps = {key: step for key, step in self.steps.items() if key[0] < year}
        return Run(self.k, self.end, {model: set(values) for model, values in self.starts.items()}, steps)

    def set_aside(self, year: int) -> None:
        self.steps = {key: step for key, step in self.steps.items() if key[0] < year}

    def edit(self, key: Key, output: int) -> None:
        self.steps[key] = replace(self.steps[key], output=output, edited=True)

    def _states(self, coupling: Coupling, key: Key) -> set[int]:
        before = coupling.latest(key[1], key[0] - 1)
        return {self.steps[before].state} if before else self.starts[key[1]]

    def _given(self, coupling: Coupling, key: Key) -> int:
        if not (source := coupling.source(key[1])):
            return 0
        writer = coupling.latest(source[0], key[0] - source[1])
        return self.steps[writer].output if writer else FIRST_INPUT

    def _holds(self, coupling: Coupling, key: Key) -> bool:
        step = self.steps.get(key)
        if not step or step.state_before not in self._states(coupling, key):
            return False
        return key[1] in coupling.looped or step.given == self._given(coupling, key)

    def _outcomes(self, coupling: Coupling, unit: tuple[Key, ...]) -> Iterator[list[Step]]:
        year, k = unit[0][0], self.k
        for state in self._states(coupling, unit[0]):
            if len(unit) == 1:
                given = self._given(coupling, unit[0])
                yield [_step(state, given, k, year, _mix(state, given, k, year))]
                continue
            for other in self._states(coupling, unit[1]):
                b = _mix(other, _mix(state, 0, k, year), k, year)
                a = _mix(state, 0, k, year) * 10 + b % 10
                yield [_step(state, b, k, year, a), _step(other, a, k, year, b)]

    def advance(self, coupling: Coupling, accepted: list[tuple[Key, ...]], outputs: dict[Key, int]) -> set[Key]:
        """Follow a command that accepted these steps. Returns the steps that it had cause to launch."""
        waiting, due = list(accepted), set()
        planned = {key for unit in coupling.units(max([self.end, *(key[0] for key in self.steps)])) for key in unit}
        self._doubt(set(self.steps) - planned)
        self.unsound_from = None
        for unit in coupling.units(self.end):
            holds = all(self._holds(coupling, key) for key in unit)
            doubted = holds and any(self.steps[key].doubted for key in unit)
            if holds and not (doubted and (waiting[:1] == [unit] or unit[0] not in outputs)):
                continue
            due |= set(unit)
            if not waiting:
                self.unsound_from = unit[0]
                self._doubt({key for key in self.steps if key >= unit[0] and not self._seems_sound(coupling, key)})
                break
            require(waiting.pop(0) == unit, f"{unit} was next, but the steps accepted were {accepted}")
            self.accept(coupling, unit, outputs)
        require(not waiting, f"{waiting} were accepted again without cause")
        return due

    def accept(self, coupling: Coupling, unit: tuple[Key, ...], outputs: dict[Key, int]) -> None:
        outcomes = list(self._outcomes(coupling, unit))
        found = [outputs.get(key) for key in unit]
        right = [steps for steps in outcomes if [step.output for step in steps] == found]
        require(right, f"{unit} holds {found}; right is {[[step.output for step in each] for each in outcomes]}")
        for key, step in zip(unit, right[0], strict=True):
            self.steps[key] = step
            if key[0] == FIRST:
                self.starts[key[1]] = {step.state_before}

    def _seems_sound(self, coupling: Coupling, key: Key) -> bool:
        try:
            return self._holds(coupling, key)
        except KeyError:  # it would rest on a step that has not run
            return False

    def _doubt(self, keys: set[Key]) -> None:
        self.steps |= {key: replace(self.steps[key], doubted=True) for key in keys}

    def sound(self, coupling: Coupling) -> dict[Key, Step]:
        """The steps up to the first that is lacking or outdated."""
        steps = {}
        for unit in coupling.units(self.end):
            if not all(self._holds(coupling, key) and not self.steps[key].doubted for key in unit):
                break
            steps |= {key: self.steps[key] for key in unit}
        return steps
