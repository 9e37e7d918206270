"""Turns the observations in an order's trace into steps that a person can read."""

from collections import Counter
from decimal import Decimal

import msgspec

from cluster.explain.cancels import describe_cancel, made_by
from cluster.explain.checks import describe_check, names_for
from cluster.explain.fills import describe_allocation, describe_cross
from cluster.explain.history import OrderHistory
from cluster.explain.instructions import Fields, describe_instruction, read_instruction, without_stand_in
from cluster.explain.postings import describe_resting_price
from shard.output.trace import Allocation, CrossAllocation, Observation, OrderContext, RestingPrice, TracedMarket
from strikebook.calendar import format_time
from strikebook.messages import events
from strikebook.messages.codes import Capacity, Kind, Source
from strikebook.prices import format_price as money
from strikebook.wire.records.decoder import EventDecoder


class Step(msgspec.Struct):
    sequence: int
    time: str | None  # none before the clock was set
    text: str
    details: list[str] = []


class Explanation:
    """The steps and the outcome of one order or bulk message."""

    def __init__(self, history: OrderHistory, port_names: dict[int, str]) -> None:
        self.steps: list[Step] = []
        self._history = history
        self._port_names = port_names
        self._decoder = EventDecoder(port_names)
        self._sent = self._instruction(history.trace.entered)
        self._checked: Observation | None = None  # until the order or entry is accepted or rejected
        self._allocations: dict[int, Observation] = {}  # the latest for each order id
        self._before_cancel: Observation | None = None  # the latest prevention, or check of a queued order
        self._is_live = False
        self._filled = self._entries_rejected = 0
        self._value = Decimal(0)
        self._cancelled: Counter[str] = Counter()  # quantities, by reason
        self._rejection = ""
        self._describe_all()

    @property
    def outcome(self) -> str:
        trace, parts = self._history.trace, []
        if trace.count > len(trace.first) + len(trace.last):
            parts.append("too long a life to tell whole")
        elif self._filled and self._sent["kind"] == Kind.ORDER:
            parts.append(
                f"{self._filled:,} filled at an average of {money(round(self._value * 10_000 / self._filled))}"
            )
        elif self._filled:
            parts.append(f"{self._filled:,} contracts traded")
        if self._entries_rejected:
            parts.append(f"{self._entries_rejected} of its entries rejected")
        if self._rejection:
            parts.append(f"rejected ({self._rejection})")
        elif self._sent["kind"] == Kind.QUOTE:
            parts.append(f"{len(trace.live) or 'none'} of its quotes still live")
        else:
            parts += [f"{qty:,} cancelled ({reason})" for reason, qty in self._cancelled.items()]
            parts += ["still live"] * bool(trace.live)
        return "; ".join(parts)

    def _describe_all(self) -> None:
        trace = self._history.trace
        text, entries = describe_instruction(self._sent)
        self._add(trace.first[0], f"Received: {text}.", *entries)
        for seen in trace.first:
            self._describe(seen)
        if skipped := trace.count - len(trace.first) - len(trace.last):
            self._flush_entry()
            self._add(trace.last[0], f"About {skipped:,} steps are left out here.")
        for seen in trace.last:
            self._describe(seen)
        self._flush_entry()

    def _describe(self, seen: Observation) -> None:
        event = self._decoder.decode(seen.event)[0] if seen.event else None
        if isinstance(event, events.Accepted | events.Rejected):
            self._answer(seen, event)
            return
        assert seen.context is not None
        self._flush_entry()
        if isinstance(event, events.Posted):
            assert seen.decision is None or isinstance(seen.decision, RestingPrice)
            why = describe_resting_price(seen.decision, seen.context)
            self._add(seen, f"Posted{self._which(seen.context)}: {event.qty:,} at {event.price}.", why)
        elif isinstance(event, events.Cancelled):
            self._cancel(seen, seen.context, event)
        elif isinstance(event, events.Trade):
            self._fill(seen, seen.context, event)
        elif seen.moment == "checked":
            self._checked = seen
        elif seen.moment in ("prevented", "rechecked"):
            self._before_cancel = seen
        elif seen.moment == "allocated":
            self._allocations[seen.context.order.order_id] = seen
        else:
            self._wait_or_move(seen, seen.context)

    def _answer(self, seen: Observation, event: events.Accepted | events.Rejected) -> None:
        is_entry, sent = seen.sequence == self._history.trace.entered, self._instruction(seen.sequence)
        rejection = event if isinstance(event, events.Rejected) else None
        if not is_entry and not self._concerns_this_order(seen, rejection):
            return
        if rejection is not None and rejection.entry_number:
            self._reject_entry(seen, rejection)
            return
        details = self._checks(rejection)
        what = "" if is_entry else f" {describe_instruction(sent)[0]}"
        if rejection is not None:
            self._add(seen, f"Rejected{what} ({rejection.reason}): {without_stand_in(rejection.text)}.", *details)
        elif is_entry or details:
            self._add(seen, f"Accepted{what}." + " It takes a new place in time." * (not is_entry), *details)
        else:
            self._add(seen, f"Accepted{what}. With the same limit and no more quantity, it keeps its place.")
        if is_entry:
            self._is_live = rejection is None
            self._rejection = "" if rejection is None else rejection.reason

    def _concerns_this_order(self, seen: Observation, rejection: events.Rejected | None) -> bool:
        """A cancel or a modify may be meant for an earlier or a later order with the same id."""
        if self._sent["kind"] == Kind.QUOTE:
            return False
        is_too_late = rejection is not None and rejection.reason == "unknown_order"
        return self._is_live or (is_too_late and seen.sequence < self._history.next_entered)

    def _reject_entry(self, seen: Observation, event: events.Rejected) -> None:
        context = self._checked and self._checked.context
        if context and (context.market.series, names_for(context.order.side).verb) != (event.series, event.side):
            self._flush_entry()
        self._entries_rejected += 1
        text = (
            f"Rejected entry {event.entry_number}, in {event.series} ({event.reason}): {without_stand_in(event.text)}."
        )
        self._add(seen, text, *self._checks(event))

    def _flush_entry(self) -> None:
        """A bulk entry that passes its checks gets no event, so its step is added when the next observation comes."""
        if (seen := self._checked) is not None and seen.context is not None:
            self._add(seen, f"Accepted{self._which(seen.context)}.", *self._checks(None))

    def _checks(self, rejection: events.Rejected | None) -> list[str]:
        seen, self._checked = self._checked, None
        if seen is None or (context := seen.context) is None:
            return []
        if rejection is not None and all(check.failure is None for check in seen.checks):
            return []  # it was rejected for its terms or for the hour, and the rejection's own text says all
        order, market = context.order, context.market
        who = order.firm + (f", capacity {Capacity(order.capacity).name}" if order.capacity else "")
        lines = [f"Its terms are valid, for {who}, and the class {_state(market)}.", *_nbbo(market)]
        lines += [describe_check(check, context) for check in seen.checks]
        if rejection is not None and rejection.reason == "risk_tripped":
            lines.append(f"The firm is stopped in {'every class' if rejection.is_firm_wide else 'this class only'}.")
        return lines

    def _fill(self, seen: Observation, context: OrderContext, event: events.Trade) -> None:
        assert seen.other is not None
        order, other = context.order, seen.other
        allocated = self._allocations.get(order.order_id)
        verb, left = ("Bought", event.buy_left) if order.side > 0 else ("Sold", event.sell_left)
        contra = (
            f"{other.firm}'s {other.id} (port {self._port_names[other.port]}, capacity {Capacity(other.capacity).name})"
        )
        details = _reason_for_fill(allocated) if allocated is not None and allocated.sequence == seen.sequence else []
        text = f"{verb} {event.qty:,} {event.series} at {event.price}, against {contra}; {left:,} left."
        self._add(seen, text, *details)
        self._filled += event.qty
        self._value += event.qty * event.price
        self._is_live = left > 0

    def _cancel(self, seen: Observation, context: OrderContext, event: events.Cancelled) -> None:
        history = self._history
        if seen.moment == "removed":
            what = f"the earlier {_quote_in(context)}, from message {event.id}"
            self._add(seen, f"Cancelled {what}: {event.qty:,} ({event.reason}).")
            return
        before = self._before_cancel if self._before_cancel and self._before_cancel.sequence == seen.sequence else None
        cause, change = history.commands[seen.sequence], history.changes.get(seen.sequence)
        why = describe_cancel(event.reason, seen, before, cause, change)
        left = f"; {event.left:,} left" if event.left else ""
        self._add(seen, f"Cancelled{self._which(context)}: {event.qty:,} ({event.reason}){left}.", why)
        self._is_live = event.left > 0
        self._cancelled[event.reason] += event.qty

    def _wait_or_move(self, seen: Observation, context: OrderContext) -> None:
        which, market = self._which(context), context.market
        if seen.moment == "handed_on":
            later = self._instruction(seen.sequence)["id"]
            self._add(seen, f"Handed on{which}. It keeps its place, as a part of message {later}.")
        elif seen.moment == "replaced":
            self._add(seen, f"Withdrew{which}. Message {self._instruction(seen.sequence)['id']} replaces it.")
        elif seen.moment == "opening":
            details = [*_nbbo(market), *(describe_check(check, context) for check in seen.checks)]
            self._add(seen, f"Takes part in the opening{which and ', with' + which}.", *details)
        elif market.is_halted:
            who = made_by(self._history.changes.get(seen.sequence))
            self._add(seen, f"Queued{which}, since the class {f'was halted{who}' if who else 'is halted'}.")
        else:
            self._add(seen, f"Queued{which} until {'its hours begin' if context.rules.is_equity else 'the opening'}.")

    def _which(self, context: OrderContext) -> str:
        return f" the {_quote_in(context)}" if context.order.source == Source.QUOTE else ""

    def _instruction(self, sequence: int) -> Fields:
        sent = read_instruction(self._history.commands[sequence])
        assert sent is not None
        return sent

    def _add(self, seen: Observation, text: str, *details: str) -> None:
        self.steps.append(Step(seen.sequence, format_time(seen.time) if seen.time else None, text, list(details)))


def _quote_in(context: OrderContext) -> str:
    return f"{names_for(-context.order.side).quote} in {context.market.series}"


def _state(market: TracedMarket) -> str:
    return "is halted" if market.is_halted else "is open" if market.is_open else "takes orders"


def _nbbo(market: TracedMarket) -> list[str]:
    """One line for a series, and none for a package."""
    best, ours, away = (
        " / ".join(money(price) if price else "none" for price in prices)
        for prices in zip(market.bids, market.offers, strict=True)
    )
    return [f"NBBO {best}; ours {ours}; away {away}."] if market.series else []


def _reason_for_fill(allocated: Observation) -> list[str]:
    context, decision = allocated.context, allocated.decision
    assert context is not None
    if isinstance(decision, CrossAllocation):
        return [describe_cross(decision), *_nbbo(context.market)]
    assert isinstance(decision, Allocation) and allocated.other is not None
    return [describe_allocation(decision, context.order, allocated.other), *_nbbo(context.market)]
