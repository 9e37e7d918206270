"""Section 8: the commands that set a firm's limits, pull its orders and let it back in."""

from __future__ import annotations

from shard import rejection
from shard.holdings import Holdings
from shard.listings import Listings
from shard.matching import Matcher
from shard.members import Account, Controls, Firm
from strikebook import codes, risk_monitor
from strikebook.definitions import FirmTrip, MassCancel, RiskDefinition, RiskReset


class RiskCommands:
    """The router monitors a firm over all classes; a shard, in each of its own."""

    __slots__ = ("listings", "matcher")

    def __init__(self, listings: Listings, matcher: Matcher) -> None:
        self.listings = listings
        self.matcher = matcher

    def set_limits(self, command: RiskDefinition) -> None:
        firm = self.listings.firms[command.firm]
        self.controls_of(firm, command.class_number).set_limits(command.limits)
        if command.class_number is not None:
            account = self.listings.class_numbered(command.class_number).account_of(firm)
            account.monitor = risk_monitor.monitor_for(command.limits, account.monitor)

    def reset(self, command: RiskReset) -> None:
        firm = self.listings.firms[command.firm]
        self.controls_of(firm, command.class_number).trip = None
        for account in self.accounts_of(firm, command.class_number):
            account.controls.trip = None
            if account.monitor is not None:
                account.monitor.clear()

    def trip(self, command: FirmTrip) -> None:
        firm = self.listings.firms[command.firm]
        firm.controls.trip = rejection.because(command.trip.cause, command.trip.total, command.trip.limit)
        for account in firm.accounts:
            self.pull(account.holdings, codes.Reason.RISK_TRIPPED)

    def mass_cancel(self, command: MassCancel) -> None:
        firm = self.listings.firms[command.firm]
        controls = self.controls_of(firm, command.class_number)
        if command.lockout and controls.trip is None:
            controls.trip = rejection.because(codes.Cause.LOCKED_OUT)
        for account in self.accounts_of(firm, command.class_number):
            chosen = []
            for holdings in account.holdings:
                if command.port is None or holdings.port == command.port:
                    chosen.append(holdings)
            self.pull(chosen, codes.Reason.USER)

    def disconnect(self, port: int) -> None:
        for holdings in self.listings.port_numbered(port).holdings:
            self.pull([holdings], codes.Reason.DISCONNECT)

    def pull(self, of_one_class: list[Holdings], reason: int) -> None:
        self.matcher.cancel_all(of_one_class, reason)
        for holdings in of_one_class:
            holdings.drop_slots()  # so that the next pull does not visit series that it quotes no more

    def controls_of(self, firm: Firm, class_number: int | None) -> Controls:
        if class_number is None:
            return firm.controls
        return self.listings.class_numbered(class_number).account_of(firm).controls

    def accounts_of(self, firm: Firm, class_number: int | None) -> list[Account]:
        if class_number is None:
            return firm.accounts
        return [self.listings.class_numbered(class_number).account_of(firm)]
