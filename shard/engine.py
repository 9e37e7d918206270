"""The rulebook as a state machine: sequenced commands go in, and events come out.

The engine has no clock, socket, file or randomness. Time arrives as a command like any other. So the same commands
always give the same events, and recovery, `verify` and `explain` all work by running the journal through an engine
again. No class affects another, so a class's events are also the same whichever shard runs it.

`Engine.run` takes a batch of fixed-width records and hands each command to the part that handles its kind:
`SingleOrders`, `BulkMessages`, `ComplexOrders` and `EquityOrders` for members' commands, `TradingDay` for the clock and
halts, `RiskCommands` for risk controls, and `Listings` for set-up. Each check returns a `Rejection` or None, so checks
are chained with `or` and the first failure wins. An order that passes goes to the `Matcher`, which trades it and rests
or cancels what is left. Every part writes its events to one `EventLog`, which also keeps each class's digest.

A part that changes a book marks the book as changed. After each command, `Matcher.process_changes` lets the orders that
depend on those books react (adjusted orders, pegs and resting complex orders), and then publishes the new NBBOs.
Nothing is left pending between two commands, and only there may a snapshot be taken or a query be answered.

A shard runs with Python's cycle collector turned off, so code that discards linked objects breaks their cycles itself.
"""

from __future__ import annotations

from shard import rejection
from shard.book.order import Order
from shard.complex.complex_orders import ComplexOrders
from shard.equity.equity_orders import EquityOrders
from shard.output.depth_log import DepthLog
from shard.output.event_log import EventLog
from shard.output.trace import Trace
from shard.output.tracer import DecisionTracer
from shard.poison_commands import PoisonCommands
from shard.prefetcher import Prefetcher
from shard.queries import EngineQueries
from shard.rules.bulk_messages import BulkMessages
from shard.rules.orders import checks
from shard.rules.orders.matching import Matcher
from shard.rules.orders.order_entry import OrderEntry
from shard.rules.orders.single_orders import SingleOrders
from shard.rules.risk_commands import RiskCommands
from shard.snapshot.snapshots import Snapshots
from shard.state.listings import Listings
from shard.state.option_class import OptionClass
from shard.trading_day.schedule import TradingDay
from strikebook._server import definitions
from strikebook.errors import ProtocolError
from strikebook.messages import codes
from strikebook.wire import machine
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import (
    AwayRecord,
    CancelRecord,
    ClockRecord,
    ComplexRecord,
    ListingRecord,
    ModifyRecord,
    OrderCommandRecord,
    OrderRecord,
    QuoteRecord,
    ShowBookRecord,
)

COMPILED = not __file__.endswith(".py")


class Engine:
    """The first of a cluster's engines also answers for roots that nobody listed. `salt` changes no result."""

    __slots__ = (
        *("log", "listings", "matcher", "day", "risk", "faults", "snapshots", "queries", "prefetcher", "commands"),
        *("single_orders", "bulk_messages", "complex_orders", "equity_orders"),
        *("order", "cancel", "modify", "quote", "complex", "away", "show_book", "listing", "clock"),
    )

    def __init__(self, is_first: bool = True, salt: int = 0, shows_depth: bool = False) -> None:
        self.log = EventLog()
        self.listings = Listings(self.log, DepthLog(self.log) if shows_depth else None, is_first, salt)
        self.matcher = Matcher(self.log)
        self.single_orders = SingleOrders(self.listings, self.matcher, self.log)
        self.bulk_messages = BulkMessages(self.listings, self.matcher, self.log)
        self.complex_orders = ComplexOrders(self.listings, self.matcher, self.log)
        self.equity_orders = EquityOrders(self.listings, self.matcher, self.log)
        self.day = TradingDay(self.listings, self.matcher, self.complex_orders)
        self.risk = RiskCommands(self.listings, self.matcher)
        self.faults = PoisonCommands(self.day)
        self.snapshots = Snapshots(self.day, self.equity_orders)
        self.queries = EngineQueries(self.listings)
        self.prefetcher = Prefetcher(self.listings)
        self.commands = 0  # members' orders, cancels, modifies and bulk messages so far
        # One record of each kind is read into again and again.
        self.order = OrderRecord()
        self.cancel = CancelRecord()
        self.modify = ModifyRecord()
        self.quote = QuoteRecord()
        self.complex = ComplexRecord()
        self.away = AwayRecord()
        self.show_book = ShowBookRecord()
        self.listing = ListingRecord()
        self.clock = ClockRecord()

    def run(self, records: bytes) -> tuple[bytes, bytes]:
        """Run a batch of commands. Return the events for the router, and the events for the aggregator."""
        reader = Reader(records)
        next_look = self.prefetcher.start_batch(records)
        while reader.next():
            if reader.at >= next_look:
                next_look = self.prefetcher.look_ahead()
            self.log.sequence = reader.sequence
            self.log.kind = reader.kind
            if reader.sequence <= self.faults.last and self.faults.intercept(reader):
                continue
            if reader.kind == codes.Kind.CLOCK:
                self.clock.read(reader)
                self.day.advance(self.clock)
            elif reader.kind == codes.Kind.DEFINITION:
                self.define(definitions.read_definition(reader.record()))
            elif reader.kind == codes.Kind.QUOTE:
                self.commands += 1
                self.quote.read(reader)
                self.bulk_messages.run(self.quote, reader)
            else:
                self.run_in_class(reader, self.listings.class_numbered(reader.class_number))
            self.matcher.process_changes()
        self.log.digests()
        return self.log.to_router.take(), self.log.to_aggregator.take()

    def trace(self, trace: Trace) -> None:
        """From now on, add each decision about the trace's order to the trace."""
        self.log.tracer = DecisionTracer(self.log, trace)

    def next_timer(self) -> int:
        """The time at which the next timer is due, or zero."""
        timers = self.matcher.next_timers()
        return 0 if timers is None else timers.first_key()

    def define(self, command: definitions.Definition) -> None:
        if isinstance(command, definitions.RulesChange):
            self.listings.change_rules(command.version)
        elif isinstance(command, definitions.ClassDefinition):
            self.day.apply_stage(self.listings.define_class(command))
        elif isinstance(command, definitions.FirmDefinition):
            self.listings.define_firm(command)
        elif isinstance(command, definitions.PortDefinition):
            self.listings.define_port(command)
        elif isinstance(command, definitions.RiskDefinition):
            self.risk.set_limits(command)
        elif isinstance(command, definitions.RiskReset):
            self.risk.reset(command)
        elif isinstance(command, definitions.FirmTrip):
            self.risk.trip(command)
        elif isinstance(command, definitions.MassCancel):
            self.risk.mass_cancel(command)
        elif isinstance(command, definitions.Lockout):
            self.risk.lock_out(command)
        elif isinstance(command, definitions.Suspension):
            self.risk.suspend(command)
        elif isinstance(command, definitions.OperatorCancel):
            self.risk.cancel_one(command)
        elif isinstance(command, definitions.Presence):
            if not command.connected:
                self.risk.pull_port(self.listings.port_numbered(command.port), codes.Reason.DISCONNECT)
        elif isinstance(command, definitions.Halt):
            self.day.halt(self.listings.class_numbered(command.class_number), command.halted)
        elif isinstance(command, definitions.ShortSaleBreaker):
            self.equity_orders.set_breaker(self.listings.class_numbered(command.class_number), command.on)
        elif isinstance(command, definitions.Tally):
            for option_class in self.listings.own_classes():
                self.day.tally(option_class)
        elif not isinstance(command, definitions.FOR_THE_ROUTER_ALONE):
            raise ProtocolError(f"the engine does not handle {type(command).__name__}")

    def run_in_class(self, reader: Reader, option_class: OptionClass) -> None:
        if reader.kind == codes.Kind.ORDER:
            self.commands += 1
            self.order.read(reader)
            if option_class.is_equity:
                self.equity_orders.order(self.order, option_class)
            else:
                self.single_orders.order(self.order, option_class)
        elif reader.kind == codes.Kind.CANCEL:
            self.commands += 1
            self.cancel.read(reader)
            if (order := self.live_order(self.cancel, option_class)) is not None:
                self.matcher.cancel(order, codes.Reason.USER)
        elif reader.kind == codes.Kind.MODIFY:
            self.commands += 1
            self.modify.read(reader)
            if (order := self.live_order(self.modify, option_class)) is not None:
                self.handler_for(order).modify(order, self.modify)
        elif reader.kind == codes.Kind.COMPLEX:
            self.commands += 1
            self.complex.read(reader)
            self.complex_orders.order(self.complex, reader, option_class)
        elif reader.kind == codes.Kind.AWAY:
            self.away.read(reader)
            self.quote_away(self.away, option_class)
        elif reader.kind == codes.Kind.SHOW_BOOK:
            self.show_book.read(reader)
            self.show(self.show_book, option_class)
        elif reader.kind == codes.Kind.LISTING:
            self.listing.read(reader)
            book = self.listings.list_series(self.listing, option_class)
            if option_class.is_equity:
                self.equity_orders.list_stock(book)
                self.day.apply_stage(option_class)
        else:
            raise ProtocolError(f"command {reader.sequence} is of the unknown kind {reader.kind}")

    def live_order(self, record: OrderCommandRecord, option_class: OptionClass) -> Order | None:
        """Find the order that a cancel or modify names. If there is none, reject the command."""
        order = option_class.live_order(record.port, record.id_0, record.id_1, record.id_2)
        if order is None:
            self.log.rejected(record, option_class, 0, checks.why_not_found(record))
        return order

    def handler_for(self, order: Order) -> OrderEntry:
        if order.book.package is not None:
            return self.complex_orders
        if order.book.stock is not None:
            return self.equity_orders
        return self.single_orders

    def quote_away(self, record: AwayRecord, option_class: OptionClass) -> None:
        book = self.listings.find(record.root, record.contract)
        why = (
            checks.listed(book)
            or checks.away_quote(record.bid, record.bid_qty)
            or checks.away_quote(record.ask, record.ask_qty)
        )
        if why is None and book is not None:
            quote = book.away_quote_of(record.venue_0, record.venue_1, record.venue_2)
            if quote is None:
                why = rejection.because(codes.Cause.TOO_MANY_VENUES, codes.MAX_VENUES)
            else:
                book.quote_away(quote, record.bid, record.bid_qty, record.ask, record.ask_qty)
                self.matcher.mark_changed(book)
        if why is not None:
            self.log.refused(record.root, record.contract, option_class, why)

    def show(self, record: ShowBookRecord, option_class: OptionClass) -> None:
        book = self.listings.find(record.root, record.contract)
        why = checks.listed(book)
        if why is not None:
            self.log.refused(record.root, record.contract, option_class, why)
        elif book is not None:
            self.log.book(book)


def use_huge_pages() -> None:
    """For a process that runs only engines. Huge pages help most with many series."""
    machine.use_huge_pages()
