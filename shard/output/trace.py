"""The records in which the engine reports its decisions about one order, for `explain` to put into words.

They hold every figure that the words need, so that `explain` never applies a rule itself. A market price of zero
means that there is no quote. A complex order's prices are given as its member would write them.
"""

from collections import deque
from typing import Literal, NamedTuple

from strikebook._server.definitions import ClassDefinition
from strikebook.messages.codes import Source
from strikebook.messages.risk_limits import Trip

MAX_KEPT = 2000  # observations from each end of an order's life

# Each way in which a check can go, including each reason for which it does not apply. The wording of a kind, in
# cluster/explain/checks.py, names its inputs.
CheckKind = Literal[
    "risk_tripped", "max_qty", "max_notional",
    "no_market", "equity_no_market", "no_offer", "nbbo_width",
    "put_limit", "put_nbo", "put_no_nbo",
    "fat_finger", "fat_finger_not_through", "fat_finger_no_reference",
    "preopen_fat_finger", "preopen_fat_finger_not_through", "preopen_fat_finger_no_reference",
    "complex_fat_finger", "complex_fat_finger_not_through", "complex_fat_finger_no_reference",
    "drill_through", "drill_through_own_limit", "drill_through_at_strike", "drill_through_no_reference",
    "drill_through_kept",
    "complex_drill_through", "complex_drill_through_own_limit", "complex_drill_through_from_book",
    "complex_drill_through_no_reference",
    "post_only_clear", "post_only_reaches_ours", "post_only_reaches_away",
    "post_only_adjusted_for_ours", "post_only_adjusted_for_away",
    "collar", "collar_under_breaker", "nothing_to_peg",
]  # fmt: skip

LimitOwner = Literal["class", "firm", "operator", "order"]
AsOf = Literal["now", "halt", "previous_close"]


class Percentage(NamedTuple):
    rate: int  # in millionths
    doubled_reference: int  # doubled, because a midpoint may fall between two units
    amount: int  # before the buffer's minimum and maximum apply


class Limit(NamedTuple):
    """The setting that a check measured against, and the amount that the setting came to."""

    key: str
    owner: LimitOwner
    amount: int
    up_to: int | None = None  # the highest price of the buffer's tier, unless the tier is the last
    above: int | None = None  # the highest price of the tier before, unless the tier is the first
    percentage: Percentage | None = None


class Check(NamedTuple):
    kind: CheckKind
    inputs: tuple[int, ...]
    limit: Limit | None
    as_of: AsOf  # when its reference price was quoted
    failure: int | None = None  # the verdict: a `codes.Reason`, or None if the order passed


AllocationTier = Literal["time", "priority_customer", "whole_pool", "pro_rata"]


class Allocation(NamedTuple):
    """Why a resting order got its share of an incoming order at one price."""

    tier: AllocationTier
    is_incoming: bool  # whether the traced order is the incoming one
    wanted: int  # by the incoming order
    pool: int  # the pool's size, or zero in a tier without a pool
    rounded_down: int  # the share, before any contract that was left over
    share: int


class CrossAllocation(NamedTuple):
    """Why an order got its share of an opening cross."""

    price: int
    volume: int
    own_price: int  # at which the order took part
    at_better_prices: int  # the volume that went to other orders first, for their prices
    with_priority: int  # the volume that went to other orders first, at the order's own price
    available: int  # the volume that remained
    size: int  # the order's
    pool: int  # the pool's size, or zero unless the pool was shared pro rata
    rounded_down: int


class Prevention(NamedTuple):
    """The contracts that match trade prevention took from each of two orders."""

    is_incoming: bool
    from_incoming: int
    from_resting: int


TradingRule = Literal["effective_limit", "away_quote", "put_strike", "short_sale"]


class TradingBoundary(NamedTuple):
    """The rule that set the worst price at which an ioc or fok order could trade."""

    rule: TradingRule
    price: int
    may_have_met_orders: bool  # false if the order is known not to have reached any resting order


RestingRule = Literal[
    "drill_through", "drill_through_resumed", "adjusted", "peg", "peg_restricted", "short_sale",
    "kept", "kept_drill_through",
]  # fmt: skip


class RestingPrice(NamedTuple):
    """The rule that made an order rest at a price other than its limit."""

    rule: RestingRule
    reference: int = 0  # the price that a peg follows, or that a short sale must stay above
    offset: int = 0
    barrier: int = 0  # the quote that the order must not lock or cross
    barrier_is_national: bool = False  # the national best, and not the away best
    due: int = 0  # the end of a drill-through period that ran on through a halt


Decision = Allocation | CrossAllocation | Prevention | TradingBoundary | RestingPrice

# "rechecked" is a check of a queued order that is told only if the order is then cancelled.
Moment = Literal[
    "checked", "rechecked", "opening", "accepted", "rejected", "queued", "suspended", "posted",
    "allocated", "prevented", "trade", "cancelled", "replaced", "handed_on", "removed",
]  # fmt: skip


class TracedOrder(NamedTuple):
    """An order at one moment. A complex order's side, limit and quantity are those of its package's book."""

    order_id: int
    port: int
    id: str
    firm: str
    side: int
    left: int
    source: int
    capacity: int = 0
    mtp: int = 0
    effective_limit: int = 0
    tif: int = 0
    expires: int = 0
    is_hidden: bool = False

    @property
    def is_complex(self) -> bool:
        return self.source in (Source.COMPLEX, Source.COMPLEX_QUOTE)


class BestPrices(NamedTuple):
    """One side of a market."""

    best: int
    ours: int
    away: int


class TracedMarket(NamedTuple):
    series: str  # empty for a package
    bids: BestPrices
    offers: BestPrices
    strike: int
    is_open: bool
    is_halted: bool

    def far(self, side: int) -> BestPrices:
        return self.offers if side > 0 else self.bids


class OrderContext(NamedTuple):
    order: TracedOrder
    market: TracedMarket
    rules: ClassDefinition
    trip: Trip | None  # the risk trip or lockout that blocks the firm


class Observation(NamedTuple):
    moment: Moment
    sequence: int
    time: int
    context: OrderContext | None = None
    other: TracedOrder | None = None  # the order that the traced order met
    checks: tuple[Check, ...] = ()  # in the order in which the engine made them
    decision: Decision | None = None
    event: bytes = b""


class Trace:
    """The observations of the order or bulk message that came as command `entered`.

    A trace can be carried from one engine to another, so that a replay can skip to a later snapshot.
    """

    def __init__(self, port: int, id: str, entered: int) -> None:
        self.port = port
        self.id = id
        self.entered = entered
        # These three hold order ids.
        self.kept: set[int] = set()  # older quotes that the bulk message took over
        self.replaced: set[int] = set()  # quotes that a later message took over, perhaps with the same id
        self.live: set[int] = set()
        self.first: list[Observation] = []
        self.last: deque[Observation] = deque(maxlen=MAX_KEPT)
        self.count = 0

    def add(self, observation: Observation) -> None:
        (self.first if self.count < MAX_KEPT else self.last).append(observation)
        self.count += 1
