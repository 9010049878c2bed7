"""`adapter = moirai`: a user's own Moirai 3.0.1, 3.1.1 or 3.2, which can report success with tables that are empty."""

import itertools
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from adapters.base import Adapter, Outcome, Rejected, describe_exit
from adapters.exit_codes import BAD_MEMORY_ACCESS, is_crash
from adapters.moirai import versions as entries
from adapters.moirai.faults import Fault, faults_of
from adapters.moirai.gcamdata import GCAMDATA, gcamdata_warnings, write_for_gcamdata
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
_KNOWN_CRASH = " One known cause: boundaries that give Hong Kong or Taiwan more land units than {}."
_BAD_CELL_CODES = (4, 6)
_RENT_BY_AREA = ("hkg", "twn")  # from 3.1.1 on, they have farm rent even without any price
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
        year = given.number(entries.RASTER_YEAR) if given.version.is_newer else None
        names = given.version.rasters(year if year in entries.HYDE_YEARS else None).values()
        rasters = [given.location(entries.OUTPUT_FOLDER) / name for name in names]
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
        if GCAMDATA in self.step.outputs:
            (self.step.directory / GCAMDATA).mkdir(exist_ok=True)  # outputs are awaited before `judge` fills it
        self._old_ending = last_lines(given.location(entries.LOG), 3)

    def judge(self, outcome: Outcome) -> Iterable[str]:
        given = self._input_file()
        log = given.location(entries.LOG)
        ending = last_lines(log, 3)
        fresh = ending != self._old_ending
        if is_crash(outcome.exit_code):
            # The log ends wherever its buffer did, so its last words are not the cause.
            limit = "the 18 that it has room for" if given.version.is_newer else "Viet Nam"
            hint = _KNOWN_CRASH.format(limit) if outcome.exit_code in BAD_MEMORY_ACCESS else ""
            raise Rejected(f"{describe_exit(outcome.exit_code)}.{hint}")
        if outcome.exit_code != 0:
            meaning = f" ({EXIT_CODES[outcome.exit_code]})" if outcome.exit_code in EXIT_CODES else ""
            said = (fresh and _last_words(log)) or _last_words(outcome.stderr)
            bad_cell = given.version.is_newer and outcome.exit_code in _BAD_CELL_CODES
            hint = f" To find the cells: controller landdata check {self.step.command[-1]}" if bad_cell else ""
            raise Rejected(f"{describe_exit(outcome.exit_code)}{meaning}{f': {said}' if said else ''}.{hint}")
        if not fresh or not any(line.startswith(_SUCCESS) for line in ending):
            raise Rejected(f"Moirai exited with 0, but wrote no {log.name} that ends in '{_SUCCESS}'.")
        if missing := [path.name for path in self._results(given) if not path.is_file()]:
            raise Rejected(f"Moirai reported success, but did not write {', '.join(missing)}.")
        for entry in given.tables:
            _judge_table(given.location(entry), entry, given.version)
        if GCAMDATA not in self.step.outputs:
            return list(_warnings(given))
        write_for_gcamdata({entry: given.location(entry) for entry in given.tables}, self.step.directory / GCAMDATA)
        return [*_warnings(given), *gcamdata_warnings(given)]


def _opened_files(given: InputFile) -> list[str]:
    carbon = itertools.product(given.version.carbon_uses, entries.CARBON_POOLS, entries.CARBON_STATES)
    unopened = {entries.carbon_file(*key) for key in carbon if not given.with_carbon or key[:2] == ("urban", "soil")}
    return [entry for entry in given.version.input_files if entry not in {"fertiliser_file", *unopened}]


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
        needed += [entry for entry in _opened_files(given) if not given.location(entry).is_file()]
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


def _judge_table(path: Path, entry: str, version: entries.Version) -> None:
    rows = ((n, line) for n, line in enumerate(read_lines(path), 1) if line.strip() and not line.startswith("#"))
    width, count, uses = next(rows, (0, ""))[1].count(",") + 1, 0, set()
    for number, line in rows:
        count += 1
        fields = line.split(",")
        if len(fields) < width or not fields[-1]:
            raise Rejected(f"{path.name} line {number} is cut short: {line[:80]}")
        if entry not in entries.MAPPINGS and not re.fullmatch(r"\s*\d+(\.\d+)?\s*", fields[-1]):
            raise Rejected(f"{path.name} line {number}: the value is {fields[-1][:40].strip()}.")
        if entry == "land_rent" and not (version.is_newer and fields[0] in _RENT_BY_AREA):
            uses.add(fields[-2])
    if not count:
        misread = entry == "harvested_area" and not version.is_newer
        hint = " Moirai misreads HYDE grids whose header lines end in a bare LF." if misread else ""
        raise Rejected(f"Moirai reported success, but {path.name} has no rows.{hint}")
    if uses == {"frs"}:
        raise Rejected(f"Moirai reported success, but {path.name} has only forest rent. Check the price tables.")


def _warnings(given: InputFile) -> Iterator[str]:
    if faults := [fault for fault in faults_of(given.version) if given.with_carbon or fault is Fault.AREA_RENT]:
        known = "; ".join(f"{fault}, {fault.effect}" for fault in faults)
        yield f"Moirai {given.version} has known faults: {known}. adapter = landdata can report and mend them."
    wanted, actual = given.number(entries.DOLLAR_YEAR), given.number(entries.RENT_DOLLAR_YEAR)
    if wanted != actual:
        rents = given.text("land_rent")
        yield f"Moirai ignores the dollar year {wanted}: the rents in {rents} are in dollars of {actual}."
    for entry in given.tables:
        folder = given.location(entries.TABLE_COPIES if entry not in entries.MAPPINGS else entries.MAPPING_COPIES)
        if not (folder / given.location(entry).name).is_file():
            yield f"Moirai did not copy {given.text(entry)} to {folder}."
