"""Turns a batch of event records into event objects."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from strikebook import events, rejections
from strikebook.codes import Kind
from strikebook.errors import ProtocolError
from strikebook.wire import fields
from strikebook.wire.layout import HEAD, WORD, Layout, Message, layout_of

_DECODED = (
    *(events.Accepted, events.Posted, events.Cancelled, events.Rejected, events.Trade, events.Fill),
    *(events.BookLevel, events.Book, events.Nbbo, events.Sale, events.Receipt, events.ComplexBbo, events.Alert),
)


class UnknownPort(ProtocolError, KeyError):
    """The operator meets one that was added since it last asked, and asks again."""

    def __str__(self) -> str:
        return f"an event names port {self.args[0]}, which this session does not know"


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
        self._port_names = port_names
        self._levels: dict[str, list[tuple[Decimal, int]]] = {"buy": [], "sell": []}
        self._layouts: dict[int, tuple[Layout, list[int]]] = {}
        for message in _DECODED:
            layout = layout_of(message)
            ports = [index for index, slot in enumerate(layout.slots, 2) if slot.field is fields.PORT]
            self._layouts[message.kind] = layout, ports

    def decode_for_operator(self, data: bytes) -> list[tuple[int, events.Event]]:
        """Each event with the request that caused it."""
        request, paired = 0, []
        for message in self._decode(data):
            if isinstance(message, events.Receipt):
                request = message.request
            else:
                paired.append((request, message))
        return paired

    def decode(self, data: bytes) -> list[events.Event]:
        return self._decode(data)

    def _decode(self, data: bytes) -> list[Any]:
        decoded: list[Any] = []
        self._levels = {"buy": [], "sell": []}
        for kind, offset in split_records(data):
            if kind not in self._layouts:
                continue
            layout, ports = self._layouts[kind]
            if (data[offset] | data[offset + 1] << 8) < layout.words:
                raise ProtocolError(f"the record at byte {offset} is too short for its kind, {kind}")
            values = layout.unpack(data, offset)
            try:
                for index in ports:
                    values[index] = self._port_names[values[index]] if values[index] else ""
            except KeyError as error:
                raise UnknownPort(*error.args) from None
            if kind in _PLAIN:
                decoded.append(layout.message(*values))
            elif event := self._assemble(kind, values):
                decoded.append(event)
        return decoded

    def _assemble(self, kind: int, values: list[Any]) -> Message | None:
        if kind == Kind.REJECTED:
            series, side, cause, *figures = values[-8:-2]
            values.append(rejections.describe(cause, series, side, *figures))
            return events.Rejected(*values)
        if kind == Kind.BOOK:
            values += self._levels["buy"], self._levels["sell"]
            self._levels = {"buy": [], "sell": []}
            return events.Book(*values)
        if kind == Kind.RECEIPT:
            return events.Receipt(values[2])
        level = events.BookLevel(*values)
        if level.side not in self._levels:
            raise ProtocolError("a book has a level on neither side")
        self._levels[level.side].append((level.price, level.qty))
        return None


_PLAIN = frozenset(Kind) - {Kind.REJECTED, Kind.BOOK, Kind.BOOK_LEVEL, Kind.RECEIPT}
