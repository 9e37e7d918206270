"""The limits that `whatif` is to try: from a script, from the command line, or one of several in a sweep."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any

from cluster.replay.recording import Recording
from cluster.scripts.source import open_source, parse_line
from cluster.text import counted
from strikebook.errors import InputError, brief
from strikebook.messages import setup_commands
from strikebook.messages.limits import parse_limits
from strikebook.prices import format_price, parse_price

EVERY_CLASS = "*"
MAX_SWEEP = 25  # values

Proposal = dict[int, dict[str, Any]]  # by class number, the limits that replace those recorded


def propose(proposal: Proposal, recording: Recording, names: Iterable[object], limits: object) -> None:
    parsed = parse_limits(limits)
    for name in names:
        if name == EVERY_CLASS:
            classes = [each for each in recording.classes.values() if not each.is_equity]
        elif (definition := recording.class_named(name)).is_equity:
            raise InputError(f"class {definition.name} is an equity, and has no limits to set")
        else:
            classes = [definition]
        for each in classes:
            proposal.setdefault(each.number, {}).update(parsed)


def read_script(path: str, recording: Recording, warn: Callable[[str], None]) -> Proposal:
    """Read the limits in a script's `class` commands. Other lines are skipped, so a whole day's script can be given."""
    proposal: Proposal = {}
    others = 0
    with open_source(path) as source:
        while not source.finished:
            for number, text in source.read():
                try:
                    command = parse_line(text)
                    if "limits" in command and command.get("op") not in ("class", "announce"):
                        raise InputError(f"a line with limits needs the op class, not {brief(command.get('op'))}")
                    if command.get("op") == "class":
                        setup_commands.check_fields(command, setup_commands.SETUP_FIELDS["class"])
                    if command.get("op") == "class" and command.get("limits") is not None:
                        propose(proposal, recording, [command["class"]], command["limits"])
                    else:
                        others += 1
                except InputError as error:
                    raise InputError(f"{source.name}, line {number}: {error}") from None
    if others:
        warn(f"{source.name}: passed over {counted(others, 'line')} that set no class's limits")
    return proposal


def sweep_values(text: str) -> tuple[str, Sequence[str | int]]:
    """Parse `fat_finger=0.10,0.25,5%` or `fat_finger=0.10:0.50:0.05`."""
    key, equals, rest = text.partition("=")
    if not equals or not rest.strip():
        raise InputError(f"{brief(text)} must look like fat_finger=0.10,0.25,0.50 or fat_finger=0.10:0.50:0.10")
    words = _steps(*rest.split(":")) if rest.count(":") == 2 else [word.strip() for word in rest.split(",")]
    if len(words) > MAX_SWEEP:
        raise InputError(f"a sweep has at most {MAX_SWEEP} values")
    values = [int(word) if word.isascii() and word.isdigit() and len(word) < 10 else word for word in words]
    for value in values:
        parse_limits({key.strip(): value})
    return key.strip(), values


def _steps(first: str, last: str, step: str) -> list[str]:
    sign = "%" * first.strip().endswith("%")
    start, stop, size = (parse_price(each.strip().removesuffix("%")) for each in (first, last, step))
    if size <= 0 or stop < start:
        raise InputError("a sweep's range is FIRST:LAST:STEP, and rises")
    is_whole = start % 10_000 == size % 10_000 == 0
    values = range(start, stop + 1, size)[: MAX_SWEEP + 1]
    return [(str(int(Decimal(format_price(each)))) if is_whole else format_price(each)) + sign for each in values]
