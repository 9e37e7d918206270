"""Lists the changes that the journal records, each with who made it."""

from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any

from cluster.text import suggestion
from router.journal import read_journal
from router.journal.reader import first_position
from router.journal.session_records import Changed, may_hold_a_change, read_session_records
from strikebook.calendar import format_time
from strikebook.errors import brief

_NAMES_SHOWN = 20


def changes(
    directory: Path, archives: Sequence[Path], last: int | None, warn: Callable[[str], None], **only: str | None
) -> list[dict[str, Any]]:
    """In sequence order. `only` may give the `by`, or the `op` or the `class` of the command."""
    wanted = {key: value.strip() for key, value in only.items() if value is not None}
    seen: dict[str, set[str]] = {key: set() for key in wanted}
    found = []
    for change in _all(directory, archives):
        names = {key: _names(change, key) for key in wanted}
        for key in wanted:
            seen[key].update(names[key])
        if all(_is_among(wanted[key], names[key]) for key in wanted):
            found.append(change)
    for key, value in wanted.items():
        if not _is_among(value, seen[key]):
            warn(_nothing_fits(key, value, sorted(seen[key])))
    found.sort(key=itemgetter("sequence"))  # a move of the clock is noted before the changes that it passes
    return found[-last:] if last else found


def _names(change: dict[str, Any], key: str) -> set[str]:
    """Whoever is recorded as `NAME as ACCOUNT` goes by either, too."""
    if key == "by":
        return {change["by"], *change["by"].rsplit(" as ", 1)}
    value = change["command"].get(key)
    return set() if value is None else {str(value).strip()}


def _is_among(value: str, names: set[str]) -> bool:
    return any(name.lower() == value.lower() for name in names)


def _nothing_fits(key: str, value: str, known: list[str]) -> str:
    shown = ", ".join(known[:_NAMES_SHOWN]) + ", ..." * (len(known) > _NAMES_SHOWN)
    return f"no change fits --{key} {brief(value)}{suggestion(value, known) or '.'} The journal has: {shown or 'none'}"


def _all(directory: Path, archives: Sequence[Path]) -> Iterator[dict[str, Any]]:
    for block in read_journal(directory, None, first_position(directory, archives), archives):
        for entry in read_session_records(block.session_records) if may_hold_a_change(block.session_records) else ():
            if isinstance(entry, Changed):
                now = format_time(entry.exchange_time) if entry.exchange_time else None
                made = {"time": format_time(entry.time), "exchange_time": now, "by": entry.by, "via": entry.via}
                yield from ({"sequence": sequence, **made, "command": command} for sequence, command in entry.commands)
