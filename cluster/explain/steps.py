"""Turns what the engine saw of one order into steps that a person can read."""

from collections import Counter
from decimal import Decimal

import msgspec

from cluster.explain import arithmetic
from cluster.explain.arithmetic import is_complex, words_for
from cluster.explain.cancels import made_by, reason_for_cancel
from cluster.explain.fills import reason_for_share
from cluster.explain.history import OrderHistory
from cluster.explain.instructions import Fields, describe_instruction, read_instruction, without_stand_in
from shard.output.trace import Market, Observation, Scene
from strikebook.calendar import format_time
from strikebook.messages import events
from strikebook.messages.codes import Capacity, Kind, Source
from strikebook.prices import format_price as money
from strikebook.wire.records.decoder import EventDecoder

_BEFORE_THE_FIGURES = ("not_appointed", "market_closed", "fault", "peg_tif")
_MEETINGS = ("in_turn", "whole_pool", "pro_rata")


class Step(msgspec.Struct):
    sequence: int
    time: str | None  # none before the clock was set
    text: str
    details: list[str] = []


class Explanation:
    def __init__(self, history: OrderHistory, port_names: dict[int, str]) -> None:
        self.steps: list[Step] = []
        self._history = history
        self._port_names = port_names
        self._decoder = EventDecoder(port_names)
        self._sent = self._instruction(history.trace.entered)
        self._checked: Observation | None = None
        self._met: Observation | None = None
        self._met_own: Observation | None = None
        self._crosses: dict[int, Observation] = {}  # by order id
        self._is_live = False
        self._filled = self._entries_rejected = 0
        self._value = Decimal(0)
        self._cancelled: Counter[str] = Counter()  # quantities, by reason
        self._kept_place = 0  # the sequence number of a modify that did, until its posting is told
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
        assert seen.scene is not None
        self._flush_entry()
        if isinstance(event, events.Posted):
            why = _rest(seen.scene, event, self._kept_place == seen.sequence)
            self._kept_place = 0
            self._add(seen, f"Posted{self._which(seen.scene)}: {event.qty:,} at {event.price}.", why)
        elif isinstance(event, events.Cancelled):
            self._cancel(seen, seen.scene, event)
        elif isinstance(event, events.Trade):
            self._fill(seen, seen.scene, event)
        elif seen.moment == "checked":
            self._checked = seen
        elif seen.moment == "met_own":
            self._met_own = seen
        elif seen.moment == "cross":
            self._crosses[seen.scene.order.order_id] = seen
        elif seen.moment in _MEETINGS:
            self._met = seen
        else:
            self._wait_or_move(seen, seen.scene)

    def _answer(self, seen: Observation, event: events.Accepted | events.Rejected) -> None:
        is_entry, sent = seen.sequence == self._history.trace.entered, self._instruction(seen.sequence)
        rejection = event if isinstance(event, events.Rejected) else None
        if not is_entry and not self._concerns_this_order(seen, rejection):
            return
        if rejection is not None and rejection.entry_number:
            self._reject_entry(seen, rejection)
            return
        details = self._checks(sent, rejection)
        what = "" if is_entry else f" {describe_instruction(sent)[0]}"
        if rejection is not None:
            self._add(seen, f"Rejected{what} ({rejection.reason}): {without_stand_in(rejection.text)}.", *details)
        elif is_entry or details:
            self._add(seen, f"Accepted{what}." + " It takes a new place in time." * (not is_entry), *details)
        else:
            self._add(seen, f"Accepted{what}. With the same limit and no more quantity, it keeps its place.")
            self._kept_place = seen.sequence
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
        scene = self._checked and self._checked.scene
        if scene and (scene.market.series, words_for(scene.order.side).verb) != (event.series, event.side):
            self._flush_entry()
        self._entries_rejected += 1
        text = (
            f"Rejected entry {event.entry_number}, in {event.series} ({event.reason}): {without_stand_in(event.text)}."
        )
        self._add(seen, text, *self._checks(self._sent, event))

    def _flush_entry(self) -> None:
        """An entry of a bulk message that passes has no event to say so."""
        if (seen := self._checked) is not None and seen.scene is not None:
            self._add(seen, f"Accepted{self._which(seen.scene)}.", *self._checks(self._sent, None))

    def _checks(self, sent: Fields, rejection: events.Rejected | None) -> list[str]:
        seen, self._checked = self._checked, None
        if seen is None or seen.scene is None:
            return []
        scene, reason = seen.scene, rejection and rejection.reason
        if reason in (*_BEFORE_THE_FIGURES, "bad_qty", "bad_price", "unknown_series"):
            return []
        who = scene.order.firm + (f", capacity {Capacity(scene.order.capacity).name}" if scene.order.capacity else "")
        checks = arithmetic.checks_of(scene, sent["kind"] != Kind.QUOTE and sent["price"] is None)
        form = f"Its terms are valid, for {who}, and the class {_state(scene.market)}."
        lines = [form, *([_nbbo(scene.market)] if scene.market.series else []), *map(str, checks)]
        if rejection is not None and reason == "risk_tripped":
            lines.append(f"The firm is stopped in {'every class' if rejection.is_firm_wide else 'this class only'}.")
        return lines

    def _fill(self, seen: Observation, scene: Scene, event: events.Trade) -> None:
        assert seen.other is not None
        order, other = scene.order, seen.other
        met = self._crosses.get(order.order_id) if event.incoming is None else self._met
        verb, left = ("Bought", event.buy_left) if order.side > 0 else ("Sold", event.sell_left)
        contra = (
            f"{other.firm}'s {other.id} (port {self._port_names[other.port]}, capacity {Capacity(other.capacity).name})"
        )
        details = []
        if met is not None and met.scene is not None and met.sequence == seen.sequence:
            details = [
                reason_for_share(met, met.scene),
                *([_nbbo(met.scene.market)] if met.scene.market.series else []),
            ]
        text = f"{verb} {event.qty:,} {event.series} at {event.price}, against {contra}; {left:,} left."
        self._add(seen, text, *details)
        self._filled += event.qty
        self._value += event.qty * event.price
        self._is_live = left > 0

    def _cancel(self, seen: Observation, scene: Scene, event: events.Cancelled) -> None:
        history = self._history
        if seen.moment == "removed":
            what = f"the earlier {_quote_in(scene)}, from message {event.id}"
            self._add(seen, f"Cancelled {what}: {event.qty:,} ({event.reason}).")
            return
        met = self._met_own if self._met_own and self._met_own.sequence == seen.sequence else None
        why = reason_for_cancel(
            event.reason, scene, history.commands[seen.sequence], history.changes.get(seen.sequence), met
        )
        left = f"; {event.left:,} left" if event.left else ""
        self._add(seen, f"Cancelled{self._which(scene)}: {event.qty:,} ({event.reason}){left}.", why)
        self._is_live = event.left > 0
        self._cancelled[event.reason] += event.qty

    def _wait_or_move(self, seen: Observation, scene: Scene) -> None:
        which, market = self._which(scene), scene.market
        if seen.moment == "replaced":
            later = self._instruction(seen.sequence)["id"]
            fate = (
                f"It keeps its place, as a part of message {later}."
                if seen.figures[0]
                else f"Message {later} replaces it."
            )
            self._add(seen, f"{'Handed on' if seen.figures[0] else 'Withdrew'}{which}. {fate}")
        elif seen.moment == "opening":
            details = [_nbbo(market)] if market.series else []
            if scene.order.source != Source.QUOTE:
                details += map(str, arithmetic.opening_checks(scene))
            self._add(seen, f"Takes part in the opening{which and ', with' + which}.", *details)
        elif market.is_halted:
            who = made_by(self._history.changes.get(seen.sequence))
            self._add(seen, f"Queued{which}, since the class {f'was halted{who}' if who else 'is halted'}.")
        else:
            self._add(seen, f"Queued{which} until {'its hours begin' if scene.rules.is_equity else 'the opening'}.")

    def _which(self, scene: Scene) -> str:
        return f" the {_quote_in(scene)}" if scene.order.source == Source.QUOTE else ""

    def _instruction(self, sequence: int) -> Fields:
        sent = read_instruction(self._history.commands[sequence])
        assert sent is not None
        return sent

    def _add(self, seen: Observation, text: str, *details: str) -> None:
        self.steps.append(Step(seen.sequence, format_time(seen.time) if seen.time else None, text, list(details)))


def _quote_in(scene: Scene) -> str:
    return f"{words_for(-scene.order.side).quote} in {scene.market.series}"


def _state(market: Market) -> str:
    return "is halted" if market.is_halted else "is open" if market.is_open else "takes orders"


def _nbbo(market: Market) -> str:
    def side(quotes: str) -> str:
        return " / ".join(money(getattr(each, quotes)) if getattr(each, quotes) else "none" for each in market[1:3])

    return f"NBBO {side('best')}; ours {side('ours')}; away {side('away')}."


def _rest(scene: Scene, event: events.Posted, kept_place: bool) -> str:
    order, market, rules, _ = scene
    words, price = words_for(order.side), int(event.price * 10_000)
    limit, reach = (
        arithmetic.net(order, each) if is_complex(order) else each for each in (order.limit, order.effective_limit)
    )
    far = market.far(order.side)
    if price == limit:
        return "That is its limit."
    if kept_place and not rules.is_equity and price == reach:
        return "It stays at its drill-through price, and the period that began when it was posted there runs on."
    if kept_place:
        return "It stays at the price that it had."
    if order.source == Source.PEG and price == market.reference + order.offset:
        return (
            f"It is pegged to the {words.near} of {money(market.reference)}, with an offset of {money(order.offset)}."
        )
    if order.drill_due and price == reach:
        return (
            f"That is its drill-through price. Its period ran on through the halt, to {format_time(order.drill_due)}."
        )
    if not rules.is_equity and price == reach:
        period = rules.limits.drill_through_ms
        return f"That is its drill-through price, where it may rest for {period:,} ms (drill_through_ms)."
    if order.is_short and market.has_breaker and market.bids.best >= limit:
        return f"The short-sale breaker keeps it above the NBB of {money(market.bids.best)}."
    what, barrier = (f"the {words.far}", far.best) if order.post_only else (f"the away {words.quote}", far.away)
    if order.source == Source.PEG:
        bound = f" and {what} of {money(barrier)}" if barrier else ""
        return f"It is pegged to the {words.near} of {money(market.reference)}, as near as the ticks{bound} allow."
    return f"Its price is adjusted so as not to {'cross' if order.is_hidden else 'lock'} {what} of {money(barrier)}."
