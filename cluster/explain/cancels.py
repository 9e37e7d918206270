"""Why an order, or a part of it, was cancelled."""

from cluster.explain import arithmetic
from cluster.explain.instructions import read_instruction
from router.journal.session_records import Changed
from shard.output.trace import Observation, Scene
from strikebook import calendar
from strikebook._server.definitions import FirmTrip, MassCancel, read_definition
from strikebook.messages import codes, rejections
from strikebook.messages.codes import Kind, Mtp, Source, Tif
from strikebook.messages.layout import HEAD
from strikebook.messages.risk_limits import Trip
from strikebook.prices import format_price as money


def reason_for_cancel(reason: str, scene: Scene, cause: bytes, change: Changed | None, met: Observation | None) -> str:
    """`cause` is the command that was running, and `met` the last meeting with an order of the same firm."""
    order, market, rules, risk = scene
    words = arithmetic.words_for(order.side)
    match reason:
        case "user":
            return _by_request(cause, change)
        case "ioc":
            return f"An ioc order never rests, and nothing more was to be had{_within(scene)}."
        case "fok":
            return _unfilled(scene)
        case "expired":
            return _expiry(scene)
        case "drill_through":
            return "It had rested at its drill-through price for the whole period."
        case "price_levels":
            return f"A leg with no away quote had used up {rules.limits.price_levels} prices, the class's price_levels."
        case "mtp":
            return _prevention(scene, met)
        case "mm_vs_mm":
            return "It came by a bulk port, and would next have traded with a market maker's resting order."
        case "risk_tripped" if risk.trip is not None:
            return _tripped(risk.trip, cause, change)
        case "nbbo_width" | "no_market" if not rules.is_equity and not arithmetic.is_complex(order):
            return str(arithmetic.width(scene)._replace(name="NBBO width, at the opening"))
        case "no_market":
            return f"There was no {f'{words.near} to peg to' if rules.is_equity else 'synthetic offer at the opening'}."
        case "max_notional":
            return "At the opening's price, its notional was more than the firm's max_notional."
        case "put_strike":
            limit = money(order.effective_limit)
            return f"It would have rested at {limit}, at or above the strike of {money(market.strike)}."
        case "would_lock_away" | "would_remove":
            far = market.far(order.side)
            whose, price = ("our", far.ours) if reason == "would_remove" else ("the away", far.away)
            return f"To rest it would have reached {whose} {words.quote} of {money(price)}, and it cannot be adjusted."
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


def _unfilled(scene: Scene) -> str:
    """The engine's trial does not say what stopped it, so all that could have is named."""
    order, market, rules, _ = scene
    text = f"too little was to be had{_within(scene)}"
    ours = market.far(order.side).ours
    is_plain = not rules.is_equity and not arithmetic.is_complex(order)  # else the best order may be unseen
    others = []
    if not is_plain or (ours != 0 and (order.effective_limit - ours) * order.side >= 0):
        if order.mtp:
            others.append(f"match trade prevention ({Mtp(order.mtp).name}) kept it from an order of {order.firm}'s own")
        if order.source == Source.BULK_PORT:
            others.append("it met a market maker's order, where an order from a bulk port stops")
        if arithmetic.is_complex(order):
            others.append(f"a leg with no away quote needed more than {rules.limits.price_levels} prices")
    return f"A fok order fills whole or not at all, and {'either ' * bool(others)}{', or '.join([text, *others])}."


def _tripped(trip: Trip, cause: bytes, change: Changed | None) -> str:
    """A limit over all classes acts by a command of its own."""
    scope = "in this class"
    command = read_definition(cause) if HEAD.unpack_from(cause)[1] == Kind.DEFINITION else None
    if isinstance(command, MassCancel):
        return f"A mass cancel on another port{made_by(change)} locked the firm out."
    if isinstance(command, FirmTrip):
        scope, trip = "over all classes", command.trip
    whose = "The operator's risk limit" if trip.by == codes.Party.OPERATOR else "The firm's risk limit"
    return f"{whose} {scope} tripped: {rejections.describe(trip.cause, None, None, *trip[1:])}."


def _within(scene: Scene) -> str:
    order = scene.order
    if arithmetic.is_held_by_breaker(scene):
        return f" above the NBB of {money(scene.market.bids.best)}, where the short-sale breaker keeps it"
    away, strike = scene.market.far(order.side).away, scene.market.strike
    if arithmetic.is_held_by_strike(scene) and not 0 < away < strike:
        return f" below the put's strike of {money(strike)}"
    if order.effective_limit == codes.NO_LIMIT:
        return ""
    if arithmetic.is_complex(order):
        return f" within {money(arithmetic.net(order, order.effective_limit))}"
    if away and (order.effective_limit - away) * order.side > 0:
        return f" without trading through the away {arithmetic.words_for(order.side).quote} of {money(away)}"
    return f" within {money(order.effective_limit)}"


def _expiry(scene: Scene) -> str:
    order = scene.order
    if order.tif == Tif.GTC:
        return "Its series expired."
    if order.expires and order.source == Source.QUOTE:
        return f"It was good until {calendar.format_time(order.expires)}, or the close."
    if order.expires:
        return f"It was good until {calendar.format_time(order.expires)}, or its series' last close."
    return f"The hours of its time in force, {Tif(order.tif or Tif.DAY).name.lower()}, were over."


def _prevention(scene: Scene, met: Observation | None) -> str:
    if met is None or met.other is None:
        return f"Match trade prevention: it would have traded with another order of {scene.order.firm}."
    is_incoming = met.figures[0]
    taker, maker = (scene.order, met.other) if is_incoming else (met.other, scene.order)
    # A complex order legs in when the legs come to it, too, so it need not be the one that came in.
    is_legging = arithmetic.is_complex(taker) and not arithmetic.is_complex(maker)
    of_taker, of_maker = ("complex", "single") if is_legging else ("incoming", "resting")
    text = (
        f"Match trade prevention: it met {met.other.firm}'s own {of_maker if is_incoming else of_taker} order "
        f"{met.other.id}, for {met.other.left:,}, and the {of_taker} order's modifier was {Mtp(taker.mtp).name}."
    )
    if not is_incoming and taker.mtp == Mtp.MDC != maker.mtp and maker.left > taker.left:
        text += f" It is cancelled whole, and not reduced, since its own modifier is {Mtp(maker.mtp).name}, not MDC."
    return text
