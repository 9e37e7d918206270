"""The first release's protocol as a member reads it, spelled out so that it cannot move with the code."""

import struct

import msgpack

HEADER = struct.Struct("<HH4xqqq")  # version, type, number, ack, mark
HEAD = struct.Struct("<hbxiq")  # words, kind, class, sequence number
WELCOME, ERROR, EVENTS, ANSWER = 2, 3, 17, 20
FIRST_NUMBERED = 16
WORDS = {64: 10, 65: 12, 66: 12, 67: 13, 69: 15}  # of each kind that a member gets
REJECTED = 67
INDEX_AT, ORDER_ID_AT, IDS_PER_COMMAND = 24, 56, 1000


class Answers:
    """What one connection has been sent, however that was cut into frames."""

    def __init__(self):
        self.received = self.mark = 0
        self.bodies, self.records = [], []

    def add(self, frame):
        version, kind, number, _, mark = HEADER.unpack_from(frame)
        assert version == 1
        body = frame[HEADER.size :]
        if kind >= FIRST_NUMBERED:
            assert number == self.received + 1
            self.received = number
        if kind in (WELCOME, ERROR, ANSWER):
            self.bodies.append({"type": kind, "mark": mark * (kind == ANSWER), **msgpack.unpackb(body)})
        elif kind == EVENTS:
            self.mark = max(self.mark, mark)
            while body:
                words, kind, *_ = HEAD.unpack_from(body)
                if kind in WORDS:
                    self.records.append(body[: 8 * min(words, WORDS[kind])])
                body = body[8 * words :]

    def has_all_of(self, other):
        return self.mark >= other.mark and len(self.bodies) >= len(other.bodies)

    def unshifted(self):
        """With sequence numbers and order ids counted from the first event's."""
        first = HEAD.unpack_from(self.records[0])[-1] if self.records else 0
        events = []
        for record in self.records:
            _, kind, class_number, sequence = HEAD.unpack_from(record)
            words = list(memoryview(record).cast("q"))
            words[INDEX_AT // 8] >>= 32  # notices take places among a command's events; the list keeps the order
            if kind != REJECTED:
                words[ORDER_ID_AT // 8] -= first * IDS_PER_COMMAND
            events.append([kind, class_number, sequence - first, *words[2:]])
        bodies = [{**it, "sequence": it["sequence"] - first} if it.get("sequence") else it for it in self.bodies]
        return {"bodies": bodies, "events": events}
