"""Notes what the rules decide about one order, and what they saw. Only a replay has one, and it changes no result."""

from __future__ import annotations

import struct
from typing import TYPE_CHECKING

from shard import rejection
from shard.book import order as orders
from shard.book.book import Book, BookSide
from shard.book.order import ComplexOrder, EquityOrder, Order
from shard.complex import net_protections
from shard.output.trace import Market, Moment, Observation, Quotes, Risk, Scene, Terms, Trace
from shard.state.members import Account
from strikebook.messages import codes
from strikebook.messages.fields import id_words, series_of, unpack_text
from strikebook.wire.records.codec import OrderCommandRecord, QuoteEntryRecord

if TYPE_CHECKING:
    from shard.output.event_log import EventLog
    from shard.trading_day.cross import Interest


class DecisionTracer:
    """A method that is named for an event is called once that is written."""

    __slots__ = ("log", "watch", "port", "id_0", "id_1", "id_2", "entered")

    def __init__(self, log: EventLog, watch: Trace) -> None:
        self.log = log
        self.watch = watch
        self.port, self.entered = watch.port, watch.entered
        self.id_0, self.id_1, self.id_2 = id_words(watch.id)

    def is_named(self, port: int, id_0: int, id_1: int, id_2: int) -> bool:
        return id_0 == self.id_0 and port == self.port and id_1 == self.id_1 and id_2 == self.id_2

    def watches(self, order: Order) -> bool:
        if not self.is_named(order.port, order.id_0, order.id_1, order.id_2):
            return False
        is_ours = order.order_id // codes.ORDER_IDS_PER_COMMAND == self.entered or order.order_id in self.watch.kept
        return is_ours and order.order_id not in self.watch.replaced

    def see(self, moment: Moment, order: Order) -> None:
        if self.watches(order):
            if moment == "queued":
                self.watch.live.add(order.order_id)
            self.note(moment, order, None, (), b"")

    def answered(self, moment: Moment, command: OrderCommandRecord) -> None:
        is_later = self.log.sequence > self.entered and codes.Kind.CANCEL <= self.log.kind <= codes.Kind.MODIFY
        is_named = self.is_named(command.port, command.id_0, command.id_1, command.id_2)
        if is_named and (is_later or self.log.sequence == self.entered):
            self.watch.add(Observation(moment, self.log.sequence, self.log.instant.now, None, None, (), self.event()))

    def checked_entry(self, record: QuoteEntryRecord, book: Book, account: Account, post_only: bool) -> None:
        if self.log.sequence == self.entered:
            sizes = record.side, record.qty, record.qty
            terms = Terms(0, self.port, self.watch.id, account.firm.definition.name, *sizes, 0, codes.Source.QUOTE, 0)
            terms = terms._replace(limit=record.price, effective_limit=record.price, post_only=post_only)
            scene = Scene(terms, market_of(book, record.side), book.option_class.definition, risk_of(account))
            self.watch.add(Observation("checked", self.log.sequence, self.log.instant.now, scene))

    def replaced(self, quote: Order, keeps_its_place: bool) -> None:
        """Before the quote takes its new message's id."""
        if self.log.sequence == self.entered:
            if keeps_its_place:
                self.watch.kept.add(quote.order_id)
                self.watch.live.add(quote.order_id)
        elif self.watches(quote):
            self.note("replaced", quote, None, (int(keeps_its_place),), b"")
            self.watch.live.discard(quote.order_id)
            if keeps_its_place:
                self.watch.replaced.add(quote.order_id)

    def posted(self, order: Order) -> None:
        if self.watches(order):
            self.watch.live.add(order.order_id)
            self.note("posted", order, None, (), self.event())

    def cancelled(self, order: Order, left: int, reason: int) -> None:
        if self.watches(order):
            if left == 0:
                self.watch.live.discard(order.order_id)
            self.note("cancelled", order, None, (), self.event())
        elif self.log.sequence == self.entered and (
            reason == codes.Reason.USER or reason == codes.Reason.UPDATE_REJECTED
        ):
            self.note("removed", order, None, (), self.event())

    def trade(self, order: Order, other: Order) -> None:
        if self.watches(order):
            if orders.unfilled(order) == 0:
                self.watch.live.discard(order.order_id)
            self.note("trade", order, other, (), self.event())

    def met(self, moment: Moment, incoming: Order, resting: Order, total: int, wanted: int, share: int) -> None:
        """Before they trade, or are kept from it. `total` rests at that price, and `wanted` came for it."""
        if self.watches(incoming):
            self.note(moment, incoming, resting, (1, total, wanted, share), b"")
        if self.watches(resting):
            self.note(moment, resting, incoming, (0, total, wanted, share), b"")

    def cross(self, interests: list[Interest[Order]], price: int, volume: int) -> None:
        """One side of it."""
        for interest in interests:
            order = interest.owner
            if self.watches(order):
                side, better, ahead, pool = order.side, 0, 0, 0
                for other in interests:
                    if (other.price - interest.price) * side > 0:
                        better += other.qty
                    elif other.price == interest.price and not other.has_precedence:
                        pool += other.qty
                    elif other.price == interest.price:
                        rival = other.owner
                        ahead += other.qty if not interest.has_precedence or rival.priority < order.priority else 0
                figures = price, volume, interest.price, better, ahead, 0 if interest.has_precedence else pool
                self.note("cross", order, None, figures, b"")

    def note(self, moment: Moment, order: Order, other: Order | None, figures: tuple[int, ...], event: bytes) -> None:
        market = market_of(order.book, order.side)
        if isinstance(order, ComplexOrder):
            spread = order
            package = spread.package
            market = market._replace(reference=package.synthetic(order.side), largest_ratio=package.largest_ratio)
            market = market._replace(
                start=net_protections.reference(spread),
                fat_finger_reference=net_protections.fat_finger_reference(spread),
            )
        elif order.book.stock is not None:
            stock = order.book.stock
            market = market._replace(reference=stock.peg_reference(order.side), has_breaker=stock.breaker_is_on)
        scene = Scene(terms_of(order), market, order.book.option_class.definition, risk_of(order.account))
        met = None if other is None else terms_of(other)
        self.watch.add(Observation(moment, self.log.sequence, self.log.instant.now, scene, met, figures, event))

    def event(self) -> bytes:
        writer = self.log.to_router
        return bytes(writer.buffer[8 * writer.last : 8 * writer.end])


def terms_of(order: Order) -> Terms:
    id = unpack_text(struct.pack("<3q", order.id_0, order.id_1, order.id_2))
    whose = order.order_id, order.port, id, order.account.firm.definition.name
    terms = Terms(*whose, order.side, order.qty, order.left, order.capacity, order.source, order.mtp)
    if order.source == codes.Source.LEG:
        return terms
    terms = terms._replace(
        limit=order.limit, effective_limit=order.effective_limit, tif=order.tif, factor=orders.factor_of(order)
    )
    if isinstance(order, EquityOrder):
        shares = order
        terms = terms._replace(offset=shares.offset, is_short=bool(shares.is_short), is_hidden=order.book.is_hidden)
    elif isinstance(order, ComplexOrder):
        spread = order
        if spread.buffer_amount != codes.NO_LIMIT:
            terms = terms._replace(own_buffer=(spread.buffer_amount, spread.buffer_rate))
    if order.tif == codes.Tif.GTD or order.tif == codes.Tif.PTD:
        terms = terms._replace(expires=orders.expiry_of(order))
    terms = terms._replace(drill_due=order.book.option_class.drill_due.get(order, 0))
    return terms._replace(post_only=bool(order.post_only), may_adjust=bool(order.may_adjust))


def market_of(book: Book, side: int) -> Market:
    if book.stock is not None:
        book = book.stock.shown
    owner = book.option_class
    series = "" if book.root == 0 else series_of(book.root, book.contract)
    strike = book.strike if book.is_put and not book.adjusted else 0
    hours = owner.is_open, owner.is_preopen, owner.is_halted
    market = Market(series, quotes_of(book.bids), quotes_of(book.offers), strike, *hours)
    return market._replace(fat_finger_reference=book.fat_finger_reference(side))


def quotes_of(half: BookSide) -> Quotes:
    return Quotes(half.national_best(), half.best_price, half.away_price, half.previous_close)


def risk_of(account: Account) -> Risk:
    in_class, in_all = account.controls, account.firm.controls
    own, operators = zip(in_class.by_party, in_all.by_party, strict=True)
    return Risk(own, operators, rejection.as_trip(in_class.block or in_all.block))
