"""Solve statuses that a model has put into parameters of a GDX file."""

import math
from pathlib import Path

from adapters.gams.report import JobFault, Solve, SolveReport, parse_status
from exchange.errors import InputError, nearest
from exchange.formats.gdx.reader import read_catalogue, read_symbol
from exchange.formats.gdx.symbols import Catalogue, Symbol, SymbolKind

_USUAL_NAMES = {"solver": ("solveStat", "solverStatus", "solverStat"), "model": ("modelStat", "modelStatus")}


def read_status_gdx(path: Path, solver_symbol: str = "", model_symbol: str = "") -> SolveReport:
    """A scalar stands for one solve, and a parameter with dimensions for a solve in each record."""
    try:
        catalogue = read_catalogue(path)
        solver, model = _symbol(catalogue, "solver", solver_symbol), _symbol(catalogue, "model", model_symbol)
        if solver is None and not model_symbol:
            raise InputError(
                "there is no scalar solveStat. Unload it after the solve, or name yours with solver_status_symbol"
            )
        if solver and model and len(solver.domains) != len(model.domains):
            raise InputError(f"{solver.name} and {model.name} have different dimensions")
        solvers, models = (_statuses(path, catalogue, symbol) if symbol else {} for symbol in (solver, model))
    except InputError as error:
        return SolveReport(path.name, fault=JobFault(None, error.cause))
    solves = (
        # GAMS leaves out a zero, which is no status.
        Solve(
            None,
            solvers.get(key, 0) if solver else None,
            models.get(key, 0) if model else None,
            ".".join(catalogue.labels[at] for at in key),
        )
        for key in sorted({*solvers, *models})
    )
    return SolveReport(path.name, tuple(solves))


def _symbol(catalogue: Catalogue, which: str, given: str) -> Symbol | None:
    parameters = [symbol for symbol in catalogue.symbols if symbol.kind == SymbolKind.PARAMETER]
    found = (catalogue.find(name) for name in ([given] if given else _USUAL_NAMES[which]))
    symbol = next((symbol for symbol in found if symbol in parameters), None)
    if given and symbol is None:
        hint = nearest(given, (symbol.name for symbol in parameters))
        raise InputError(f"there is no parameter {given}, which {which}_status_symbol names.{hint}")
    return symbol


def _statuses(path: Path, catalogue: Catalogue, symbol: Symbol) -> dict[tuple[int, ...], int | str]:
    keys, values = read_symbol(path, catalogue, symbol)
    texts = ("NA" if math.isnan(value) else repr(value) for value in values[:, 0].tolist())
    found = dict(zip(map(tuple, keys.tolist()), map(parse_status, texts), strict=True))
    return found if found or symbol.domains else {(): 0}
