# cython: boundscheck=False, wraparound=False
"""Finds where each FIX message starts and ends in a stream of bytes."""

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.dictionary import BEGIN_STRING

MAX_MESSAGE = 64 << 10  # bytes
_START = b"%d=FIX" % tags.BEGIN_STRING
_LENGTH_START = b"%d=" % tags.BODY_LENGTH
_TRAILER_START = b"\x01%d=" % tags.CHECK_SUM
_LONGEST_HEAD = 32  # bytes of the first two fields
_HEAD = f"{tags.BEGIN_STRING}={BEGIN_STRING}\x01{tags.BODY_LENGTH}="
_TRAILERS = [b"%d=%03d\x01" % (tags.CHECK_SUM, total) for total in range(256)]
TRAILER_LENGTH = len(_TRAILERS[0])


class Garbled(Exception):
    """Some bytes are not a valid message. They have been skipped."""


class Oversized(Exception):
    """A message is too long, so nothing after it in the stream can be trusted."""


class Framer:
    def __init__(self) -> None:
        self._data = b""
        self._at = 0
        self._pieces: list[bytes] = []  # they are joined only once a message could be whole
        self._lacks = 0

    def add(self, data: bytes) -> None:
        self._pieces.append(data)
        self._lacks -= len(data)
        if self._lacks <= 0:
            self._data, self._at, self._lacks = b"".join([self._data[self._at :], *self._pieces]), 0, 0
            self._pieces.clear()

    def next(self, most: int) -> bytes | None:
        """The next message, whose length and checksum are right, or None until more has come."""
        data, start = self._data, self._at
        if self._lacks > 0 or len(data) - start < len(_START):
            return None
        if not data.startswith(_START, start):
            raise self._pass_over(start)
        head_end = min(start + _LONGEST_HEAD, len(data))
        length_at = _after_field(data, start, head_end)
        body_at = _after_field(data, length_at, head_end) if length_at else 0
        if body_at == 0 and head_end < start + _LONGEST_HEAD:
            return None
        length = _length_in(data, length_at, body_at - 1)
        if length < 0:
            raise self._pass_over(start + 1)
        if length > most:
            raise Oversized(f"a message may have {most:,} bytes, and this one claims more")
        end = body_at + length
        # As other engines do, a message with a wrong length is taken to last until the next checksum.
        sum_at = end if data.startswith(_TRAILER_START, end - 1) else data.find(_TRAILER_START, end - 1) + 1
        after = _after_field(data, sum_at, len(data)) if sum_at else 0
        if after == 0:
            if len(data) - start > most + 2 * _LONGEST_HEAD:
                raise Oversized(f"no message has ended within {most:,} bytes")
            self._lacks = end - len(data)
            return None
        self._at = after
        if sum_at != end:
            raise Garbled("its BodyLength (9) is wrong")
        if not data.startswith(trailer_of(data, start, end), sum_at):
            raise Garbled("its CheckSum (10) is wrong")
        return data[start:after]

    def _pass_over(self, at: int) -> Garbled:
        found = self._data.find(_START, at)
        self._at = max(at, len(self._data) - len(_START) + 1) if found < 0 else found
        return Garbled("it does not start with tags 8 and 9")


def _after_field(data: bytes, start: int, end: int) -> int:
    """The position after the field's separator, or zero if there is none before `end`."""
    for at in range(start, end):
        if data[at] == 1:
            return at + 1
    return 0


def _length_in(data: bytes, start: int, end: int) -> int:
    """The value of the BodyLength field in this range, or -1 if the range holds anything else."""
    if end - start < 3 or not data.startswith(_LENGTH_START, start):
        return -1
    length = 0
    for at in range(start + 2, end):
        if not 48 <= data[at] <= 57:
            return -1
        length = min(10 * length + data[at] - 48, 1 << 30)
    return length


def trailer_of(data: bytes, start: int, end: int) -> bytes:
    total = 0
    for at in range(start, end):
        total += data[at]
    return _TRAILERS[total % 256]


def seal(fields: str) -> bytes:
    """A whole message, made by adding BeginString, BodyLength and CheckSum to these fields."""
    data = f"{_HEAD}{len(fields)}\x01{fields}".encode("latin-1")
    return data + trailer_of(data, 0, len(data))
