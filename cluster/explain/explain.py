"""`explain`: the lives of the orders and quotes that a port sent with one id."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import msgspec

from cluster.explain.following import Follower
from cluster.explain.search import Mention, mentions
from cluster.explain.story import Story
from cluster.replay.recording import Recording
from cluster.text import unknown
from shard.output.trace import Trace
from strikebook.errors import InputError, brief
from strikebook.messages.fields import ID_LENGTH, check_text

MAX_LIVES = 3


def explain(recording: Recording, port: str, id: str, at: int | None = None) -> dict[str, Any]:
    """The latest lives, oldest first; or the last that had begun by command `at`."""
    numbers = {name: number for number, name in recording.port_names.items()}
    if port not in numbers:
        raise InputError(unknown("port", port, numbers))
    try:
        check_text(id, ID_LENGTH)
    except InputError as error:
        raise InputError(f"id {error}") from None
    found = _Search(recording, numbers[port], id)
    entries = (each for each in found.entries() if at is None or each.sequence <= at)
    lives = list(islice(filter(None, map(found.life_of, entries)), MAX_LIVES if at is None else 1))
    if not lives:
        raise InputError(f"port {port} {found.nothing(at)}")
    earlier = next(entries, None)
    return {"port": port, "id": id, "lives": lives[::-1], "earlier": earlier and earlier.sequence}


class _Search:
    def __init__(self, recording: Recording, port: int, id: str) -> None:
        self._recording = recording
        self._port = port
        self._id = id
        self._amendments: list[Mention] = []  # newest first, like the rest
        self._reused = recording.last_sequence + 1

    def entries(self) -> Iterator[Mention]:
        for mention in mentions(self._recording, self._port, self._id):
            if mention.begins_a_life:
                yield mention
                self._reused = mention.sequence
            else:
                self._amendments.append(mention)

    def life_of(self, entry: Mention) -> dict[str, Any] | None:
        """None if it only looked like a command."""
        later = sorted(each.sequence for each in self._amendments if each.class_number == entry.class_number)
        watch = Trace(self._port, self._id, entry.sequence)
        life = Follower(self._recording, watch, entry, later, self._reused).follow()
        if not watch.first or watch.first[0].sequence != entry.sequence:
            return None
        story = Story(life, self._recording.port_names)
        known = self._recording.classes.get(entry.class_number)
        told = {"outcome": story.outcome, "steps": msgspec.to_builtins(story.steps)}
        return {"sequence": entry.sequence, "class": known and known.name, **told}

    def nothing(self, at: int | None) -> str:
        text = f"sent no order or quote with the id {brief(self._id)}{'' if at is None else f' by command {at:,}'}"
        if self._amendments and at is None:
            text += f"; command {self._amendments[0].sequence:,} tried to cancel or modify one"
        if (first := self._recording.first.segment) > 1:
            text += f"; commands before {first:,} are archived, and --archive searches those too"
        return text
