"""What `check` can say of a config from the outputs that its run already has."""

from collections.abc import Iterable, Iterator

from controller.config.names import base_name
from controller.disk.store import Store
from controller.outputs.check import check_output
from controller.plan.coupling import Coupling
from controller.record.events import Accepted
from controller.record.history import History
from controller.record.locate import read_history
from exchange.errors import InputError


def _latest_steps(coupling: Coupling, history: History) -> Iterable[Accepted]:
    steps = sorted(history.accepted.values(), key=lambda step: step.year)
    return {step.model: step for step in steps if step.model in coupling.models}.values()


def unread_files(coupling: Coupling) -> Iterator[tuple[str, str, str]]:
    """The files of each model's latest step whose layout could not be made out, and that no contract describes yet."""
    for step in _latest_steps(coupling, read_history(coupling.config.run_dir)):
        for output in step.outputs:
            share = coupling.models[step.model].share(output.pattern)
            for contents in output.contents:
                if contents.unread and not (terms := share.terms(base_name(output.path), contents.member)).is_required:
                    yield step.model, terms.name, contents.unread


def latest_breaches(coupling: Coupling) -> Iterator[str]:
    """A new contract holds only for steps to come. Each model's latest one shows how those will fare."""
    history, store = read_history(coupling.config.run_dir), Store(coupling.config.run_dir)
    for step in _latest_steps(coupling, history):
        model = coupling.models[step.model]
        then = next((one.contract for one in history.config_of[step.key].models if one.name == model.name), None)
        for output in step.outputs if model.contract and model.contract != then else ():
            try:
                if (path := store.of(step).output(output.path)).exists():
                    check_output(path, model.share(output.pattern), None, compare=False, limit_change=False)
            except InputError as error:
                yield f"{step.year} {model.name} stays accepted, but would not keep the contract as it is now: {error}"
