"""An engine's `snapshots`: how its classes are saved, loaded and given up between two commands."""

from __future__ import annotations

import struct

from shard.equity.equity_orders import EquityOrders
from shard.output import depth_log
from shard.snapshot import release, saving, shared
from shard.snapshot.loading import Loader
from shard.trading_day.schedule import TradingDay
from strikebook.errors import ProtocolError, StorageError
from strikebook.messages import codes
from strikebook.wire.cursors import Cursors

_IMAGE_WORDS = 1 << 20  # after which no further class is added, so that trading pauses only briefly
# What bytes that pass their checksum can still cause, if this release did not write them.
_MALFORMED = (ProtocolError, AssertionError, LookupError, ArithmeticError, ValueError, TypeError, struct.error)


class Snapshots:
    """After a `StorageError` the engine holds part of a snapshot, and must be thrown away."""

    __slots__ = ("listings", "day", "complex_orders", "equity_orders")

    def __init__(self, day: TradingDay, equity_orders: EquityOrders) -> None:
        self.day = day
        self.listings = self.day.listings
        self.complex_orders = self.day.complex_orders
        self.equity_orders = equity_orders

    def positions(self) -> dict[int, int]:
        """Each class's number, and the sequence number of its last event."""
        found = {}
        for option_class in self.listings.own_classes():
            found[option_class.number] = option_class.last_sequence
        return found

    def save_shared(self) -> bytes:
        return shared.save(self.listings, self.day)

    def save(self, numbers: list[int]) -> list[bytes]:
        return saving.save([self.listings.class_numbered(number) for number in numbers], self.day.matcher)

    def load_shared(self, data: bytes) -> None:
        """Call this before loading any class."""
        try:
            shared.load(data, self.listings, self.day)
        except _MALFORMED as error:
            raise StorageError(f"it is malformed: {error!r}") from None

    def load(self, data: bytes) -> int:
        """The engine must be at the sequence number at which the class was saved. Return the class's number."""
        try:
            option_class = Loader(data, self.complex_orders, self.equity_orders).load()
        except _MALFORMED as error:
            raise StorageError(f"it is malformed: {error!r}") from None
        self.day.log.schedule_digest(option_class)
        if option_class.number != codes.NO_CLASS:
            option_class.depth = self.listings.depth
        return option_class.number

    def release(self, number: int) -> None:
        option_class = self.listings.class_numbered(number)
        self.day.log.cancel_digest(option_class)
        release.release(option_class, self.listings)
        # If the class came back, its stale timers could not be told from the new ones.
        self.day.matcher.drill_throughs.drop_stale()
        self.day.matcher.expiries.drop_stale()

    def announce(self) -> None:
        """Give every class a digest with the next events, so that the aggregator sees whatever it lacks."""
        for option_class in self.listings.own_classes():
            self.day.log.schedule_digest(option_class)

    def show_statuses(self, sequence: int) -> None:
        """Publish the status of each newly loaded class, in case a change was lost when a shard stopped."""
        self.day.log.sequence = sequence
        for option_class in self.listings.own_classes():
            if option_class.shown_status == 0:
                option_class.shown_sequence, option_class.shown_index = sequence, depth_log.LAST_INDEX
                option_class.show_status()

    def images(self, sequence: int, cursors: Cursors) -> bytes:
        """What is displayed now, in some of the classes that the cursors name and that have got as far as them."""
        self.day.log.sequence = sequence
        for option_class in self.listings.own_classes():
            is_wanted = 0 < cursors.of(option_class.number) <= option_class.last_sequence
            if is_wanted and option_class.depth is not None and self.day.log.to_aggregator.end < _IMAGE_WORDS:
                option_class.depth.image(option_class)
        return self.day.log.to_aggregator.take()
