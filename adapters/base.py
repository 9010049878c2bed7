"""The interface between the run loop and one kind of model."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from adapters.exit_codes import describe_exit as describe_exit
from adapters.program import reported_cause, reported_warnings
from exchange.contract import Contract
from exchange.errors import CouplingError
from exchange.text.schema import Schema
from exchange.text.stray_bytes import to_json


class Rejected(CouplingError):
    """The step must not be accepted. The message is the cause that the user reads."""

    exit_code = 1


class InputRejected(Rejected):
    """The fault lies in what the step was handed, or may. To run this step again would then change nothing."""

    def __init__(self, cause: str, inputs: Sequence[str], *, certain: bool) -> None:
        super().__init__(cause)
        self.inputs, self.certain = inputs, certain


@dataclass(frozen=True, kw_only=True)
class Step:
    """One model in one year, with every token filled. File names are relative to `directory`.

    Attributes:
        model: The name in `[model.NAME]`.
        year: The year to compute.
        start_year: The first year of the run.
        end_year: Its last year.
        directory: The folder in which the model runs.
        project: The folder of the config file.
        initial: The folder with the files of years before `start_year`.
        command: The config's program and its arguments.
        inputs: The files that the model is handed, under the names by which it reads them.
        outputs: The files that it must write.
        templates: The targets, which are filled by the time of `prepare`.
        state: The files that it carries from one step to the next.
        every: The years from this step to the model's next.
        previous_year: The year of this model's step before, or None in its first.
        env: What the config adds to the model's environment, as pairs of name and value.
        contract: The model's contract, if it has one.
        input_contracts: For each of `inputs`, the variables that its writer's contract puts in that file.
    """

    model: str
    year: int
    start_year: int
    end_year: int
    directory: Path
    project: Path
    initial: Path | None = None
    command: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    templates: tuple[str, ...] = ()
    state: tuple[str, ...] = ()
    every: int = 1
    previous_year: int | None = None
    env: tuple[tuple[str, str], ...] = ()
    contract: Contract | None = None
    input_contracts: tuple[Contract | None, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """How the process ended.

    Attributes:
        exit_code: If negative, the signal that ended it.
        stdout: The file that holds its standard output.
        stderr: The file that holds its standard error.
    """

    exit_code: int
    stdout: Path
    stderr: Path


def python_module(name: str) -> list[str]:
    """The arguments that run a module, whatever folders of the same name lie in the model's directory."""
    return [sys.executable, "-P", "-m", name]


class Adapter:
    """The `command` adapter, and the base of all others: exit code 0 and good outputs mean success.

    One instance serves one step. The controller itself checks the outputs, after `judge`. A package offers a subclass
    through the entry points `controller.adapters`.

    Attributes:
        step: The `Step` to launch and judge.
        options: An instance of `Options`, with the config's values.

    Example:
        >>> class Solver(adapters.Adapter):
        ...     def judge(self, outcome):
        ...         super().judge(outcome)
        ...         if b"infeasible" in outcome.stdout.read_bytes():
        ...             raise adapters.Rejected("the solver found no solution.")
    """

    class Options(Schema):
        """The keys that an adapter adds to its `[model.NAME]` section."""

    def __init__(self, step: Step, options: Any) -> None:
        self.step = step
        self.options = options

    @classmethod
    def defaults(cls, model: str) -> Mapping[str, Any]:
        """Values for the common keys (`outputs`, `state`, ...) that the section of the named `model` leaves out."""
        return {}

    def check(self) -> Iterable[str]:
        """Problems to report before any launch; may also raise `InputError`.

        Called for the model's first step only. Nothing is staged yet, and `step.directory` is the folder that the
        templates come from.
        """
        return ()

    def command(self) -> Sequence[str]:
        """The program and its arguments."""
        return self.step.command

    def sources(self) -> Iterable[Path]:
        """Further files that decide the result. Their hashes are recorded, and `resume` says when they change."""
        return ()

    def evidence(self) -> Iterable[str]:
        """Files besides the outputs that `judge` reads: set aside before the launch, awaited and kept after it."""
        return ()

    def prepare(self) -> None:
        """Runs when templates, inputs and state are in place. Raise `Rejected` to prevent the launch."""

    def judge(self, outcome: Outcome) -> Iterable[str] | None:
        """Raise `Rejected` unless the model, whose process ended with `outcome`, succeeded. May return warnings."""
        if outcome.exit_code != 0:
            raise Rejected(f"{describe_exit(outcome.exit_code)}.")
        return None


class ProgramAdapter(Adapter):
    """For a program of our own, which speaks through `adapters.program`."""

    def write_job(self, name: str, job: Schema) -> None:
        (self.step.directory / name).write_bytes(to_json(TypeAdapter(type(job)), job, indent=1))

    def judge(self, outcome: Outcome) -> Iterable[str]:
        if outcome.exit_code != 0:
            raise Rejected(reported_cause(outcome.exit_code, outcome.stderr) or f"{describe_exit(outcome.exit_code)}.")
        return reported_warnings(outcome.stdout)
