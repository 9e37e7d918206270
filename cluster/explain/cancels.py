"""The wording of the reason for which an order, or a part of it, was cancelled."""

from cluster.explain.checks import describe_check, names_for
from cluster.explain.instructions import read_instruction
from router.journal.session_records import Changed
from shard.output.trace import Observation, OrderContext, Prevention, TracedOrder, TradingBoundary
from strikebook import calendar
from strikebook._server.definitions import FirmTrip, MassCancel, read_definition
from strikebook.messages import codes, rejections
from strikebook.messages.codes import Kind, Mtp, Source, Tif
from strikebook.messages.layout import HEAD
from strikebook.messages.risk_limits import Trip
from strikebook.prices import format_price as money


def describe_cancel(
    reason: str, seen: Observation, before: Observation | None, cause: bytes, change: Changed | None
) -> str:
    """`cause` is the command that was running. `before` is the prevention or failed check that led to the cancel."""
    assert seen.context is not None
    order, market, rules, trip = context = seen.context
    names = names_for(order.side)
    match reason:
        case "user":
            return _by_request(cause, change)
        case "ioc" if isinstance(seen.decision, TradingBoundary):
            return f"An ioc order never rests, and nothing more was to be had {_within(seen.decision, order)}."
        case "fok" if isinstance(seen.decision, TradingBoundary):
            return _unfilled(seen.decision, context)
        case "expired":
            return _expiry(context)
        case "drill_through":
            return "It had rested at its drill-through price for the whole period."
        case "price_levels":
            return f"A leg with no away quote had used up {rules.limits.price_levels} prices, the class's price_levels."
        case "mtp" if before and before.other and isinstance(before.decision, Prevention):
            return _prevention(before.decision, order, before.other)
        case "mtp":
            return f"Match trade prevention: it would have traded with another order of {order.firm}."
        case "mm_vs_mm":
            return "It came by a bulk port, and would next have traded with a market maker's resting order."
        case "risk_tripped" if trip is not None:
            return _tripped(trip, cause, change)
        case "no_market" if rules.is_equity or order.is_complex or not (before and before.checks):
            return f"There was no {f'{names.near} to peg to' if rules.is_equity else 'synthetic offer at the opening'}."
        case "max_notional":
            return "At the opening's price, its notional was more than the firm's max_notional."
        case "put_strike":
            limit = money(order.effective_limit)
            return f"It would have rested at {limit}, at or above the strike of {money(market.strike)}."
        case "would_lock_away" | "would_remove":
            far = market.far(order.side)
            whose, price = ("our", far.ours) if reason == "would_remove" else ("the away", far.away)
            return f"To rest it would have reached {whose} {names.quote} of {money(price)}, and it cannot be adjusted."
        case "short_sale":
            return f"The short-sale breaker forbids a sale at or below the NBB of {money(market.bids.best)}."
        case "update_rejected":
            return "A failed update removes the old order or quote, and the update was rejected."
        case "disconnect":
            return "The port's session ended, and the port cancels on disconnect."
        case "suspended":
            return f"Its firm or its port was suspended{made_by(change)}."
        case "operator":
            return f"The operator's cancel{made_by(change)}."
        case "fault":
            return "The class was halted, and its orders cancelled, after a fault in the exchange."
        case _ if before and before.checks and before.checks[-1].failure:  # a queued order is checked as it opens
            return describe_check(before.checks[-1], context, ", at the opening")
    return f"The reason was {reason}."


def made_by(change: Changed | None) -> str:
    return "" if change is None else f" by {change.by} ({change.via})"


def _by_request(cause: bytes, change: Changed | None) -> str:
    sent = read_instruction(cause)
    if sent is None:
        return f"A mass cancel{made_by(change)}."
    if sent["kind"] == Kind.QUOTE:
        return f"Bulk message {sent['id']} gave it a quantity of 0."
    if sent["kind"] == Kind.MODIFY:
        return f"A modify lowered its total to {sent['qty']:,}, no more than had traded."
    return "The member cancelled it."


def _unfilled(boundary: TradingBoundary, context: OrderContext) -> str:
    """The engine's dry run does not say what stopped it, so every rule that could have done so is named."""
    order, rules = context.order, context.rules
    text = f"too little was to be had {_within(boundary, order)}"
    others = []
    if boundary.may_have_met_orders:
        if order.mtp:
            others.append(f"match trade prevention ({Mtp(order.mtp).name}) kept it from an order of {order.firm}'s own")
        if order.source == Source.BULK_PORT:
            others.append("it met a market maker's order, where an order from a bulk port stops")
        if order.is_complex:
            others.append(f"a leg with no away quote needed more than {rules.limits.price_levels} prices")
    return f"A fok order fills whole or not at all, and {'either ' * bool(others)}{', or '.join([text, *others])}."


def _tripped(trip: Trip, cause: bytes, change: Changed | None) -> str:
    """A limit over all classes trips in the router, which then sends a command of its own."""
    scope = "in this class"
    command = read_definition(cause) if HEAD.unpack_from(cause)[1] == Kind.DEFINITION else None
    if isinstance(command, MassCancel):
        return f"A mass cancel on another port{made_by(change)} locked the firm out."
    if isinstance(command, FirmTrip):
        scope, trip = "over all classes", command.trip
    whose = "The operator's risk limit" if trip.by == codes.Party.OPERATOR else "The firm's risk limit"
    return f"{whose} {scope} tripped: {rejections.describe(trip.cause, None, None, *trip[1:])}."


def _within(boundary: TradingBoundary, order: TracedOrder) -> str:
    price = money(boundary.price)
    return {
        "short_sale": f"above the NBB of {price}, where the short-sale breaker keeps it",
        "put_strike": f"below the put's strike of {price}",
        "away_quote": f"without trading through the away {names_for(order.side).quote} of {price}",
        "effective_limit": f"within {price}",
    }[boundary.rule]


def _expiry(context: OrderContext) -> str:
    order = context.order
    if order.tif == Tif.GTC:
        return "Its series expired."
    if order.expires and order.source == Source.QUOTE:
        return f"It was good until {calendar.format_time(order.expires)}, or the close."
    if order.expires:
        return f"It was good until {calendar.format_time(order.expires)}, or its series' last close."
    return f"The hours of its time in force, {Tif(order.tif or Tif.DAY).name.lower()}, were over."


def _prevention(prevention: Prevention, order: TracedOrder, other: TracedOrder) -> str:
    is_incoming = prevention.is_incoming
    taker, maker = (order, other) if is_incoming else (other, order)
    # A resting complex order also legs in, when its legs' prices move. So it is not called the incoming order.
    is_legging = taker.is_complex and not maker.is_complex
    of_taker, of_maker = ("complex", "single") if is_legging else ("incoming", "resting")
    text = (
        f"Match trade prevention: it met {other.firm}'s own {of_maker if is_incoming else of_taker} order "
        f"{other.id}, for {other.left:,}, and the {of_taker} order's modifier was {Mtp(taker.mtp).name}."
    )
    if not is_incoming and taker.mtp == Mtp.MDC and prevention.from_resting > prevention.from_incoming:
        text += f" It is cancelled whole, and not reduced, since its own modifier is {Mtp(maker.mtp).name}, not MDC."
    return text
