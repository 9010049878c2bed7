"""The files outside a model's directory that its `depends` names, and how they change."""

import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from controller.config.names import lies_in
from controller.disk import layout
from controller.disk.stamps import Stamp
from controller.disk.survey import Survey, holds_runs, survey, survey_item
from controller.engine.workdirs.baseline import Change, SourceBaseline
from controller.plan.coupling import Coupling, Model
from controller.plan.patterns import normal
from controller.system.file_names import by_name


class Depends:
    def __init__(self, model: Model, coupling: Coupling) -> None:
        self._places = model.declared.depends(model.source, coupling.config.project)
        self._paths: dict[str, Path] = {}
        path = coupling.config.run_dir / layout.SURVEYS / f"{model.name}.depends.json"
        self.baseline = SourceBaseline(path, self._paths.__getitem__)

    def changes(self) -> list[Change]:
        now: Survey = by_name()
        for name, place in self._places.items():
            for full, path, stamp in _all_under(name, place, []):
                now[full], self._paths[full] = stamp, path
        return self.baseline.update(now, lambda name: lies_in(name, self._places))


def _all_under(name: str, place: Path, entered: list[Path]) -> Iterator[tuple[str, Path, Stamp]]:
    """Also behind links to folders, unless one leads into a run, or into or above those that were `entered`."""
    entered.append(real := Path(os.path.realpath(place)))
    for inner, stamp in (survey(real) if real.is_dir() else survey_item(real)).items():
        yield (full := normal(str(PurePosixPath(name, inner)))), (path := real / inner), stamp
        if os.path.islink(path) and os.path.isdir(path):
            goal = Path(os.path.realpath(path))
            is_known = any(goal.is_relative_to(one) or one.is_relative_to(goal) for one in entered)
            if not is_known and not any(map(holds_runs, (goal, *goal.parents))):
                yield from _all_under(full, goal, entered)
