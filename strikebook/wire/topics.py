"""The feed's topics. A subscriber asks for something by subscribing to a topic that says what, and leaving it again."""

import re
import struct
from typing import NamedTuple

import msgspec

TOP, DEPTH = b"class:", b"depth:"
HELLO = b"hello:"  # the exchange answers a subscription to a new topic that starts so
ASK, INBOX = b"ask:", b"to:"
POSITIONS, RESEND, SNAPSHOT = b"positions", b"resend", b"snapshot"
PART = struct.Struct("<qii")  # the number that was asked for, and which part of how many this is

_ASK = re.compile(rb"ask:(\w{8,32});(positions|resend|snapshot);(\d{1,18});(.*)")


class FeedRequest(NamedTuple):
    name: bytes  # the subscriber's own choice
    verb: bytes
    first: int
    topic: bytes

    def pack(self) -> bytes:
        return b"%s%s;%s;%d;%s" % (ASK, *self)


class FeedPositions(msgspec.Struct):
    numbers: dict[bytes, int]  # of each topic's last message
    has_depth: bool


def read_ask(topic: bytes) -> FeedRequest | None:
    found = _ASK.fullmatch(topic)
    return found and FeedRequest(found[1], found[2], int(found[3]), found[4])


def topic_of(class_name: str, kind: bytes = TOP) -> bytes:
    # ZeroMQ matches prefixes, so without the last byte SPX would match SPXW.
    return kind + class_name.encode() + b";"


def inbox_of(name: bytes) -> bytes:
    return INBOX + name + b";"
