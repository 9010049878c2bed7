"""A linear program written in blocks of labelled arrays, and its solution by HiGHS in GAMS's terms."""

from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import ArrayLike

from adapters.world.arrays import Integers
from exchange.arrays.labelled import Values

Labels = Sequence[Sequence[str]]

# GAMS's model status and solver status for each way in which HiGHS can end.
OPTIMAL, INFEASIBLE = (1, 1), (4, 1)
_STATUSES = {
    "kOptimal": OPTIMAL,
    "kUnbounded": (3, 1),
    "kInfeasible": INFEASIBLE,
    "kIterationLimit": (6, 2),
    "kTimeLimit": (6, 3),
}
_SOLVER_FAILURE = (13, 10)


@dataclass(frozen=True)
class Block:
    """An array of variables or of equations. `position` is the place of each in the program."""

    name: str
    unit: str
    labels: Labels
    position: Integers
    lower: Values
    upper: Values


@dataclass(frozen=True)
class SolvedBlock:
    """A solved block. A marginal is the change in cost for one more unit of the level or its bound."""

    block: Block
    level: Values
    marginal: Values


@dataclass(frozen=True)
class Solution:
    """Results are there only if the status is optimal."""

    status: tuple[int, int]
    cost: float
    variables: dict[str, SolvedBlock]
    equations: dict[str, SolvedBlock]


class LinearProgram:
    """Minimise the cost of the variables, with each equation's sum between its bounds."""

    def __init__(self) -> None:
        self._variables: list[Block] = []
        self._equations: list[Block] = []
        self._costs: list[Values] = []
        self._terms: list[list[Values]] = []

    def variables(
        self,
        name: str,
        unit: str,
        labels: Labels,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
    ) -> Integers:
        position = _append(self._variables, name, unit, labels, lower, upper)
        self._costs.append(_filled(cost, position.shape).ravel())
        return position

    def equations(
        self, name: str, unit: str, labels: Labels, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Integers:
        return _append(self._equations, name, unit, labels, lower, upper)

    def add(self, equations: ArrayLike, variables: Integers, factor: ArrayLike = 1.0) -> None:
        """Add factor × variable to each equation; the three broadcast against one another."""
        self._terms.append([part.ravel() for part in np.broadcast_arrays(equations, variables, factor)])

    def maximise(self, variables: Integers) -> None:
        """Forget the costs so far, and seek the largest sum of these variables instead."""
        self._costs = [-np.isin(block.position.ravel(), variables).astype(float) for block in self._variables]

    def solve(self) -> Solution:
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        # One thread of the simplex method takes the same path, to the same bytes, every time.
        highs.setOptionValue("solver", "simplex")
        highs.setOptionValue("threads", 1)
        highs.passModel(self._model())
        highs.run()
        status = _STATUSES.get(highs.getModelStatus().name, _SOLVER_FAILURE)
        if status != OPTIMAL:
            return Solution(status, np.nan, {}, {})
        found = highs.getSolution()
        # The solver may overstep a bound by its tolerance, and a negative area must not get out.
        levels = np.clip(found.col_value, *_bounds(self._variables))
        return Solution(
            status,
            highs.getObjectiveValue(),
            _results(self._variables, levels, np.array(found.col_dual)),
            _results(self._equations, np.array(found.row_value), np.array(found.row_dual)),
        )

    def _model(self) -> highspy.HighsLp:
        model = highspy.HighsLp()
        model.col_cost_ = costs = np.concatenate(self._costs)
        model.col_lower_, model.col_upper_ = _bounds(self._variables)
        model.row_lower_, model.row_upper_ = _bounds(self._equations)
        model.num_col_, model.num_row_ = len(costs), len(model.row_lower_)
        rows, columns, factors = (np.concatenate(parts) for parts in zip(*self._terms, strict=True))
        # Sorted by column, with the terms that meet in one place added up.
        places, place = np.unique(columns * model.num_row_ + rows, return_inverse=True)
        model.a_matrix_.start_ = np.searchsorted(places // model.num_row_, np.arange(len(costs) + 1))
        model.a_matrix_.index_ = places % model.num_row_
        model.a_matrix_.value_ = np.bincount(place, factors).astype(float)
        return model


def _filled(values: ArrayLike, shape: tuple[int, ...]) -> Values:
    return np.broadcast_to(np.asarray(values, dtype=np.float64), shape)


def _append(blocks: list[Block], name: str, unit: str, labels: Labels, lower: ArrayLike, upper: ArrayLike) -> Integers:
    shape = tuple(map(len, labels))
    first = sum(block.position.size for block in blocks)
    position = np.arange(first, first + int(np.prod(shape))).reshape(shape)
    blocks.append(Block(name, unit, labels, position, _filled(lower, shape), _filled(upper, shape)))
    return position


def _bounds(blocks: Sequence[Block]) -> tuple[Values, Values]:
    return (
        np.concatenate([block.lower.ravel() for block in blocks]),
        np.concatenate([block.upper.ravel() for block in blocks]),
    )


def _results(blocks: Sequence[Block], levels: Values, marginals: Values) -> dict[str, SolvedBlock]:
    # Adding zero turns the solver's -0.0 into 0.0.
    return {b.name: SolvedBlock(b, levels[b.position] + 0.0, marginals[b.position] + 0.0) for b in blocks}
