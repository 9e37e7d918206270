"""Section 9: how one series opens."""

from . import orders, prevention, protections
from .allocation import allocate, filled
from .market import by_price
from .prices import BUY, SELL, beyond, midpoint, reaches, tightest


def open_series(floor, series):
    for order in list(series.queue):
        too_much = order.is_market and floor.risk.passes_max_notional(order)
        if reason := "max_notional" if too_much else protections.market_order_failure(order):
            floor.cancel(order, reason)
        elif order.effective_limit in (None, order.limit):  # else a halt found it with a drill-through price
            orders.fix_reach(order)
    cross(floor, series)
    floor.trip_classes()
    while series.queue:  # not a copy, because a risk trip may cancel orders that still wait
        order = series.queue.pop(0)
        if reason := orders.post_only_failure(order):
            floor.cancel(order, reason)
        else:
            floor.enter(order)
    floor.follow_market()


def cross(floor, series):
    price = opening_price(series)
    while price and prevent_matches(floor, to_be_filled(series, price)):
        price = opening_price(series)
    if price is None:
        return
    volume = min(interest(series, price))
    buys, sells = (fills(series, side, price, volume) for side in (BUY, SELL))
    while buys:
        (buy, bought), (sell, sold) = buys.pop(0), sells.pop(0)
        qty = min(bought, sold)
        floor.trade(buy, sell, price, qty)
        if bought > qty:
            buys.insert(0, (buy, bought - qty))
        if sold > qty:
            sells.insert(0, (sell, sold - qty))


def cross_limit(order):
    """R, held below the strike where the put check applies. None if no tick is that low."""
    if not protections.reaches_strike(order, order.effective_limit):
        return order.effective_limit
    below_strike = order.series.ticks.short_of(BUY, order.series.strike)
    return below_strike and tightest(BUY, [order.effective_limit, below_strike])


def willing(series, price):
    """The orders that could trade at this price, in arrival order."""
    return [o for o in series.queue if (limit := cross_limit(o)) and reaches(o.side, limit, price)]


def to_be_filled(series, price):
    volume = min(interest(series, price))
    chosen = [order for side in (BUY, SELL) for order, qty in fills(series, side, price, volume) if qty]
    return [order for order in series.queue if any(order is each for each in chosen)]


def interest(series, price):
    """The contracts bid and offered at this price."""
    able = willing(series, price)
    return [sum(o.left for o in able if o.side == side) for side in (BUY, SELL)]


def opening_price(series):
    bid, offer = series.away_best(BUY), series.away_best(SELL)
    centre = midpoint(bid, offer) or series.previous_midpoint
    ranks = []
    for price in ticks_near(series.ticks, [bid, offer, centre, *map(cross_limit, series.queue)]):
        if (bid and beyond(SELL, price, bid)) or (offer and beyond(BUY, price, offer)):
            continue
        buying, selling = interest(series, price)
        if buying and selling:
            ranks.append((-min(buying, selling), abs(buying - selling), abs(price - centre) if centre else 0, price))
    return min(ranks)[-1] if ranks else None


def ticks_near(ticks, prices):
    """The ticks at and beside these prices. Between them volume and imbalance are constant, so no other can win."""
    near = set()
    for price in set(prices) - {None}:
        near |= {step(side, price) for step in (ticks.round, ticks.short_of) for side in (BUY, SELL)}
    return [price for price in near if price and ticks.holds(price)]


def prevent_matches(floor, able):
    """Each order acts as the incoming one against those before it. Return whether any did."""
    acted = False
    for place, later in enumerate(able):
        for earlier in able[:place]:
            if later.left and earlier.left and later.side != earlier.side and prevention.applies(later, earlier):
                acted = True
                for order, qty in zip((later, earlier), prevention.cuts(later, later.left, earlier), strict=True):
                    if qty:
                        floor.cut(order, qty, "mtp")
    return acted


def fills(series, side, price, volume):
    shares = []
    for _, level in by_price(side, [o for o in willing(series, price) if o.side == side], cross_limit):
        shares += allocate(series.option_class.allocation, level, volume - filled(shares))
    return shares
