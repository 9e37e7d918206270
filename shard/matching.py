"""Section 3: an order that has passed its checks trades, and what is left of it rests or is cancelled."""

from __future__ import annotations

from shard import allocation, price_adjust, protections
from shard.event_log import EventLog
from shard.market import Book
from shard.order import Order
from shard.structures.waitlist import Waitlist
from strikebook import codes


class Matcher:
    __slots__ = ("log", "timers", "movable")

    def __init__(self, log: EventLog) -> None:
        self.log = log
        self.timers = Waitlist()  # orders held at their drill-through price, by when they are due
        self.movable = Waitlist()

    def enter(self, order: Order, book: Book) -> None:
        if order.tif == codes.Tif.FOK and not can_fill_whole(order, book):
            self.log.cancelled(order, book, codes.Reason.FOK)
        else:
            self.trade(order, book)
            if order.left > 0:
                self.place_remainder(order, book)

    def trade(self, order: Order, book: Book) -> None:
        ladder = book.far(order.side).ladder
        while order.left > 0 and ladder.best is not None and may_trade_at(order, book, ladder.best.price):
            allocation.allocate(order, ladder.best, book, self.log)

    def place_remainder(self, order: Order, book: Book) -> None:
        if order.tif == codes.Tif.IOC:
            self.log.cancelled(order, book, codes.Reason.IOC)
        elif protections.pays_the_strike(order, book, order.reach):
            self.log.cancelled(order, book, codes.Reason.PUT_STRIKE)
        elif (price := price_adjust.resting_price(order, book)) == 0:
            self.log.cancelled(order, book, codes.Reason.WOULD_LOCK_AWAY)
        else:
            self.post(order, book, price)

    def post(self, order: Order, book: Book, price: int) -> None:
        book.add(order, price)
        self.log.posted(order, book, price)
        if price != order.reach:
            price_adjust.wait_to_follow(order, book)
        elif protections.is_held_at_drill_through(order, price):
            self.timers.add(self.log.now + book.option_class.drill_through_ns, order)

    def cancel(self, order: Order, book: Book, reason: int) -> None:
        book.remove(order)
        self.log.cancelled(order, book, reason)

    def settle(self, book: Book) -> None:
        """After each command or timer: adjusted orders follow the market, and then the NBBO is published."""
        while book.followers is not None and (order := price_adjust.next_follower(book, self.movable)) is not None:
            book.remove(order)
            self.enter(order, book)
        self.log.nbbo_if_changed(book)

    def fire_timers(self, until: int) -> None:
        while (order := self.timers.first()) is not None and self.timers.first_key() <= until:
            self.log.now = self.timers.first_key()
            book = order.book
            self.cancel(order, book, codes.Reason.DRILL_THROUGH)
            self.settle(book)


def may_trade_at(order: Order, book: Book, price: int) -> bool:
    """Never above R, never above the ABO, and for a put never at its strike."""
    away = book.far(order.side).away_price
    return (
        not order.post_only
        and (order.reach - price) * order.side >= 0
        and (away == 0 or (away - price) * order.side >= 0)
        and not protections.pays_the_strike(order, book, price)
    )


def can_fill_whole(order: Order, book: Book) -> bool:
    ladder = book.far(order.side).ladder
    available = 0
    level = ladder.best
    while available < order.left and level is not None and may_trade_at(order, book, level.price):
        available += level.qty
        level = ladder.after(level)
    return available >= order.left
