"""Writes what the public sees of the books, order by order. None of it is in a digest, so it changes no result."""

from __future__ import annotations

from typing import TYPE_CHECKING

from strikebook.messages import codes
from strikebook.messages.fields import to_word
from strikebook.wire.records import codec

if TYPE_CHECKING:
    from shard.book.book import Book
    from shard.book.order import Order
    from shard.output.event_log import EventLog
    from shard.state.option_class import OptionClass

LAST_INDEX = 1 << 30  # for what is said after a command
_CLASS_SHIFT = 47  # an execution id is the class's number, and then the count of its events

# fmt: off


class DepthLog:
    __slots__ = ("log",)

    def __init__(self, log: EventLog) -> None:
        self.log = log

    def added(self, order: Order, book: Book, price: int) -> None:
        owner, log = book.option_class, self.log
        codec.write_order_added(
            log.writer_for(codes.Kind.ORDER_ADDED), owner.number, log.sequence, log.time.now, self.index_in(owner),
            book.root, book.contract, order.order_id, order.side, price, order.left,
            order.capacity == codes.Capacity.C and not owner.is_equity,
            order.account.firm.mpid if order.attributable else 0,
        )

    def reduced(self, order: Order, book: Book, qty: int) -> None:
        owner, log = book.option_class, self.log
        codec.write_order_reduced(
            log.writer_for(codes.Kind.ORDER_REDUCED), owner.number, log.sequence, log.time.now, self.index_in(owner),
            book.root, book.contract, order.order_id, qty,
        )

    def executed(self, buy: Order, sell: Order, book: Book, price: int, qty: int, incoming_side: int) -> None:
        owner, log = book.option_class, self.log
        condition = condition_of(buy, sell, incoming_side)
        resting = 0
        if (condition == codes.Condition.ELECTRONIC or condition == codes.Condition.LEGGED) and not book.is_hidden:
            resting = sell.order_id if incoming_side == codes.Side.BUY else buy.order_id
        codec.write_order_executed(
            log.writer_for(codes.Kind.ORDER_EXECUTED), owner.number, log.sequence, log.time.now,
            self.index_in(owner), book.root, book.contract, resting, price, qty,
            owner.number << _CLASS_SHIFT | owner.events, condition,
        )

    def status(self, owner: OptionClass) -> None:
        log = self.log
        owner.shown_status = owner.status()
        codec.write_trading_status(
            log.writer_for(codes.Kind.TRADING_STATUS), owner.number, log.sequence, log.time.now,
            self.index_in(owner), to_word(owner.name), owner.shown_status,
        )

    def listed(self, book: Book, is_listed: bool) -> None:
        owner, log = book.option_class, self.log
        codec.write_listed(
            log.writer_for(codes.Kind.LISTED), owner.number, log.sequence, log.time.now, self.index_in(owner),
            book.root, book.contract, is_listed,
        )

    def image(self, owner: OptionClass) -> None:
        """Write all that a class displays, between two commands. The head has the class's last sequence number."""
        log, writer = self.log, self.log.writer_for(codes.Kind.SNAPSHOT)
        codec.write_snapshot(writer, owner.number, owner.last_sequence, log.time.now, 0, to_word(owner.name))
        owner.shown_sequence, owner.shown_index = log.sequence, LAST_INDEX
        self.status(owner)
        for book in owner.books:
            self.listed(book, True)
            if book.bids.shown_price != 0 or book.offers.shown_price != 0:
                log.write_nbbo(book, 0)
            for order in book.resting():
                assert order.level is not None
                self.added(order, book, order.level.price)
        for package in owner.packages.values():
            log.write_complex_bbo(package, 0)

    def index_in(self, owner: OptionClass) -> int:
        if owner.shown_sequence != self.log.sequence:
            owner.shown_sequence = self.log.sequence
            owner.shown_index = 0
        owner.shown_index += 1
        return owner.shown_index - 1

# fmt: on


def condition_of(buy: Order, sell: Order, incoming_side: int) -> int:
    if buy.source == codes.Source.LEG and sell.source == codes.Source.LEG:
        return codes.Condition.COMPLEX
    if buy.source == codes.Source.LEG or sell.source == codes.Source.LEG:
        return codes.Condition.LEGGED
    return codes.Condition.OPENING if incoming_side == 0 else codes.Condition.ELECTRONIC
