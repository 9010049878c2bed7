"""What a user does, one move at a time and at random."""

import random

from followed import Followed
from forks import Mishap
from oracle import FIRST, require
from player import REFUSED, Player, option
from project import differences

_LAST = FIRST + 4


class User:
    def __init__(self, player: Player, chance: random.Random) -> None:
        self.player, self.project, self.runs, self.chance = player, player.project, player.runs, chance
        self.config = self.project.spell("config.ini")
        self.bad_luck = chance.choice([0.2, 0.5, 0.9])

    def play(self, moves: int) -> None:
        often = [self.resume, self.go_back, self.edit, self.branch, self.second_run, self.spin_up]
        at_times = [self.resume, self.go_back, self.prune, self.break_model, self.change_every, self.relocate]
        seldom = [self.mend, self.run_again, self.ensemble, self.redo_apart, self.rename, self.leave_note]
        # Each sequence has a few favourite moves, so that those meet more often than they would among all.
        favourites = self.chance.sample(often + at_times + seldom, 3)
        if self.chance.random() < 0.2:
            self.break_model()
        self.second_run()
        for move in self.chance.choices(favourites * 10 + often * 3 + at_times * 2 + seldom, k=moves):
            move()
        self.mend()
        for name, followed in self.runs.items():
            if self._is_unfinished(followed):
                self.player.proceed(name, ["resume", self.player.spell(name)])
        self.second_run(undisturbed=True)

    def _is_unfinished(self, followed: Followed) -> bool:
        run, coupling = followed.run, self.project.coupling
        planned = sum(map(len, coupling.units(run.end)))
        return bool(followed.edits or followed.new_initial or followed.replanned or len(run.sound(coupling)) < planned)

    def _tell(self, text: str) -> None:
        self.player.story.append(f"# {text}")

    def _mishap(self) -> Mishap | None:
        if self.chance.random() >= self.bad_luck:
            return None
        kind = self.chance.choice(["write"] * 5 + ["controller", "controller", "keeper", "all", "term", "stop"])
        most = self.chance.choice([25, 60, 150] if kind == "write" else [1, 3, 3 * len(self.project.models)])
        return Mishap(kind, self.chance.randint(1, most))

    def _pick(self) -> tuple[str, Followed]:
        name = self.chance.choice([*self.runs, list(self.runs)[-1]])
        return name, self.runs[name]

    def _set(self, share: float) -> list[str]:
        return ["--set", f"k={self.chance.randint(2, 99)}"] * (self.chance.random() < share)

    def _run_words(self, name: str, k: int, end: int) -> list[str]:
        return ["run", self.config, "--run-dir", self.player.spell(name), "--set", f"k={k}", "--end-year", str(end)]

    def second_run(self, undisturbed: bool = False) -> None:
        name, k = f"r{len(self.runs)}", self.chance.randint(2, 99)
        end = FIRST + (0 if undisturbed else self.chance.randint(1, 3))
        self.runs[name] = self.player.new_run(k, end)
        self.player.proceed(name, self._run_words(name, k, end), None if undisturbed else self._mishap())
        journal = self.player.folder(name) / "journal.jsonl"
        if not journal.exists() or b'"launched"' not in journal.read_bytes():
            self.player.proceed(name, self._run_words(name, k, end))

    def run_again(self) -> None:
        name, followed = self._pick()
        if "/" not in name:
            k = self.chance.choice([followed.run.k, self.chance.randint(2, 99)])
            self.player.proceed(name, self._run_words(name, k, followed.run.end), self._mishap())

    def resume(self) -> None:
        name, followed = self._pick()
        longer = followed.run.end < _LAST and (not self._is_unfinished(followed) or self.chance.random() < 0.2)
        words = [
            "resume",
            self.player.spell(name),
            *self._set(0.3),
            *["--end-year", str(followed.run.end + 1)] * longer,
        ]
        self.player.proceed(name, words, self._mishap())

    def _reached_year(self, followed: Followed) -> int:
        """A year that the run has done, or is about to do."""
        sound = followed.run.sound(self.project.coupling)
        lacking = [unit[0][0] for unit in self.project.coupling.units(followed.run.end) if unit[0] not in sound]
        return self.chance.randint(FIRST, min([*lacking, followed.run.end]))

    def go_back(self) -> None:
        name, followed = self._pick()
        words = ["resume", self.player.spell(name), "--from", str(self._reached_year(followed)), *self._set(0.5)]
        self.player.proceed(name, words, self._mishap())

    def edit(self) -> None:
        name, followed = self._pick()
        if not (sound := followed.run.sound(self.project.coupling)):
            return
        (year, model), value = self.chance.choice(list(sound)), self.chance.randrange(10**7, 10**8)
        path = self.player.folder(name) / f"{year}/{model}/{model}{year}.csv"
        self.player.story.append(f"echo 'v; 1; {value}' > {self.player.spell(name)}/{year}/{model}/{path.name}")
        path.write_text(f"v; 1; {value}\n")
        followed.edits[year, model] = value
        if self.chance.random() < 0.6:
            self.player.proceed(name, ["resume", self.player.spell(name), "--accept-edits"], self._mishap())

    def branch(self) -> None:
        origin, parent = self._pick()
        year, name = self._reached_year(parent), f"b{len(self.runs)}"
        if "/" in origin:
            return
        words = ["branch", self.player.spell(origin), name, "--year", str(year), *self._set(0.6)]
        mishap = Mishap("write", self.chance.randint(1, 40)) if self.chance.random() < 0.15 else None
        result = self.player.give(words, mishap, parent.may_object_to(year))
        if result.code < 0 and not (self.player.folder(name) / "journal.jsonl").exists():
            result = self.player.give(words, None, parent.may_object_to(year))
        if result.code in REFUSED:
            return
        require(result.code <= 0, "the branch was not made")
        require(all(key[0] >= year for key in parent.edits), "a branch was made of edited files")
        self.runs[name] = parent.branch(year)
        self.runs[name].run.k = option(words, "--set") or parent.run.k
        self.player.new_events(name)
        self.player.check_all(name)
        if self.chance.random() < 0.8:
            self.player.proceed(name, ["resume", self.player.spell(name)], self._mishap())

    def prune(self) -> None:
        name, followed = self._pick()
        every = self.chance.choice([0, 2, 3])
        words = ["prune", self.player.spell(name), "--yes", *["--keep-every", str(every)] * bool(every)]
        mishap = Mishap("write", self.chance.randint(1, 15)) if self.chance.random() < 0.2 else None
        require(self.player.give(words, mishap).code <= 0, "prune failed")
        followed.pruned = True
        followed.keeps_every.add(every or _LAST + 1)
        self.player.new_events(name)
        self.player.check_all(name)

    def ensemble(self) -> None:
        table, end = f"e{len(self.runs)}", FIRST + self.chance.randint(1, 2)
        members = {f"{table}/m{number}": self.chance.randint(2, 99) for number in range(2)}
        rows = "name,k\n" + "".join(f"{name.partition('/')[2]},{k}\n" for name, k in members.items())
        (self.project.root / f"{table}.csv").write_text(rows)
        self.player.story.append(f"printf {rows!r} > {self.project.spell(table)}.csv")
        words = ["ensemble", self.config, self.project.spell(f"{table}.csv"), "--end-year", str(end)]
        origin, parent = self._pick()
        year = min(self._reached_year(parent), end)
        is_branch = self.chance.random() < 0.5 and not parent.may_object_to(year)
        words += ["--branch", self.player.spell(origin), "--year", str(year)] * is_branch
        for name, k in members.items():
            self.runs[name] = parent.branch(year) if is_branch else self.player.new_run(k, end)
            self.runs[name].run.k, self.runs[name].run.end = k, end
        mishap = Mishap(self.chance.choice(["controller", "all", "term"]), self.chance.randint(1, 4))
        if self.chance.random() < 0.4:
            self.player.run_members(list(members), [*words, "--jobs", "1"], mishap)
        self.player.run_members(list(members), [*words, "--jobs", self.chance.choice("12")])

    def redo_apart(self) -> None:
        name, followed = self._pick()
        year, sound = self._reached_year(followed), followed.run.sound(self.project.coupling)
        steps = [sound.get(key) for unit in self.project.coupling.units(year) for key in unit if key[0] == year]
        is_fit = steps and all(step and not step.edited for step in steps) and not followed.may_object_to(year)
        if is_fit and year > FIRST and not any(self.project.world.glob(f"broken.*.{year}")):
            before = self.project.snapshot()
            result = self.player.give(["verify", self.player.spell(name), "--redo", str(year)])
            require(result.code == 0, "the year came out otherwise")
            require(not (changed := differences(before, self.project.snapshot())), f"verify changed {changed}")

    def spin_up(self) -> None:
        name, value = self.chance.choice(list(self.project.models)), self.chance.randrange(10**6, 10**7)
        in_place, model = self.chance.random() < 0.5, self.project.models[name]
        self._tell(f"a new spin-up {value} for {name}, {'written over the old' if in_place else 'as a new file'}")
        self.project.put_spin_up(name, value, in_place)
        for followed in self.runs.values() if model.origin == "initial" else ():
            followed.new_initial[name] = value

    def break_model(self) -> None:
        name = f"broken.{self.chance.choice(list(self.project.models))}.{self.chance.randint(FIRST, FIRST + 3)}"
        self.player.story.append(f"touch $WORLD/{name}")
        (self.project.world / name).touch()

    def mend(self) -> None:
        for path in sorted(self.project.world.glob("broken.*")):
            self.player.story.append(f"rm $WORLD/{path.name}")
            path.unlink()

    def change_every(self) -> None:
        coupling = self.project.coupling
        name = self.chance.choice([name for name in coupling.every if name not in coupling.looped])
        coupling.every[name] = self.chance.choice([n for n in (1, 1, 2, 3) if n != coupling.every[name]])
        self._tell(f"config.ini: every = {coupling.every[name]} for {name}")
        self.project.write_config()
        for followed in self.runs.values():
            followed.replanned = True

    def rename(self) -> None:
        name, followed = self._pick()
        free = [
            model for _, model in followed.run.sound(self.project.coupling) if model not in self.project.coupling.looped
        ]
        if free:
            self._tell(f"config.ini: [model.{free[0]}] is renamed for one command")
            self.project.write_config(renamed=free[0])
            result = self.player.give(["resume", self.player.spell(name)], None, may_refuse=True)
            require(result.code in REFUSED, "a renamed model should have been refused")
            self.project.write_config()

    def relocate(self) -> None:
        how = self.chance.choice(["mv", "mv", "cp -a", "cp -r"])
        self._tell(f"{how} the project, and go on in the new place")
        self.project.relocate(how)
        self.player.unwatched |= how != "mv"

    def leave_note(self) -> None:
        name = self._pick()[0]
        places = [f"runs/{name}", *(model.directory for model in self.project.models.values())]
        path = f"{self.chance.choice(places)}/failed-{len(self.project.notes)}.txt"
        self.player.story.append(f"printf mine > {self.project.spell(path)}")
        self.project.leave_note(path, after_kill=bool(self.player.tally["kills"]))
