"""Rejects a launch that skipped a restart which no fixed name stands for: one in a folder, or one named by year."""

from adapters.base import Rejected
from controller.disk.survey import FOLDER, survey_item
from controller.engine.watch import Watch
from controller.record.events import Accepted
from controller.record.history import kind_of

_MOST_KINDS = 50


def always_written(watch: Watch, before: Accepted | None) -> tuple[str, ...]:
    """The kinds of state file that this step and all of the model's before it wrote."""
    if before and not before.always_wrote:
        return ()
    model, written, touched, there = watch.attempt.model, set(), set(), {}
    for item in watch.state:
        was = None if watch.state_before is None else watch.state_before.get(item, {})
        found = survey_item(watch.attempt.workdir.at(item))
        is_folder = watch.attempt.workdir.at(item).is_dir()
        for inner, stamp in found.items():
            name = item if inner in ("", ".") else f"{item}/{inner}"
            if stamp == FOLDER or (is_folder and name == item) or _is_no_state(watch, name):
                continue
            if (kind := kind_of(name)) != name or is_folder:  # a file under one name has its own `habit`
                there[kind] = name
                if stamp[2] >= watch.began_ns if was is None else stamp[:3] != was.get(inner, FOLDER)[:3]:
                    written.add(kind)
                if stamp[3] >= watch.began_ns if was is None else stamp != was.get(inner):
                    touched.add(kind)
    if before is None:
        return tuple(sorted(written)[:_MOST_KINDS])
    skipped = [kind for kind in before.always_wrote if kind in there and kind not in touched]
    if skipped and before.given.state_year is not None and model.keys.compare_years:
        what = f"left its state {skipped[0]} untouched" if "*" not in skipped[0] else f"wrote no state {skipped[0]}"
        raise Rejected(
            f"it {what}, which it wrote in every step so far; the next step would start from the wrong year. "
            "If that is meant, name the file in ignore, or set compare_years = false."
        )
    return tuple(kind for kind in before.always_wrote if kind in written)


def _is_no_state(watch: Watch, name: str) -> bool:
    """It is only kept because its folder is."""
    declared = watch.attempt.model.declared
    return bool(declared.ignored and declared.ignored(name)) or any(log.matches(name) for log in declared.logs)
