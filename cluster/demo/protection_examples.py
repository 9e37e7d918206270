"""Triggers each price protection once, and describes the outcome from the exchange's own events.

Each example uses a suitable series of the chain. If the chain has none, the operator lists and quotes a series, and the
example is marked as staged.
"""

import time
from collections.abc import Callable
from heapq import nsmallest
from itertools import count
from typing import NamedTuple

from cluster.demo.participants import Participants
from cluster.demo.results import Example
from cluster.simulation.market import Series, SimulatedMarket
from cluster.simulation.members.careless import Mistake, blind_market_order, slipped_decimal, strike_for_price
from cluster.simulation.records import away_record
from cluster.venue.operator import Operator
from marketdata.chains import Chain
from marketdata.chains.model import root_of
from strikebook import Cancelled, Fill, Posted, Rejected, calendar
from strikebook.messages.events import OrderEvent
from strikebook.prices import CENT, DOLLAR
from strikebook.symbols import Symbol

_TRIES = 3  # on a resumed journal, resting orders may have changed a series' market
_TYPICAL_PRICE = 2 * DOLLAR
_THIN_OFFER = 5  # contracts
_TIMER_TIMEOUT_SECONDS = 10.0
_VENUE = "DEMO"


def _is_wide(series: Series) -> bool:
    """This copy of the default limits only picks candidates. The exchange decides whether the protection acts."""
    return series.ask - series.bid > min(max((series.bid + series.ask) // 2, 5 * DOLLAR), 10 * DOLLAR)


def _is_offered_call(series: Series) -> bool:
    return 0 <= series.bid < series.ask and not series.put_strike


def _has_room_to_drill(series: Series) -> bool:
    """Whether an offer just above the bid leaves the drill-through price below the away offer."""
    return _is_offered_call(series) and series.bid > 0 and series.ask - series.bid >= 70 * CENT


class _Plan(NamedTuple):
    mistake: Callable[[Series], Mistake]
    fits: Callable[[Series], bool]
    # The series to list where none fits.
    is_put: bool
    strike_dollars: int
    bid_cents: int
    ask_cents: int


_PLANS = {
    "nbbo_width": _Plan(blind_market_order, _is_wide, False, 40, 100, 900),
    "fat_finger": _Plan(slipped_decimal, _is_offered_call, False, 50, 100, 110),
    "put_strike": _Plan(strike_for_price, lambda series: series.put_strike > 0, True, 50, 100, 110),
    "drill_through": _Plan(blind_market_order, _has_room_to_drill, False, 45, 200, 400),
}
PROTECTIONS = tuple(_PLANS)


class _Attempt(NamedTuple):
    mistake: Mistake
    events: list[OrderEvent]
    staged: bool


class ProtectionExamples:
    def __init__(self, operator: Operator, chain: Chain, market: SimulatedMarket, participants: Participants) -> None:
        self._operator = operator
        self._market = market
        self._participants = participants
        self._attempts: dict[str, _Attempt] = {}
        taken = {*chain.ticks, *map(root_of, chain.classes)}
        self._root = next(root for n in count() if (root := "DEMO" if n == 0 else f"D{n}X") not in taken)

    def begin(self) -> None:
        """Send the mistakes before the other members trade, while the chain's quotes are still the whole market."""
        for reason, plan in _PLANS.items():
            fitting = filter(plan.fits, self._market.series.values())
            if not any(self._attempt(reason, series, False) for series in nsmallest(_TRIES, fitting, _how_atypical)):
                self._attempt(reason, self._list_series(plan), True)

    def release(self) -> None:
        """Let the other members trade the drill-through example's series once the order's timer has fired."""
        if not self._is_holding():
            self._market.reserved.clear()

    def finish(self) -> dict[str, Example]:
        """Return the examples. After a short run, this waits for the drill-through timer."""
        deadline = time.monotonic() + _TIMER_TIMEOUT_SECONDS
        while self._is_holding() and time.monotonic() < deadline:
            self._participants.read_events(0.005)
        return {
            reason: Example(
                attempt.mistake.series.name, str(attempt.mistake), _describe(attempt.events), attempt.staged
            )
            for reason, attempt in self._attempts.items()
            if _ended_by(reason, attempt.events)
        }

    def _attempt(self, reason: str, series: Series, staged: bool) -> bool:
        if reason == "drill_through":
            offer = series.round_up(series.bid + 1)
            self._participants.makers[0].order(series, "sell", _THIN_OFFER, offer, instruction="post_only")
            self._participants.makers[0].read_events()
        mistake = _PLANS[reason].mistake(series)
        events = self._participants.careless.follow(mistake)
        # A market order can rest at no price but its drill-through price.
        is_held = reason == "drill_through" and any(isinstance(event, Posted) for event in events)
        if is_held:
            self._market.reserved.add(series.name)
        elif not _ended_by(reason, events):
            return False
        self._attempts[reason] = _Attempt(mistake, events, staged)
        return True

    def _is_holding(self) -> bool:
        attempt = self._attempts.get("drill_through")
        return attempt is not None and not (isinstance(last := attempt.events[-1], Cancelled | Fill) and last.left == 0)

    def _list_series(self, plan: _Plan) -> Series:
        expiry = max(series.expiry for series in self._market.series.values())
        name = str(Symbol(self._root, expiry, plan.is_put, plan.strike_dollars * DOLLAR))
        series = Series(name, self._root, "penny", plan.bid_cents * CENT, plan.ask_cents * CENT)
        self._operator.define([{"op": "series", "series": name}])
        self._operator.submit(away_record(name, _VENUE, plan.bid_cents, plan.ask_cents, 10), 1)
        self._operator.finish()
        return series


def _how_atypical(series: Series) -> tuple[bool, int]:
    """An example reads best with a two-sided quote at an everyday price."""
    return not series.bid, abs(series.ask - _TYPICAL_PRICE)


def _ended_by(reason: str, events: list[OrderEvent]) -> bool:
    return isinstance(last := events[-1], Rejected | Cancelled) and last.reason == reason


def _describe(events: list[OrderEvent]) -> list[str]:
    """Describe the rejection, or the steps of an order that was held and then cancelled."""
    last = events[-1]
    if isinstance(last, Rejected):
        return [f"rejected: {last.text}"]
    steps = []
    posted_at = 0
    for event in events:
        clock = calendar.format_time(event.time).partition("T")[2]
        if isinstance(event, Fill):
            steps.append(f"{clock}  bought {event.qty} at {event.price} from {event.contra_mpid}")
        elif isinstance(event, Posted):
            posted_at = event.time
            steps.append(f"{clock}  posted {event.qty} at {event.price}, the drill-through price")
        elif isinstance(event, Cancelled):
            rested_ms = (event.time - posted_at) // calendar.MILLISECOND
            steps.append(f"{clock}  cancelled {event.qty}, after resting for {rested_ms:,} ms")
    return steps
