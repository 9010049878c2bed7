"""Gives one command, and holds all that came of it against the oracle."""

import json
import re
import shlex
from collections import Counter
from pathlib import Path
from typing import Any

from followed import Followed
from forks import Mishap, Result, Terminal
from oracle import FIRST, Key, Run, require
from project import Project, differences

REFUSED = (2, 3)
_ADVICE = re.compile(r"controller (?:resume|run|branch) \S*[\w/](?: \w+(?= --))?(?: --[a-z-]+(?: (?:\d+|k=\d+))?)*")
_DISOWNED = re.compile(r"/([ABC])\.(?=.* is not used: a run that was cut off)")
_DOUBTED = re.compile(r"warning: (.*?)(?: and \d+ more)? is not used: a run that was cut off")
_REPORTED = re.compile(r"(\S+) was (?:added|edited|removed)(?=,|$)", re.MULTILINE)


def option(words: list[str], flag: str) -> int | None:
    return int(words[words.index(flag) + 1].removeprefix("k=")) if flag in words else None


class Player:
    def __init__(self, project: Project, terminal: Terminal) -> None:
        self.project, self.terminal = project, terminal
        self.runs: dict[str, Followed] = {}
        self.story: list[str] = []
        self.tally: Counter[str] = Counter()
        self.last = Result(0, "")
        self.unwatched = False
        """A kill has left nobody to see where a launch, or the controller's own work in a directory, ended.
        Then a new spin-up may be passed over, or a new note set aside, but only if the user is told."""

    def folder(self, name: str) -> Path:
        return self.project.root / "runs" / name

    def spell(self, name: str) -> str:
        return self.project.spell(f"runs/{name}")

    def new_run(self, k: int, end: int) -> Followed:
        followed = Followed(Run(k, end, dict(self.project.spin_ups)))
        if self.project.keep_every:
            followed.pruned, followed.keeps_every = True, {self.project.keep_every}
        return followed

    def give(self, words: list[str], mishap: Mishap | None = None, may_refuse: bool = False) -> Result:
        before = self.project.snapshot() if may_refuse else {}
        for name in ("launches", "failures"):
            (self.project.world / name).write_text("")
        self.story.append(f"controller {shlex.join(words)}" + f"  # {mishap}" * bool(mishap))
        self.last = result = self.terminal.give(self.project.cwd, words, mishap)
        self.story[-1] += f"  # exit {result.code}"
        self.tally.update([words[0], *["kills"] * (result.code < 0), *["refusals"] * (result.code in REFUSED)])
        require("Traceback" not in result.text, "a traceback")
        if result.code in REFUSED:
            require(may_refuse, "refused without cause")
            changed = differences(before, self.project.snapshot())
            require(not changed, f"the refused command changed {changed}")
        reports = "\n".join(line for line in result.text.splitlines() if line.startswith("Changed: "))
        invented = {Path(name).name for name in _REPORTED.findall(reports)} - self.project.touched
        require(not invented or self.unwatched or self.project.copies_others, f"nobody has changed {sorted(invented)}")
        for model in _DISOWNED.findall(result.text) if self.unwatched else ():
            self.project.spin_ups[model] |= self.project.superseded.get(model, set())
        for names in _DOUBTED.findall(result.text) if self.unwatched else ():
            self.project.doubt_notes({Path(name).name for name in names.split(", ")})
        self.unwatched |= bool(result.code < 0 and mishap and mishap.kind != "controller")
        return result

    def proceed(self, name: str, words: list[str], mishap: Mishap | None = None, patience: int = 5) -> None:
        """`run` or `resume`. If it is refused, do as the message says."""
        followed = self.runs[name]
        self._allow_late_starts(followed.run)
        must, may = self._objections(followed, words)
        result = self.give(words, mishap, must or may)
        if result.code in REFUSED:
            require(patience, "the advice leads from one refusal to the next")
            advice = self.advice(result)
            kept = words[0] == "run" or option(words, "--set") in (None, followed.run.k, option(advice, "--set"))
            require(kept, "the advice has lost the --set")
            self.proceed(name, advice, None, patience - 1)
            return
        require(not must or result.code < 0, "it should have been refused")
        self._allow_late_starts(followed.run)  # it may have said that it passes a new spin-up over
        events = self.new_events(name)
        self._take_options(name, words, events, killed=result.code < 0)
        self.follow(name, events)
        self._check_exit(name, result, mishap)
        self.check_all(name)

    def run_members(self, names: list[str], words: list[str], mishap: Mishap | None = None) -> None:
        for name in names:
            self._allow_late_starts(self.runs[name].run)
        result, shared_before = self.give(words, mishap), option(words, "--year") or FIRST
        for name in names:
            events = self.new_events(name)
            self.follow(name, [one for one in events if one.get("year", shared_before) >= shared_before])
            require(result.code or not self.runs[name].run.unsound_from, f"{name} is unfinished")
        failed = bool((self.project.world / "failures").read_text())
        require(result.paused_in or result.code == failed, "the exit code is wrong")
        self.check_all(*(name for name in names if self.runs[name].lines))

    def _allow_late_starts(self, run: Run) -> None:
        """State that was lacking can be supplied until a step is accepted.

        Under `state = *` a file is data, and is read as it lies there, until an accepted launch has changed it.
        """
        for name, model in self.project.models.items():
            lacking = (0 in run.starts[name] or model.shape == "star") and (FIRST, name) not in run.steps
            is_open = model.origin != "initial" and (lacking or model.shape == "star-dated")
            if is_open and run.starts[name] is not self.project.spin_ups[name]:
                run.starts[name] = run.starts[name] | self.project.spin_ups[name]

    @staticmethod
    def advice(result: Result) -> list[str]:
        found = _ADVICE.findall(result.text)
        require(found, "the refusal names no command to go on with")
        return found[0].split()[1:]

    def _objections(self, followed: Followed, words: list[str]) -> tuple[bool, bool]:
        """Whether the command must be refused, and whether it may be."""
        run, back_to = followed.run, option(words, "--from")
        edits = [key for key in followed.edits if key[0] < (back_to or run.end + 1)]
        edits = [key for key in edits if self.project.coupling.latest(key[1], key[0]) == key]
        must = bool(edits) and "--accept-edits" not in words
        may = bool(followed.new_initial or followed.edits) and ("--accept-edits" not in words or followed.pruned)
        may |= any(model in self.project.coupling.looped for _, model in edits)
        may |= followed.replanned and (followed.pruned or words[0] == "run")
        may |= bool(back_to and followed.lacks_state_for(back_to))
        may |= (option(words, "--end-year") or 0) > run.end and followed.may_lack_last_state(self.project.coupling)
        if words[0] == "run" and option(words, "--set") != run.k:
            must, may = must or bool(run.sound(self.project.coupling)), True
        return must, may

    def new_events(self, name: str) -> list[dict[str, Any]]:
        journal, followed = self.folder(name) / "journal.jsonl", self.runs[name]
        lines = journal.read_bytes().split(b"\n")[:-1] if journal.exists() else []
        fresh, followed.lines = lines[followed.lines :], len(lines)
        events = [json.loads(line) for line in fresh]
        for step in (event for event in events if event["event"] == "accepted"):
            followed.furthest[step["model"]] = max(step["year"], followed.furthest.get(step["model"], 0))
        return events

    def _take_options(self, name: str, words: list[str], events: list[dict[str, Any]], killed: bool) -> None:
        """Only after a kill is the journal asked whether an option had taken effect."""
        followed = self.runs[name]
        run, kinds = followed.run, {event["event"] for event in events}
        whole = not killed or bool(kinds & {"launched", "settled"})
        configured = "configured" in kinds or any(
            event["event"] == "set_aside" and "config" in event for event in events
        )
        if whole or configured:
            run.k, run.end = option(words, "--set") or run.k, option(words, "--end-year") or run.end
        # Under `state = *`, the lines that add a launch's files to the start come before the one that accepts it.
        first = next((at for at, event in enumerate(events) if event["event"] != "started"), 0)
        if events and events[first]["event"] == "accepted" and not events[first].get("round"):
            step = events[first]
            del events[: first + 1]
            self._take_over(name, step, events)
        if (year := option(words, "--from")) and (whole or "set_aside" in kinds):
            run.set_aside(year)
            followed.edits = {key: value for key, value in followed.edits.items() if key[0] < year}
        taken = {(event["step"]["year"], event["step"]["model"]) for event in events if event["event"] == "edited"}
        for key in [key for key in followed.edits if whole or key in taken]:
            run.edit(key, followed.edits.pop(key))
        started = {event["model"] for event in events if event["event"] == "started"}
        for model in [model for model in followed.new_initial if whole or model in started]:
            run.starts[model] = {followed.new_initial.pop(model)}
        followed.replanned &= killed or self.last.code != 0

    def _take_over(self, name: str, step: dict[str, Any], later: list[dict[str, Any]]) -> None:
        """A launch that outlived its controller is judged before all else, and may then be set aside like any step."""
        for event in (event for event in later if event["event"] == "set_aside"):
            models = event.get("models")
            if (event["year"] == step["year"] and step["model"] in models) if models else event["year"] <= step["year"]:
                return
        self.runs[name].run.accept(self.project.coupling, ((step["year"], step["model"]),), self.outputs(name))

    def outputs(self, name: str) -> dict[Key, int]:
        found = {}
        for year in range(FIRST, self.runs[name].run.end + 1):
            for model in self.project.models:
                path = self.folder(name) / f"{year}/{model}/{model}{year}.csv"
                if path.exists() and (text := path.read_text()).endswith("\n"):
                    found[year, model] = int(text.split(";")[2])
        return found

    def _lines_of(self, log: str, name: str) -> list[list[str]]:
        lines = [line.split() for line in (self.project.world / log).read_text().splitlines()]
        return [line[1:] for line in lines if line[0].endswith(f"runs/{name}")]

    def follow(self, name: str, events: list[dict[str, Any]]) -> None:
        coupling, run = self.project.coupling, self.runs[name].run
        alone = [event for event in events if event["event"] == "accepted" and not event.get("round")]
        groups = [event.get("steps", [event]) for event in events if event in alone or event["event"] == "settled"]
        accepted = [tuple((step["year"], step["model"]) for step in group) for group in groups]
        due = run.advance(coupling, accepted, self.outputs(name))
        launched: Counter[Key] = Counter()
        for model, year, *in_reach in self._lines_of("launches", name):
            key = int(year), model
            launched[key] += 1
            require(key in due, f"{key} was launched without cause")
            require(launched[key] == 1 or model in coupling.looped, f"{key} was launched twice")
            before = coupling.latest(model, key[0] - 1)
            stale = set(in_reach) - {f"{model}[0-9]*.csv", f"{model}{before and before[0]}.csv"}
            require(not stale, f"{key} had {sorted(stale)} in reach")
        self.tally["launches"] += launched.total()

    def _check_exit(self, name: str, result: Result, mishap: Mishap | None) -> None:
        followed, failed = self.runs[name], bool(self._lines_of("failures", name))
        lacking, paused = followed.run.unsound_from, result.paused_in
        if result.code < 0:
            require(mishap and result.code == -9, "the controller crashed")
            followed.unjudged_failure |= failed
            return
        if paused and mishap and mishap.kind == "term":
            require(result.code == 143, "SIGTERM should end it with 143")
        elif failed or result.code:
            require(result.code == 1 and (failed or followed.unjudged_failure), "the exit code is wrong")
            require(lacking, "it failed with nothing left to do")
        elif paused:
            require(not lacking or lacking[0] > paused, f"stop did not let {paused} finish")
            require(all(int(line[1]) <= paused for line in self._lines_of("launches", name)), "it went on after stop")
        else:
            require(not lacking, f"it exited with 0, but {lacking} is lacking or outdated")
        followed.unjudged_failure = False

    def check_all(self, *to_verify: str) -> None:
        self.project.check_users_files()
        for name, followed in ((name, followed) for name, followed in self.runs.items() if followed.lines):
            found = self.outputs(name)
            for key, step in followed.run.sound(self.project.coupling).items():
                right = followed.edits.get(key, step.output)
                require(found.get(key) == right, f"{key} of {name} holds {found.get(key)}; right is {right}")
        for name in to_verify:
            followed = self.runs[name]
            if followed.run.steps and not followed.edits:
                result = self.terminal.give(self.project.cwd, ["verify", self.spell(name)])
                self.last = result if result.code else self.last
                require(result.code == 0, f"verify {name} exits with {result.code}")
