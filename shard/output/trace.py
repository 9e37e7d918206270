"""What a tracer saw of one order, as plain values. A price of zero is no quote."""

from collections import deque
from typing import Literal, NamedTuple

from strikebook._server.definitions import ClassDefinition
from strikebook.messages.risk_limits import RiskLimits, Trip

MAX_KEPT = 2000  # observations from each end of a life

Moment = Literal[
    "checked", "accepted", "rejected", "queued", "suspended", "opening", "posted", "met_own",
    "in_turn", "whole_pool", "pro_rata", "cross", "trade", "cancelled", "replaced", "removed",
]  # fmt: skip


class Terms(NamedTuple):
    """An order just then. A complex order's side, prices and quantities are those of its package's book."""

    order_id: int
    port: int
    id: str
    firm: str
    side: int
    qty: int
    left: int
    capacity: int
    source: int
    mtp: int
    limit: int = 0
    effective_limit: int = 0
    tif: int = 0
    post_only: bool = False
    may_adjust: bool = False
    factor: int = 1
    offset: int = 0
    is_short: bool = False
    is_hidden: bool = False
    expires: int = 0
    own_buffer: tuple[int, int] | None = None  # an amount and a rate
    drill_due: int = 0  # the end of a drill-through period that has run through a halt


class Quotes(NamedTuple):
    """One side of a market."""

    best: int
    ours: int
    away: int
    previous_close: int


class Market(NamedTuple):
    series: str  # empty for a package
    bids: Quotes
    offers: Quotes
    strike: int  # zero unless the put check applies to it
    is_open: bool
    is_preopen: bool
    is_halted: bool
    reference: int = 0  # a package's synthetic offer or `NO_LIMIT`; or what an equity's peg follows
    start: int = 0  # what a complex order's drill-through price is counted from, or `NO_LIMIT`
    largest_ratio: int = 1
    has_breaker: bool = False
    fat_finger_reference: int = 0  # for the order's side; for a package that has none, `NO_LIMIT`

    def far(self, side: int) -> Quotes:
        return self.offers if side > 0 else self.bids


class Risk(NamedTuple):
    own: tuple[RiskLimits, RiskLimits]  # the member's, in the class and in all
    operators: tuple[RiskLimits, RiskLimits]
    trip: Trip | None


class Scene(NamedTuple):
    order: Terms
    market: Market
    rules: ClassDefinition
    risk: Risk


class Observation(NamedTuple):
    moment: Moment
    sequence: int
    time: int
    scene: Scene | None
    other: Terms | None = None
    figures: tuple[int, ...] = ()
    event: bytes = b""


class Trace:
    """The life that began with the command numbered `entered`. It can be carried from one engine to another."""

    def __init__(self, port: int, id: str, entered: int) -> None:
        self.port = port
        self.id = id
        self.entered = entered
        self.kept: set[int] = set()  # older quotes that the message took over, by order id
        self.replaced: set[int] = set()  # a later message may have the same id
        self.live: set[int] = set()
        self.first: list[Observation] = []
        self.last: deque[Observation] = deque(maxlen=MAX_KEPT)
        self.count = 0

    def add(self, observation: Observation) -> None:
        (self.first if self.count < MAX_KEPT else self.last).append(observation)
        self.count += 1
