"""A complex order, from the first check to the last event."""

from __future__ import annotations

from shard import rejection
from shard.book import order as orders
from shard.book.order import ComplexOrder, Order
from shard.complex import complex_checks, net_protections
from shard.complex.complex_matcher import ComplexMatcher
from shard.complex.normal_form import NormalForm
from shard.complex.resting_orders import RestingPackages
from shard.output import decisions
from shard.output.event_log import EventLog
from shard.rejection import Rejection
from shard.rules import protections, risk
from shard.rules.orders import checks
from shard.rules.orders.matching import Matcher
from shard.rules.orders.order_entry import OrderEntry
from shard.state.listings import Listings
from shard.state.members import Port
from shard.state.option_class import OptionClass
from shard.state.package import Package
from strikebook.messages import codes
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import ComplexRecord, ModifyRecord


class ComplexOrders(OrderEntry):
    __slots__ = ("form", "resting")

    def __init__(self, listings: Listings, matcher: Matcher, log: EventLog) -> None:
        super().__init__(listings, matcher, log)
        self.form = NormalForm(listings)
        self.resting = RestingPackages(matcher)

    def order(self, record: ComplexRecord, reader: Reader, option_class: OptionClass) -> None:
        port = self.listings.port_numbered(record.port)
        why = (
            checks.within_rate(record)
            or complex_checks.order_port(port)
            or (rejection.because(codes.Cause.OPTIONS_ONLY) if option_class.is_equity else None)
            or self.form.check_listed(record, reader)
            or complex_checks.terms(record, port, self.log.time.now)
            or self.form.read(record, reader)
            or self.take(record, port, self.form.package_in(option_class))
        )
        if why is not None:
            self.log.rejected(record, option_class, 0, why)

    def take(self, record: ComplexRecord, port: Port, package: Package) -> Rejection | None:
        why = complex_checks.leg_quantity(record.qty * self.form.factor, package) or complex_checks.room_for(package)
        if why is not None:
            return why
        option_class = package.book.option_class
        holdings = option_class.holdings_for(port, record.firm)
        order = ComplexOrder()
        self.identify(orders.unplaced(order), record, holdings.account, package.book)
        self.read_terms(order, record, port, package)
        why = (
            checks.capacity_on_port(order.capacity, port)
            or complex_checks.complex_quote(order)
            or checks.has_room(record, holdings, option_class)
            or self.run_checks(order)
        )
        if why is None:
            package.register(self.resting)
            self.log.accepted(record, option_class, order.order_id, package.book)
            self.enter_or_queue(order)
        return why

    def read_terms(self, order: ComplexOrder, record: ComplexRecord, port: Port, package: Package) -> None:
        order.package, order.factor, order.side = package, self.form.factor, self.form.side
        order.qty = order.left = record.qty * order.factor
        order.limit = orders.limit_in_book(order, record.price)
        order.capacity = port.capacity_for(record.capacity, order.account)
        order.tif = codes.Tif.DAY if record.tif == 0 else record.tif
        order.expires = record.expires
        order.mtp = port.mtp if record.mtp == 0 else record.mtp
        order.source = codes.Source.COMPLEX_QUOTE if record.quote == codes.Flag.YES else codes.Source.COMPLEX
        order.buffer_amount, order.buffer_rate = record.drill_through_amount, record.drill_through_rate
        order.post_only = order.may_adjust = order.attributable = False

    def check_terms(self, order: Order, record: ModifyRecord) -> Rejection | None:
        spread = as_complex(order)
        why = complex_checks.leg_quantity(record.qty * spread.factor, spread.package)
        return why or complex_checks.net_price(record.price)

    def admit(self, order: Order) -> Rejection | None:
        spread, option_class = as_complex(order), order.book.option_class
        return (
            checks.hours(option_class, order.tif)
            or risk.check(order.account, order.book, order.qty, likely_price(spread), spread.package.largest_ratio)
            or net_protections.fat_finger(spread)
            or (net_protections.set_effective_limit(spread) if option_class.is_open else None)
        )

    def enter_or_queue(self, order: Order) -> None:
        if order.book.option_class.is_open:
            self.enter(as_complex(order))
        else:
            self.matcher.queue(order, order.book)

    def enter(self, order: ComplexOrder) -> None:
        package, book = order.package, order.book
        if order.tif == codes.Tif.FOK and not ComplexMatcher(order, package, self.matcher, True).run():
            self.matcher.cancel_immediate(order, book, codes.Reason.FOK)
        else:
            ComplexMatcher(order, package, self.matcher, False).run()
            if order.left > 0:
                self.place_remainder(order)
        self.matcher.finish(book)

    def place_remainder(self, order: ComplexOrder) -> None:
        if order.tif == codes.Tif.IOC:
            self.matcher.cancel_immediate(order, order.book, codes.Reason.IOC)
        else:
            self.matcher.post(order, order.book, order.effective_limit)
            if order.source == codes.Source.COMPLEX:
                order.package.wait_to_leg(order)

    def open(self, option_class: OptionClass) -> None:
        """Section 9: once every series has opened, the queued complex orders enter in the order of their arrival."""
        queued: list[Order] = []
        for package in option_class.packages.values():
            package.forget_waiting()
            queued += package.book.queued()
        for order in orders.oldest_first(queued):
            if order.level is None:
                continue  # a risk trip has cancelled it meanwhile
            if self.log.tracer is not None:
                self.log.tracer.begin_checks(order)
            why = self.admit_at_opening(as_complex(order))
            if self.log.tracer is not None:
                self.log.tracer.end_checks("opening" if why is None else "rechecked", order)
            if why is None:
                order.book.remove(order)
                self.enter(as_complex(order))
            else:
                self.matcher.cancel(order, why.reason)
            self.matcher.process_changes()

    def admit_at_opening(self, order: ComplexOrder) -> Rejection | None:
        book, why = order.book, None
        if protections.has_drill_through_price(order):
            decisions.note(book, "drill_through_kept", orders.price_for_member(order, order.effective_limit))
            return None
        if order.limit == codes.NO_LIMIT:
            why = risk.check_notional(order.account, book, order.qty, likely_price(order))
        return why or net_protections.set_effective_limit(order)


def likely_price(order: ComplexOrder) -> int:
    """The price by which the order's notional is measured."""
    price = net_protections.reference(order) if order.limit == codes.NO_LIMIT else order.limit
    return 0 if price == codes.NO_LIMIT else abs(price)


def as_complex(order: Order) -> ComplexOrder:
    assert isinstance(order, ComplexOrder)
    return order
