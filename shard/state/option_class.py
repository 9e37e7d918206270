"""A class: its rules, where it is in the day, what its members hold, and the count and digest of its events."""

from __future__ import annotations

from typing import TYPE_CHECKING

from shard.book.level import SpareLevels
from shard.book.order import Order
from shard.state.holdings import Holdings
from shard.state.members import Account, Firm, Port
from shard.state.protection_buffers import Buffer
from shard.state.ticks import Ticks
from strikebook._server.definitions import ClassDefinition
from strikebook.calendar import MILLISECOND
from strikebook.messages import codes

if TYPE_CHECKING:
    from shard.book.book import Book
    from shard.output.decisions import CheckRecorder
    from shard.output.depth_log import DepthLog
    from shard.state.package import Package, Terms

_MILLISECOND = MILLISECOND


class EngineTime:
    """The engine's time: that of the last clock command, or of the timer that is firing."""

    __slots__ = ("now",)

    def __init__(self) -> None:
        self.now = 0


class OptionClass:
    """A class shares no changing state with another class, so its events are the same on any shard."""

    __slots__ = (
        *("number", "name", "ticks", "pro_rata", "closes_late", "is_equity", "multiplier", "books", "packages"),
        *("width", "fat_finger", "fat_finger_preopen", "drill_through", "drill_through_ns"),
        *("bulk_fat_finger", "bulk_entries", "complex_fat_finger", "complex_drill_through", "price_levels"),
        *("time", "takes_orders", "is_preopen", "in_hours", "is_halted", "is_open", "first_expiry"),
        *("opened_at", "open_ns", "is_faulted", "definition", "delisted", "rules", "halt_quotes", "drill_due"),
        *("salt", "accounts", "by_port", "recent", "tripped", "last_priority", "spare_levels"),
        *("events", "digest", "last_sequence", "next_index", "digested", "digest_is_due"),
        *("depth", "shown_status", "shown_sequence", "shown_index", "recorder"),
    )

    def __init__(self, definition: ClassDefinition, time: EngineTime, salt: int, rules: int) -> None:
        self.rules = rules  # the version of the rules
        self.number = definition.number
        self.name = definition.name
        self.ticks = Ticks(definition.ticks, definition.is_equity)
        self.pro_rata = definition.allocation == "pro_rata"
        self.closes_late = definition.closes_late
        self.is_equity = definition.is_equity
        self.multiplier = 1 if definition.is_equity else codes.MULTIPLIER
        self.books: list[Book] = []  # of the series that are still listed
        self.delisted: list[Book] = []
        self.packages: dict[Terms, Package] = {}  # only packages with live orders
        self.define(definition)

        self.time = time
        self.takes_orders = self.is_preopen = self.in_hours = self.is_halted = False
        self.is_open = False  # in its hours, and not halted
        self.is_faulted = False  # halted by a command that crashed the engine, and taking no orders
        self.halt_quotes: dict[Book, tuple[int, int]] = {}  # the NBBOs from when the halt began
        self.drill_due: dict[Order, int] = {}  # the drill-through periods that were running at the last opening
        self.first_expiry = 0  # as yymmdd; earlier ones have expired
        self.opened_at = self.open_ns = 0

        self.salt = salt
        self.accounts: dict[Firm, Account] = {}
        self.by_port: dict[int, Holdings] = {}
        self.recent: Holdings | None = None  # one command asks for the same several times
        self.tripped: list[Account] = []  # whose orders are about to be pulled
        self.last_priority = 0
        self.spare_levels = SpareLevels()

        self.events = 0
        self.digest = 0
        self.last_sequence = 0  # of its last event
        self.next_index = 0
        self.digested = 0  # its `last_sequence` at its last digest
        self.digest_is_due = False

        self.depth: DepthLog | None = None  # none while it is loaded or taken apart, or if no depth is published
        self.shown_status = self.shown_sequence = self.shown_index = 0
        self.recorder: CheckRecorder | None = None  # only in a replay, while the traced order is being checked

    def define(self, definition: ClassDefinition) -> None:
        """Only a class's limits can change."""
        self.definition = definition
        limits = definition.limits
        self.width = Buffer("width", limits.width)
        self.fat_finger = Buffer("fat_finger", limits.fat_finger)
        self.fat_finger_preopen = Buffer("fat_finger_preopen", limits.fat_finger_preopen)
        self.drill_through = Buffer("drill_through", limits.drill_through)
        self.drill_through_ns = limits.drill_through_ms * MILLISECOND
        self.bulk_fat_finger = Buffer("bulk_fat_finger", limits.bulk_fat_finger)
        self.bulk_entries = limits.bulk_entries
        self.complex_fat_finger = Buffer("complex_fat_finger", limits.complex_fat_finger)
        self.complex_drill_through = Buffer("complex_drill_through", limits.complex_drill_through)
        self.price_levels = limits.price_levels

    def set_open(self, is_open: bool) -> None:
        if self.is_open:
            self.open_ns += self.time.now - self.opened_at
        self.opened_at = self.time.now
        self.is_open = is_open

    def status(self) -> int:
        if self.is_open:
            return codes.Status.TRADING
        if self.is_halted:
            return codes.Status.HALTED
        return codes.Status.QUEUING if self.takes_orders else codes.Status.CLOSED

    def show_status(self) -> None:
        """Publish a changed status. Call this before any order is displayed under the new status."""
        if self.depth is not None and self.status() != self.shown_status:
            self.depth.status(self)

    def open_ms(self) -> int:
        """For how long the class has been open today."""
        return (self.open_ns + (self.time.now - self.opened_at if self.is_open else 0)) // _MILLISECOND

    def account_of(self, firm: Firm) -> Account:
        account = self.accounts.get(firm)
        if account is None:
            account = self.accounts[firm] = Account(firm, self, self.name in firm.appointments)
            firm.accounts.append(account)
        return account

    def holdings_for(self, port: Port, mpid: int) -> Holdings:
        """The port must be allowed to send for the firm."""
        firm = port.firm_named(mpid)
        assert firm is not None
        holdings = self.find_holdings(port.number, firm)
        return self.add_holdings(port, firm) if holdings is None else holdings

    def add_holdings(self, port: Port, firm: Firm) -> Holdings:
        holdings = Holdings(port.number, self.account_of(firm), self.salt, self.by_port.get(port.number))
        self.recent = self.by_port[port.number] = holdings
        holdings.account.holdings.append(holdings)
        port.holdings.append(holdings)
        return holdings

    def holdings_of(self, port: int, account: Account) -> Holdings:
        holdings = self.find_holdings(port, account.firm)
        assert holdings is not None
        return holdings

    def find_holdings(self, port: int, firm: Firm) -> Holdings | None:
        holdings = self.first_on_port(port)
        while holdings is not None and holdings.account.firm is not firm:
            holdings = holdings.next_on_port
        return holdings

    def first_on_port(self, port: int) -> Holdings | None:
        if self.recent is None or self.recent.port != port:
            self.recent = self.by_port.get(port)
        return self.recent

    def live_order(self, port: int, id_0: int, id_1: int, id_2: int) -> Order | None:
        """Only the port's own orders can be found, so no member reaches another's."""
        holdings = self.first_on_port(port)
        while holdings is not None:
            order = holdings.orders.find(id_0, id_1, id_2)
            if order is not None:
                return order
            holdings = holdings.next_on_port
        return None
