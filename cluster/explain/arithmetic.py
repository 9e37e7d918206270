"""The checks that look at figures, worked again in words from what the engine saw. A test keeps the two agreed."""

from collections.abc import Iterator
from decimal import Decimal
from operator import itemgetter
from typing import Any, NamedTuple

from shard.output.trace import Risk, Scene, Terms
from shard.state.ticks import Ticks
from strikebook.messages import codes, rejections
from strikebook.messages.codes import Side, Source
from strikebook.messages.limits import Buffer
from strikebook.prices import CENT, DOLLAR
from strikebook.prices import format_price as money


class Check(NamedTuple):
    name: str
    text: str
    failure: str | None = None  # the reason that it gives

    def __str__(self) -> str:
        return f"{self.name}: {self.text}{': FAILS' if self.failure else ''}."


class Words(NamedTuple):
    """For one side."""

    verb: str
    beyond: str
    short: str
    far: str
    near: str
    quote: str
    sign: str


def words_for(side: int) -> Words:
    if side == Side.BUY:
        return Words("buy", "above", "below", "NBO", "NBB", "offer", "+")
    return Words("sell", "below", "above", "NBB", "NBO", "bid", "-")


def is_complex(order: Terms) -> bool:
    return order.source in (Source.COMPLEX, Source.COMPLEX_QUOTE)


def net(order: Terms, price: int) -> int:
    """A price of a package's book, as the member would write it."""
    return price * order.side * order.factor


def checks_of(scene: Scene, is_market: bool) -> Iterator[Check]:
    """In the engine's order, to the first that fails."""
    for check in _all_checks(scene, is_market):
        yield check
        if check.failure:
            return


def opening_checks(scene: Scene) -> Iterator[Check]:
    """Of an order that has passed them."""
    order = scene.order
    if order.limit == codes.NO_LIMIT and not is_complex(order):
        yield width(scene)
    yield drill_through(scene)


def _all_checks(scene: Scene, is_market: bool) -> Iterator[Check]:
    order, market, rules, _ = scene
    yield from _risk(scene, is_market)
    if rules.is_equity:
        yield from _equity(scene, is_market)
    elif is_complex(order):
        yield from _package(scene)
    elif order.source == Source.QUOTE:
        if market.is_open:
            yield _fat_finger(scene, "bulk_fat_finger")
            yield from _post_only(scene)
    else:
        if is_market and market.is_open:
            yield width(scene)
        if market.strike and order.side == Side.BUY:
            yield _put_check(scene)
        if not is_market:
            yield _preopen_fat_finger(scene) if market.is_preopen else _fat_finger(scene, "fat_finger")
        if market.is_open:
            yield drill_through(scene)
            yield from _post_only(scene)


def _risk(scene: Scene, is_market: bool) -> Iterator[Check]:
    order, market, rules, risk = scene
    if risk.trip is not None:
        yield Check("Risk monitor", rejections.describe(risk.trip.cause, None, None, *risk.trip[1:]), "risk_tripped")
    qty = order.qty * market.largest_ratio
    for most, whose in sorted(_settings(risk, "max_qty"))[:1]:
        yield Check(f"The {whose} max_qty", f"{qty:,} against {most:,}", "max_qty" if qty > most else None)
    for most, whose in sorted(_settings(risk, "max_notional"))[:1]:
        price, multiplier = _likely_price(scene, is_market), 1 if rules.is_equity else codes.MULTIPLIER
        notional = order.qty * price * multiplier
        text = f"{order.qty:,} x {money(price)} x {multiplier} = {money(notional)} against {money(most)}"
        yield Check(f"The {whose} max_notional", text, "max_notional" if notional > most else None)


def _settings(risk: Risk, name: str) -> list[tuple[Any, str]]:
    """Each value that is set for the firm, in the class or in all, with whose it is."""
    found = [(getattr(limits, name), "firm's") for limits in risk.own]
    found += [(getattr(limits, name), "operator's") for limits in risk.operators]
    return [(value, whose) for value, whose in found if value]


def _likely_price(scene: Scene, is_market: bool) -> int:
    order, market, _, _ = scene
    if not is_market:
        return abs(order.limit)
    if is_complex(order):
        return 0 if market.start == codes.NO_LIMIT else abs(market.start)
    return market.reference if order.source == Source.PEG else market.far(order.side).best


def width(scene: Scene) -> Check:
    order, market, rules, _ = scene
    name, bid, offer = "NBBO width", market.bids.best, market.offers.best
    if market.far(order.side).best == 0:
        return Check(name, f"there is no {words_for(order.side).far} to trade against", "no_market")
    if offer == 0:
        return Check(name, "with no NBO the width is infinite", "nbbo_width")
    allowed, how = _amount("width", rules.limits.width, (bid + offer + 1) // 2, bid + offer)
    text = f"{money(offer)} - {money(bid)} = {money(offer - bid)}; the limit is {how}"
    return Check(name, text, "nbbo_width" if offer - bid > allowed else None)


def _put_check(scene: Scene) -> Check:
    order, market, _, _ = scene
    what, price = ("the NBO", market.offers.best) if order.limit == codes.NO_LIMIT else ("its limit", order.limit)
    if price == 0:
        return Check("Put check", f"there is no NBO, and it will trade only below the strike of {money(market.strike)}")
    text = f"{what} of {money(price)} is {'below' if price < market.strike else 'not below'} the strike"
    return Check("Put check", f"{text} of {money(market.strike)}", None if price < market.strike else "put_strike")


def _fat_finger(scene: Scene, key: str | None) -> Check:
    order, words = scene.order, words_for(scene.order.side)
    if (reference := scene.market.fat_finger_reference) == 0:
        return Check("Fat finger", f"there is no {words.far}, so there is no check")
    when = "" if reference == scene.market.far(order.side).best else " from when the halt began"
    return _against(scene, key, order.limit, order.side, 2 * reference, f"the {words.far} of {money(reference)}{when}")


def _preopen_fat_finger(scene: Scene) -> Check:
    bid, offer = scene.market.bids.previous_close, scene.market.offers.previous_close
    if bid == 0 or offer == 0:
        return Check("Fat finger", "before the opening, with no closing NBBO from the day before, there is no check")
    what = f"the closing midpoint, ({money(bid)} + {money(offer)}) / 2 = {_half(bid + offer)}"
    return _against(scene, "fat_finger_preopen", scene.order.limit, scene.order.side, bid + offer, what)


def _against(scene: Scene, key: str | None, limit: int, side: int, doubled: int, what: str) -> Check:
    """The reference comes doubled, since a midpoint may fall between two units."""
    through, words = (2 * limit - doubled) * side, words_for(side)
    if through <= 0:
        return Check("Fat finger", f"{money(limit)} is not {words.beyond} {what}")
    buffers = [(f"the {whose} own fat_finger", each) for each, whose in _settings(scene.risk, "fat_finger")]
    if key is not None:
        buffers.insert(0, (key, getattr(scene.rules.limits, key)))
    price, doubled = min(abs(limit), codes.MAX_PRICE), min(abs(doubled), 2 * codes.MAX_PRICE)
    allowed, how = min((_amount(name, each, price, doubled) for name, each in buffers if each), key=itemgetter(0))
    text = f"{money(limit)} is {_half(through)} {words.beyond} {what}; the buffer is {how}"
    return Check("Fat finger", text, "fat_finger" if through > 2 * allowed else None)


def drill_through(scene: Scene) -> Check:
    if is_complex(scene.order):
        return _package_drill_through(scene)
    order, market, rules, _ = scene
    words, reference = words_for(order.side), market.far(order.side).best
    if reference == 0:
        nothing = Check("Drill-through", f"there is no {words.far}, so there is no drill-through price")
        return nothing if order.effective_limit == order.limit else _kept(order.effective_limit)
    buffer, how = _amount("drill_through", rules.limits.drill_through, reference, 2 * reference)
    exact = reference + buffer * order.side
    price = Ticks(rules.ticks, False).round_back(exact, order.side)
    rounded = "" if price == exact else f", or {money(price)} on a tick"
    text = f"the {words.far} of {money(reference)} {words.sign} {how} = {money(exact)}{rounded}"
    if order.effective_limit not in (order.limit, price):
        return _kept(order.effective_limit)
    if is_held_by_strike(scene):
        return Check("Drill-through", f"{text}, but {_below_the_strike(scene)}")
    return Check("Drill-through", f"{text}, so {_bound(order, order.limit, order.effective_limit)}")


def is_held_by_strike(scene: Scene) -> bool:
    return scene.order.side == Side.BUY and 0 < scene.market.strike <= scene.order.effective_limit


def is_held_by_breaker(scene: Scene) -> bool:
    order, market, _, _ = scene
    return order.is_short and market.has_breaker and 0 < order.limit <= market.bids.best


def _below_the_strike(scene: Scene) -> str:
    return f"the put check lets it trade only below the strike of {money(scene.market.strike)}"


def _kept(reach: int) -> Check:
    return Check("Drill-through", f"it keeps the price of {money(reach)} that it had before the halt")


def _bound(order: Terms, limit: int, reach: int) -> str:
    if order.effective_limit == order.limit:
        return f"its own limit of {money(limit)} is its bound"
    return f"it may trade no further than {money(reach)}"


def _post_only(scene: Scene) -> Iterator[Check]:
    order, market, rules, _ = scene
    if not order.post_only:
        return
    far, words = market.far(order.side), words_for(order.side)
    if far.best == 0 or (far.best - order.effective_limit) * order.side > 0:
        yield Check("Post Only", f"{money(order.effective_limit)} reaches no {words.quote}")
        return
    takes = far.ours != 0 and (order.effective_limit - far.ours) * order.side >= 0
    whose = f"our {words.quote} at {money(far.ours)}" if takes else f"the away {words.quote} at {money(far.away)}"
    text = f"{money(order.effective_limit)} reaches {whose}"
    if order.may_adjust and Ticks(rules.ticks, False).short_of(far.best, order.side):
        yield Check("Post Only", f"{text}, so its price will be adjusted")
    else:
        yield Check("Post Only", f"{text}, and it cannot be adjusted", "would_remove" if takes else "would_lock_away")


def _package(scene: Scene) -> Iterator[Check]:
    order, market, _, _ = scene
    if order.limit != codes.NO_LIMIT and market.fat_finger_reference == codes.NO_LIMIT:
        yield Check("Fat finger", "a leg has no quote, so there is no synthetic offer and no check")
    elif order.limit != codes.NO_LIMIT:
        offer = net(order, market.fat_finger_reference)
        what = f"the synthetic offer of {money(offer)}"
        if market.reference == codes.NO_LIMIT:
            what += " at the previous close" if market.is_preopen else " from when the halt began"
        yield _against(scene, "complex_fat_finger", net(order, order.limit), Side.BUY, 2 * offer, what)
    if market.is_open:
        yield _package_drill_through(scene)


def _package_drill_through(scene: Scene) -> Check:
    order, market, rules, _ = scene
    if market.start == codes.NO_LIMIT and order.effective_limit != order.limit:
        return _kept(net(order, order.effective_limit))
    if market.start == codes.NO_LIMIT:
        failure = "no_market" if order.limit == codes.NO_LIMIT else None
        return Check("Drill-through", "there is no synthetic offer, so there is no drill-through price", failure)
    start = net(order, market.start)
    size = min(abs(start), codes.MAX_PRICE)
    buffer, how = _amount("complex_drill_through", rules.limits.complex_drill_through, size, 2 * size)
    if order.own_buffer is not None:
        buffer = order.own_buffer[0] + size * order.own_buffer[1] // codes.WHOLE
        how = f"{money(buffer)} (the order's own drill_through)"
    if order.effective_limit not in (order.limit, (start + buffer) // order.factor // CENT * CENT * order.side):
        return _kept(net(order, order.effective_limit))
    what = "the synthetic offer" if market.reference == market.start else "the complex book's best offer"
    bound = _bound(order, net(order, order.limit), net(order, order.effective_limit))
    return Check("Drill-through", f"{what} of {money(start)} + {how} = {money(start + buffer)}, so {bound}")


def _equity(scene: Scene, is_market: bool) -> Iterator[Check]:
    order, market, _, risk = scene
    words, reference = words_for(order.side), market.far(order.side).best
    if order.source == Source.PEG:
        return
    if is_market and reference == 0:
        yield Check("Market order", f"there is no {words.far} to trade against", "no_market")
    elif is_market and order.limit != codes.NO_LIMIT:
        text = f"the greater of 0.50 and 5% {words.beyond} the {words.far} of {money(reference)}"
        if is_held_by_breaker(scene):
            yield Check("Collar", f"{money(order.limit)} is {text}, but the short-sale breaker keeps it above the NBB")
        else:
            yield Check("Collar", f"it may trade to {money(order.limit)}, which is {text}")
    elif not is_market and _settings(risk, "fat_finger"):
        yield _fat_finger(scene, None)


def _amount(name: str, buffer: Buffer, price: int, doubled: int) -> tuple[int, str]:
    """The tier goes by `price`, and a percentage by half of `doubled`."""
    tier = next((each for each in buffer if price <= each.up_to), buffer[-1])
    steps = [name]
    if len(buffer) > 1:
        steps[0] += f" above {money(buffer[-2].up_to)}" if tier is buffer[-1] else f" up to {money(tier.up_to)}"
    share = doubled * tier.rate // (2 * codes.WHOLE)
    amount = min(max(share, tier.least), tier.most)
    if tier.least != tier.most:
        steps.append(f"{Decimal(100 * tier.rate) / codes.WHOLE}% of {_half(doubled)}")
        if amount != share:
            steps[1] += f" is {money(share)}, {'raised to the minimum' if amount > share else 'cut to the maximum'}"
    return amount, f"{money(amount)} ({': '.join(steps)})"


def _half(doubled: int) -> str:
    return money(doubled // 2) if doubled % 2 == 0 else str(Decimal(doubled) / (2 * DOLLAR))
