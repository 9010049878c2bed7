"""Models that work in one directory: they stay in the copy that they began in, and keep off each other's state."""

from collections.abc import Iterator
from dataclasses import replace

from adapters.base import Rejected
from controller.config.names import lies_in
from controller.disk.layout import private_folder
from controller.engine.attempt import attempt_at
from controller.engine.changes import setting_of
from controller.engine.intent import Intent
from controller.engine.session import Session
from controller.engine.stage import take_stock
from controller.engine.state.restore import restore_state
from controller.engine.state.sources_of_start import follow_linked_data
from controller.engine.watch import Watch
from controller.plan.coupling import Coupling, Model
from controller.plan.neighbours import homes, scratch_warnings, state_warnings, ways_out, working_together
from controller.plan.patterns import Listings, normal
from controller.record.history import History
from controller.system.file_names import in_any_spelling
from controller.system.shell import quote
from controller.wording import listed, short


def as_begun(coupling: Coupling, history: History, intent: Intent) -> Coupling:
    """A model stays in the private copy that its steps ran in, as that may hold files which nobody declared."""
    config = coupling.config
    if not config.overrides.copy_directories or not history.configs:
        return coupling
    kept = (
        key for key in (*history.accepted, *history.rounds) if intent.from_year is None or key[0] < intent.from_year
    )
    with_work = {name for _, name in (*kept, *history.launched)} & coupling.models.keys()
    settled = {
        info.name: home
        for info in history.config.models
        if info.name in with_work
        and setting_of(history.config, info.name, "directory") == coupling.models[info.name].keys.directory
        and not setting_of(history.config, info.name, "copy_directory")
        and private_folder(config.run_dir, home := info.home or info.name).is_dir()
    }
    moved = {
        name: replace(coupling.models[name], home=home, directory=private_folder(config.run_dir, home))
        for name, home in homes(config, settled).items()
        if home != coupling.models[name].home
    }
    return replace(coupling, models=coupling.models | moved)


def neighbour_warnings(coupling: Coupling) -> Iterator[str]:
    config = coupling.config
    declared = {name: model.declared for name, model in coupling.models.items()}
    yield from (*state_warnings(config, declared), *scratch_warnings(config, declared))
    for names in working_together(config) if config.overrides.copy_directories else ():
        if len({coupling.models[name].home for name in names}) > 1:
            yield (
                f"{names[0]} warning: {listed(names)} share a directory, but began here in a copy each, and go on so. "
                "If one reads what another leaves there, such as a spin-up, the years are wrong. To redo them in one "
                f"copy: controller resume {quote(short(config.run_dir))} --from {config.run.start_year}"
            )


def show_waiting_state(session: Session) -> None:
    """A model that runs before the owner of some state must find that as an unbroken run would have it."""
    waiting: list[Model] = []
    for key in session.history.open_steps():
        model, planned = session.coupling.models.get(key[1]), session.coupling.plan.steps.get(key)
        if not model or not planned or any(one is model for one in waiting):
            continue
        if model.keys.state and any(one.directory == model.directory for one in waiting):
            attempt = attempt_at(session, planned, 0, 1)
            take_stock(session, attempt)
            follow_linked_data(session, model)
            restore_state(session, attempt, Listings(attempt.workdir.path))
        waiting.append(model)


def keep_off_others_state(session: Session, watch: Watch) -> None:
    """Rejects a launch whose `*` takes for state what is another model's, as each would go on from its own version."""
    model, year, history = watch.attempt.model, watch.attempt.step.year, session.history
    order = list(session.coupling.models)
    for other in watch.attempt.workdir.models if watch.state else ():
        if other is model or any(one.keys.once or one.keys.copy_directory for one in (model, other)):
            continue
        first, second = sorted((model.config, other.config), key=lambda one: order.index(one.name))
        latest = other.schedule.latest(year if other.config is first else year - 1)
        key = (latest or 0, other.name)
        step = history.accepted.get(key) or history.rounds.get(key, {}).get(watch.attempt.round)
        theirs = in_any_spelling(normal(kept.path) for kept in (step.state if step else ()))
        for name in (name for name in watch.state if lies_in(name, theirs) and watch.wrote(name)):
            if not all(any(p.matches(name) and not p.is_wild for p in one.declared.state) for one in (model, other)):
                raise Rejected(
                    f"it wrote {name}, which is state of {other.name} in the same directory. Each would get back its "
                    f"own version, and never the other's.\n  If each has its own files, name them in place of `*`."
                    f"\n  If neither reads it again, add {name} to `ignore` in both "
                    f"sections.{ways_out(name, first, second)}"
                )
