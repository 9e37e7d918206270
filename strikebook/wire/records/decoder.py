"""Turns a batch of event records into event objects."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from strikebook.errors import ProtocolError
from strikebook.messages import events, rejections
from strikebook.messages.codes import Audience, Kind
from strikebook.messages.layout import HEAD, WORD, Message, layout_of
from strikebook.wire import machine
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.unpacker import Unpacker

_DECODED = events.events_for(Audience.MEMBER | Audience.OPERATOR | Audience.FEED)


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

    def __init__(self, port_names: Mapping[int, str], notices: bool = False) -> None:
        self._levels: dict[str, list[tuple[Decimal, int]]] = {"buy": [], "sell": []}
        self._unpackers = {int(message.kind): Unpacker(layout_of(message), port_names) for message in _DECODED}
        if not notices:
            del self._unpackers[Kind.NOTICE]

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
        reader = Reader(data)
        while reader.next():
            kind = reader.kind
            if (unpacker := self._unpackers.get(kind)) is None:
                continue
            values = unpacker.values(reader)
            if kind in _PLAIN:
                decoded.append(machine.call(unpacker.message, values))
            elif event := self._assemble(kind, values[:]):
                decoded.append(event)
        return decoded

    def _assemble(self, kind: int, values: list[Any]) -> Message | None:
        if kind == Kind.REJECTED:
            series, side, cause, *figures = values[-9:-3]
            values.insert(-1, rejections.describe(cause, series, side, *figures))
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


_PLAIN = frozenset(map(int, Kind)) - {Kind.REJECTED, Kind.BOOK, Kind.BOOK_LEVEL, Kind.RECEIPT}
