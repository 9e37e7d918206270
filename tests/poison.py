"""An engine with two planted bugs. It crashes on an order with a certain id, and on a certain clock in class 1."""

from shard.engine import Engine
from strikebook.calendar import parse_time
from strikebook.messages.codes import Kind
from strikebook.wire.records.buffers import Reader

POISON_ID = "poison"
POISON_TIME = "2027-01-04T11:11:11"
_MOMENT = parse_time(POISON_TIME).to_bytes(8, "little")


class Poisoned(Exception):
    pass


class FragileEngine:
    def __init__(self, *arguments):
        self._engine = Engine(*arguments)
        self._foreseen = set()
        self.faults = self

    def __getattr__(self, name):
        return getattr(self._engine, name)

    def foresee(self, sequence, class_number):
        self._foreseen.add((sequence, class_number))
        self._engine.faults.foresee(sequence, class_number)

    def run(self, records):
        reader = Reader(records if POISON_ID.encode() in records or _MOMENT in records else b"")
        has_first = 1 in self.snapshots.positions()
        while reader.next():
            has_first |= reader.class_number == 1
            if reader.kind == Kind.ORDER and POISON_ID.encode() in reader.record():
                self._crash_unless_foreseen(reader.sequence, reader.class_number)
            elif reader.kind == Kind.CLOCK and _MOMENT in reader.record() and has_first:
                self._crash_unless_foreseen(reader.sequence, 1)
        return self._engine.run(records)

    def _crash_unless_foreseen(self, *fault):
        if fault not in self._foreseen:
            self.crash()

    def crash(self):
        raise Poisoned
