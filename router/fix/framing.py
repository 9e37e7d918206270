"""Where a FIX message starts and ends in a stream of bytes."""

from router.fix.dictionary import BEGIN_STRING

MAX_MESSAGE = 64 << 10  # bytes
_START = b"8=FIX"
_LONGEST_HEAD = 32  # bytes of the first two fields
_HEAD = f"8={BEGIN_STRING}\x019="
_TRAILERS = [b"10=%03d\x01" % total for total in range(256)]


class Garbled(Exception):
    """Bytes that are no message. They have been passed over."""


class Oversized(Exception):
    """Nothing after it can be trusted."""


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

    def next(self, most: int) -> str | None:
        """The next message, whose length and checksum are right, or None until more has come."""
        data, start = self._data, self._at
        if self._lacks > 0 or len(data) - start < len(_START):
            return None
        if not data.startswith(_START, start):
            raise self._pass_over(start)
        length_at = data.find(b"\x01", start, start + _LONGEST_HEAD) + 1
        body_at = data.find(b"\x01", length_at, start + _LONGEST_HEAD) + 1 if length_at else 0
        if body_at == 0 and len(data) - start < _LONGEST_HEAD:
            return None
        digits = data[length_at + 2 : body_at - 1]
        if body_at == 0 or not data.startswith(b"9=", length_at) or not digits.isdigit():
            raise self._pass_over(start + 1)
        if int(digits) > most:
            raise Oversized(f"a message may have {most:,} bytes, and this one claims {int(digits):,}")
        end = body_at + int(digits)
        # As other engines do, a message with a wrong length is taken to last until the next checksum.
        sum_at = data.find(b"\x0110=", end - 1) + 1
        after = data.find(b"\x01", sum_at) + 1 if sum_at else 0
        if after == 0:
            if len(data) - start > most + 2 * _LONGEST_HEAD:
                raise Oversized(f"no message has ended within {most:,} bytes")
            self._lacks = end - len(data)
            return None
        self._at = after
        if sum_at != end:
            raise Garbled("its BodyLength (9) is wrong")
        if data[sum_at:after] != trailer_of(data[start:end]):
            raise Garbled("its CheckSum (10) is wrong")
        return data[start:after].decode("latin-1")

    def _pass_over(self, at: int) -> Garbled:
        found = self._data.find(_START, at)
        self._at = max(at, len(self._data) - len(_START) + 1) if found < 0 else found
        return Garbled("it does not start with tags 8 and 9")


def trailer_of(data: bytes) -> bytes:
    total = 0
    for byte in data:
        total += byte
    return _TRAILERS[total % 256]


def seal(fields: str) -> bytes:
    """A whole message, from its fields between the length and the checksum."""
    data = f"{_HEAD}{len(fields)}\x01{fields}".encode("latin-1")
    return data + trailer_of(data)
