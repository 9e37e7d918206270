"""Section 3: an order that has passed its checks trades, and what is left of it rests or is cancelled."""

from __future__ import annotations

from shard.book import order as orders
from shard.book.book import Book, BookTrigger
from shard.book.order import Order
from shard.book.waitlist import Waitlist
from shard.output import notices
from shard.output.event_log import EventLog
from shard.rules import allocation, protections
from shard.rules.orders import boundaries, fill_or_kill, price_adjust
from shard.state.holdings import Holdings
from shard.state.option_class import OptionClass
from strikebook.messages import codes


class Matcher:
    """Code that changes a book calls `mark_changed`. `process_changes` must follow each command and timer."""

    __slots__ = ("log", "drill_throughs", "expiries", "movable", "changed", "books_to_reprice", "pending")

    def __init__(self, log: EventLog) -> None:
        self.log = log
        self.drill_throughs = Waitlist()  # by when they are due
        self.expiries = Waitlist(by_expiry=True)
        self.movable = Waitlist()
        self.changed: Book | None = None  # a list, linked through the books
        self.books_to_reprice: list[Book] = []
        self.pending: list[BookTrigger] = []

    def enter_or_queue(self, order: Order, book: Book) -> None:
        if book.option_class.is_open:
            self.enter(order, book)
        else:
            self.queue(order, book)

    def queue(self, order: Order, book: Book) -> None:
        order.effective_limit = order.limit  # until the opening
        book.add_to_queue(order)
        if self.log.tracer is not None:
            self.log.tracer.queued("queued", order)
        self.await_expiry(order)

    def enter(self, order: Order, book: Book) -> None:
        if order.tif == codes.Tif.FOK and not fill_or_kill.can_fill_whole(order, book):
            self.cancel_immediate(order, book, codes.Reason.FOK)
        else:
            if not order.post_only:
                self.trade(order, book)
            if order.left > 0:
                self.place_remainder(order, book)
        self.finish(book)

    def finish(self, book: Book) -> None:
        """Call this once an order has been matched."""
        self.mark_changed(book)
        if book.option_class.tripped:
            self.enforce_trips(book.option_class)

    def trade(self, order: Order, book: Book) -> None:
        ladder = book.far(order.side)
        while order.left > 0 and ladder.best is not None and protections.may_trade_at(order, book, ladder.best.price):
            allocation.allocate(order, ladder.best, book, self.log)

    def place_remainder(self, order: Order, book: Book) -> None:
        if order.tif == codes.Tif.IOC:
            self.cancel_immediate(order, book, codes.Reason.IOC)
        elif protections.pays_the_strike(order, book, order.effective_limit):
            self.log.cancelled(order, book, order.left, codes.Reason.PUT_STRIKE)
        elif (price := price_adjust.resting_price(order, book)) != 0:
            self.post(order, book, price)
        elif (why := price_adjust.check_post_only(order, book)) is not None:
            self.log.cancelled(order, book, order.left, why.reason)  # it was queued, so this check has waited
        else:
            self.log.cancelled(order, book, order.left, codes.Reason.WOULD_LOCK_AWAY)

    def cancel_immediate(self, order: Order, book: Book, reason: int) -> None:
        """Cancel the part of an ioc or fok order that could not trade."""
        if self.log.tracer is not None:
            boundaries.note_trading(order, book, self.log.tracer)
        self.log.cancelled(order, book, order.left, reason)

    def post(self, order: Order, book: Book, price: int) -> None:
        book.add(order, price)
        if self.log.tracer is not None:
            boundaries.note_resting(order, book, price, self.log.tracer)
        self.log.posted(order, book, price)
        if price != order.effective_limit:
            price_adjust.await_repricing(order, book)
        if protections.has_drill_through_price(order):
            self.time_drill_through(order, book.option_class, price)
        self.await_expiry(order)

    def time_drill_through(self, order: Order, option_class: OptionClass, price: int) -> None:
        """The period starts when the order first posts at that price, and runs on wherever it rests after a halt."""
        if order in option_class.drill_due:
            self.drill_throughs.add(option_class.drill_due[order], order)
        elif price == order.effective_limit:
            self.drill_throughs.add(self.log.time.now + option_class.drill_through_ns, order)

    def carry_timers(self, option_class: OptionClass) -> None:
        """Save the drill-through timers before an opening, whose new priorities end them. Rules version 1 did not."""
        option_class.drill_due = {}
        if option_class.rules >= codes.Rules.CORRECTED:
            for due, _, _, order in self.drill_throughs.current():
                if order.book.option_class is option_class:
                    option_class.drill_due[order] = due

    def keep_place(self, order: Order, book: Book, left: int, total: int) -> None:
        level = order.level
        assert level is not None
        book.show_reduction(order, order.left - left)
        level.reduce(order, order.left - left)
        order.qty = total
        if level is not book.queue:
            if self.log.tracer is not None:
                boundaries.note_kept_place(order, book, level.price, self.log.tracer)
            self.log.posted(order, book, level.price)
            self.mark_changed(book)

    def await_expiry(self, order: Order) -> None:
        if order.tif == codes.Tif.GTD or order.tif == codes.Tif.PTD:
            self.expiries.add(orders.expiry_of(order), order)

    def suspend(self, book: Book) -> None:
        """Section 9: at a halt or the close, resting orders go back to the queue."""
        for order in orders.oldest_first(book.resting()):
            book.move_to_queue(order)
            if self.log.tracer is not None:
                self.log.tracer.queued("suspended", order)
        book.adjusted_orders = None
        self.mark_changed(book)
        self.process_changes()

    def cancel(self, order: Order, reason: int) -> None:
        book = order.book
        book.remove(order)
        self.log.cancelled(order, book, order.left, reason)
        self.mark_changed(book)

    def cancel_all(self, of_one_class: list[Holdings], reason: int) -> None:
        live: list[Order] = []
        for holdings in of_one_class:
            live += holdings.live()
        for order in orders.oldest_first(live):
            self.cancel(order, reason)

    def enforce_trips(self, option_class: OptionClass) -> None:
        for account in option_class.tripped:
            assert account.controls.trip is not None
            notices.of_block(self.log, option_class, account.firm, account.controls.trip)
            self.cancel_all(account.holdings, codes.Reason.RISK_TRIPPED)
        option_class.tripped.clear()

    def mark_changed(self, book: Book) -> None:
        if not book.is_changed:
            book.is_changed = True
            book.next_changed = self.changed
            self.changed = book
        if book.adjusted_orders is not None:
            self.books_to_reprice.append(book)
        if book.trigger is not None:
            book.trigger.notice(book)
            if not book.trigger.is_pending:
                book.trigger.is_pending = True
                self.pending.append(book.trigger)

    def process_changes(self) -> None:
        """Reprice the orders that depend on the changed books, adjusted orders first. Then publish the new prices."""
        if self.books_to_reprice:
            self.reprice_adjusted()
        while self.pending:
            trigger = self.pending.pop()
            while trigger.step():
                self.reprice_adjusted()
            trigger.is_pending = False
        while self.changed is not None:
            book = self.changed
            self.changed = book.next_changed
            book.is_changed = False
            book.next_changed = None
            if book.package is not None:
                package = book.package  # which may be the last reference to it
                self.log.complex_bbo_if_changed(package)
                package.retire_if_empty()
            elif not book.is_hidden:
                self.log.nbbo_if_changed(book)

    def reprice_adjusted(self) -> None:
        while self.books_to_reprice:
            for book in self.books_to_reprice:
                price_adjust.find_movable(book, self.movable)
            self.books_to_reprice.clear()
            if (order := price_adjust.next_to_reprice(self.movable)) is not None:
                book = order.book
                book.remove(order)
                self.enter(order, book)

    def next_timers(self) -> Waitlist | None:
        """The list of timers whose first order is due soonest. Between equal times, the older order is first."""
        drilled, dated = self.drill_throughs.first(), self.expiries.first()
        if drilled is None or dated is None:
            return None if drilled is dated else self.expiries if drilled is None else self.drill_throughs
        if (self.drill_throughs.first_key(), drilled.priority) < (self.expiries.first_key(), dated.priority):
            return self.drill_throughs
        return self.expiries

    def fire_timers(self, until: int) -> None:
        while (timers := self.next_timers()) is not None and timers.first_key() <= until:
            order = timers.first()
            assert order is not None
            self.log.time.now = timers.first_key()
            self.cancel(order, codes.Reason.EXPIRED if timers is self.expiries else codes.Reason.DRILL_THROUGH)
            self.process_changes()
