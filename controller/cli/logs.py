import sys
from pathlib import Path
from typing import Annotated

import typer

from controller.cli._options import RunTarget
from controller.disk.store import StepFolder, Store
from controller.record.history import History
from controller.record.locate import model_named, open_record
from controller.wording import short
from exchange.errors import InputError
from exchange.text.decoding import read_lines
from exchange.text.terminal import plain


def command(
    run: RunTarget,
    year: Annotated[int, typer.Argument(metavar="YEAR", help="The year of the step.")],
    model: Annotated[str, typer.Argument(metavar="MODEL", help="As in its section [model.NAME].")],
    attempt: Annotated[int | None, typer.Option(min=1, metavar="N", help="An earlier attempt, counted from 1.")] = None,
) -> None:
    """Print what a model wrote to standard output and error, and its own logs.

    Examples:
        controller logs config.ini 2021 market
    """
    folder, history = open_record(run)
    model = model_named(history, model)
    attempts = _attempts(folder, history, year, model)
    if not attempts:
        raise InputError(f"{model} has not been launched in {year}. `controller status` shows which years have.")
    if attempt and attempt > len(attempts):
        raise InputError(f"--attempt {attempt}: {year} {model} has had {len(attempts)}.")
    for path in attempts[attempt - 1 if attempt else -1]:
        written = path.exists() and path.stat().st_size
        print(f"==> {short(path)}{'' if written else ' (empty)'} <==")
        if written:
            sys.stdout.writelines(f"{plain(line)}\n" for line in read_lines(path))


def _attempts(folder: Path, history: History, year: int, model: str) -> list[list[Path]]:
    """The logs of each."""
    key, store = (year, model), Store(folder)
    failures = [failure for failure in history.failures.get(key, ()) if failure.kind != "loop"]
    found = [StepFolder(folder / failure.folder).logs_with(failure.logs) for failure in failures]
    last_round = max(history.rounds.get(key, {}), default=0)
    if key in history.accepted:
        found.append(store.step(year, model).logs_with(history.accepted[key].logs))
    elif key in history.launched:
        found.append(store.step(year, model, history.launched[key].round).logs_with(()))
    elif last_round and not (failures and failures[-1].round > last_round):
        found.append(store.step(year, model, last_round).logs_with(history.rounds[key][last_round].logs))
    return found
