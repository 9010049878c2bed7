"""The listing (``.lst``): solve summaries, and compile, execution, licence and put errors.

A listing can run to hundreds of megabytes in no particular encoding. It is read in blocks of
bytes, and only the few lines that matter are decoded. GAMS starts its own messages with four
asterisks in column one, where echoed source never stands.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from adapters.gams.report import JobFault, Solve, SolveReport, parse_status
from exchange.text.decoding import decode, marked_encoding, read_lines

_BLOCK_BYTES = 1 << 20
_LONGEST_LINE_BYTES = 1 << 20
_QUOTED_CHARACTERS = 200
_TELLING = re.compile(rb"\n\f?(\*\*\*\*[^\n]*|(?: {5})?(?:MODEL|TYPE|SOLVER)  [^\n]*)")

_STATUS = re.compile(r"(SOLVER|MODEL) STATUS (?!FILE\b)(\S+)", re.IGNORECASE)
_COMPILE_MARK = re.compile(r"\$(\d+)[\d,$ ]*$")
_COMPILE_COUNT = re.compile(r"[1-9]\d* ERROR\(S\)", re.IGNORECASE)
_COMPILE_PLACE = re.compile(r"LINE \d+ ")
_EXECUTION = re.compile(r"Exec(ution)? (Error|halted)|Matrix error|SOLVE from line \d+ ABORTED", re.IGNORECASE)
_LICENCE = re.compile(r"Terminated due to a licensing error|THE MODEL EXCEEDS", re.IGNORECASE)
# An attribute that GAMS resets to its limit is reported as a put error too, but cuts nothing.
_PUT = re.compile(r"PUT ERROR(?!.*\breset to\b)", re.IGNORECASE)
_USER_ERRORS = re.compile(r"USER ERROR\(S\) ENCOUNTERED", re.IGNORECASE)


@dataclass(frozen=True)
class _ListingLine:
    number: int
    text: str
    before: bytes


@dataclass
class _Compilation:
    """The first compile error; GAMS spreads what it knows about it over several lines."""

    line: int
    code: str
    source: str
    words: str = ""
    place: str = ""
    count: str = ""

    def learn(self, message: str) -> None:
        if message.startswith(f"{self.code} ") and not _COMPILE_COUNT.match(message):
            self.words = self.words or f" ({message.removeprefix(f'{self.code} ')})"
        elif _COMPILE_PLACE.match(message):
            self.place = self.place or f", {message}"
        elif _COMPILE_COUNT.match(message):
            self.count = f"; {message}"

    def fault(self) -> JobFault:
        source = f' in "{self.source}"' if self.source else ""
        cause = f"compilation error ${self.code}{self.words}{source}{self.place}{self.count}"
        return JobFault(self.line, cause)


@dataclass
class _Reading:
    solves: list[Solve] = field(default_factory=list)
    heading: dict[str, str] = field(default_factory=dict)
    compilation: _Compilation | None = None
    error: JobFault | None = None
    put_error: JobFault | None = None

    def take(self, line: _ListingLine) -> None:
        if not line.text.startswith("****"):
            label, name, *_ = [*line.text.split(), ""]
            self.heading[label] = name
            return
        message = line.text.removeprefix("****").strip()
        if status := _STATUS.match(message):
            self._take_status(line.number, status[1].upper(), parse_status(status[2]))
        elif self.compilation:
            self.compilation.learn(message)
        elif mark := _COMPILE_MARK.match(message):
            self.compilation = _Compilation(line.number, mark[1], _tidy(line.before))
        elif _PUT.match(message):
            self.put_error = self.put_error or JobFault(line.number, message)
        elif kind := _kind_of_error(message):
            self.error = self.error or JobFault(line.number, f"{kind}: {message}")

    def _take_status(self, line: int, label: str, status: int | str) -> None:
        if label == "SOLVER":
            names = (self.heading.pop(name, "") for name in ("MODEL", "TYPE", "SOLVER"))
            self.solves.append(Solve(line, status, None, *names))
        elif self.solves and self.solves[-1].model_status is None:
            self.solves[-1] = replace(self.solves[-1], model_status=status)
        else:
            self.error = self.error or JobFault(line, "a model status without a solver status")

    def fault(self) -> JobFault | None:
        if self.compilation:
            return self.compilation.fault()
        cut = (
            JobFault(solve.line, "the solve summary is cut short before its model status")
            for solve in self.solves
            if solve.model_status is None
        )
        return self.error or self.put_error or next(cut, None)


def read_listing(path: Path) -> SolveReport:
    """Read the solves and the first error of a listing, in constant memory."""
    reading = _Reading()
    for line in _telling_lines(path):
        reading.take(line)
    return SolveReport(path.name, tuple(reading.solves), reading.fault())


def _kind_of_error(message: str) -> str | None:
    for pattern, kind in (
        (_EXECUTION, "execution error"),
        (_LICENCE, "licensing error"),
        (_COMPILE_COUNT, "compilation error"),
        (_USER_ERRORS, "the job had errors"),
    ):
        if pattern.match(message):
            return kind
    return None


def _telling_lines(path: Path) -> Iterator[_ListingLine]:
    number, last = 0, b""
    for block in _blocks(path):
        block = b"\n" + block
        counted = 0
        for match in _TELLING.finditer(block):
            start = match.start()
            number += block.count(b"\n", counted, start + 1)
            counted = start + 1
            before = block[block.rfind(b"\n", 0, start) + 1 : start] if start else last
            yield _ListingLine(number, _tidy(match[1]), before)
        number += block.count(b"\n", counted, len(block) - 1)
        last = block[block.rfind(b"\n", 0, -1) + 1 :]


def _blocks(path: Path) -> Iterator[bytes]:
    """Whole lines, about a megabyte at a time."""
    with path.open("rb") as file:
        # GAMS marks no encoding, but an editor or a Windows shell's redirection does.
        if marked_encoding(file.read(200)):
            yield from (line.encode() + b"\n" for line in read_lines(path))
            return
        file.seek(0)
        while block := file.read(_BLOCK_BYTES):
            yield block + file.readline(_LONGEST_LINE_BYTES)


def _tidy(line: bytes) -> str:
    return " ".join(decode(line.replace(b"\0", b"")).split())[:_QUOTED_CHARACTERS]
