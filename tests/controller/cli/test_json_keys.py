"""Programs read what `--json` prints, so its keys stay. Add lines to `json_keys.txt`, and never remove one."""

import json
from pathlib import Path

import pytest

PINNED = Path(__file__).parents[2] / "json_keys.txt"
# Their keys are the user's own names.
BY_NAME = (".starts", ".labels", ".parameters", "diff.steps.values")


def keys_in(value, path):
    if isinstance(value, list):
        for item in value:
            yield from keys_in(item, path)
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield (name := f"{path}.{'*' if path.endswith(BY_NAME) else key}")
            yield from keys_in(inner, name)


@pytest.mark.slow
def test_the_keys_of_json_output_are_pinned(toy):
    toy.write(
        {"rows.csv": "name;step\nlow;2\n", "a/contract.ini": "[variable.a]\ndimensions = n\n[dimensions]\nn = x, y"}
    )
    toy.key("A", "contract = contract.ini")
    toy("run", "config.ini")
    toy("ensemble", "config.ini", "rows.csv")
    commands = {
        "check": ["check", "config.ini"],
        "status": ["status", "runs/main"],
        "status ENSEMBLE": ["status", "runs/rows"],
        "show": ["show", "runs/main", "2011"],
        "show YEARS": ["show", "runs/main", "all", "A", "a"],
        "trace": ["trace", "runs/main", "2011", "a"],
        "prune": ["prune", "runs/main"],
    }
    printed = {name: toy(*words, "--json") for name, words in commands.items()}
    printed["diff"] = toy("diff", "runs/main", "runs/rows/low", "--json", code=1)
    present = {key for name, text in printed.items() for key in keys_in(json.loads(text), name)}
    pinned = set(PINNED.read_text().splitlines())
    assert sorted(pinned - present) == [], "users rely on these"
    assert sorted(present - pinned) == [], "if these are meant to stay for ever, add them to json_keys.txt"
