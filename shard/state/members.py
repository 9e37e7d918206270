"""Firms, their ports, and a firm's account in one class. Names are held as words, as the records have them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from shard import rejection
from shard.output.trace import LimitOwner
from shard.rejection import Rejection
from shard.state.protection_buffers import Buffer
from strikebook._server.definitions import FirmDefinition, PortDefinition
from strikebook._server.risk_monitor import RiskMonitor
from strikebook.messages import codes
from strikebook.messages.codes import Capacity, Mtp
from strikebook.messages.fields import to_word
from strikebook.messages.risk_limits import NO_LIMITS, RiskLimits

if TYPE_CHECKING:
    from shard.state.holdings import Holdings
    from shard.state.option_class import OptionClass


class RiskControls:
    """Section 8: what the member and the operator have set for a firm's orders, in one class or in all.

    Each party has limits of its own, and the tighter counts. Zero is no limit.
    """

    __slots__ = ("by_party", "max_qty", "max_notional", "fat_fingers", "trip", "operator_lockout", "block")

    def __init__(self) -> None:
        self.by_party = _NO_SETTINGS
        self.max_qty = self.max_notional = 0
        self.fat_fingers: tuple[Buffer, ...] = ()
        self.set_block(None, False)

    def set_limits(self, by_party: tuple[RiskLimits, RiskLimits]) -> None:
        self.by_party = by_party
        self.max_qty = min([limits.max_qty for limits in by_party if limits.max_qty], default=0)
        self.max_notional = min([limits.max_notional for limits in by_party if limits.max_notional], default=0)
        buffers = []
        for owner, limits in zip(_OWNERS, by_party, strict=True):
            if limits.fat_finger is not None:
                buffers.append(Buffer("fat_finger", limits.fat_finger, owner))
        self.fat_fingers = tuple(buffers)

    def set_block(self, trip: Rejection | None, operator_lockout: bool) -> None:
        self.trip = trip  # a risk trip or the member's own lockout; any reset lifts either
        self.operator_lockout = operator_lockout
        # The rejection that new orders get.
        self.block = rejection.lockout_by(codes.Party.OPERATOR) if operator_lockout else trip


class Firm:
    __slots__ = ("definition", "mpid", "clearing", "appointments", "controls", "accounts", "ports", "is_suspended")

    def __init__(self, mpid: int) -> None:
        self.mpid = mpid
        self.controls = RiskControls()
        self.accounts: list[Account] = []
        self.ports: set[int] = set()  # the ports that send for the firm
        self.is_suspended = False

    def define(self, definition: FirmDefinition) -> None:
        self.definition = definition
        self.clearing = to_word(definition.clearing)
        self.appointments = frozenset(definition.appointments)


class Account:
    """The quoting times are in milliseconds for which the class has been open today."""

    __slots__ = (
        *("firm", "option_class", "appointed", "controls", "monitors", "holdings"),
        *("has_quoted", "two_sided", "counted_to", "two_sided_ms", "quote_ms"),
    )

    def __init__(self, firm: Firm, option_class: OptionClass, appointed: bool) -> None:
        self.firm = firm
        self.option_class = option_class
        self.appointed = appointed
        self.controls = RiskControls()
        self.monitors: list[RiskMonitor] = []  # one for each party that limits what it trades
        self.holdings: list[Holdings] = []
        self.two_sided = 0  # the number of two-sided quotes that it has now
        self.start_day()

    def start_day(self) -> None:
        self.has_quoted = False
        self.counted_to = self.two_sided_ms = self.quote_ms = 0

    def tightest_limit(self, key: str) -> tuple[int, LimitOwner]:
        """The lowest `max_qty` or `max_notional` that is set, in this class or in all, and who set it."""
        found = []
        for by_party in (self.controls.by_party, self.firm.controls.by_party):
            for owner, limits in zip(_OWNERS, by_party, strict=True):
                if getattr(limits, key):
                    found.append((getattr(limits, key), owner))
        return min(found)

    def count_two_sided(self, change: int, open_ms: int) -> None:
        if self.two_sided > 0:
            self.two_sided_ms += open_ms - self.counted_to
            self.quote_ms += (open_ms - self.counted_to) * self.two_sided
        self.counted_to = open_ms
        self.two_sided += change


class Port:
    __slots__ = (
        *("definition", "number", "firm", "firms", "capacities", "attributable", "is_bulk", "mtp"),
        *("holdings", "is_suspended"),
    )

    def __init__(self, number: int) -> None:
        self.number = number
        self.firms: dict[int, Firm] = {}
        self.is_suspended = False
        self.holdings: list[Holdings] = []

    def define(self, definition: PortDefinition, firms: dict[str, Firm]) -> None:
        self.definition = definition
        for firm in self.firms.values():
            firm.ports.remove(self.number)
        self.firms = {to_word(name): firms[name] for name in definition.sends_for}
        for firm in self.firms.values():
            firm.ports.add(self.number)
        self.firm = self.firms.get(to_word(definition.firm))
        self.capacities = sum([1 << _CAPACITIES[name] for name in set(definition.capacities)])
        self.attributable = definition.attributable
        self.is_bulk = definition.is_bulk
        self.mtp = 0 if definition.mtp is None else _MODIFIERS[definition.mtp]

    def firm_named(self, mpid: int) -> Firm | None:
        return self.firm if mpid == 0 else self.firms.get(mpid)

    def allows(self, capacity: int) -> bool:
        return (self.capacities >> capacity) & 1 == 1

    def capacity_for(self, named: int, account: Account) -> int:
        if named != 0:
            return named
        return codes.Capacity.M if self.is_bulk and account.appointed else codes.Capacity.F

    def is_post_only(self, instruction: int) -> bool:
        return self.is_bulk if instruction == 0 else instruction == codes.Instruction.POST_ONLY


_OWNERS: tuple[LimitOwner, LimitOwner] = "firm", "operator"  # in the order of `by_party`
_NO_SETTINGS = NO_LIMITS, NO_LIMITS
_CAPACITIES = {capacity.name: capacity.value for capacity in Capacity}
_MODIFIERS = {modifier.name: modifier.value for modifier in Mtp}
