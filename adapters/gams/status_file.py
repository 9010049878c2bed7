"""The put file in which a model writes its ``ModelStatus`` and ``SolverStatus``."""

import re
from pathlib import Path

from adapters.gams.report import JobFault, Solve, SolveReport, parse_status
from exchange.text.decoding import read_lines

# A field two wide leaves no space before a two-digit status, and `.pc = 5` adds quotes and commas.
_ENTRY = re.compile(
    r"""(?<![a-z])(model|solver)[ _]?status["'\s,;:=]*([^\s"',;]*?)(?=$|[\s"',;]|model|solver)""",
    re.IGNORECASE,
)

_Entries = dict[str, tuple[int, str]]


def read_status_file(path: Path) -> SolveReport:
    """Read every solve in a status file: a label that comes again starts the next one."""
    groups: list[_Entries] = []
    for number, line in enumerate(read_lines(path), start=1):
        if line.lstrip().startswith("*"):
            continue
        if line.rstrip().endswith("****"):
            cause = f"a put error cut this line short: {line.strip()[-80:]}"
            return SolveReport(path.name, fault=JobFault(number, cause))
        for label, value in _ENTRY.findall(line):
            if not groups or label.lower() in groups[-1]:
                groups.append({})
            groups[-1][label.lower()] = (number, value)
    fault = _first_gap(groups)
    if fault:
        return SolveReport(path.name, fault=fault)
    return SolveReport(path.name, tuple(_solve(entries) for entries in groups))


def _first_gap(groups: list[_Entries]) -> JobFault | None:
    wanted = {"solver"}.union(*groups)
    for entries in groups:
        for label in sorted(wanted):
            line, value = entries.get(label, (min(entries.values())[0], ""))
            if not value:
                return JobFault(line, f"this solve has no value for {label.title()}Status")
    return None


def _solve(entries: _Entries) -> Solve:
    model_status = parse_status(entries["model"][1]) if "model" in entries else None
    return Solve(min(entries.values())[0], parse_status(entries["solver"][1]), model_status)
