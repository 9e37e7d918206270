"""Sends the PITCH feed's datagrams, and keeps the latest for those who missed some."""

import ipaddress
import socket
import struct
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from itertools import islice
from operator import itemgetter

from marketdata.depth.pitch import HEADER, LAST_SEQUENCE, UNIT, PitchWriter, on_the_wire
from marketdata.depth.settings import PitchSettings
from strikebook.errors import InputError

HEARTBEAT_SECONDS = 1.0
# More than an aggregator sends between two heartbeats, so no number is used twice and every listener sees a gap.
_RESTART_GAP = 1 << 24
_OVERHEAD = 150  # bytes that Python takes for each block that is kept
_HEAD = struct.Struct("<HBBI")


class Broadcast:
    def __init__(self, settings: PitchSettings) -> None:
        self.writer = PitchWriter(settings.predecessor + _RESTART_GAP if settings.predecessor else 1)
        self.writer.unit_clear()
        self.unsent = 0  # datagrams that the system would not take; listeners see them as gaps
        self._socket = _open(settings)
        self._address = settings.host, settings.port
        self._history: deque[tuple[int, bytes]] = deque()
        self._room = int(settings.history_mb * 2**20)
        self._next = self.writer.sequence
        self._last_sent = 0.0

    @property
    def last_sequence(self) -> int:
        return self._next - 1

    def send(self, now: float) -> None:
        for block in self.writer.take():
            self._transmit(block, now)
            self._history.append((self._next, block))
            self._next += block[2]
            self._room -= len(block) + _OVERHEAD
        while self._room < 0:
            self._room += len(self._history.popleft()[1]) + _OVERHEAD
        if now - self._last_sent >= HEARTBEAT_SECONDS:
            self._transmit(block_of([], self._next), now)

    def unwrap(self, on_wire: int) -> int:
        """The full sequence number for a 32-bit one from the wire: the candidate nearest to the last that was sent."""
        half = LAST_SEQUENCE // 2
        return self.last_sequence + (on_wire - on_the_wire(self.last_sequence) + half) % LAST_SEQUENCE - half

    def again(self, first: int, count: int) -> bytes | None:
        """Blocks of exactly those messages, or None unless all are kept."""
        if not self._history or first < self._history[0][0] or first + count > self._next:
            return None
        blocks = []
        for start, block in islice(self._history, bisect_right(self._history, first, key=itemgetter(0)) - 1, None):
            if start >= first + count:
                break
            if start < first or start + block[2] > first + count:
                wanted = islice(messages_in(block), max(first - start, 0), first + count - start)
                block = block_of(list(wanted), max(first, start))
            blocks.append(block)
        return b"".join(blocks)

    def close(self) -> None:
        self._socket.close()

    def _transmit(self, block: bytes, now: float) -> None:
        self._last_sent = now
        try:
            self._socket.sendto(block, self._address)
        except OSError:
            self.unsent += 1


def block_of(messages: list[bytes], sequence: int = 0) -> bytes:
    body = b"".join(messages)
    return _HEAD.pack(HEADER + len(body), len(messages), UNIT, on_the_wire(sequence)) + body


def messages_in(block: bytes) -> Iterator[bytes]:
    """The block's messages, up to the first whose length cannot be right."""
    at = HEADER
    while at < len(block) and 2 <= block[at] <= len(block) - at:
        yield block[at : at + block[at]]
        at += block[at]


def _open(settings: PitchSettings) -> socket.socket:
    sender = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sender.setblocking(False)
    sender.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4 << 20)
    if ipaddress.ip_address(settings.host).is_multicast:
        try:
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(settings.interface))
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, settings.ttl)
        except OSError as error:
            sender.close()
            raise InputError(
                f"cannot send multicast from the interface {settings.interface}: {error.strerror}"
            ) from None
    return sender
