import itertools
from typing import Annotated

import typer

from controller.cli._options import Json, RunTarget
from controller.record.locate import open_record
from controller.record.prune import prune, removals, with_sizes
from exchange.text.amounts import size
from exchange.text.terminal import say, say_json, say_table


def command(
    run: RunTarget,
    yes: Annotated[bool, typer.Option("--yes", help="Delete. Without this, only show what would go.")] = False,
    keep_every: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="N",
            help="Keep the state to redo or branch from years divisible by N. Left out: the run's own `keep_every`.",
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Free old state, failed attempts and years set aside.

    Outputs, and all that `resume` needs, stay.

    Examples:
        controller prune runs/high
        controller prune runs/high --keep-every 5 --yes
    """
    folder, history = open_record(run)
    keep_every = keep_every or (history.config.keep_every if history.configs else None)
    found = prune(folder, keep_every) if yes else with_sizes(removals(folder, history, keep_every))
    if json:
        say_json({"deleted": yes, "paths": [{"kind": r.kind, "path": r.path, "bytes": r.bytes} for r in found]})
        return
    if not found:
        say("There is nothing to prune.")
        return
    rows = []
    for kind, grouped in itertools.groupby(found, lambda removal: removal.kind):
        group = list(grouped)
        ends = dict.fromkeys(removal.path.relative_to(folder).as_posix() for removal in (group[0], group[-1]))
        rows.append([kind, str(len(group)), size(sum(removal.bytes for removal in group)), " ... ".join(ends)])
    say_table(["what", "folders", "size", "where"], rows, right=(1, 2))
    total = size(sum(removal.bytes for removal in found))
    if any(removal.state_of for removal in found):
        say("A year cannot be redone or branched from without the state before it; --keep-every keeps some.")
    say(f"Freed {total}." if yes else f"Nothing was deleted. To free {total}, add --yes.")
