"""The trace file (``trace=FILE traceopt=3``): one comma-separated line for each solve."""

import csv
import re
from pathlib import Path

from adapters.gams.report import JobFault, Solve, SolveReport, parse_status
from exchange.text.decoding import read_lines

# A line of traceopt=3 up to its statuses. It has 21 fields, and a comment may follow them.
_STANDARD = {"inputfilename": 0, "modeltype": 1, "solvername": 2}
_STANDARD |= {"modelstatus": 13, "solverstatus": 14}
_STANDARD_WIDTHS = (21, 22)
_LINE_TYPES = {"gamssolve", "gamsstep", "gamsexit"}


def read_trace(path: Path) -> SolveReport:
    """Read the solves of a trace file, finding the columns by the names in its header."""
    solves: list[Solve] = []
    header: list[str] = []
    columns: dict[str, int] | None = None
    for number, line in enumerate(read_lines(path), start=1):
        if line.startswith("*"):
            header.append(line[1:].strip().lower())
        elif line.strip():
            if (defined := _columns(header)) is not None:
                columns = defined
            header = []
            fields = [field.strip() for field in next(csv.reader([line]))]
            standard = _STANDARD if len(fields) in _STANDARD_WIDTHS else {}
            known = standard if columns is None else columns
            cause = _unreadable(known, fields)
            if cause:
                return SolveReport(path.name, tuple(solves), JobFault(number, cause))
            solves.append(_solve(number, known, fields))
    return SolveReport(path.name, tuple(solves))


def _columns(header: list[str]) -> dict[str, int] | None:
    """The names may wrap over several lines, up to a bare star. None if these are mere comments."""
    blocks: list[list[str]] = [[]]
    for line in header:
        if not line or line in _LINE_TYPES or line.startswith("trace record definition"):
            blocks.append([])
        else:
            blocks[-1] += [name for name in re.split(r"[,\s]+", line) if name]
    for names in blocks:
        if "solverstatus" in names or "modelstatus" in names:
            return {name: names.index(name) for name in _STANDARD if name in names}
    return {} if _LINE_TYPES.intersection(header) else None


def _unreadable(columns: dict[str, int], fields: list[str]) -> str | None:
    if "solverstatus" not in columns:
        return "no header names a SolverStatus column. Run GAMS with traceopt=3"
    if len(fields) <= max(columns.values()):
        return f"the record is cut short after {len(fields)} fields"
    return None


def _solve(line: int, columns: dict[str, int], fields: list[str]) -> Solve:
    named = {name: fields[index] or "NA" for name, index in columns.items()}
    return Solve(
        line,
        parse_status(named["solverstatus"]),
        parse_status(named["modelstatus"]) if "modelstatus" in named else None,
        model=named.get("inputfilename", ""),
        kind=named.get("modeltype", ""),
        solver=named.get("solvername", ""),
    )
