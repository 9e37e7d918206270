"""Each rejection's reason and words. The engine sends a cause and its figures; the text is made here."""

from strikebook.messages import codes
from strikebook.messages.codes import Cause, Reason
from strikebook.prices import format_price

# {a}, {b} and {c} are the figures as prices, and {n} and {m} the first two as plain numbers.
# The third figure of a trip or a lockout is the `Party` that set it.
CAUSES: dict[int, tuple[Reason, str]] = {
    Cause.NOT_LISTED: (Reason.UNKNOWN_SERIES, "{series} is not listed"),
    Cause.SERIES_EXPIRED: (Reason.UNKNOWN_SERIES, "{series} has expired"),
    Cause.QTY_RANGE: (Reason.BAD_QTY, f"quantity {{n}} is not from 1 to {codes.MAX_QTY:,}"),
    Cause.PRICE_RANGE: (Reason.BAD_PRICE, "price {a} is not above 0.00 and at most 999,999.99"),
    Cause.OFF_TICK: (Reason.BAD_PRICE, "price {a} is not a multiple of the tick, {b}"),
    Cause.BAD_ID: (Reason.BAD_INSTRUCTION, "an id must be 1 to 20 printable ASCII characters"),
    Cause.BAD_SIDE: (Reason.BAD_INSTRUCTION, "side {n} is not buy or sell"),
    Cause.BAD_TIF: (Reason.BAD_INSTRUCTION, "tif {n} is not a time in force"),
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
    Cause.AMBIGUOUS_ID: (
        Reason.BAD_INSTRUCTION,
        "this port has live orders with this id in several classes; give series",
    ),
    Cause.SEARCH_FAILED: (Reason.BAD_INSTRUCTION, "some classes cannot be searched for this id just now; give series"),
    Cause.MARKET_CLOSED: (Reason.MARKET_CLOSED, "orders are taken from 07:30 to the close on trading days"),
    Cause.RATE_EXCEEDED: (Reason.RATE_EXCEEDED, "this port may send {n} messages a second"),
    Cause.AWAY_FEED_SILENT: (Reason.AWAY_FEED_SILENT, "new orders are refused while the away quotes' feed is silent"),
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
    Cause.BAD_MTP: (Reason.BAD_INSTRUCTION, "mtp {n} is not MCN, MCO, MCB, MCS or MDC"),
    Cause.NO_EXPIRY: (Reason.BAD_INSTRUCTION, "a gtd or ptd order needs an `expires` that is still to come"),
    Cause.NOT_GTD: (Reason.BAD_INSTRUCTION, "only a gtd or ptd order has `expires`"),
    Cause.NOT_OPEN: (Reason.MARKET_CLOSED, "an ioc or fok order cannot wait for the opening"),
    Cause.FAULT: (Reason.FAULT, "the class is halted after a fault in the exchange, until the operator resumes it"),
    Cause.PREOPEN_FAT_FINGER: (
        Reason.FAT_FINGER,
        "{side} at {a} is more than {c} {beyond} the closing midpoint of {b}",
    ),
    Cause.VOLUME_TRIPPED: (Reason.RISK_TRIPPED, "the firm traded {n} contracts, and its limit is {m}"),
    Cause.NOTIONAL_TRIPPED: (Reason.RISK_TRIPPED, "the firm traded a notional of {a}, and its limit is {b}"),
    Cause.COUNT_TRIPPED: (Reason.RISK_TRIPPED, "the firm had {n} executions, and its limit is {m}"),
    Cause.PERCENT_TRIPPED: (Reason.RISK_TRIPPED, "the firm traded {a}% of its orders' sizes, and its limit is {b}%"),
    Cause.LOCKED_OUT: (Reason.RISK_TRIPPED, "a mass cancel has locked the firm out until a risk_reset"),
    Cause.FIRM_SUSPENDED: (Reason.SUSPENDED, "the operator has suspended the firm"),
    Cause.PORT_SUSPENDED: (Reason.SUSPENDED, "the operator has suspended the port"),
    Cause.MAX_QTY: (Reason.MAX_QTY, "quantity {n} is more than the firm's max_qty of {m}"),
    Cause.MAX_NOTIONAL: (Reason.MAX_NOTIONAL, "a notional of {a} is more than the firm's max_notional of {b}"),
    Cause.WRONG_PORT: (Reason.WRONG_PORT, "a bulk message needs a bulk port"),
    Cause.TOO_MANY_ENTRIES: (Reason.TOO_MANY_ENTRIES, "{n} entries are more than the class's bulk_entries of {m}"),
    Cause.NO_ENTRIES: (Reason.BAD_INSTRUCTION, "a bulk message needs an entry"),
    Cause.TWO_CLASSES: (Reason.BAD_INSTRUCTION, "a bulk message is for one class"),
    Cause.ENTRY_TWICE: (Reason.BAD_INSTRUCTION, "entry {n} has the series and side of an earlier one"),
    Cause.CUSTOMER_QUOTE: (Reason.BAD_INSTRUCTION, "a quote cannot have capacity C"),
    Cause.NOT_APPOINTED: (Reason.NOT_APPOINTED, "book_only on a bulk port needs an appointment in the class"),
    Cause.QUOTE_EXPIRED: (Reason.BAD_INSTRUCTION, "a quote's `expires` must be a time that is still to come"),
    Cause.LEG_COUNT: (Reason.BAD_INSTRUCTION, "a package has 2 to 4 legs, not {n}"),
    Cause.LEG_TWICE: (Reason.BAD_INSTRUCTION, "leg {n} has the series of an earlier one"),
    Cause.LEG_CLASSES: (Reason.BAD_INSTRUCTION, "leg {n} is of another class than the first"),
    Cause.BAD_RATIO: (Reason.BAD_INSTRUCTION, f"ratio {{n}} is not from 1 to {codes.MAX_RATIO} in lowest terms"),
    Cause.RATIO_SPREAD: (Reason.BAD_INSTRUCTION, "ratios of {n}:{m} are past 3:1"),
    Cause.LEG_QTY: (Reason.BAD_QTY, f"a leg of {{n}} contracts is more than {codes.MAX_QTY:,}"),
    Cause.NET_PRICE_RANGE: (Reason.BAD_PRICE, "net price {a} is not in pennies, and within 999,999.99 of zero"),
    Cause.COMPLEX_ON_BULK_PORT: (Reason.WRONG_PORT, "a complex order needs an order port"),
    Cause.BAD_BUFFER: (Reason.BAD_INSTRUCTION, "drill_through must be an amount or a percentage, and not negative"),
    Cause.LASTING_QUOTE: (Reason.BAD_INSTRUCTION, "a complex quote has a price, and is not gtc or gtd"),
    Cause.NOT_A_MAKER: (Reason.NOT_APPOINTED, "a complex quote needs capacity M or an appointment in the class"),
    Cause.NO_SYNTHETIC: (Reason.NO_MARKET, "the package has no synthetic offer, and no order to trade against"),
    Cause.COMPLEX_FAT_FINGER: (Reason.FAT_FINGER, "net price {a} is more than {c} above the synthetic offer of {b}"),
    Cause.TOO_MANY_PACKAGES: (Reason.TOO_MANY_ORDERS, "a leg's series is already in {n} packages with live orders"),
    Cause.OPTIONS_ONLY: (Reason.BAD_INSTRUCTION, "bulk messages, complex orders and gtc are for options"),
    Cause.EQUITIES_ONLY: (
        Reason.BAD_INSTRUCTION,
        "short sales, peg, offset, hidden, and the tifs rho, pre, gtx, ptx and ptd are for equities",
    ),
    Cause.BAD_PEG: (Reason.BAD_INSTRUCTION, "peg {n} is not primary"),
    Cause.OFFSET_WITHOUT_PEG: (Reason.BAD_INSTRUCTION, "only a pegged order has an offset"),
    Cause.OFFSET_RANGE: (Reason.BAD_PRICE, "offset {a} is not from one tick, {b}, to 999,999.99"),
    Cause.OFFSET_IMPROVES: (Reason.BAD_INSTRUCTION, "a displayed {side} with offset {a} would improve on the {near}"),
    Cause.PEG_AS_MARKET_ORDER: (Reason.BAD_INSTRUCTION, "an ioc or fok order is never pegged, so it needs a price"),
    Cause.PEG_TIF: (Reason.PEG_TIF, "a displayed peg with an offset must be rho, or day in regular hours"),
    Cause.NOTHING_TO_PEG: (Reason.NO_MARKET, "there is no {near} that a {side} with offset {a} can peg to"),
    Cause.EQUITY_CLOSED: (Reason.MARKET_CLOSED, "equity orders are taken from 06:00 to 20:00 on trading days"),
    Cause.TIF_OVER: (Reason.MARKET_CLOSED, "the hours of this time in force are over for today"),
    Cause.NOT_REGULAR_HOURS: (Reason.MARKET_CLOSED, "a market order is taken only in regular hours"),
}

_BUY_WORDS = {"side": "buy", "beyond": "above", "far": "NBO", "near": "NBB", "quote": "offer"}
_SELL_WORDS = {"side": "sell", "beyond": "below", "far": "NBB", "near": "NBO", "quote": "bid"}
_CAPACITIES = {capacity.value: capacity.name for capacity in codes.Capacity}


def describe(cause: int, series: str | None, side: str | None, a: int, b: int, c: int) -> str:
    if cause not in CAUSES:  # from an exchange newer than this client
        return f"cause {cause}, with the figures {a}, {b} and {c}"
    if cause == Cause.LOCKED_OUT and c == codes.Party.OPERATOR:
        return "the operator has locked the firm out, and only the operator can lift that"
    return CAUSES[cause][1].format(
        series=series or "the series",
        n=a,
        m=b,
        a=format_price(a),
        b=format_price(b),
        c=format_price(c),
        width=format_price(b - a),
        capacity=_CAPACITIES.get(a),
        **(_SELL_WORDS if side == "sell" else _BUY_WORDS),
    )
