"""Changes of limits that are announced now, and take effect when the exchange's clock gets there."""

from typing import Any

from msgspec.structs import replace

from router.reference.lookups import known_class
from router.reference.values import check_room
from router.sequencing.sequencer import Sequencer
from strikebook._server.definitions import Announcement, pack_definition
from strikebook.calendar import format_time, parse_time
from strikebook.errors import InputError
from strikebook.messages.limits import parse_limits, write_values
from strikebook.messages.setup_commands import Command

MAX_ANNOUNCED = 100_000


class Announcements:
    def __init__(self, sequencer: Sequencer) -> None:
        self.applied: list[tuple[int, dict[str, Any]]] = []  # as commands, until they are recorded in the journal
        self._sequencer = sequencer
        self._reference = sequencer.reference
        self._history = sequencer.reference.limit_history

    def on_announce(self, command: Command) -> None:
        """A second announcement for the same class and time is merged into the first."""
        definition, effective = known_class(self._reference, command["class"]), parse_time(command["effective"])
        if definition.is_equity:
            raise InputError("an equity class has no limits to set")
        if not (limits := parse_limits(command["limits"])):
            raise InputError("an announcement needs a limit")
        if effective <= self._reference.time:
            now = format_time(self._reference.time)
            raise InputError(f"{format_time(effective)} is not after the exchange's time, {now}")
        if (known := self._history.announced.get((effective, definition.number))) is None:
            check_room(len(self._history.announced), MAX_ANNOUNCED, "announcements")
        if (merged := {**(known or {}), **limits}) != known:
            self._sequencer.add(pack_definition(Announcement(definition.number, effective, merged)), definition.number)

    def on_withdraw(self, command: Command) -> None:
        definition = known_class(self._reference, command["class"])
        times = sorted(effective for effective, number in self._history.announced if number == definition.number)
        only = None if command.get("effective") is None else parse_time(command["effective"])
        if not times:
            raise InputError(f"no change is announced for class {definition.name}")
        if only is not None and only not in times:
            raise InputError(f"class {definition.name} has changes only for {', '.join(map(format_time, times[:5]))}")
        for effective in times if only is None else [only]:
            self._sequencer.add(pack_definition(Announcement(definition.number, effective, {})), definition.number)

    def apply(self, effective: int) -> None:
        for key in sorted(key for key in self._history.announced if key[0] == effective):
            number, limits = key[1], self._history.announced[key]
            old = self._reference.classes[self._reference.class_names[number]]
            self._sequencer.add(pack_definition(Announcement(number, effective, {}, takes_effect=True)), number)
            self._sequencer.add(pack_definition(replace(old, limits=replace(old.limits, **limits))), number)
            command = {"op": "class", "class": old.name, "limits": write_values(limits)}
            self.applied.append((self._sequencer.last_sequence, command))
