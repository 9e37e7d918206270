"""Section 3: what an order may trade and where it may rest. Nothing here changes the market."""

from .allocation import allocate, filled
from .prices import beyond, reaches, tightest
from .protections import reaches_strike

KNOWN_VALUES = {
    "side": ("buy", "sell"),
    "tif": ("day", "ioc", "fok"),
    "instruction": ("book_only", "post_only"),
    "on_lock": ("adjust", "cancel"),
    "capacity": ("C", "U", "F", "B", "J", "M", "N"),
}


def bad_instruction(order, port):
    if any(getattr(order, name) not in known for name, known in KNOWN_VALUES.items()):
        return True
    if order.capacity not in port.get("capacities", KNOWN_VALUES["capacity"]):
        return True
    return order.is_post_only and (order.is_market or order.tif in ("ioc", "fok"))


def may_trade_at(order, price):
    bound = tightest(order.side, [order.reach, order.series.away_best(order.contra)])
    return not (order.is_post_only or beyond(order.side, price, bound) or reaches_strike(order, price))


def possible_fills(order):
    fills = []
    for price, resting in order.series.levels(order.contra):
        if may_trade_at(order, price):
            fills += allocate(order.series.option_class.allocation, resting, order.left - filled(fills))
    return fills


def barrier(order):
    """The quote that a buy must rest below: the ABO, or for Post Only the NBO."""
    if order.is_post_only:
        return order.series.national_best(order.contra)
    return order.series.away_best(order.contra)


def would_lock(order):
    return reaches(order.side, order.reach, barrier(order))


def resting_price(order):
    """R if that locks nothing, else the adjusted price, which may not exist."""
    if would_lock(order):
        return order.series.ticks.short_of(order.side, barrier(order))
    return order.reach


def cannot_rest(order):
    if not would_lock(order):
        return False
    return order.is_market or order.on_lock == "cancel" or resting_price(order) is None


def post_only_failure(order):
    if not (order.is_post_only and cannot_rest(order)):
        return None
    if reaches(order.side, order.reach, order.series.own_best(order.contra)):
        return "would_remove"
    return "would_lock_away"


def remainder_failure(order):
    """Why what is left after trading is cancelled, or None if it posts."""
    if order.tif == "ioc":
        return "ioc"
    if order.is_market and reaches_strike(order, order.drill_price):
        return "put_strike"
    if cannot_rest(order):
        return "would_lock_away"
    return None


def can_follow(order):
    """Is it adjusted, and could it now rest nearer to R?"""
    if order.price == order.reach:
        return False
    price = resting_price(order)
    return price is not None and beyond(order.side, price, order.price)
