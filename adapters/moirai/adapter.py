"""`adapter = moirai`: a user's own Moirai 3.0.1, which can report success with tables that are empty."""

import os
import re
import signal
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from adapters.base import Adapter, Outcome, Rejected, describe_exit
from adapters.moirai import versions as entries
from adapters.moirai.input_file import InputFile, bad_crop_year, read_input_file
from exchange.errors import InputError, Problems
from exchange.text.decoding import last_lines, read_lines

EXIT_CODES = {
    1: "wrong usage",
    2: "a file could not be read or written",
    3: "a field is not a number",
    4: "a calculation failed",
    5: "out of memory",
    6: "a code is missing from a table",
    7: "a copy failed",
}
_KNOWN_CRASH = " One known cause: boundaries that give Hong Kong or Taiwan more land units than Viet Nam."
_SUCCESS = "Successful completion"
_CLOSING_LINE = re.compile(r"\s*(Program (terminated|moirai started)|with error_code = \d+\s*$|mkdir )")


class Moirai(Adapter):
    """The command is the program and then its input file, which says where the log and the tables go."""

    _old_ending: Sequence[str] = ()
    """The end of a log that could not be set aside. It has the time in it, so a new one differs."""

    @classmethod
    def defaults(cls, model: str) -> Mapping[str, Any]:
        return {"outputs": ()}

    def _input_file(self) -> InputFile:
        return read_input_file(self.step.directory / self.step.command[-1], self.step.directory)

    def _results(self, given: InputFile) -> list[Path]:
        rasters = [given.location(entries.OUTPUT_FOLDER) / name for name in given.version.rasters(None).values()]
        return [*map(given.location, given.tables), *rasters]

    def check(self) -> Iterable[str]:
        if len(self.step.command) < 2:
            return ["Moirai needs its input file: write command = PROGRAM INPUT_FILE."]
        # With templates or inputs, the input file or its data may not be there before the step is staged.
        if not self.step.templates and not self.step.inputs:
            _refuse_traps(self._input_file())
        elif Path(self.step.command[-1]) not in map(Path, (*self.step.templates, *self.step.inputs)):
            self._input_file()
        return ()

    def evidence(self) -> Iterable[str]:
        """The log and the results, as far as they lie in the model's directory."""
        try:
            given = self._input_file()
        except (InputError, IndexError):
            return ()  # a template that is not filled yet; any other cause is for `check` and `prepare` to name
        folder = Path(os.path.abspath(self.step.directory))
        outputs = [Path(os.path.abspath(folder / name)) for name in self.step.outputs]
        written = (Path(os.path.abspath(path)) for path in (given.location(entries.LOG), *self._results(given)))
        return [
            path.relative_to(folder).as_posix()
            for path in written
            if path.is_relative_to(folder) and not any(map(path.is_relative_to, outputs))
        ]

    def prepare(self) -> None:
        try:
            given = self._input_file()
            _refuse_traps(given)
        except InputError as error:
            raise Rejected(str(error)) from None
        self._old_ending = last_lines(given.location(entries.LOG), 3)

    def judge(self, outcome: Outcome) -> Iterable[str]:
        given = self._input_file()
        log = given.location(entries.LOG)
        ending = last_lines(log, 3)
        fresh = ending != self._old_ending
        if outcome.exit_code < 0:
            # The log ends wherever its buffer did, so its last words are not the cause.
            hint = _KNOWN_CRASH if outcome.exit_code == -signal.SIGSEGV else ""
            raise Rejected(f"{describe_exit(outcome.exit_code)}.{hint}")
        if outcome.exit_code != 0:
            meaning = f" ({EXIT_CODES[outcome.exit_code]})" if outcome.exit_code in EXIT_CODES else ""
            said = (fresh and _last_words(log)) or _last_words(outcome.stderr)
            raise Rejected(f"{describe_exit(outcome.exit_code)}{meaning}{f': {said}' if said else ''}.")
        if not fresh or not any(line.startswith(_SUCCESS) for line in ending):
            raise Rejected(f"Moirai exited with 0, but wrote no {log.name} that ends in '{_SUCCESS}'.")
        if missing := [path.name for path in self._results(given) if not path.is_file()]:
            raise Rejected(f"Moirai reported success, but did not write {', '.join(missing)}.")
        for entry in given.tables:
            _judge_table(given.location(entry), entry)
        return list(_warnings(given))


def _refuse_traps(given: InputFile) -> None:
    """Moirai finds a missing file only when it gets there, which can be most of an hour into the run."""
    folders = (entries.INPUT_FOLDER, entries.OUTPUT_FOLDER, *entries.DATA_FOLDERS)
    problems = [
        given.problem(entry, "must end in /, because Moirai joins folder and file name as they stand.")
        for entry in folders
        if not given.text(entry).endswith(("/", "\\"))
    ]
    problems += bad_crop_year(given)
    needed = [entry for entry in (entries.INPUT_FOLDER, *entries.DATA_FOLDERS) if not given.location(entry).is_dir()]
    if entries.INPUT_FOLDER not in needed:
        needed += [e for e in given.version.input_files if e != "fertiliser_file" and not given.location(e).is_file()]
    problems += [given.problem(entry, f"names {given.location(entry)}, which is not there.") for entry in needed]
    if (index := given.location("price_index_table")).is_file():
        years = {line.partition(",")[0].strip(' \t"') for line in read_lines(index)}
        if str(year := given.number(entries.DOLLAR_YEAR)) not in years:
            cause = f"asks for dollars of {year}, which {index.name} lacks. Moirai would drop all farm rent."
            problems.append(given.problem(entries.DOLLAR_YEAR, cause))
    if problems:
        raise Problems(problems)


def _last_words(log: Path) -> str:
    said = [line for line in last_lines(log, 6) if not _CLOSING_LINE.match(line)]
    return " ".join(said[-1].split()).rstrip(".")[:400] if said else ""


def _judge_table(path: Path, entry: str) -> None:
    rows = ((n, line) for n, line in enumerate(read_lines(path), 1) if line.strip() and not line.startswith("#"))
    width, count, uses = next(rows, (0, ""))[1].count(",") + 1, 0, set()
    for number, line in rows:
        count += 1
        fields = line.split(",")
        if len(fields) < width or not fields[-1]:
            raise Rejected(f"{path.name} line {number} is cut short: {line[:80]}")
        if entry not in entries.MAPPINGS and not re.fullmatch(r"\s*\d+(\.\d+)?\s*", fields[-1]):
            raise Rejected(f"{path.name} line {number}: the value is {fields[-1][:40].strip()}.")
        if entry == "land_rent":
            uses.add(fields[-2])
    if not count:
        hint = " Moirai misreads HYDE grids whose header lines end in a bare LF." if entry == "harvested_area" else ""
        raise Rejected(f"Moirai reported success, but {path.name} has no rows.{hint}")
    if uses == {"frs"}:
        raise Rejected(f"Moirai reported success, but {path.name} has only forest rent. Check the price tables.")


def _warnings(given: InputFile) -> Iterator[str]:
    wanted, actual = given.number(entries.DOLLAR_YEAR), given.number(entries.RENT_DOLLAR_YEAR)
    if wanted != actual:
        rents = given.text("land_rent")
        yield f"Moirai ignores the dollar year {wanted}: the rents in {rents} are in dollars of {actual}."
    for entry in given.tables:
        folder = given.location(entries.TABLE_COPIES if entry not in entries.MAPPINGS else entries.MAPPING_COPIES)
        if not (folder / given.location(entry).name).is_file():
            yield f"Moirai did not copy {given.text(entry)} to {folder}."
