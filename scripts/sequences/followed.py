"""A run as the oracle follows it from command to command."""

from dataclasses import dataclass, field, replace

from oracle import FIRST, Coupling, Key, Run


@dataclass
class Followed:
    """A run, and what its user has done that the controller may or must object to."""

    run: Run
    edits: dict[Key, int] = field(default_factory=dict)
    new_initial: dict[str, int] = field(default_factory=dict)
    replanned: bool = False
    pruned: bool = False
    keeps_every: set[int] = field(default_factory=set)
    furthest: dict[str, int] = field(default_factory=dict)
    """The latest year that each model has ever had accepted."""
    unjudged_failure: bool = False
    lines: int = 0

    def lacks_state_for(self, year: int) -> bool:
        return self.pruned and year > FIRST and (not self.keeps_every or any(year % n for n in self.keeps_every))

    def may_lack_last_state(self, coupling: Coupling) -> bool:
        """A model's newest state is never pruned, but a new `every` can make an older step its last."""
        last = (coupling.latest(model, self.run.end) for model in self.furthest)
        return self.pruned and any(key and key[0] < self.furthest[key[1]] for key in last)

    def may_object_to(self, year: int) -> bool:
        """Whether a branch from this year may be refused."""
        return bool(self.edits or self.new_initial or self.replanned or self.lacks_state_for(year))

    def branch(self, year: int) -> "Followed":
        own = {"new_initial": dict(self.new_initial), "keeps_every": set(self.keeps_every), "furthest": {}}
        return replace(self, run=self.run.branch(year), edits={}, lines=0, **own)
