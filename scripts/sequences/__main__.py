"""Plays random sequences of commands on stateful models, and holds each outcome against an oracle. For Linux.

    python scripts/sequences                           1,000 sequences
    python scripts/sequences --seed 17 --sequences 1   the same again for one seed

A sequence that fails prints its seed and its commands, and leaves its folder to be looked at.
"""

import argparse
import os
import random
import resource
import shutil
import sys
import tempfile
from collections import Counter
from pathlib import Path

import forks
from moves import User
from oracle import FIRST, Broken
from player import Player
from project import Project


def new_world(seed: int) -> Path:
    memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
    return Path(tempfile.mkdtemp(prefix=f"sequence-{seed}-", dir=memory)).resolve()


def warm_up() -> None:
    forks.prepare()
    world = new_world(0)
    project, terminal = Project(world, random.Random(0), False, None), forks.Terminal(world)
    config = str(project.root / "config.ini")
    terminal.give(project.root, ["run", config, "--end-year", str(FIRST)])
    terminal.close()
    forks.warm_up(["check", config], ["verify", config])
    shutil.rmtree(world)


def play(seed: int, options: argparse.Namespace, tally: Counter[str]) -> bool:
    world, chance = new_world(seed), random.Random(seed)
    project, terminal = Project(world, chance, options.pad, options.keep_every), forks.Terminal(world)
    player = Player(project, terminal)
    try:
        User(player, chance).play(options.moves)
    except Broken as fault:
        models = [f"# {name}: {model}" for name, model in project.models.items()]
        lines = [f"# {project.coupling.kind}, in {project.cwd}", *models, *player.story]
        lines += [f"| {line}" for line in player.last.text.splitlines()]
        print(f"FAILED with --seed {seed}: {fault}", *lines, sep="\n    ", flush=True)
        return False
    finally:
        terminal.close()
        tally += player.tally
    shutil.rmtree(world)
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sequences", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1, help="of the first sequence; the next has the next number")
    parser.add_argument("--moves", type=int, default=7, help="in each sequence, between its first run and its last")
    parser.add_argument("--pad", action="store_true", help="make each state file larger than 1 MB")
    parser.add_argument("--keep-every", type=int, metavar="N", help="set [run] keep_every")
    options = parser.parse_args()
    warm_up()
    tally: Counter[str] = Counter()
    failed = [seed for seed in range(options.seed, options.seed + options.sequences) if not play(seed, options, tally)]
    usages = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    seconds = sum(usage.ru_utime + usage.ru_stime for usage in usages) / options.sequences
    print(", ".join(f"{name}: {count}" for name, count in sorted(tally.items())))
    print(f"{options.sequences - len(failed)} of {options.sequences} sequences hold; {seconds:.2f} CPU seconds each.")
    sys.exit(f"These seeds failed: {failed}" if failed else 0)


if __name__ == "__main__":
    main()
