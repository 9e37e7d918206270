"""`explain`: finds each order or bulk message that a port sent with one id, and explains its life from entry to end."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import msgspec

from cluster.explain.history import HistoryReplayer
from cluster.explain.search import Mention, mentions
from cluster.explain.steps import Explanation
from cluster.replay.recording import Recording
from cluster.text import unknown
from shard.output.trace import Trace
from strikebook.errors import InputError, brief
from strikebook.messages.fields import ID_LENGTH, check_text

MAX_LIVES = 3


def explain(recording: Recording, port: str, id: str, at: int | None = None) -> dict[str, Any]:
    """Explain the latest uses of the id, oldest first. With `at`, explain only the last use up to that command."""
    numbers = {name: number for number, name in recording.port_names.items()}
    if port not in numbers:
        raise InputError(unknown("port", port, numbers))
    try:
        check_text(id, ID_LENGTH)
    except InputError as error:
        raise InputError(f"id {error}") from None
    found = _Search(recording, numbers[port], id)
    entries = (each for each in found.entries() if at is None or each.sequence <= at)
    lives = list(islice(filter(None, map(found.explanation_of, entries)), MAX_LIVES if at is None else 1))
    if not lives:
        raise InputError(f"port {port} {found.why_not_found(at)}")
    earlier = next(entries, None)
    return {"port": port, "id": id, "lives": lives[::-1], "earlier": earlier and earlier.sequence}


class _Search:
    def __init__(self, recording: Recording, port: int, id: str) -> None:
        self._recording = recording
        self._port = port
        self._id = id
        self._amendments: list[Mention] = []  # cancels and modifies, newest first
        self._reused = recording.last_sequence + 1

    def entries(self) -> Iterator[Mention]:
        for mention in mentions(self._recording, self._port, self._id):
            if mention.begins_a_life:
                yield mention
                self._reused = mention.sequence
            else:
                self._amendments.append(mention)

    def explanation_of(self, entry: Mention) -> dict[str, Any] | None:
        """Return None if the search matched bytes that only looked like a command."""
        later = sorted(each.sequence for each in self._amendments if each.class_number == entry.class_number)
        trace = Trace(self._port, self._id, entry.sequence)
        history = HistoryReplayer(self._recording, trace, entry, later, self._reused).replay()
        if not trace.first or trace.first[0].sequence != entry.sequence:
            return None
        explanation = Explanation(history, self._recording.port_names)
        known = self._recording.classes.get(entry.class_number)
        described = {"outcome": explanation.outcome, "steps": msgspec.to_builtins(explanation.steps)}
        return {"sequence": entry.sequence, "class": known and known.name, **described}

    def why_not_found(self, at: int | None) -> str:
        text = f"sent no order or quote with the id {brief(self._id)}{'' if at is None else f' by command {at:,}'}"
        if self._amendments and at is None:
            text += f"; command {self._amendments[0].sequence:,} tried to cancel or modify one"
        if (first := self._recording.first.segment) > 1:
            text += f"; commands before {first:,} are archived, and --archive searches those too"
        return text
