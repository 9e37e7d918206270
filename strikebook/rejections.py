"""Each rejection's reason and words. The engine sends a cause and its figures; the text is made here."""

from strikebook import codes
from strikebook.codes import Cause, Reason
from strikebook.prices import format_price

# {a}, {b} and {c} are the figures as prices, and {n} is the first as a plain number.
CAUSES: dict[int, tuple[Reason, str]] = {
    Cause.NOT_LISTED: (Reason.UNKNOWN_SERIES, "{series} is not listed"),
    Cause.SERIES_EXPIRED: (Reason.UNKNOWN_SERIES, "{series} has expired"),
    Cause.QTY_RANGE: (Reason.BAD_QTY, f"quantity {{n}} is not from 1 to {codes.MAX_QTY:,}"),
    Cause.PRICE_RANGE: (Reason.BAD_PRICE, "price {a} is not above 0.00 and at most 999,999.99"),
    Cause.OFF_TICK: (Reason.BAD_PRICE, "price {a} is not a multiple of the tick, {b}"),
    Cause.BAD_ID: (Reason.BAD_INSTRUCTION, "an id must be 1 to 20 printable ASCII characters"),
    Cause.BAD_SIDE: (Reason.BAD_INSTRUCTION, "side {n} is not buy or sell"),
    Cause.BAD_TIF: (Reason.BAD_INSTRUCTION, "tif {n} is not day, ioc or fok"),
    Cause.BAD_INSTRUCTION: (Reason.BAD_INSTRUCTION, "instruction {n} is not book_only or post_only"),
    Cause.BAD_ON_LOCK: (Reason.BAD_INSTRUCTION, "on_lock {n} is not adjust or cancel"),
    Cause.BAD_CAPACITY: (Reason.BAD_INSTRUCTION, "capacity {n} is not C, U, F, B, J, M or N"),
    Cause.BAD_FLAG: (Reason.BAD_INSTRUCTION, "flag {n} is not true or false"),
    Cause.FIRM_NOT_ON_PORT: (Reason.BAD_INSTRUCTION, "this port may not send orders for that firm"),
    Cause.CAPACITY_NOT_ON_PORT: (Reason.BAD_INSTRUCTION, "this port may not use capacity {capacity}"),
    Cause.POST_ONLY_MARKET: (Reason.BAD_INSTRUCTION, "a market order cannot be post_only"),
    Cause.POST_ONLY_IMMEDIATE: (Reason.BAD_INSTRUCTION, "an ioc or fok order cannot be post_only"),
    Cause.DUPLICATE_ID: (Reason.DUPLICATE_ID, "this port has a live order with this id, with {n} left"),
    Cause.UNKNOWN_ORDER: (Reason.UNKNOWN_ORDER, "this port has no live order with this id"),
    Cause.MARKET_CLOSED: (Reason.MARKET_CLOSED, "orders are taken from 09:30 to the close on trading days"),
    Cause.RATE_EXCEEDED: (Reason.RATE_EXCEEDED, "this port may send {n} messages a second"),
    Cause.TOO_MANY_ORDERS: (Reason.TOO_MANY_ORDERS, "this port already has {n} live orders in the class"),
    Cause.TOO_MANY_VENUES: (Reason.TOO_MANY_VENUES, "{n} away venues already quote {series}"),
    Cause.NO_MARKET: (Reason.NO_MARKET, "market {side} has no {far} to trade against"),
    Cause.NO_OFFER: (Reason.NBBO_WIDTH, "the NBB is {a} and there is no NBO, so the width is infinite"),
    Cause.TOO_WIDE: (Reason.NBBO_WIDTH, "the NBBO of {a} to {b} is {width} wide, more than the {c} allowed"),
    Cause.LIMIT_AT_STRIKE: (Reason.PUT_STRIKE, "buy at {a} is at or above the put's strike of {b}"),
    Cause.NBO_AT_STRIKE: (Reason.PUT_STRIKE, "the NBO of {a} is at or above the put's strike of {b}"),
    Cause.FAT_FINGER: (Reason.FAT_FINGER, "{side} at {a} is more than {c} {beyond} the {far} of {b}"),
    Cause.WOULD_LOCK_AWAY: (
        Reason.WOULD_LOCK_AWAY,
        "post_only {side} at {a} reaches the away {quote} of {b}",
    ),
    Cause.WOULD_REMOVE: (Reason.WOULD_REMOVE, "post_only {side} at {a} would trade with our {quote} at {b}"),
}

_BUY_WORDS = {"side": "buy", "beyond": "above", "far": "NBO", "quote": "offer"}
_SELL_WORDS = {"side": "sell", "beyond": "below", "far": "NBB", "quote": "bid"}
_CAPACITIES = {capacity.value: capacity.name for capacity in codes.Capacity}


def describe(cause: int, series: str | None, side: str | None, a: int, b: int, c: int) -> str:
    if cause not in CAUSES:  # from an exchange newer than this client
        return f"cause {cause}, with the figures {a}, {b} and {c}"
    return CAUSES[cause][1].format(
        series=series or "the series",
        n=a,
        a=format_price(a),
        b=format_price(b),
        c=format_price(c),
        width=format_price(b - a),
        capacity=_CAPACITIES.get(a),
        **(_SELL_WORDS if side == "sell" else _BUY_WORDS),
    )
