"""Builds every book from Strikebook's PITCH feed, with gap requests and spins, using only the standard library.

    python docs/examples/pitch_listener.py PITCH_ADDRESS RECOVERY_ADDRESS

`strikebook admin status` shows the two addresses as `pitch` and `pitch_recovery`. The listener prints each trade as it
happens, and prints the books when you press Ctrl-C. docs/members/pitch.md describes the messages.
"""

import ipaddress
import select
import socket
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

HEADER = struct.Struct("<HBBI")  # length, count, unit, sequence
LAST_SEQUENCE = 2**32 - 1
LAYOUTS = {
    0x02: "c",  # login response
    0x04: "BIHc",  # gap response
    0x21: "4xQcI6sQx",  # add order
    0x23: "4xQIQc",  # order executed
    0x25: "4xQI",  # reduce size
    0x27: "4xQIQx",  # modify order
    0x29: "4xQ",  # delete order
    0x2A: "4x9xI6sQQc",  # trade
    0x2E: "6s21s",  # symbol mapping
    0x2F: "4xQcI6s2xQx4sc4s",  # add order, expanded
    0x31: "4x6s2xc",  # trading status
    0x82: "IIc",  # spin response
}
Message = tuple[int, tuple[Any, ...]]


class Order(NamedTuple):
    series: str
    side: bytes
    price: int  # in 1/10,000 dollar
    qty: int
    mpid: str
    is_customer: bool


def messages_in(block: bytes) -> Iterator[Message]:
    """Each message's type and fields. Later releases may add types, and may add fields at the end of a message."""
    at = HEADER.size
    while at < len(block):
        yield block[at + 1], struct.unpack_from("<" + LAYOUTS.get(block[at + 1], ""), block, at + 2)
        at += block[at]


class Listener:
    def __init__(self, pitch: str, recovery: str, password: str = "", interface: str = "127.0.0.1") -> None:
        self.orders: dict[int, Order] = {}  # oldest first
        self.series: dict[bytes, str] = {}
        self.statuses: dict[str, bytes] = {}
        self.trades: list[tuple[str, int, int, int, bytes]] = []  # series, price, quantity, execution id, condition
        self.expected = 0
        self.gaps = self.spins = 0
        self._recovery, self._password = _address(recovery), password
        self.udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8 << 20)
        self.udp.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.udp.bind(_address(pitch))
        if ipaddress.ip_address(group := _address(pitch)[0]).is_multicast:
            membership = socket.inet_aton(group) + socket.inet_aton(interface)
            self.udp.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        self._log_in()
        self._spin()

    def receive(self, timeout: float | None = None) -> bytes | None:
        return self.udp.recv(1500) if select.select([self.udp], [], [], timeout)[0] else None

    def take(self, datagram: bytes) -> None:
        """Fill any gap before the datagram, and apply its new messages. A heartbeat has none, but can reveal a gap."""
        _, count, _, sequence = HEADER.unpack_from(datagram)
        if self._lead_of(sequence) > 0:
            try:
                self._fill_gap(self._lead_of(sequence))
            except (OSError, EOFError):
                self._log_in()  # the recovery connection has ended, as it does when the aggregator restarts
                self._spin()
        if self._lead_of(sequence) <= 0 < self._lead_of(sequence) + count:
            for message in list(messages_in(datagram))[-self._lead_of(sequence) :]:
                self._apply(*message)
                self.expected = self.expected % LAST_SEQUENCE + 1

    def _lead_of(self, sequence: int) -> int:
        """How far a sequence number is ahead of the expected number, allowing for the wrap after 2**32 - 1."""
        return (sequence - self.expected + LAST_SEQUENCE // 2) % LAST_SEQUENCE - LAST_SEQUENCE // 2

    def _fill_gap(self, count: int) -> None:
        self.gaps += 1
        if count > 0xFFFF or self._ask(0x03, "BIH", (1, self.expected, count), 0x04)[3] != b"A":
            self._spin()
            return
        while count > 0:
            block = self._block()
            if HEADER.unpack_from(block)[3] != 0:
                count -= block[2]
                self.take(block)

    def _spin(self) -> None:
        """Replace all the books with a snapshot from the recovery connection."""
        self.expected = self._ask(0x81, "I", (0,), 0x82)[0] % LAST_SEQUENCE + 1
        self.spins += 1
        self._apply(0x97, ())
        while (block := self._block())[HEADER.size + 1] != 0x83:
            for message in messages_in(block):
                self._apply(*message)

    def _log_in(self) -> None:
        with socket.create_connection(self._recovery, 30) as connection:
            self._tcp = connection.makefile("rwb")
        if self._ask(0x01, "4s4s2s10s", (b"0001", b"DEMO", b"  ", self._password.encode().ljust(10)), 0x02) != (b"A",):
            raise PermissionError("the login was refused")

    def _ask(self, type: int, layout: str, values: tuple[Any, ...], answer: int) -> tuple[Any, ...]:
        body = struct.pack(f"<{layout}", *values)
        self._tcp.write(HEADER.pack(HEADER.size + 2 + len(body), 1, 0, 0) + bytes([2 + len(body), type]) + body)
        self._tcp.flush()
        while (message := next(messages_in(self._block())))[0] != answer:
            pass
        return message[1]

    def _block(self) -> bytes:
        if len(head := self._tcp.read(HEADER.size)) < HEADER.size:
            raise EOFError("the recovery connection has ended")
        return head + self._tcp.read(HEADER.unpack(head)[0] - HEADER.size)

    def _apply(self, type: int, fields: tuple[Any, ...]) -> None:
        if type == 0x97:
            self.orders, self.series, self.statuses = {}, {}, {}
        elif type == 0x2E:
            self.series[fields[0]] = fields[1].decode().replace(" ", "")
        elif type == 0x31:
            self.statuses[self.series[fields[0]]] = fields[1]
        elif type in (0x21, 0x2F):
            id, side, qty, symbol, price, *more = fields
            firm, customer, rest = more or (b"", b"N", b"")
            self.orders[id] = Order(
                self.series[symbol], side, price, qty, (firm + rest).decode().strip(), customer == b"C"
            )
        elif type == 0x27:
            self.orders[fields[0]] = self.orders.pop(fields[0])._replace(qty=fields[1], price=fields[2])
        elif type == 0x29:
            del self.orders[fields[0]]
        elif type == 0x2A:
            self.trades.append((self.series[fields[1]], fields[2], fields[0], fields[3], fields[4]))
        elif type in (0x23, 0x25):
            order = self.orders[fields[0]]
            self.orders[fields[0]] = order._replace(qty=order.qty - fields[1])
            if order.qty == fields[1]:
                del self.orders[fields[0]]
            if type == 0x23:
                self.trades.append((order.series, order.price, *fields[1:]))

    def close(self) -> None:
        self.udp.close()
        self._tcp.close()


def _address(text: str) -> tuple[str, int]:
    host, _, port = text.rpartition(":")
    return host, int(port)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    listener = Listener(*sys.argv[1:])
    with suppress(KeyboardInterrupt):
        while datagram := listener.receive():
            listener.take(datagram)
            for series, price, qty, *_ in listener.trades:
                print(f"{series} traded {qty} at {price / 10_000:.2f}", flush=True)
            listener.trades.clear()
    for order in sorted(listener.orders.values(), key=lambda each: each[:3]):
        print(f"{order.series} {order.side.decode()} {order.qty} at {order.price / 10_000:.2f} {order.mpid}")
