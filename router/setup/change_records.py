"""Makes the journal's record of who changed what."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from router.journal.session_records import Changed
from strikebook.errors import ProtocolError
from strikebook.messages.setup_commands import MAX_AUTHOR, Command

_BY_HAND = ("admin", "console")


class Author(NamedTuple):
    by: str
    via: str


def author_of(batch: Sequence[dict[str, Any]]) -> Author:
    """The operator's first command may name its author. That field is removed from the command."""
    named = batch[0].pop("author", None) if batch else None
    if named is None:
        return Author("the operator", "session")
    if not isinstance(named, list) or [isinstance(each, str) and len(each) <= MAX_AUTHOR for each in named] != [1, 1]:
        raise ProtocolError(f"an author is two texts of at most {MAX_AUTHOR} characters")
    return Author(*named)


def change_records_of(
    author: Author, machine_time: int, exchange_time: int, changes: Sequence[tuple[int, Command]]
) -> list[Changed]:
    """A script's moves of the clock are left out, as part of its trading.

    Many new series are recorded only as a count, because their own records name them.
    """
    kept: list[tuple[int, dict[str, Any]]] = []
    series = [change for change in changes if change[1]["op"] == "series"]
    for sequence, command in changes:
        op = command["op"]
        if op == "tally" or (op == "clock" and author.via not in _BY_HAND):
            continue
        if op != "series" or len(series) == 1:
            kept.append((sequence, _without_secrets(command)))
        elif sequence == series[-1][0]:
            ends = {"first": series[0][1]["series"], "last": command["series"]}
            kept.append((sequence, {"op": op, "count": len(series), **ends}))
    return [Changed(machine_time, exchange_time, author.by, author.via, kept)] if kept else []


def _without_secrets(command: Command) -> dict[str, Any]:
    recorded = dict(command)
    if "password_hash" in recorded:
        recorded["password"] = "removed" if recorded.pop("password_hash") is None else "set"
    return recorded
