"""Finds the command that crashes a shard, and its class, by feeding each new process more finely than the last.

A shard that crashes says nothing, and may be far behind what it was sent. So the next process gets one frame at a time.
If that process crashes too, the next gets the suspect frame one command at a time. If the command at fault is for every
class, one more process tries the command on each class alone.
"""

from collections.abc import Iterator
from typing import NamedTuple

from strikebook._server import control_messages
from strikebook._server.definitions import Fault
from strikebook.messages import codes
from strikebook.wire.frames import Type
from strikebook.wire.records.buffers import Reader


class Outgoing(NamedTuple):
    type: Type
    payload: bytes
    mark: int = 0
    probes: Fault | None = None  # what a crash at this frame would show


class CrashSearch:
    def __init__(self) -> None:
        self.is_on = False
        self._until = 0
        self._suspects = range(0)  # sequence numbers
        self._probes: list[Fault] = []

    def note_crash(self, fed: int, running: Outgoing | None, classes: list[int]) -> Fault | None:
        """`running` is the oldest frame that was not answered. Return the fault, once that is certain."""
        was_on, self.is_on, self._until = self.is_on, True, max(self._until, fed)
        if not was_on or running is None:
            return None
        if running.probes is not None:
            self._probes = []
            return running.probes
        commands = [(sequence, number) for sequence, number, _ in _commands(running.payload)]
        if len(commands) > 1:
            self._suspects = range(commands[0][0], commands[-1][0] + 1)
        elif commands and commands[0][1] != codes.EVERY_CLASS:
            return Fault(*commands[0])
        elif commands:
            self._suspects = range(commands[0][0], commands[0][0] + 1)
            self._probes = [Fault(commands[0][0], number) for number in classes]
        return None

    def note_done(self, through: int) -> None:
        if through >= self._until:
            self.is_on, self._until, self._suspects, self._probes = False, 0, range(0), []

    def frames_for(self, records: bytes, through: int) -> Iterator[Outgoing]:
        if not self._suspects or through < self._suspects.start:
            yield Outgoing(Type.COMMANDS, records, through)
            return
        others: list[bytes] = []
        for sequence, _, record in _commands(records):
            if sequence not in self._suspects:
                others.append(record)
                continue
            if others:
                yield Outgoing(Type.COMMANDS, b"".join(others), sequence - 1)
                others = []
            for fault in self._probes:
                yield Outgoing(
                    Type.CONTROL_MESSAGE,
                    control_messages.pack_control_message(control_messages.Probe(fault.class_number, record)),
                    0,
                    fault,
                )
            yield Outgoing(Type.COMMANDS, record, sequence)
        yield Outgoing(Type.COMMANDS, b"".join(others), through)


def _commands(records: bytes) -> Iterator[tuple[int, int, bytes]]:
    reader = Reader(records)
    while reader.next():
        yield reader.sequence, reader.class_number, reader.record()
