"""Each scenario is a script whose lines say which outcomes they `expect`, by the fields that matter."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from tests.harness import replay

SCENARIOS = sorted((Path(__file__).parent / "scenarios").glob("*.jsonl"))


def exact(value):
    if isinstance(value, list):
        return [exact(item) for item in value]
    return Decimal(value) if isinstance(value, str) and value.replace(".", "").isdigit() else value


def fits(wanted, event):
    return all(exact(event.get(key, "absent")) == exact(value) for key, value in wanted.items())


@pytest.mark.parametrize("path", SCENARIOS, ids=lambda path: path.stem)
def test_scenario(path):
    script = [json.loads(line) for line in path.read_text().splitlines() if not line.startswith("#")]
    expectations = [command.pop("expect", None) for command in script]
    events = replay(script)
    for line, (command, expected) in enumerate(zip(script, expectations, strict=True), 1):
        unremarkable = ("accepted",) if expected is not None else ("accepted", "posted")
        left = [event for event in events if event["line"] == line and event["event"] not in unremarkable]
        for wanted in sorted(expected or [], key=len, reverse=True):
            matches = [event for event in left if fits(wanted, event)]
            assert matches, f"{command} gave {left}, without {wanted}"
            left.remove(matches[0])
        assert left == [], command
