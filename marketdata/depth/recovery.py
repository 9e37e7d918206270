"""PITCH's recovery over TCP: a login, and then gap requests and spins on the same connection.

Datagrams can be lost. A listener notices a loss as a jump in the sequence numbers, which heartbeats also carry. It then
asks here for the missing messages, which `Broadcast` keeps in a history of bounded size. If they are no longer kept, or
the listener has just started, it asks for a spin: an image of all the books at one sequence number, after which it
applies the live messages with later numbers.

A new aggregator starts its numbers well beyond its predecessor's, so every listener sees a gap that only a spin can
fill. Answers come from the aggregator's own copy of the books and within its time budget, so a listener can neither
pause a shard nor starve the live feed.
"""

import hmac
import struct
from collections import deque
from typing import NamedTuple

from marketdata.budget import Budget
from marketdata.depth.broadcast import Broadcast, block_of, messages_in
from marketdata.depth.mirror import Mirror
from marketdata.depth.pitch import HEADER, UNIT, on_the_wire
from marketdata.depth.settings import PitchSettings
from strikebook._server.tcp import TcpConnection, TcpServer

MAX_LISTENERS = 64  # logged in; as many again may wait to log in, and the oldest is dropped to make room
LOGIN_SECONDS = 5.0
MAX_REQUESTS = 1024  # waiting requests of one listener
MAX_SPINS = 2  # different images on their way at once
_LONGEST_BLOCK = 1500
_LOGIN, _GAP_REQUEST, _SPIN_REQUEST = 0x01, 0x03, 0x81
_LENGTHS = {_LOGIN: 22, _GAP_REQUEST: 9, _SPIN_REQUEST: 6}


class Spin(NamedTuple):
    sequence: int
    orders: int
    blocks: bytes


class RecoveryClient:
    def __init__(self, tcp: TcpConnection, now: float) -> None:
        self.tcp = tcp
        self.arrived = now
        self.is_logged_in = self.is_refused = False
        self.requests: deque[bytes] = deque()
        self.spin: Spin | None = None  # the spin that is being sent to it
        self._data = b""

    def read(self) -> None:
        data, at = self._data + self.tcp.read(), 0
        while len(data) - at >= HEADER:
            length = int.from_bytes(data[at : at + 2], "little")
            if not HEADER <= length <= _LONGEST_BLOCK:
                self.tcp.failure = "a block has an impossible length"
                return
            if len(data) - at < length:
                break
            messages = list(messages_in(data[at : at + length]))
            if len(messages) != data[at + 2] or any(len(each) < _LENGTHS.get(each[1], 256) for each in messages):
                self.tcp.failure = "a block is malformed, or has a message that is no request"
                return
            self.requests += messages
            at += length
        self._data = data[at:]

    def send(self, layout: str, type: int, *values: object) -> None:
        self.tcp.write(block_of([struct.pack(f"<BB{layout}", 2 + struct.calcsize(f"<{layout}"), type, *values)]))


class RecoveryServer:
    def __init__(self, settings: PitchSettings, broadcast: Broadcast, mirror: Mirror, budget: Budget) -> None:
        self._server = TcpServer(settings.recovery)
        self.file = self._server.selector.fileno()
        self._password = settings.password
        self._broadcast = broadcast
        self._mirror = mirror
        self._budget = budget
        self._listeners: deque[RecoveryClient] = deque()
        self._next_notice = 0.0

    @property
    def listeners(self) -> int:
        return sum(listener.is_logged_in for listener in self._listeners)

    def turn(self, now: float) -> bool:
        """Call this once all written messages have been sent. Return whether requests are waiting."""
        for owner in self._server.ready():
            if isinstance(owner, RecoveryClient):
                if len(owner.requests) < MAX_REQUESTS:
                    owner.read()
            else:
                self._accept(now)
        if is_notice_due := now >= self._next_notice:
            self._next_notice = now + 1
        self._listeners.rotate(-1)  # so that each in turn is first to the budget
        for listener in list(self._listeners):
            self._serve(listener, now, is_notice_due)
        return any(listener.requests and not listener.tcp.backlog for listener in self._listeners)

    def close(self) -> None:
        for listener in list(self._listeners):
            self._drop(listener)
        self._server.close()

    def _accept(self, now: float) -> None:
        for tcp in self._server.accept():
            pending = [listener for listener in self._listeners if not listener.is_logged_in]
            if len(pending) >= MAX_LISTENERS:
                oldest = min(pending, key=lambda listener: listener.arrived)
                oldest.tcp.failure = "too many wait to log in"
            self._listeners.append(RecoveryClient(tcp, now))

    def _serve(self, listener: RecoveryClient, now: float, is_notice_due: bool) -> None:
        tcp = listener.tcp
        if listener.requests and not listener.is_logged_in and tcp.failure is None:
            self._log_in(listener, listener.requests.popleft())
        if listener.is_logged_in and not tcp.backlog:
            listener.spin = None
            if is_notice_due:
                listener.send("I", 0x80, on_the_wire(self._broadcast.last_sequence))
            if listener.requests and self._budget.has_time():
                with self._budget.spending():
                    self._answer(listener)
        tcp.flush(now)
        if tcp.failure or listener.is_refused or (not listener.is_logged_in and now - listener.arrived > LOGIN_SECONDS):
            self._drop(listener)
        else:
            tcp.watch(listener, reading=len(listener.requests) < MAX_REQUESTS)

    def _log_in(self, listener: RecoveryClient, login: bytes) -> None:
        is_right = self._password is None or hmac.compare_digest(login[12:22], self._password.encode().ljust(10))
        status = b"N" if login[1] != _LOGIN or not is_right else b"B" if self.listeners >= MAX_LISTENERS else b"A"
        listener.send("c", 0x02, status)
        listener.is_logged_in, listener.is_refused = status == b"A", status != b"A"

    def _answer(self, listener: RecoveryClient) -> None:
        request = listener.requests[0]
        if request[1] == _GAP_REQUEST:
            self._fill_gap(listener, *struct.unpack_from("<BIH", request, 2))
        elif request[1] == _LOGIN:
            listener.send("c", 0x02, b"B")
        elif not self._start_spin(listener, *struct.unpack_from("<I", request, 2)):
            return
        listener.requests.popleft()

    def _fill_gap(self, listener: RecoveryClient, unit: int, sequence: int, count: int) -> None:
        blocks = self._broadcast.again(self._broadcast.unwrap(sequence), count) if unit == UNIT and count else None
        status = b"A" if blocks else b"I" if unit != UNIT else b"O" if count else b"C"
        listener.send("BIHc", 0x04, unit, sequence, count, status)
        listener.tcp.write(blocks or b"")

    def _start_spin(self, listener: RecoveryClient, asked: int) -> bool:
        """The spin may be of a later moment than was asked for. Return False if other spins must finish first."""
        newest = self._broadcast.last_sequence
        wanted = self._broadcast.unwrap(asked) if asked else newest
        if wanted > newest:
            listener.send("IIc", 0x82, asked, 0, b"O")
            return True
        under_way = {each.spin.sequence: each.spin for each in self._listeners if each.spin is not None}
        if max(under_way, default=-1) >= wanted:
            spin = under_way[max(under_way)]
        elif len(under_way) < MAX_SPINS:
            spin = Spin(newest, self._mirror.orders.count, self._mirror.spin())
        else:
            return False
        listener.spin = spin
        listener.send("IIc", 0x82, on_the_wire(spin.sequence), spin.orders, b"A")
        listener.tcp.write(spin.blocks)
        listener.send("I", 0x83, on_the_wire(spin.sequence))
        return True

    def _drop(self, listener: RecoveryClient) -> None:
        self._listeners.remove(listener)
        listener.tcp.close()
