"""Whether a job's return code and reports show a year that can be accepted."""

from collections.abc import Sequence
from dataclasses import dataclass

from adapters.gams import codes
from adapters.gams.report import Solve, SolveReport


@dataclass(frozen=True)
class Rule:
    """Which solves count, and which statuses they may have. None lets any model status pass."""

    solver_statuses: tuple[int, ...] = codes.NORMAL_COMPLETION
    model_statuses: tuple[int, ...] | None = codes.USABLE_MODEL_STATUSES
    last_solve_only: bool = False

    def accepts(self, solve: Solve) -> bool:
        if solve.solver_status is None:
            return self.model_statuses is not None and solve.model_status in self.model_statuses
        if solve.solver_status not in self.solver_statuses:
            return False
        if solve.model_status is None or self.model_statuses is None:
            return True
        return solve.model_status in self.model_statuses


# Table 3 of POLFREE deliverable D3.4. Its status snippet shows only the latest solve.
PAPER_RULE = Rule(model_statuses=None, last_solve_only=True)


def find_cause(return_code: int, reports: Sequence[SolveReport], rule: Rule) -> str | None:
    """The reason to reject a job, or None if every report shows that it solved."""
    faults = [f"{r.place(r.fault.line)}: {r.fault.cause}" for r in reports if r.fault]
    if return_code != 0:
        return ". ".join([codes.explain_return_code(return_code), *faults[:1]])
    causes = faults or [cause for report in reports if (cause := _failed_solves(report, rule))]
    return causes[0] if causes else None


def _failed_solves(report: SolveReport, rule: Rule) -> str | None:
    total = len(report.solves)
    if not total:
        return f"{report.file} holds no solver status: the job stopped early or solved nothing"
    numbered = list(enumerate(report.solves, start=1))
    counted = numbered[-1:] if rule.last_solve_only else numbered
    failed = [(number, solve) for number, solve in counted if not rule.accepts(solve)]
    if not failed:
        return None
    number, solve = failed[0]
    which = f"solve {number} of {total}" if total > 1 else "the solve"
    names = ", ".join(name for name in (solve.model, solve.kind, solve.solver) if name)
    cause = f"{report.place(solve.line)}: {which}{f' ({names})' if names else ''} ended with "
    cause += "no solver status" if solve.solver_status is None else codes.explain_solver_status(solve.solver_status)
    if solve.model_status is not None:
        cause += f" and {codes.explain_model_status(solve.model_status)}"
    return cause + (f"; {len(failed)} solves failed in all" if len(failed) > 1 else "")
