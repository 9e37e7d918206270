# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Writes the engine's events, numbers them within their command, and folds each into its class's digest."""

from __future__ import annotations

from shard.book import order as orders
from shard.book.book import Book, BookSide
from shard.book.order import Order
from shard.output.tracer import DecisionTracer
from shard.rejection import Rejection
from shard.state.members import Account
from shard.state.option_class import EngineTime, OptionClass
from shard.state.package import Package
from strikebook.messages import codes
from strikebook.messages.fields import to_word
from strikebook.wire.records import codec
from strikebook.wire.records.buffers import Writer
from strikebook.wire.records.codec import OrderCommandRecord, QuoteEntryRecord

# fmt: off


class EventLog:
    """An event goes to the router, the aggregator or both, as the audience that it declares requires."""

    __slots__ = ("to_router", "to_aggregator", "sequence", "kind", "time", "changed_classes", "tracer")

    def __init__(self) -> None:
        self.to_router = Writer()
        self.to_aggregator = Writer()
        self.sequence = self.kind = 0  # of the command now running
        self.time = EngineTime()
        self.changed_classes: list[OptionClass] = []
        self.tracer: DecisionTracer | None = None

    def writer_for(self, kind: int) -> Writer:
        return self.to_router if codec.audience_of(kind) & codes.VIA_ROUTER else self.to_aggregator

    def publish(self, owner: OptionClass, kind: int, digest: int) -> None:
        """Call this once the event is written and folded into its class's digest."""
        owner.digest = digest
        owner.events += 1
        audience = codec.audience_of(kind)
        if audience & codes.VIA_ROUTER and audience & codes.VIA_AGGREGATOR:
            self.to_aggregator.copy_last(self.to_router)

    def accepted(self, command: OrderCommandRecord, owner: OptionClass, order_id: int, book: Book | None) -> None:
        if book is not None and book.package is not None:
            book = book.package.first_leg()  # which tells a client where to send a cancel
        writer = self.writer_for(codes.Kind.ACCEPTED)
        codec.write_accepted(
            writer, owner.number, self.sequence, self.time.now, self.index_in(owner),
            command.port, command.id_0, command.id_1, command.id_2, order_id,
            0 if book is None else book.root, 0 if book is None else book.contract,
        )
        self.publish(owner, codes.Kind.ACCEPTED, codec.digest_accepted(writer, owner.digest, owner.rules))
        if self.tracer is not None:
            self.tracer.answered("accepted", command)

    def posted(self, order: Order, book: Book, price: int) -> None:
        owner = book.option_class
        side, left = order.side, order.left
        if book.package is not None:
            side, left, price = 0, orders.packages(order, left), price * side * orders.factor_of(order)
        writer = self.writer_for(codes.Kind.POSTED)
        codec.write_posted(
            writer, owner.number, self.sequence, self.time.now, self.index_in(owner),
            order.port, order.id_0, order.id_1, order.id_2, order.order_id,
            book.root, book.contract, side, price, left, order.source == codes.Source.QUOTE,
        )
        self.publish(owner, codes.Kind.POSTED, codec.digest_posted(writer, owner.digest, owner.rules))
        if self.tracer is not None:
            self.tracer.posted(order)

    def cancelled(self, order: Order, book: Book, qty: int, reason: int) -> None:
        """Call this before `qty` is taken from the order."""
        owner = book.option_class
        side, left = order.side, order.left - qty
        if book.package is not None:
            side, left = 0, orders.packages(order, left)
            qty = orders.packages(order, order.left) - left
        writer = self.writer_for(codes.Kind.CANCELLED)
        codec.write_cancelled(
            writer, owner.number, self.sequence, self.time.now, self.index_in(owner),
            order.port, order.id_0, order.id_1, order.id_2, order.order_id,
            qty, left, reason, book.root, book.contract, side, order.source == codes.Source.QUOTE,
            reason == codes.Reason.RISK_TRIPPED and order.account.firm.controls.block is not None,
        )
        self.publish(owner, codes.Kind.CANCELLED, codec.digest_cancelled(writer, owner.digest, owner.rules))
        if self.tracer is not None:
            self.tracer.cancelled(order, left, reason)

    def rejected(self, command: OrderCommandRecord, owner: OptionClass, side: int, why: Rejection) -> None:
        writer = self.writer_for(codes.Kind.REJECTED)
        codec.write_rejected(
            writer, owner.number, self.sequence, self.time.now, self.index_in(owner),
            command.port, command.id_0, command.id_1, command.id_2,
            why.reason, command.root, command.contract, side, why.cause, why.a, why.b, why.c,
            0, self.kind, why.is_firm_wide,
        )
        self.publish(owner, codes.Kind.REJECTED, codec.digest_rejected(writer, owner.digest, owner.rules))
        if self.tracer is not None:
            self.tracer.answered("rejected", command)

    def rejected_entry(
        self, command: OrderCommandRecord, owner: OptionClass, entry: QuoteEntryRecord, number: int, why: Rejection
    ) -> None:
        writer = self.writer_for(codes.Kind.REJECTED)
        codec.write_rejected(
            writer, owner.number, self.sequence, self.time.now, self.index_in(owner),
            command.port, command.id_0, command.id_1, command.id_2,
            why.reason, entry.root, entry.contract, entry.side, why.cause, why.a, why.b, why.c,
            number + 1, self.kind, why.is_firm_wide,
        )
        self.publish(owner, codes.Kind.REJECTED, codec.digest_rejected(writer, owner.digest, owner.rules))
        if self.tracer is not None:
            self.tracer.answered("rejected", command)

    def refused(self, root: int, contract: int, owner: OptionClass, why: Rejection) -> None:
        """A rejection of one of the operator's commands, which have no port or id."""
        writer = self.writer_for(codes.Kind.REJECTED)
        codec.write_rejected(
            writer, owner.number, self.sequence, self.time.now, self.index_in(owner),
            codes.NO_PORT, 0, 0, 0,
            why.reason, root, contract, 0, why.cause, why.a, why.b, why.c, 0, self.kind, why.is_firm_wide,
        )
        self.publish(owner, codes.Kind.REJECTED, codec.digest_rejected(writer, owner.digest, owner.rules))

    def trade(self, buy: Order, sell: Order, book: Book, price: int, qty: int, incoming: int) -> None:
        owner = book.option_class
        buyer = buy.account.firm
        seller = sell.account.firm
        writer = self.writer_for(codes.Kind.TRADE)
        codec.write_trade(
            writer, owner.number, self.sequence, self.time.now, self.index_in(owner),
            book.root, book.contract, price, qty,
            buy.id_0, buy.id_1, buy.id_2, sell.id_0, sell.id_1, sell.id_2,
            buy.port, sell.port, buy.order_id, sell.order_id, orders.unfilled(buy), orders.unfilled(sell),
            buyer.mpid, seller.mpid, buyer.clearing, seller.clearing, buy.capacity, sell.capacity,
            incoming, buy.qty, sell.qty, orders.legs_of(buy), orders.legs_of(sell),
        )
        self.publish(owner, codes.Kind.TRADE, codec.digest_trade(writer, owner.digest, owner.rules))
        if self.tracer is not None:
            self.tracer.trade(buy, sell)
            self.tracer.trade(sell, buy)

    def book(self, book: Book) -> None:
        owner = book.option_class
        self.levels(owner, book.bids)
        self.levels(owner, book.offers)
        writer = self.writer_for(codes.Kind.BOOK)
        codec.write_book(
            writer, owner.number, self.sequence, self.time.now, self.index_in(owner),
            book.root, book.contract, book.bids.national_best(), book.offers.national_best(),
        )
        self.publish(owner, codes.Kind.BOOK, codec.digest_book(writer, owner.digest, owner.rules))

    def levels(self, owner: OptionClass, book_side: BookSide) -> None:
        level = book_side.best
        while level is not None:
            writer = self.writer_for(codes.Kind.BOOK_LEVEL)
            codec.write_book_level(
                writer, owner.number, self.sequence, self.time.now, self.index_in(owner),
                book_side.side, level.price, level.qty,
            )
            self.publish(owner, codes.Kind.BOOK_LEVEL, codec.digest_book_level(writer, owner.digest, owner.rules))
            level = book_side.after(level)

    def nbbo_if_changed(self, book: Book) -> None:
        if book.bids.refresh_shown() | book.offers.refresh_shown():
            owner = book.option_class
            writer = self.write_nbbo(book, self.index_in(owner))
            self.publish(owner, codes.Kind.NBBO, codec.digest_nbbo(writer, owner.digest, owner.rules))

    def write_nbbo(self, book: Book, index: int) -> Writer:
        writer = self.writer_for(codes.Kind.NBBO)
        codec.write_nbbo(
            writer, book.option_class.number, self.sequence, self.time.now, index,
            book.root, book.contract,
            book.bids.shown_price, book.bids.shown_qty, book.offers.shown_price, book.offers.shown_qty,
        )
        return writer

    def complex_bbo_if_changed(self, package: Package) -> None:
        if package.refresh_shown():
            owner = package.book.option_class
            writer = self.write_complex_bbo(package, self.index_in(owner))
            self.publish(owner, codes.Kind.COMPLEX_BBO, codec.digest_complex_bbo(writer, owner.digest, owner.rules))

    def write_complex_bbo(self, package: Package, index: int) -> Writer:
        bids, offers = package.book.bids, package.book.offers
        writer = self.writer_for(codes.Kind.COMPLEX_BBO)
        codec.write_complex_bbo(
            writer, package.book.option_class.number, self.sequence, self.time.now, index,
            bids.shown_price, bids.shown_qty, offers.shown_price, offers.shown_qty,
        )
        package.write_legs(writer, 1)
        return writer

    def package_trade(self, package: Package, first_index: int, buy: int, sell: int, price: int, qty: int) -> None:
        owner = package.book.option_class
        writer = self.writer_for(codes.Kind.PACKAGE_TRADE)
        codec.write_package_trade(
            writer, owner.number, self.sequence, self.time.now, self.index_in(owner),
            first_index, buy, sell, price, qty,
        )
        package.write_legs(writer, 1)
        self.publish(owner, codes.Kind.PACKAGE_TRADE, codec.digest_package_trade(writer, owner.digest, owner.rules))

    def alert(self, book: Book, side: int, steps: int, start: int, price: int) -> None:
        owner = book.option_class
        writer = self.writer_for(codes.Kind.ALERT)
        codec.write_alert(
            writer, owner.number, self.sequence, self.time.now, self.index_in(owner),
            book.root, book.contract, side, steps, start, price,
        )
        self.publish(owner, codes.Kind.ALERT, codec.digest_alert(writer, owner.digest, owner.rules))

    def notice(self, owner: OptionClass, port: int, change: int, mpid: int, by: int, why: Rejection | None) -> None:
        """A notice about all classes belongs to the class that has no name."""
        writer = self.writer_for(codes.Kind.NOTICE)
        codec.write_notice(
            writer, owner.number, self.sequence, self.time.now, self.index_in(owner), port, 0, 0, 0,
            change, to_word(owner.name), mpid, by,
            0 if why is None else why.cause, 0 if why is None else why.a, 0 if why is None else why.b,
        )
        self.publish(owner, codes.Kind.NOTICE, codec.digest_notice(writer, owner.digest, owner.rules))

    def quoting(self, owner: OptionClass, account: Account, yymmdd: int) -> None:
        writer = self.writer_for(codes.Kind.QUOTING)
        codec.write_quoting(
            writer, owner.number, self.sequence, self.time.now, self.index_in(owner),
            account.firm.mpid, yymmdd, account.appointed, len(owner.books),
            owner.open_ms(), account.two_sided_ms, account.quote_ms,
        )
        self.publish(owner, codes.Kind.QUOTING, codec.digest_quoting(writer, owner.digest, owner.rules))

    def class_named(self, owner: OptionClass, name: int) -> None:
        writer = self.writer_for(codes.Kind.CLASS_NAMED)
        codec.write_class_named(
            writer, owner.number, self.sequence, self.time.now, self.index_in(owner), name
        )
        self.publish(owner, codes.Kind.CLASS_NAMED, codec.digest_class_named(writer, owner.digest, owner.rules))

    def port_named(self, owner: OptionClass, number: int, name_0: int, name_1: int, name_2: int) -> None:
        writer = self.writer_for(codes.Kind.PORT_NAMED)
        codec.write_port_named(
            writer, owner.number, self.sequence, self.time.now, self.index_in(owner),
            number, name_0, name_1, name_2,
        )
        self.publish(owner, codes.Kind.PORT_NAMED, codec.digest_port_named(writer, owner.digest, owner.rules))

    # fmt: on

    def digests(self) -> None:
        """Write a digest for each class that has had events since the last call."""
        for owner in self.changed_classes:
            since, owner.digested = owner.digested, owner.last_sequence
            writer = self.writer_for(codes.Kind.DIGEST)
            codec.write_digest(writer, owner.number, owner.last_sequence, owner.events, owner.digest, since)
            owner.digest_is_due = False
        self.changed_classes.clear()

    def schedule_digest(self, owner: OptionClass) -> None:
        if not owner.digest_is_due:
            owner.digest_is_due = True
            self.changed_classes.append(owner)

    def cancel_digest(self, owner: OptionClass) -> None:
        if owner.digest_is_due:
            self.changed_classes.remove(owner)

    def next_index(self, owner: OptionClass) -> int:
        return owner.next_index if owner.last_sequence == self.sequence else 0

    def index_in(self, owner: OptionClass) -> int:
        if owner.last_sequence != self.sequence:
            owner.last_sequence = self.sequence
            owner.next_index = 0
            self.schedule_digest(owner)
        owner.next_index += 1
        return owner.next_index - 1
