from collections import deque

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from strikebook.errors import ProtocolError
from strikebook.wire.frames import Frame, Type, read_frame
from strikebook.wire.link import WINDOW, Link


class End:
    def __init__(self):
        self.wire = deque()
        self.is_full = False
        self.link = Link(self.transmit)
        self.sent = []
        self.got = []

    def transmit(self, frame):
        if not self.is_full:
            self.wire.append(frame)
        return not self.is_full

    def send(self, payload):
        self.sent.append(payload)
        self.link.send(Type.COMMANDS, payload)

    def receive_from(self, other):
        frame = read_frame(other.wire.popleft())
        if self.link.receive(frame):
            self.got.append(frame.payload)


def settle(one, other):
    for _ in range(3):
        for near, far in ((one, other), (other, one)):
            near.is_full = False
            near.link.beat()
            while near.wire:
                far.receive_from(near)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.booleans(), st.sampled_from(["send", "deliver", "lose", "double", "beat", "jam"]))))
def test_each_frame_arrives_once_and_in_order_whatever_is_lost(steps):
    ends = End(), End()
    for number, (second, step) in enumerate(steps):
        near, far = ends[second], ends[not second]
        if step == "send":
            near.send(b"%d" % number)
        elif step == "beat":
            near.link.beat()
        elif step == "jam":
            near.is_full = not near.is_full
        elif near.wire and step == "deliver":
            far.receive_from(near)
        elif near.wire and step == "lose":
            near.wire.popleft()
        elif near.wire:
            near.wire.append(near.wire[0])
    settle(*ends)
    assert (ends[0].got, ends[1].got) == (ends[1].sent, ends[0].sent)
    assert [end.link.backlog for end in ends] == [0, 0]


def test_no_more_than_a_window_is_on_its_way():
    sender, receiver = End(), End()
    for _ in range(4):
        sender.send(bytes(WINDOW // 2))
    assert len(sender.wire) == 2
    settle(sender, receiver)
    assert receiver.got == sender.sent


def test_queued_frames_leave_in_order_with_the_next_flush():
    sender, receiver = End(), End()
    sender.link.queue(Type.COMMANDS, b"one")
    sender.link.queue(Type.COMMANDS, b"two")
    assert not sender.wire
    sender.link.flush()
    settle(sender, receiver)
    assert receiver.got == [b"one", b"two"]


def test_acknowledging_what_was_never_sent_is_an_error():
    with pytest.raises(ProtocolError, match="only 0 were sent"):
        End().link.receive(Frame(Type.HEARTBEAT, ack=1))
