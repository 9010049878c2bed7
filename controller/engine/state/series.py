"""Series of state files, as `r.2001`, `r.2002`: under `state = *`, only its name shows that a file continues one."""

import re
from collections.abc import Iterable

from controller.config.names import kind_of, with_parents
from controller.engine.workdirs.ledger import ORIGINAL, Ledger
from controller.plan.coupling import Model
from controller.record.events import Accepted


def _numbers(name: str) -> list[int]:
    return list(map(int, re.findall(r"\d+", name)))


def has_year(name: str, year: int) -> bool:
    """By itself, or at the head of a date."""
    return any(run == str(year) or (year >= 1000 and run.startswith(str(year))) for run in re.findall(r"\d+", name))


class Series:
    """Those named by year, and those to which both of the model's last `steps` added. The latest step comes first."""

    def __init__(self, model: Model, ledger: Ledger, steps: Iterable[Accepted] = ()) -> None:
        self._model = model
        made = {
            name: made.year
            for name, made in ledger.made.items()
            if (made.role, made.model) == ("state", model.name) and f"{ORIGINAL}/{name}" not in ledger.shelf
        }
        new = [{kept.path: step.year for kept in step.state if kept.path not in step.given.state} for step in steps]
        names = [
            name
            for name, year in (*made.items(), *(item for table in new for item in table.items()))
            if year is not None and (has_year(name, year) or has_year(name, model.schedule.after(year)))
        ]
        if len(new) > 1:
            names += [name for name in new[0] if kind_of(name) != name and kind_of(name) in map(kind_of, new[1])]
        self._latest = {kind_of(name): _numbers(name) for name in sorted(names, key=_numbers)}

    def __bool__(self) -> bool:
        return bool(self._latest)

    def continued_by(self, name: str) -> str | None:
        """The file or the folder above it that comes next in one. A spin-up for the run's first year does not."""
        for part in with_parents(name):
            if (latest := self._latest.get(kind_of(part))) and _numbers(part) > latest:
                years = self._model.declared.years
                return None if any(has_year(part, year) for year in range(years.start - 10, years.start)) else part
        return None
