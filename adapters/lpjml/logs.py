"""What LPJmL's exit code and logs say of a launch. Exit code 0 alone says little."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from adapters.base import Step, describe_exit

# LPJmL goes on after these, but computes something else than was asked.
FAULTY_WARNINGS = {
    4: "an input starts after the simulated year",
    5: "the restart file is of another year",
    13: "LPJmL scaled the land use down",
    14: "no restart file was written",
    24: "an input ends before the simulated year, or land use has 32 bands",
}
# The inputs whose last year LPJmL reuses with WARNING024, and what it calls them there. Others go by their file.
HELD_INPUTS = {
    "grassland_lsuha": "livestock density",
    "sdate": "sowing date",
    "crop_phu": "crop phu",
    "fertilizer_nr": "fertilizer",
    "manure_nr": "manure",
    "with_tillage": "tillage",
    "residue_on_field": "residue extraction",
    "popnum": "popdens",
    "human_ignition": "ignition",
    "no3deposition": "",
    "nh4deposition": "",
}
_ENDS_EARLY = re.compile(r"WARNING024: Last year in (?:'(.*)'|(.*) data file)=")
# These come with `-nopp` and with LPJROOT unset, and say nothing of the year.
_IDLE_WARNINGS = (18, 19)
_EXIT_CODES = {
    1: "LPJmL cannot read its config",
    2: "LPJmL cannot use an input",
    3: "LPJmL cannot set up its cells from the grid or the restart file",
    4: "the carbon balance is broken",
    5: "the water balance is broken",
    9: "LPJmL ran out of memory",
    37: "the nitrogen balance is broken",
    45: "LPJmL cannot create an output",
    52: "LPJmL cannot write an output",
}
# Not anchored: mpirun and srun may put the rank in front.
_MESSAGE = re.compile(r"\b(ERROR|WARNING)(\d{3}):")
_SETTINGS = re.compile(
    r"(?P<success>lpjml\S* successfully terminated)"
    r"|Spinup years: +(?P<spinup>\d+)"
    r"|\bFirst year: +(?P<first>-?\d+)"
    r"|\bLast year: +(?P<last>-?\d+)"
    r"|(?P<reads>Starting from restart file)"
    r"|Writing restart file .* after year (?P<writes>-?\d+)"
    r"|(?P<seed>Random seed:)"
    r"|(?P<token>\S*@@(y|\{)\S*)"
)
_QUOTED_CHARACTERS = 300


@dataclass
class Logs:
    """The first message of each number, and the settings that LPJmL says it ran with."""

    errors: dict[int, str] = field(default_factory=dict)
    warnings: dict[int, str] = field(default_factory=dict)
    settings: dict[str, str] = field(default_factory=dict)
    ended: str = ""
    """The input that the first WARNING024 is about, if its last year may be held."""
    preamble: str = ""
    """The first line of stderr, if it has no number. The shell and cpp complain that way."""


def _input_that_ends(warning: str, files: Mapping[str, str]) -> str | None:
    if not (match := _ENDS_EARLY.search(warning)):
        return None
    if match[2]:
        return next((name for name, words in HELD_INPUTS.items() if words == match[2]), None)
    return next((name for name, file in files.items() if match[1].endswith(file)), None)


def read_logs(
    stdout: Iterable[str], stderr: Iterable[str], held: Collection[str] = (), files: Mapping[str, str] | None = None
) -> Logs:
    """Both logs are searched for everything, because a wrapper script may join them.

    That an input among `held` ends early is no warning. `files` has the file name of each input.
    """
    logs = Logs()
    for lines in (stderr, stdout):
        continued: int | None = None
        for number, line in enumerate(lines):
            if (ended := _input_that_ends(line, files or {})) in held:
                continue
            if ended and 24 not in logs.warnings:
                logs.ended = ended
            line = line.strip()[:_QUOTED_CHARACTERS]
            if message := _MESSAGE.search(line):
                found, code = logs.errors if message[1] == "ERROR" else logs.warnings, int(message[2])
                continued = code if code not in found and found is logs.errors and line.endswith(":") else None
                found.setdefault(code, line[message.start() :])
                continue
            if continued is not None:
                logs.errors[continued] += f" {line}"
                continued = None
            elif number == 0 and lines is stderr:
                logs.preamble = line
            if (setting := _SETTINGS.search(line)) and setting.lastgroup:
                logs.settings.setdefault(setting.lastgroup, setting[setting.lastgroup])
    return logs


def most_years(step: Step) -> int:
    """A step may simulate the years since the model's step before, or those until its next."""
    return max(step.every, 1 if step.previous_year is None else step.year - step.previous_year)


def years_fault(first: int, last: int, year: int, every: int) -> str | None:
    """A step simulates its own year, or at most `every` years that include it."""
    if first <= year <= last < first + every:
        return None
    years = first if first == last else f"{first}-{last}"
    return f"LPJmL is set to simulate {years}, not {year}. Write @@y for firstyear and lastyear."


def _failure(exit_code: int, logs: Logs) -> str | None:
    ending = describe_exit(exit_code) + (f": {_EXIT_CODES[exit_code]}" if exit_code in _EXIT_CODES else "")
    if logs.errors:
        (code, first), *others = logs.errors.items()
        # ERROR228 only says that the config ended early; what went wrong with cpp stands before it.
        before = f"{logs.preamble}; " if code == 228 and logs.preamble else ""
        then = f"then {', '.join(f'ERROR{code:03}' for code, _ in others[:5])}; " if others else ""
        return f"{before}{first.rstrip('.')} ({then}{ending})."
    if exit_code != 0:
        # With -pedantic, a warning is fatal.
        last = next(reversed(logs.warnings.values()), "")
        return f"{ending}; its last warning was {last}" if last else f"{ending}."
    if "success" not in logs.settings:
        return "the model exited with code 0, but its log lacks the line 'lpjml successfully terminated'."
    return None


def _chain_faults(settings: dict[str, str], year: int, every: int) -> Iterator[str]:
    if "spinup" in settings:
        yield f"LPJmL ran {settings['spinup']} years of spin-up before {year}. Set nspinup to 0."
    if "first" not in settings or "last" not in settings:
        return
    if fault := years_fault(int(settings["first"]), int(settings["last"]), year, every):
        yield fault
    if "reads" not in settings:
        yield "LPJmL started from bare ground, not from a restart file. Set restart to true."
    if "seed" in settings:
        yield "LPJmL took a new random seed, which changes its results. Set new_seed to false."
    if settings.get("writes") != settings["last"]:
        yield f"LPJmL wrote no restart file after {settings['last']}. Set write_restart and restart_year."


def faults(
    exit_code: int, logs: Logs, *, year: int, every: int, allowed: Collection[int], spinup: bool
) -> Iterator[str]:
    """The reasons not to accept the launch, the weightiest first."""
    if failure := _failure(exit_code, logs):
        yield failure
    for code, text in logs.warnings.items():
        if code in FAULTY_WARNINGS and code not in allowed:
            mend = f"{logs.ended} to hold_inputs" if code == 24 and logs.ended else f"{code} to allow_warnings"
            yield f"{text.rstrip('.')} ({FAULTY_WARNINGS[code]}). If that is meant, add {mend}."
    if "token" in logs.settings:
        yield f"LPJmL used the name {logs.settings['token']}, with a token left in it. List its config under templates."
    if not spinup:
        yield from _chain_faults(logs.settings, year, every)


def notices(logs: Logs, allowed: Collection[int]) -> list[str]:
    return [text for code, text in logs.warnings.items() if code not in (*allowed, *_IDLE_WARNINGS)]
