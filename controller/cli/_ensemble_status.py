"""`status` of an ensemble: one row a member."""

import os
from collections import Counter
from dataclasses import asdict
from pathlib import Path

from controller.ensembles.condition import MemberCondition, ensemble_state, member_condition
from controller.ensembles.manifest import read_manifest
from controller.ensembles.member_jobs import jobs_of
from controller.schedulers.jobs import SchedulerError
from controller.system.shell import quote
from controller.wording import short
from exchange.errors import InputError
from exchange.text.terminal import complain, say, say_json, say_table


def show_ensemble(folder: Path, json: bool) -> None:
    folder = Path(os.path.abspath(folder))
    manifest = read_manifest(folder)
    if manifest is None:
        raise InputError("is not the folder of an ensemble.", folder)
    try:
        jobs = jobs_of(folder, manifest)
    except SchedulerError as error:
        complain(f"The queue is not shown. {error}")
        jobs = None
    members = [member_condition(folder, member, jobs) for member in manifest.members]
    state = ensemble_state(folder, members)
    if json:
        say_json({"run_dir": folder, "state": state, "members": list(map(asdict, members))})
        return
    counts = ", ".join(f"{count} {state}" for state, count in Counter(member.state for member in members).items())
    say(f"{short(folder)}: {state} ensemble, members: {counts}\n")
    columns = 5 if any(member.job for member in members) else 4
    header = ["member", "state", "accepted until", "steps", "job"]
    say_table(header[:columns], (_row(member)[:columns] for member in members))
    notes = [f"Branched from {short(Path(manifest.origin.run))} in {manifest.origin.year}."] if manifest.origin else []
    notes += [f"{member.name}: {member.cause}" for member in members if member.cause]
    if first := next((member for member in members if member.cause and member.steps), None):
        notes.append(f"For a member's years: controller status {quote(short(folder / first.name))}")
    if state in ("failed", "unfinished"):
        notes.append("To go on, give the same `controller ensemble` command again.")
    if notes:
        say("\n" + "\n".join(notes))


def _row(member: MemberCondition) -> list[str]:
    return [
        member.name,
        "FAILED" if member.state == "failed" else member.state,
        "" if member.safe_until is None else str(member.safe_until),
        f"{member.accepted} of {member.steps}" if member.steps else "",
        member.job or "",
    ]
