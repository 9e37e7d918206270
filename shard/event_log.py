# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Writes the engine's events, numbers them within their command, and folds each into its class's digest."""

from __future__ import annotations

from shard import order as orders
from shard.complex.package import Package
from shard.market import Book, BookSide
from shard.members import Account
from shard.option_class import Instant, OptionClass
from shard.order import Order
from shard.rejection import Rejection
from shard.witness import Witness
from strikebook import codes
from strikebook.wire import codec
from strikebook.wire.codec import OrderCommandRecord, QuoteEntryRecord
from strikebook.wire.records import Writer

_MIX = 0x2545F4914F6CDD1D
_LOW_63 = 0x7FFFFFFFFFFFFFFF  # where C's wrapping and Python's whole numbers agree

# fmt: off


class EventLog:
    """The operator gets what the members get. A trade goes both ways."""

    __slots__ = ("to_members", "to_aggregator", "sequence", "kind", "instant", "changed_classes", "witness")

    def __init__(self) -> None:
        self.to_members = Writer()
        self.to_aggregator = Writer()
        self.sequence = self.kind = 0  # of the command now running
        self.instant = Instant()
        self.changed_classes: list[OptionClass] = []
        self.witness: Witness | None = None

    def accepted(self, command: OrderCommandRecord, owner: OptionClass, order_id: int, book: Book | None) -> None:
        if book is not None and book.package is not None:
            book = book.package.first_leg()  # which tells a client where to send a cancel
        words = codec.write_accepted(
            self.to_members, owner.number, self.sequence, self.instant.now, self.index_in(owner),
            command.port, command.id_0, command.id_1, command.id_2, order_id,
            0 if book is None else book.root, 0 if book is None else book.contract,
        )
        _fold(owner, self.to_members, words)
        if self.witness is not None:
            self.witness.answered("accepted", command)

    def posted(self, order: Order, book: Book, price: int) -> None:
        owner = book.option_class
        side, left = order.side, order.left
        if book.package is not None:
            side, left, price = 0, _packages(order, left), price * side * orders.factor_of(order)
        words = codec.write_posted(
            self.to_members, owner.number, self.sequence, self.instant.now, self.index_in(owner),
            order.port, order.id_0, order.id_1, order.id_2, order.order_id,
            book.root, book.contract, side, price, left, order.source == codes.Source.QUOTE,
        )
        _fold(owner, self.to_members, words)
        if self.witness is not None:
            self.witness.posted(order)

    def cancelled(self, order: Order, book: Book, qty: int, reason: int) -> None:
        """Before `qty` is taken from the order."""
        owner = book.option_class
        side, left = order.side, order.left - qty
        if book.package is not None:
            side, left = 0, _packages(order, left)
            qty = _packages(order, order.left) - left
        words = codec.write_cancelled(
            self.to_members, owner.number, self.sequence, self.instant.now, self.index_in(owner),
            order.port, order.id_0, order.id_1, order.id_2, order.order_id,
            qty, left, reason, book.root, book.contract, side, order.source == codes.Source.QUOTE, 0,
        )
        _fold(owner, self.to_members, words)
        if reason == codes.Reason.RISK_TRIPPED and order.account.firm.controls.trip is not None:
            codec.stamp_cancelled(self.to_members, 1)
        if self.witness is not None:
            self.witness.cancelled(order, left, reason)

    def rejected(self, command: OrderCommandRecord, owner: OptionClass, side: int, why: Rejection) -> None:
        words = codec.write_rejected(
            self.to_members, owner.number, self.sequence, self.instant.now, self.index_in(owner),
            command.port, command.id_0, command.id_1, command.id_2,
            why.reason, command.root, command.contract, side, why.cause, why.a, why.b, why.c, 0, self.kind, 0,
        )
        self.finish_rejection(owner, words, why)
        if self.witness is not None:
            self.witness.answered("rejected", command)

    def rejected_entry(
        self, command: OrderCommandRecord, owner: OptionClass, entry: QuoteEntryRecord, number: int, why: Rejection
    ) -> None:
        words = codec.write_rejected(
            self.to_members, owner.number, self.sequence, self.instant.now, self.index_in(owner),
            command.port, command.id_0, command.id_1, command.id_2,
            why.reason, entry.root, entry.contract, entry.side, why.cause, why.a, why.b, why.c,
            number + 1, self.kind, 0,
        )
        self.finish_rejection(owner, words, why)
        if self.witness is not None:
            self.witness.answered("rejected", command)

    def refused(self, root: int, contract: int, owner: OptionClass, why: Rejection) -> None:
        """A rejection of one of the operator's commands, which have no port or id."""
        words = codec.write_rejected(
            self.to_members, owner.number, self.sequence, self.instant.now, self.index_in(owner),
            codes.NO_PORT, 0, 0, 0,
            why.reason, root, contract, 0, why.cause, why.a, why.b, why.c, 0, self.kind, 0,
        )
        self.finish_rejection(owner, words, why)

    def finish_rejection(self, owner: OptionClass, words: int, why: Rejection) -> None:
        """A trip's scope, here and in a cancel, is no part of the digests that journals are verified against."""
        _fold(owner, self.to_members, words)
        if why.is_firm_wide:
            codec.stamp_rejected(self.to_members, 1)

    def trade(self, buy: Order, sell: Order, book: Book, price: int, qty: int, incoming: int) -> None:
        owner = book.option_class
        buyer = buy.account.firm
        seller = sell.account.firm
        words = codec.write_trade(
            self.to_members, owner.number, self.sequence, self.instant.now, self.index_in(owner),
            book.root, book.contract, price, qty,
            buy.id_0, buy.id_1, buy.id_2, sell.id_0, sell.id_1, sell.id_2,
            buy.port, sell.port, buy.order_id, sell.order_id, orders.unfilled(buy), orders.unfilled(sell),
            buyer.mpid, seller.mpid, buyer.clearing, seller.clearing, buy.capacity, sell.capacity,
            incoming, buy.qty, sell.qty,
        )
        _fold(owner, self.to_members, words)
        self.to_aggregator.copy_last(self.to_members)
        if self.witness is not None:
            self.witness.trade(buy, sell)
            self.witness.trade(sell, buy)

    def book(self, book: Book) -> None:
        owner = book.option_class
        self.levels(owner, book.bids)
        self.levels(owner, book.offers)
        words = codec.write_book(
            self.to_members, owner.number, self.sequence, self.instant.now, self.index_in(owner),
            book.root, book.contract, book.bids.national_best(), book.offers.national_best(),
        )
        _fold(owner, self.to_members, words)

    def levels(self, owner: OptionClass, half: BookSide) -> None:
        level = half.best
        while level is not None:
            words = codec.write_book_level(
                self.to_members, owner.number, self.sequence, self.instant.now, self.index_in(owner),
                half.side, level.price, level.qty,
            )
            _fold(owner, self.to_members, words)
            level = half.after(level)

    def nbbo_if_changed(self, book: Book) -> None:
        if book.bids.refresh_shown() | book.offers.refresh_shown():
            owner = book.option_class
            _fold(owner, self.to_aggregator, self.write_nbbo(book, self.index_in(owner)))

    def write_nbbo(self, book: Book, index: int) -> int:
        return codec.write_nbbo(
            self.to_aggregator, book.option_class.number, self.sequence, self.instant.now, index,
            book.root, book.contract,
            book.bids.shown_price, book.bids.shown_qty, book.offers.shown_price, book.offers.shown_qty,
        )

    def complex_bbo_if_changed(self, package: Package) -> None:
        if package.refresh_shown():
            owner = package.book.option_class
            _fold(owner, self.to_aggregator, self.write_complex_bbo(package, self.index_in(owner)))

    def write_complex_bbo(self, package: Package, index: int) -> int:
        bids, offers = package.book.bids, package.book.offers
        words = codec.write_complex_bbo(
            self.to_aggregator, package.book.option_class.number, self.sequence, self.instant.now, index,
            bids.shown_price, bids.shown_qty, offers.shown_price, offers.shown_qty,
        )
        package.write_legs(self.to_aggregator)
        return words

    def package_trade(self, package: Package, first_index: int, buy: int, sell: int, price: int, qty: int) -> None:
        owner = package.book.option_class
        words = codec.write_package_trade(
            self.to_aggregator, owner.number, self.sequence, self.instant.now, self.index_in(owner),
            first_index, buy, sell, price, qty,
        )
        package.write_legs(self.to_aggregator)
        _fold(owner, self.to_aggregator, words)

    def alert(self, book: Book, side: int, steps: int, start: int, price: int) -> None:
        owner = book.option_class
        words = codec.write_alert(
            self.to_members, owner.number, self.sequence, self.instant.now, self.index_in(owner),
            book.root, book.contract, side, steps, start, price,
        )
        _fold(owner, self.to_members, words)

    def quoting(self, owner: OptionClass, account: Account, yymmdd: int) -> None:
        words = codec.write_quoting(
            self.to_aggregator, owner.number, self.sequence, self.instant.now, self.index_in(owner),
            account.firm.mpid, yymmdd, account.appointed, len(owner.books),
            owner.open_ms(), account.two_sided_ms, account.quote_ms,
        )
        _fold(owner, self.to_aggregator, words)

    def class_named(self, owner: OptionClass, name: int) -> None:
        words = codec.write_class_named(
            self.to_aggregator, owner.number, self.sequence, self.instant.now, self.index_in(owner), name
        )
        _fold(owner, self.to_aggregator, words)

    def port_named(self, owner: OptionClass, number: int, name_0: int, name_1: int, name_2: int) -> None:
        words = codec.write_port_named(
            self.to_aggregator, owner.number, self.sequence, self.instant.now, self.index_in(owner),
            number, name_0, name_1, name_2,
        )
        _fold(owner, self.to_aggregator, words)

    # fmt: on

    def digests(self) -> None:
        """One for each class that has had events since the last call."""
        for owner in self.changed_classes:
            since, owner.digested = owner.digested, owner.last_sequence
            codec.write_digest(self.to_aggregator, owner.number, owner.last_sequence, owner.events, owner.digest, since)
            owner.digest_is_due = False
        self.changed_classes.clear()

    def owe_digest(self, owner: OptionClass) -> None:
        if not owner.digest_is_due:
            owner.digest_is_due = True
            self.changed_classes.append(owner)

    def forgive_digest(self, owner: OptionClass) -> None:
        if owner.digest_is_due:
            self.changed_classes.remove(owner)

    def next_index(self, owner: OptionClass) -> int:
        return owner.next_index if owner.last_sequence == self.sequence else 0

    def index_in(self, owner: OptionClass) -> int:
        if owner.last_sequence != self.sequence:
            owner.last_sequence = self.sequence
            owner.next_index = 0
            self.owe_digest(owner)
        owner.next_index += 1
        return owner.next_index - 1


def _packages(order: Order, qty: int) -> int:
    """In its member's terms, where a part of a package counts as one."""
    return -(-qty // orders.factor_of(order))


def _fold(owner: OptionClass, writer: Writer, words: int) -> None:
    """A polynomial of the event's words. Stored digests depend on every step here."""
    total = owner.digest
    for at in range(words):  # known at each call, so the C compiler unrolls this
        word = writer.words[writer.last + at]
        # A product carries changes only upwards, so the high half is also brought down.
        total = (total + word + (word >> 32)) * _MIX
    total &= _LOW_63
    owner.digest = total ^ (total >> 31)
    owner.events += 1
