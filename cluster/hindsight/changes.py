"""Lists the changes that the journal records, each with who made it."""

from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from router.journal import read_journal
from router.journal.reader import first_position
from router.notes import Changed, may_hold_a_change, read_notes
from strikebook.calendar import format_time


def changes(
    directory: Path, archives: Sequence[Path] = (), last: int | None = None, **only: str | None
) -> list[dict[str, Any]]:
    """Oldest first. `only` may give the `by`, or the `op` or the `class` of the command."""
    wanted = {key: value.strip().lower() for key, value in only.items() if value is not None}
    return list(
        deque(
            (
                change
                for change in _all(directory, archives)
                if all(str((change["command"] | change).get(key)).strip().lower() == wanted[key] for key in wanted)
            ),
            last,
        )
    )


def _all(directory: Path, archives: Sequence[Path]) -> Iterator[dict[str, Any]]:
    for block in read_journal(directory, None, first_position(directory, archives), archives):
        for note in read_notes(block.notes) if may_hold_a_change(block.notes) else ():
            if isinstance(note, Changed):
                now = format_time(note.exchange_time) if note.exchange_time else None
                made = {"time": format_time(note.time), "exchange_time": now, "by": note.by, "via": note.via}
                yield from ({"sequence": sequence, **made, "command": command} for sequence, command in note.commands)
