"""`adapter = gams`: a return code of 0 says nothing about the solves, so a report must."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from adapters.base import Adapter, Outcome, Rejected
from adapters.gams import codes
from adapters.gams.listing import read_listing
from adapters.gams.report import SolveReport
from adapters.gams.status_file import read_status_file
from adapters.gams.trace import read_trace
from adapters.gams.verdict import PAPER_RULE, Rule, find_cause
from exchange.text.decoding import read_lines
from exchange.text.schema import Schema

SolverStatus = Annotated[int, Field(ge=1, le=max(codes.SOLVER_STATUSES))]
ModelStatus = Annotated[int, Field(ge=1, le=max(codes.MODEL_STATUSES))]

_WORK_FILE = ".g00"
_RESTART = re.compile(r"(r|restart)=", re.IGNORECASE)
_LOGGED_ERROR = re.compile(r"\*{3,4} (Exec )?Error\b", re.IGNORECASE)


class Gams(Adapter):
    """Accepts a year if GAMS returns 0 and every configured report shows good solves."""

    class Options(Schema):
        status_file: str = Field(
            "",
            description="The put file in which the model writes `SolverStatus` and `ModelStatus`, or a `.gdx` file "
            "that holds them as scalars.",
        )
        solver_status_symbol: str = Field(
            "", description="The parameter with the solver status in a `.gdx` status file. Default: `solveStat`."
        )
        model_status_symbol: str = Field(
            "", description="The parameter with the model status there. Default: `modelStat`, if the file has it."
        )
        listing: str = Field("", description="The job's listing (`.lst`), which also explains its errors.")
        trace_file: str = Field("", description="The file that GAMS writes with `trace=FILE traceopt=3`.")
        accept_solver_status: tuple[SolverStatus, ...] = Field(
            codes.NORMAL_COMPLETION, min_length=1, description="The solver statuses that a solve may have."
        )
        accept_model_status: tuple[ModelStatus, ...] = Field(
            codes.USABLE_MODEL_STATUSES, min_length=1, description="The model statuses that a solve may have."
        )
        last_solve_only: bool = Field(False, description="Judge only the last solve of the job.")
        rule: Literal["strict", "paper"] = Field(
            "strict",
            description="`paper` asks only for solver status 1 in the last solve, as the POLFREE paper does. "
            "It accepts infeasible models.",
        )
        save_file: str = Field(
            "",
            description="A work file (`.g00`), also listed in `state`. GAMS saves to it in each step, and restarts "
            "from it in each but the first.",
        )

        @model_validator(mode="after")
        def _one_rule(self) -> Self:
            own = {"accept_solver_status", "accept_model_status", "last_solve_only"} & self.model_fields_set
            if self.rule == "paper" and own:
                raise ValueError(f"rule = paper already settles {' and '.join(sorted(own))}; keep one of them")
            return self

    options: Options

    def _readers(self) -> list[tuple[str, Callable[[Path], SolveReport]]]:
        """The listing comes first, because it has the most to say."""
        readers = (
            (self.options.listing, read_listing),
            (self.options.status_file, self._read_gdx if self._has_gdx_status() else read_status_file),
            (self.options.trace_file, read_trace),
        )
        return [(name, reader) for name, reader in readers if name]

    def _has_gdx_status(self) -> bool:
        return self.options.status_file.lower().endswith(".gdx")

    def _read_gdx(self, path: Path) -> SolveReport:
        from adapters.gams.status_gdx import read_status_gdx  # loads numpy

        return read_status_gdx(path, self.options.solver_status_symbol, self.options.model_status_symbol)

    def _rule(self) -> Rule:
        options = self.options
        if options.rule == "paper":
            return PAPER_RULE
        return Rule(options.accept_solver_status, options.accept_model_status, options.last_solve_only)

    def check(self) -> Iterable[str]:
        if not self._readers():
            yield (
                "adapter = gams needs status_file, listing or trace_file: "
                "GAMS returns 0 even when a model does not solve."
            )

        if (self.options.solver_status_symbol or self.options.model_status_symbol) and not self._has_gdx_status():
            yield "solver_status_symbol and model_status_symbol need a status_file that ends in .gdx."

        saved = self.options.save_file
        if saved and not saved.endswith(_WORK_FILE):
            yield f"save_file must end in {_WORK_FILE}, as GAMS's work files do."
        elif saved and Path(saved) not in map(Path, self.step.state):
            yield f"add {saved} to state, or a repeated year would restart from its own result."

    def command(self) -> Sequence[str]:
        """GAMS refuses a restart file that is not there yet, so no fixed command serves every year."""
        if not self.options.save_file:
            return self.step.command
        stem = self.options.save_file.removesuffix(_WORK_FILE)
        if self.step.previous_year is None:
            return [*self.step.command, f"save={stem}"]
        # A restart in the user's own command gives the first step its base model.
        kept = [word for word in self.step.command if not _RESTART.match(word)]
        return [*kept, f"restart={stem}", f"save={stem}"]

    def evidence(self) -> Iterable[str]:
        # An output is kept anyway, and a GDX file may be large.
        return [name for name, _ in self._readers() if name not in self.step.outputs]

    def judge(self, outcome: Outcome) -> Iterable[str] | None:
        folder = self.step.directory
        reports = [read(folder / name) for name, read in self._readers() if (folder / name).is_file()]
        cause = find_cause(outcome.exit_code, reports, self._rule())
        if outcome.exit_code != 0 and not any(report.fault for report in reports):
            cause = ". ".join([str(cause), *_logged_error(outcome)])
        cause = cause or next(self._missing_or_cut(), None)
        if cause:
            raise Rejected(f"{cause.rstrip('.')}.")
        return None

    def _missing_or_cut(self) -> Iterator[str]:
        folder = self.step.directory
        for name, _ in self._readers():
            if not (folder / name).is_file():
                yield f"GAMS returned 0 but wrote no {name}: the job stopped early, or the name is wrong"
        # A put error is not fatal to GAMS. Without a listing, the asterisks are its only sign.
        for name in self.step.outputs:
            if name.lower().endswith((".csv", ".put")) and (folder / name).is_file():
                for number, line in enumerate(read_lines(folder / name), start=1):
                    if line.rstrip().endswith("****") and not line.startswith("*"):
                        yield (
                            f"{name} line {number}: a put error cut this line short "
                            f"(...{line.rstrip()[-30:]}). Raise .pw and .nw of the put file"
                        )


def _logged_error(outcome: Outcome) -> list[str]:
    """The first error in the log (`lo=3`); a compile error has its explanation in the line below."""
    for log in (outcome.stdout, outcome.stderr):
        lines = read_lines(log)
        for line in lines:
            if _LOGGED_ERROR.match(line):
                below = next(lines, "")
                text = f"{line.lstrip('*')} {below if below.startswith('  ') else ''}"
                return [f"Its log says: {' '.join(text.split())[:400]}"]
    return []
