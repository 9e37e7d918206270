# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""An engine's `queries`: what members and the operator may ask between two commands. None of them changes a result."""

from __future__ import annotations

import struct

from shard import rejection
from shard.book import order as orders
from shard.book.order import Order
from shard.equity import pricing
from shard.state.holdings import Holdings
from shard.state.listings import Listings
from shard.state.members import RiskControls
from strikebook._server.questions import ClassRisk, ListOrders
from strikebook.messages import codes
from strikebook.messages.fields import id_words
from strikebook.messages.risk_limits import Trip
from strikebook.wire.records import codec
from strikebook.wire.records.buffers import Writer

_NAME = struct.Struct("<4q")  # a port, and the words of an id


class EngineQueries:
    __slots__ = ("listings",)

    def __init__(self, listings: Listings) -> None:
        self.listings = listings

    def open_orders(self, asked: ListOrders, sequence: int) -> bytes | None:
        """The live orders as unsorted `OpenOrder` records, or None if there are too many."""
        found: list[Order] = []
        for holdings in self.holdings_for(asked):
            if asked.id is not None:
                id_0, id_1, id_2 = id_words(asked.id)
                found += holdings.named(id_0, id_1, id_2)
            elif len(found) + holdings.orders.count <= asked.most:
                found += holdings.live()
            else:
                return None
        if len(found) > asked.most:
            return None
        writer = Writer()
        for order in found:
            write_open_order(writer, order, sequence)
        return writer.take()

    def holdings_for(self, asked: ListOrders) -> list[Holdings]:
        ports = self.listings.ports if asked.port is None else [self.listings.port_numbered(asked.port)]
        found = []
        for port in ports:
            if port is not None:
                for holdings in port.holdings:
                    account = holdings.account
                    is_firms = asked.firm in (None, account.firm.definition.name)
                    if is_firms and asked.class_number in (None, account.option_class.number):
                        found.append(holdings)
        return found

    def find_orders(self, names: list[bytes]) -> list[list[tuple[int, int]]]:
        """For each port and id, the root and contract of a series in every class that has such an order."""
        found = []
        for name in names:
            port, id_0, id_1, id_2 = _NAME.unpack(name)
            series = []
            for holdings in self.listings.port_numbered(port).holdings:
                order = holdings.orders.find(id_0, id_1, id_2)
                if order is not None:
                    book = order.book if order.book.package is None else order.book.package.first_leg()
                    series.append((book.root, book.contract))
            found.append(series)
        return found

    def risk(self, firms: list[str]) -> list[ClassRisk]:
        """Each firm's state in the classes where it is monitored or has tripped, and its trip over all classes."""
        found = []
        for name in firms:
            firm = self.listings.firms[name]
            if self.listings.owned(codes.NO_CLASS) is not None and trip_of(firm.controls) is not None:
                found.append(ClassRisk(name, None, {}, trip_of(firm.controls)))
            for account in firm.accounts:
                if account.monitors or trip_of(account.controls) is not None:
                    used = {}
                    for monitor in account.monitors:
                        used[monitor.by] = monitor.used(account.option_class.time.now)
                    found.append(ClassRisk(name, account.option_class.number, used, trip_of(account.controls)))
        return found


def trip_of(controls: RiskControls) -> Trip | None:
    """A lockout is left out, because the router already knows of it."""
    if controls.trip is None or controls.trip.cause == codes.Cause.LOCKED_OUT:
        return None
    return rejection.as_trip(controls.trip)


def write_open_order(writer: Writer, order: Order, sequence: int) -> None:
    book, level = order.book, order.level
    assert level is not None
    # A complex order's prices are turned into its member's terms.
    times = 1 if book.package is None else order.side * orders.factor_of(order)
    has_limit = order.limit != codes.NO_LIMIT
    if order.source == codes.Source.PEG:
        has_limit = order.limit != pricing.no_limit(order)
    codec.write_open_order(
        writer, book.option_class.number, sequence, book.option_class.time.now, 0,
        order.port, order.id_0, order.id_1, order.id_2, order.order_id, order.account.firm.mpid,
        book.root, book.contract, order.side if book.package is None else 0,
        order.limit * times if has_limit else codes.NO_LIMIT,
        orders.packages(order, order.qty), orders.packages(order, order.left),
        codes.NO_LIMIT if level is book.queue else level.price * times,
        order.tif, order.capacity, order.source == codes.Source.QUOTE,
    )  # fmt: skip
    if book.package is not None:
        book.package.write_legs(writer, times)
    else:
        for at in range(writer.end - 3 * codes.MAX_LEGS, writer.end):
            writer.words[at] = 0
