"""The envelope of every ZeroMQ message."""

import struct
from enum import IntEnum

from strikebook.errors import ProtocolError

VERSION = 1
HEADER = struct.Struct("<HH4xqqq")  # version, type, number, ack, mark
MAX_FRAME = 1 << 20  # bytes, towards the exchange
MAX_UNANSWERED = 1 << 16  # requests, for one session

_HEADER_BYTES = HEADER.size
_pack_header = HEADER.pack
_unpack_header = HEADER.unpack_from


class Type(IntEnum):
    LOGIN = 1
    WELCOME = 2
    ERROR = 3
    LOGOUT = 4
    HEARTBEAT = 5
    RESEND = 6
    PROGRESS = 7
    CONFIRM = 8
    QUESTION = 9  # from the router to the aggregator, and back
    # From here on frames are numbered, and kept until they are acknowledged.
    COMMANDS = 16
    EVENTS = 17
    SETUP = 18
    QUERY = 19
    ANSWER = 20
    TIMER = 21
    FEED = 22
    CONTROL_MESSAGE = 23
    PIECE = 24
    IMAGES = 25
    SNAPSHOT = 26


class Frame:
    __slots__ = ("type", "number", "ack", "mark", "payload")

    def __init__(self, type: int, number: int = 0, ack: int = 0, mark: int = 0, payload: bytes = b"") -> None:
        self.type = type
        self.number = number
        self.ack = ack  # the last number that the sender has received
        self.mark = mark  # how far the sender has got: requests answered, or a sequence number
        self.payload = payload

    def pack(self) -> bytes:
        return _pack_header(VERSION, self.type, self.number, self.ack, self.mark) + self.payload


def read_frame(data: bytes | memoryview) -> Frame:
    if len(data) < _HEADER_BYTES:
        raise ProtocolError(f"a frame of {len(data)} bytes is shorter than its {_HEADER_BYTES}-byte header")
    version, kind, number, ack, mark = _unpack_header(data)
    if version != VERSION:
        raise ProtocolError(f"the frame is of protocol version {version}, and this release speaks {VERSION}")
    return Frame(kind, number, ack, mark, bytes(data[_HEADER_BYTES:]))
