"""Section 3: what an order may trade and where it may rest. Nothing here changes the market."""

from .prices import beyond, reaches, tightest
from .protections import drill_through_price, reaches_strike


def fix_reach(order):
    order.drill_price = None if order.is_quote else drill_through_price(order)
    order.effective_limit = tightest(order.side, [order.limit, order.drill_price])


def may_trade_at(order, price):
    bound = tightest(order.side, [order.effective_limit, order.series.away_best(order.contra)])
    return not (order.is_post_only or beyond(order.side, price, bound) or reaches_strike(order, price))


def barrier(order):
    """The quote that a buy must rest below: the ABO, or for Post Only the NBO."""
    if order.is_post_only:
        return order.series.national_best(order.contra)
    return order.series.away_best(order.contra)


def would_lock(order):
    return reaches(order.side, order.effective_limit, barrier(order))


def resting_price(order):
    """R if that locks nothing, else the adjusted price, which may not exist."""
    if would_lock(order):
        return order.series.ticks.short_of(order.side, barrier(order))
    return order.effective_limit


def cannot_rest(order):
    if not would_lock(order):
        return False
    return order.is_market or order.on_lock == "cancel" or resting_price(order) is None


def post_only_failure(order):
    if not (order.is_post_only and cannot_rest(order)):
        return None
    if reaches(order.side, order.effective_limit, order.series.own_best(order.contra)):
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
    if order.price == order.effective_limit:
        return False
    price = resting_price(order)
    return price is not None and beyond(order.side, price, order.price)
