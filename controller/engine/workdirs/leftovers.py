"""What a launch without a verdict left in a directory: it is noted as no run's and not the user's."""

from collections.abc import Callable
from pathlib import Path

from controller.config.names import lies_in
from controller.disk.survey import FOLDER
from controller.engine.workdirs.ledger import Birth, Made
from controller.engine.workdirs.lookout import Lookout
from controller.plan.patterns import Listings
from controller.plan.programs import HAND_WRITTEN_SUFFIXES
from controller.system.file_names import by_name, in_any_spelling


def note_leftovers(lookout: Lookout, found: Path, tell: Callable[[list[str]], None]) -> None:
    """Call before the next launch, while time stamps still tell who changed what.

    `tell` gets the names for which they do not: the user may have put those there after the launch. It is called before
    they are noted, since nothing marks them as doubtful from then on.
    """
    workdir = lookout.workdir
    ledger, provenance = workdir.ledger, workdir.provenance
    if ledger.began_ns is None and not ledger.busy:
        return
    ledger.read_end()
    listings, declared = Listings(workdir.path), [*ledger.made, *ledger.busy]
    for model in workdir.models:
        declared.extend(name for p in model.declared.state for name in model.declared.find_state(p, listings))
        declared.extend(name for pattern in model.declared.outputs for name in pattern.find(listings))
    entries: dict[str, Made | None] = by_name()
    for name in in_any_spelling(declared):
        maker, before = provenance.maker(name), ledger.made.get(name)
        if maker == "nobody":
            entries[name] = None
        elif maker in ("open launch", "unknown"):
            signature = provenance.signature(name)
            still = before and before.role == "undeclared"
            entries[name] = (
                before._replace(signature=signature, year=None) if before and still else Made("unjudged", signature)
            )
    traces = lookout.traces(None, lookout.look(declared))
    births = {name: Birth() for name, stamp in traces.made.items() if stamp == FOLDER}
    if ledger.all_is_state or ledger.ended_ns:
        changed = [name for name in traces.changed if not name.lower().endswith(HAND_WRITTEN_SUFFIXES)]
        for name in (*changed, *traces.made):
            if ledger.all_is_state and not lies_in(name, entries):
                entries[name] = Made("unjudged", provenance.signature(name))
            elif not ledger.all_is_state and traces.made.get(name) != FOLDER:
                entries[name] = Made(
                    "undeclared", provenance.signature(name), workdir.models[0].name, new=name in traces.made
                )
        for name in (*changed, *traces.removed) if ledger.all_is_state else ():
            if spare := lookout.spare_of(name):
                workdir.shelf.put_original(name, found, spare)
    tell(sorted(name for name, made in entries.items() if made and provenance.maker(name) == "unknown"))
    ledger.note(made=entries, births=births, began=None)
