"""Turns a batch of event records into event objects."""

from collections import deque
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from strikebook import events, rejections
from strikebook.codes import Kind
from strikebook.errors import ProtocolError
from strikebook.wire import fields
from strikebook.wire.layout import HEAD, WORD, Layout, layout_of

_DECODED = (
    *(events.Accepted, events.Posted, events.Cancelled, events.Rejected, events.Trade, events.Fill),
    *(events.BookLevel, events.Book, events.Nbbo, events.Sale, events.Receipt),
)


def split_records(data: bytes) -> Iterator[tuple[int, int]]:
    """Yield each record's kind and offset."""
    offset = 0
    while offset < len(data):
        words, kind = HEAD.unpack_from(data, offset)[:2] if offset + HEAD.size <= len(data) else (0, 0)
        if not HEAD.size <= words * WORD <= len(data) - offset:
            raise ProtocolError(f"the record at byte {offset} has an impossible length")
        yield kind, offset
        offset += words * WORD


class EventDecoder:
    """Skips kinds and trailing fields that it does not know, so that a newer exchange does not break it."""

    def __init__(self, port_names: Mapping[int, str]) -> None:
        self.receipts: deque[tuple[int, int]] = deque()  # (sequence, request)
        self._port_names = port_names
        self._levels: dict[str, list[tuple[Decimal, int]]] = {"buy": [], "sell": []}
        self._layouts: dict[int, tuple[Layout, list[int]]] = {}
        for message in _DECODED:
            layout = layout_of(message)
            ports = [index for index, slot in enumerate(layout.slots, 2) if slot.field is fields.PORT]
            self._layouts[message.kind] = layout, ports

    def decode(self, data: bytes) -> list[events.Event]:
        decoded: list[Any] = []
        for kind, offset in split_records(data):
            if kind not in self._layouts:
                continue
            layout, ports = self._layouts[kind]
            values = layout.unpack(data, offset)
            for index in ports:
                values[index] = self._port_names.get(values[index], "")
            if kind in _PLAIN:
                decoded.append(layout.message(*values))
            elif event := self._assemble(kind, values):
                decoded.append(event)
        return decoded

    def _assemble(self, kind: int, values: list[Any]) -> events.Event | None:
        if kind == Kind.REJECTED:
            series, side, cause, *figures = values[-6:]
            values.append(rejections.describe(cause, series, side, *figures))
            return events.Rejected(*values)
        if kind == Kind.BOOK:
            values += self._levels["buy"], self._levels["sell"]
            self._levels = {"buy": [], "sell": []}
            return events.Book(*values)
        if kind == Kind.BOOK_LEVEL:
            level = events.BookLevel(*values)
            self._levels[level.side].append((level.price, level.qty))
        else:
            self.receipts.append((values[1], values[2]))
        return None


_PLAIN = frozenset(Kind) - {Kind.REJECTED, Kind.BOOK, Kind.BOOK_LEVEL, Kind.RECEIPT}
