"""Section 4: price protections. Limits stay in the form that a script gives them."""

from decimal import ROUND_FLOOR

from .prices import BUY, SELL, SIGN, UNIT, beyond, exact


def tiers(*amounts):
    return list(zip(["1.99", "5.00", "10.00", "20.00", "50.00", "100.00", None], amounts, strict=True))


DEFAULT_LIMITS = {
    "fat_finger": tiers("0.50", "0.75", "1.00", "1.50", "2.00", "3.00", "4%"),
    "fat_finger_preopen": tiers("1.00", "1.50", "2.00", "3.00", "4.00", "6.00", "8%"),
    "drill_through": tiers("0.10", "0.10", "0.20", "0.20", "0.30", "0.40", "0.50"),
    "width": {"percent": 100, "min": "5.00", "max": "10.00"},
    "drill_through_ms": 1000,
    "bulk_fat_finger": {"percent": 5, "min": "0.05", "max": "1.00"},
    "bulk_entries": 20,
}


def buffer(form, reference, tier_price):
    """The amount of a buffer: tier_price picks the tier, and a percentage is of reference."""
    if isinstance(form, list):
        tier = next(amount for up_to, amount in form if up_to is None or tier_price <= exact(up_to))
        return buffer(tier, reference, tier_price)
    if isinstance(form, dict):
        amount = max(percent_of(reference, form["percent"]), exact(form.get("min", 0)))
        return min(amount, exact(form.get("max", amount)))
    if str(form).endswith("%"):
        return percent_of(reference, form[:-1])
    return exact(form)


def percent_of(price, percent):
    return (price * exact(percent) / 100).quantize(UNIT, ROUND_FLOOR)


def reference_price(order):
    """For a buy: the NBO."""
    return order.series.national_best(order.contra)


def no_market(order):
    return order.is_market and reference_price(order) is None


def nbbo_width(order):
    if not order.is_market:
        return False
    bid = order.series.national_best(BUY) or 0
    offer = order.series.national_best(SELL)
    if offer is None:
        return True
    midpoint = (bid + offer) / 2
    return offer - bid > buffer(order.limits["width"], midpoint, midpoint)


def put_check_applies(order):
    return order.side == BUY and order.series.is_put and not order.series.adjusted and not order.is_quote


def reaches_strike(order, price):
    return put_check_applies(order) and price >= order.series.strike


def put_strike(order):
    price = order.limit or reference_price(order)
    return price is not None and reaches_strike(order, price)


def fat_finger(order, reference, forms):
    """Is the limit too far beyond the reference by the tightest of these buffers?"""
    if order.is_market or reference is None:
        return False
    amount = min(buffer(form, reference, tier_price=order.limit) for form in forms)
    return beyond(order.side, order.limit, reference + SIGN[order.side] * amount)


def market_order_failure(order):
    if no_market(order):
        return "no_market"
    return "nbbo_width" if nbbo_width(order) else None


def drill_through_price(order):
    reference = reference_price(order)
    if reference is None:
        return None
    amount = buffer(order.limits["drill_through"], reference, tier_price=reference)
    ticks = order.series.ticks
    return ticks.clamp(ticks.round(order.side, reference + SIGN[order.side] * amount))


def held_at_drill_through(order):
    """Does it rest at the drill-through price although it would pay more?"""
    if order.price != order.drill_price:
        return False
    return order.is_market or beyond(order.side, order.limit, order.drill_price)
