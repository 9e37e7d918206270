"""A client's events, from their arrival until its program has dealt with them and they can be confirmed."""

from __future__ import annotations

from collections import deque
from typing import Any, Final, Literal

from strikebook.client.connection import Connection
from strikebook.client.tracking import PassedOver, SeriesById
from strikebook.errors import InputError, brief
from strikebook.messages.events import Fill, Notice, OrderEvent
from strikebook.wire.frames import Frame
from strikebook.wire.records.decoder import EventDecoder

Ack = Literal["auto", "manual"]

_NOTICE: Final = Notice


def check_ack(ack: object) -> None:
    if ack not in ("auto", "manual"):
        raise InputError(f"ack {brief(ack)} must be auto or manual")


class Inbox:
    """A `reader` is whoever is handed events: the program, or one of its tasks."""

    def __init__(self, connection: Connection, port: str, series: SeriesById, ack: Ack, notices: bool) -> None:
        self.unread: deque[OrderEvent] = deque()
        self.passed_over = PassedOver()
        self._connection = connection
        self._confirmations = connection.confirmations
        self._series = series
        self._decoder = EventDecoder({connection.welcome.ports[port]: port}, notices=True)
        self._is_manual = ack == "manual"
        self._shows_notices = notices
        self._handed: dict[object, deque[OrderEvent]] = {}  # by reader
        self._of_ended_readers: list[OrderEvent] = []
        self._left_at_close: deque[Frame] = deque()
        self._withholds_fills = False

    def decode(self) -> bool:
        """Decode one batch that has arrived. Return whether there was one."""
        frame = self._left_at_close.popleft() if self._left_at_close else self._connection.next_batch()
        if frame is None:
            return False
        events: list[Any] = self._decoder.decode(frame.payload)
        self._series.follow(events, frame.mark)
        if self._confirmations is not None:
            if not self._withholds_fills:
                self._confirmations.receive(frame.payload, len(events))
            events = self._confirmations.without_earlier(events)
        if not self._shows_notices and (notices := [event for event in events if type(event) is _NOTICE]):
            self._deal_with(notices)
            events = [event for event in events if type(event) is not _NOTICE]
        if self._withholds_fills:
            events = [event for event in events if not self._is_withheld(event)]
        self.unread.extend(events)
        return True

    def take_all(self) -> list[OrderEvent]:
        while self.decode():
            pass
        events = [*iter(self.passed_over.take_first, None), *self.unread]
        self.unread.clear()
        return events

    def hand(self, events: list[OrderEvent], reader: object = None) -> None:
        if events:
            if reader not in self._handed:
                self._handed[reader] = deque()
            self._handed[reader].extend(events)

    def release_handed(self, reader: object = None) -> bool:
        """A reader that asks for more has dealt with what it was handed. Return whether a frame may have been sent."""
        if self._is_manual or not (reader in self._handed or self._of_ended_readers):
            return False
        self._deal_with(self._handed.pop(reader, ()))
        self._deal_with(self._of_ended_readers)
        self._of_ended_readers = []
        return self._connection.confirm()

    def end_reader(self, reader: object, ended_well: bool) -> None:
        """A task may have passed its events on, so they count as dealt with only when another reader asks for more.

        The fills of a task that failed stay owed.
        """
        for event in self._handed.pop(reader, ()):
            if type(event) is not Fill or (ended_well and not self._is_manual):
                self._of_ended_readers.append(event)
            elif self._is_manual:
                self.hand([event], reader)  # only its own `ack` confirms it
            elif self._confirmations is not None:
                self._confirmations.keep_owed(event)

    def ack(self, event: OrderEvent) -> None:
        """Confirm this event, and every event that its reader was handed before it."""
        if not isinstance(event, OrderEvent):
            raise InputError(f"ack takes one event, not {brief(event)}")
        for reader, handed in self._handed.items():
            if event in handed:
                self._deal_with([handed.popleft() for _ in range(handed.index(event) + 1)])
                if not handed:
                    del self._handed[reader]
                break
        self._deal_with(self._of_ended_readers)
        self._of_ended_readers = []
        self._connection.confirm(at_once=True)

    def close(self) -> None:
        """For a program that ends normally. An unread fill that it did not ask for is kept for its next login."""
        if self._is_manual or self._confirmations is None or self._withholds_fills:
            return
        for reader in list(self._handed):
            self._deal_with(self._handed.pop(reader))
        self._deal_with(self._of_ended_readers)
        while (frame := self._connection.next_batch()) is not None:
            self._confirmations.receive(frame.payload, len(frame.payload))  # undecoded: more than can be dealt with
            self._left_at_close.append(frame)
        self._confirmations.deal_with_all_but_kept_fills()
        self._withholds_fills = True
        unread = [*iter(self.passed_over.take_first, None), *self.unread]
        self.unread.clear()
        self.unread.extend([event for event in unread if not self._is_withheld(event)])

    def _is_withheld(self, event: OrderEvent) -> bool:
        return type(event) is Fill and self._confirmations is not None and self._confirmations.is_owed(event)

    def _deal_with(self, events: Any) -> None:
        if self._confirmations is not None:
            self._confirmations.deal_with(events)
