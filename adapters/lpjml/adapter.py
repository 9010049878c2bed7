"""`adapter = lpjml`."""

import json
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path

from pydantic import Field

from adapters.base import Adapter, Outcome, Rejected
from adapters.lpjml import installation
from adapters.lpjml.json_config import LpjmlSetup, read_settings
from adapters.lpjml.logs import HELD_INPUTS, faults, most_years, notices, read_logs
from adapters.lpjml.outputs import check_outputs, restart_faults
from adapters.lpjml.traps import land_use_year, traps
from exchange.errors import InputError, nearest
from exchange.text.decoding import read_lines

_MADE_CONFIG = "lpjml.json"
_CONFIG_SUFFIXES = (".json", ".cjson", ".js")


class Lpjml(Adapter):
    """Accepts a year by LPJmL's logs and files, since it exits with 0 after most faults."""

    class Options(installation.StockOptions):
        config: str = Field(
            "",
            description="LPJmL's JSON config, which is checked before each launch. Left out: the one that `command` "
            f"names. With `overrides` it is the file that is made, by default `{_MADE_CONFIG}`.",
        )
        allow_warnings: tuple[int, ...] = Field(
            (), description="Numbers of LPJmL warnings to let pass. Otherwise 4, 5, 13, 14 and 24 reject the year."
        )
        hold_inputs: tuple[str, ...] = Field(
            (),
            description="Inputs, by their keys in LPJmL's config, whose last year may serve for later years. "
            "WARNING024 passes for these alone.",
        )
        spinup: bool = Field(
            False, description="The step is a spin-up: it may simulate any years and start without a restart file."
        )

    options: Options

    def _config(self) -> str | None:
        named = (word for word in reversed(self.step.command[1:]) if word.lower().endswith(_CONFIG_SUFFIXES))
        return self.options.config or next(named, _MADE_CONFIG if self.options.uses_stock else None)

    def command(self) -> Sequence[str]:
        """Without a `command`, the installation's own program."""
        config = self._config()
        if self.step.command or not config:
            return self.step.command
        return [str(installation.installation(self.step) / "bin" / "lpjml"), config]

    def evidence(self) -> list[str]:
        """The config that is made here is kept with the year, and a file of its name is set aside, not lost."""
        return [self._config() or _MADE_CONFIG] if self.options.uses_stock else []

    def check(self) -> Iterator[str]:
        step, options = self.step, self.options
        for name in (name for name in options.hold_inputs if name not in HELD_INPUTS):
            yield f"hold_inputs cannot name {name}.{nearest(name, HELD_INPUTS)} It takes: {', '.join(HELD_INPUTS)}."
        sources = (options.stock_config, *options.overrides, *step.templates)
        for made in self.evidence():
            if (step.directory / made).resolve() in ((step.directory / name).resolve() for name in sources):
                yield f"{made} is made from the overrides, so it cannot be a source too. Give config another name."
        if options.uses_stock:
            yield from self._missing_first_restart()
            installation.stock_settings(step, options, filled=False)
        elif options.inpath:
            yield "inpath applies only together with overrides or stock_config. Set it in LPJmL's own config."

    def _missing_first_restart(self) -> Iterator[str]:
        """Only where one file of a fixed name is all the state, so that it must be the restart file."""
        step = self.step
        if self.options.spinup or step.initial is None or len(step.state) != 1:
            return
        name, given = step.state[0], step.initial / step.model / step.state[0]
        fixed = name.endswith(".lpj") and str(step.year) not in name
        if fixed and not given.exists() and not (step.directory / name).exists():
            yield f"it needs the restart file of {step.year - 1} to start from. Copy it to {given}"

    @cached_property
    def _launch(self) -> LpjmlSetup | None:
        """None where the config cannot be read here. LPJmL then says what is wrong with it, if anything is."""
        config, step = self._config(), self.step
        if not config:
            return None
        options = [word for word in step.command[1:] if word.startswith(("-D", "-I"))]
        try:
            settings = read_settings(
                step.directory / config, options + installation.include_options(step), step.directory
            )
        except InputError:
            return None
        return LpjmlSetup(settings, step.directory, step.command, installation.environment(step))

    def prepare(self) -> None:
        for made in self.evidence():
            settings = installation.with_delivered_inputs(
                installation.stock_settings(self.step, self.options), self.step
            )
            (self.step.directory / made).write_bytes(
                json.dumps(settings, indent=1, ensure_ascii=False).encode(errors="surrogateescape")
            )
        launch = self._launch
        if launch is None:
            return
        if not self.options.spinup and (found := list(traps(launch, self.step, self.options.allow_warnings))):
            raise Rejected(f"not launched: {' Also, '.join(found)}")
        for path in launch.written():
            if path.resolve().is_relative_to(self.step.directory.resolve()):
                path.parent.mkdir(parents=True, exist_ok=True)

    def judge(self, outcome: Outcome) -> list[str]:
        step, options = self.step, self.options
        inputs = {name: self._launch.input(name) for name in HELD_INPUTS} if self._launch else {}
        files = {name: found[0].name for name, found in inputs.items() if found}
        logs = read_logs(read_lines(outcome.stdout), read_lines(outcome.stderr), options.hold_inputs, files)
        allowed = options.allow_warnings
        for fault in faults(
            outcome.exit_code, logs, year=step.year, every=most_years(step), allowed=allowed, spinup=options.spinup
        ):
            raise Rejected(fault)
        try:
            self._check_files(int(logs.settings.get("last", step.year)))
        except InputError as error:
            path = Path(error.path or "")
            place = path.relative_to(step.directory) if path.is_relative_to(step.directory) else path
            raise Rejected(f"{place}: {error.cause}") from None
        return [*notices(logs, allowed), *self._shortfall(int(logs.settings.get("last", step.year)))]

    def _shortfall(self, year: int) -> list[str]:
        launch = self._launch
        if launch is None or self.options.spinup or launch.settings.get("landuse") == "no":
            return []
        if not (launch.has_lakes or launch.settings.get("reservoir")):
            return []
        from adapters.lpjml.shortfall import shortfall

        return list(shortfall(launch, land_use_year(launch.settings, year)))

    def _check_files(self, last_year: int) -> None:
        step, launch = self.step, self._launch
        outputs = [step.directory / name for name in step.outputs]
        check_outputs(outputs, None if self.options.spinup else range(last_year - most_years(step) + 1, last_year + 1))
        restart = launch.restart("write_restart_filename") if launch and launch.settings.get("write_restart") else None
        if restart and not restart.is_file():
            raise InputError("LPJmL did not write this restart file.", restart)
        if self.options.spinup:
            return
        kept = [*outputs, *(step.directory / name for name in step.state)]
        for fault in (*restart_faults([restart] if restart else [], last_year), *restart_faults(kept, last_year)):
            raise Rejected(fault)
