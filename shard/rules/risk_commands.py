"""Sections 8 and 15: the commands that set a firm's limits, pull its orders, keep it out and let it back in."""

from __future__ import annotations

from shard import rejection
from shard.book import order as orders
from shard.book.order import Order
from shard.output import notices
from shard.rules.orders.matching import Matcher
from shard.state.holdings import Holdings
from shard.state.listings import Listings
from shard.state.members import Account, Firm, Port, RiskControls
from shard.state.option_class import OptionClass
from strikebook._server import risk_monitor
from strikebook._server.definitions import (
    FirmTrip,
    Lockout,
    MassCancel,
    OperatorCancel,
    RiskDefinition,
    RiskReset,
    Suspension,
)
from strikebook.messages import codes
from strikebook.messages.fields import id_words


class RiskCommands:
    """The router monitors a firm over all classes. A shard monitors the firm in each of the shard's classes."""

    __slots__ = ("listings", "matcher", "log")

    def __init__(self, listings: Listings, matcher: Matcher) -> None:
        self.listings = listings
        self.matcher = matcher
        self.log = self.matcher.log

    def set_limits(self, command: RiskDefinition) -> None:
        firm = self.listings.firms[command.firm]
        self.controls_of(firm, command.class_number).set_limits(command.by_party)
        if command.class_number is not None:
            account = self.listings.class_numbered(command.class_number).account_of(firm)
            earlier, account.monitors = account.monitors, []
            for by, limits in enumerate(command.by_party):
                monitor = risk_monitor.monitor_for(limits, by, earlier)
                if monitor is not None:
                    account.monitors.append(monitor)

    def reset(self, command: RiskReset) -> None:
        firm = self.listings.firms[command.firm]
        if command.class_number is None:
            self.lift(firm, firm.controls, self.class_for(None), command.by, True)
        for account in self.accounts_of(firm, command.class_number):
            self.lift(firm, account.controls, account.option_class, command.by, command.class_number is not None)
            for monitor in account.monitors:
                monitor.clear()

    def lift(self, firm: Firm, controls: RiskControls, owner: OptionClass | None, by: int, is_named: bool) -> None:
        """Only the operator lifts the operator's lockout. The firm is notified of each block that remains."""
        controls.set_block(None, controls.operator_lockout and by != codes.Party.OPERATOR)
        if controls.block is not None:
            notices.of_block(self.log, owner, firm, controls.block)
        elif is_named and firm.controls.block is not None:
            notices.of_block(self.log, owner, firm, firm.controls.block)
        elif is_named:
            notices.send(self.log, owner, firm.ports, codes.Change.RESET, firm.mpid, by, None)

    def trip(self, command: FirmTrip) -> None:
        firm = self.listings.firms[command.firm]
        why = rejection.of_trip(command.trip)
        firm.controls.set_block(why, firm.controls.operator_lockout)
        notices.of_block(self.log, self.class_for(None), firm, why)
        for account in firm.accounts:
            self.pull(account.holdings, codes.Reason.RISK_TRIPPED)

    def mass_cancel(self, command: MassCancel) -> None:
        firm = self.listings.firms[command.firm]
        if command.lockout:
            self.lock_out(command)
        for account in self.accounts_of(firm, command.class_number):
            chosen, others = [], []
            for holdings in account.holdings:
                if command.port is None or holdings.port == command.port:
                    chosen.append(holdings)
                else:
                    others.append(holdings)
            self.pull(chosen, codes.Reason.USER)
            if command.lockout and account.option_class.rules >= codes.Rules.CORRECTED:
                self.pull(others, codes.Reason.RISK_TRIPPED)

    def lock_out(self, command: Lockout | MassCancel) -> None:
        firm = self.listings.firms[command.firm]
        controls, why = self.controls_of(firm, command.class_number), rejection.lockout_by(command.by)
        if command.by == codes.Party.OPERATOR:
            controls.set_block(controls.trip, True)
        elif controls.trip is None:
            controls.set_block(why, controls.operator_lockout)
        notices.of_block(self.log, self.class_for(command.class_number), firm, why)

    def suspend(self, command: Suspension) -> None:
        change = codes.Change.SUSPENDED if command.suspended else codes.Change.REINSTATED
        if command.firm is not None:
            firm = self.listings.firms[command.firm]
            firm.is_suspended = command.suspended
            notices.send(self.log, self.class_for(None), firm.ports, change, firm.mpid, codes.Party.OPERATOR, None)
            for account in firm.accounts:
                self.pull(account.holdings if command.suspended else [], codes.Reason.SUSPENDED)
        elif command.port is not None:
            port = self.listings.port_numbered(command.port)
            port.is_suspended = command.suspended
            notices.send(self.log, self.class_for(None), {port.number}, change, 0, codes.Party.OPERATOR, None)
            if command.suspended:
                self.pull_port(port, codes.Reason.SUSPENDED)

    def cancel_one(self, command: OperatorCancel) -> None:
        option_class = self.listings.class_numbered(command.class_number)
        id_0, id_1, id_2 = id_words(command.id)
        named: list[Order] = []
        holdings = option_class.first_on_port(command.port)
        while holdings is not None:
            for order in holdings.named(id_0, id_1, id_2):
                if order.source != codes.Source.QUOTE or command.series in (
                    None,
                    (order.book.root, order.book.contract),
                ):
                    named.append(order)
            holdings = holdings.next_on_port
        for order in orders.oldest_first(named):
            self.matcher.cancel(order, codes.Reason.OPERATOR)
        if not named:
            self.log.refused(0, 0, option_class, rejection.because(codes.Cause.UNKNOWN_ORDER))

    def pull_port(self, port: Port, reason: int) -> None:
        for holdings in port.holdings:
            self.pull([holdings], reason)

    def pull(self, of_one_class: list[Holdings], reason: int) -> None:
        self.matcher.cancel_all(of_one_class, reason)
        for holdings in of_one_class:
            holdings.drop_slots()  # so that the next pull does not visit series that it quotes no more

    def class_for(self, class_number: int | None) -> OptionClass | None:
        """The class that carries a control's notices, or None if another shard has that class."""
        return self.listings.owned(codes.NO_CLASS if class_number is None else class_number)

    def controls_of(self, firm: Firm, class_number: int | None) -> RiskControls:
        if class_number is None:
            return firm.controls
        return self.listings.class_numbered(class_number).account_of(firm).controls

    def accounts_of(self, firm: Firm, class_number: int | None) -> list[Account]:
        if class_number is None:
            return firm.accounts
        return [self.listings.class_numbered(class_number).account_of(firm)]
