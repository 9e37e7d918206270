"""Section 4: the price protections.

Each protection is written for a buy, and multiplying by `side` mirrors it for a sell. The calls to `decisions` record
what each one saw, for `explain`.
"""

from __future__ import annotations

from shard.book.book import Book
from shard.book.order import Order
from shard.output import decisions
from shard.rejection import Rejection
from shard.state.members import Account
from shard.state.protection_buffers import Buffer
from strikebook.messages import codes


def check(order: Order, book: Book) -> Rejection | None:
    if order.limit != codes.NO_LIMIT:
        return put_strike(order, book) or fat_finger(order, book)
    if book.option_class.is_open:
        return market_order(order, book) or put_strike(order, book)
    return put_strike(order, book)  # the opening checks the rest


def market_order(order: Order, book: Book) -> Rejection | None:
    return no_market(order, book) or nbbo_width(book)


def no_market(order: Order, book: Book) -> Rejection | None:
    if book.far(order.side).national_best() == 0:
        decisions.note(book, "no_market" if book.stock is None else "equity_no_market")
        return decisions.reject(book, codes.Cause.NO_MARKET)
    return None


def nbbo_width(book: Book) -> Rejection | None:
    bid = book.bids.national_best()
    offer = book.offers.national_best()
    if offer == 0:
        decisions.note(book, "no_offer")
        return decisions.reject(book, codes.Cause.NO_OFFER, bid)
    # Rounded up, the midpoint falls in the same tier as the exact one.
    allowed = allowance(book.option_class.width.tier_for((bid + offer + 1) // 2), book, bid, offer)
    decisions.note(book, "nbbo_width", bid, offer, offer - bid)
    if offer - bid > allowed:
        return decisions.reject(book, codes.Cause.TOO_WIDE, bid, offer, allowed)
    return None


def put_strike(order: Order, book: Book) -> Rejection | None:
    if not has_put_check(order, book):
        return None
    if order.limit == codes.NO_LIMIT:
        offer = book.offers.national_best()
        decisions.note(book, "put_nbo" if offer != 0 else "put_no_nbo", offer, book.strike)
        if pays_the_strike(order, book, offer):
            return decisions.reject(book, codes.Cause.NBO_AT_STRIKE, offer, book.strike)
    else:
        decisions.note(book, "put_limit", order.limit, book.strike)
        if pays_the_strike(order, book, order.limit):
            return decisions.reject(book, codes.Cause.LIMIT_AT_STRIKE, order.limit, book.strike)
    return None


def has_put_check(order: Order, book: Book) -> bool:
    """A put is never worth its strike. An adjusted put may be, since it delivers something else."""
    return book.is_put and not book.adjusted and order.source != codes.Source.QUOTE and order.side == codes.Side.BUY


def pays_the_strike(order: Order, book: Book, price: int) -> bool:
    return has_put_check(order, book) and price >= book.strike


def fat_finger(order: Order, book: Book) -> Rejection | None:
    if book.option_class.is_preopen:
        return preopen_fat_finger(order, book)
    return beyond_the_nbo(book.option_class.fat_finger, order.account, book, order.side, order.limit)


def beyond_the_nbo(buffer: Buffer, account: Account, book: Book, side: int, price: int) -> Rejection | None:
    reference = fat_finger_reference(book, side)
    if reference == 0:
        decisions.note(book, "fat_finger_no_reference")
        return None
    through = (price - reference) * side
    if through <= 0:
        decisions.note(book, "fat_finger_not_through", price, reference)
        return None
    allowed = allowance(tightest(buffer, account, price, reference, reference), book, reference, reference)
    decisions.note(book, "fat_finger", price, reference, through)
    if through > allowed:
        return decisions.reject(book, codes.Cause.FAT_FINGER, price, reference, allowed)
    return None


def fat_finger_reference(book: Book, side: int) -> int:
    """The NBO. In a halt that is the away offer, or without one the NBO from when the halt began."""
    best = book.far(side).national_best()
    if best != 0 or not book.option_class.is_halted:
        return best
    decisions.use_price_from(book, "halt")
    bid, offer = book.option_class.halt_quotes.get(book, (0, 0))
    return offer if side == codes.Side.BUY else bid


def preopen_fat_finger(order: Order, book: Book) -> Rejection | None:
    bid = book.bids.previous_close
    offer = book.offers.previous_close
    if bid == 0 or offer == 0:
        decisions.note(book, "preopen_fat_finger_no_reference")
        return None
    through = (2 * order.limit - bid - offer) * order.side  # doubled, so that the midpoint is exact
    if through <= 0:
        decisions.note(book, "preopen_fat_finger_not_through", order.limit, bid, offer, bid + offer)
        return None
    tier = tightest(book.option_class.fat_finger_preopen, order.account, order.limit, bid, offer)
    allowed = allowance(tier, book, bid, offer)
    decisions.note(book, "preopen_fat_finger", order.limit, bid, offer, bid + offer, through)
    if through > 2 * allowed:
        return decisions.reject(book, codes.Cause.PREOPEN_FAT_FINGER, order.limit, (bid + offer) // 2, allowed)
    return None


def allowance(tier: Buffer, book: Book, bid: int, offer: int) -> int:
    """The amount of a buffer's tier, which becomes the limit of the check that is noted next."""
    decisions.use_buffer(book, tier, bid, offer)
    return tier.of_midpoint(bid, offer)


def tightest(buffer: Buffer, account: Account, price: int, bid: int, offer: int) -> Buffer:
    """Section 8: a firm's own buffers count only where they are tighter than the exchange's."""
    tier = buffer.tier_for(price)
    for own in account.controls.fat_fingers:
        tier = tighter(tier, own.tier_for(price), bid, offer)
    for own in account.firm.controls.fat_fingers:
        tier = tighter(tier, own.tier_for(price), bid, offer)
    return tier


def tighter(tier: Buffer, other: Buffer, bid: int, offer: int) -> Buffer:
    return other if other.of_midpoint(bid, offer) < tier.of_midpoint(bid, offer) else tier


def effective_limit(order: Order, book: Book) -> int:
    """The lower of the order's limit and its drill-through price."""
    reference = book.far(order.side).national_best()
    if reference == 0:
        decisions.note(book, "drill_through_no_reference")
        return order.limit
    is_market = order.limit == codes.NO_LIMIT
    if not is_market and (reference - order.limit) * order.side >= 0 and not decisions.is_recording(book):
        return order.limit  # only a short cut: the drill-through price is never short of such a limit
    buffer = allowance(book.option_class.drill_through.tier_for(reference), book, reference, reference)
    exact = reference + buffer * order.side
    price = book.option_class.ticks.round_back(exact, order.side)
    if not is_market and (order.limit - price) * order.side <= 0:
        decisions.note(book, "drill_through_own_limit", reference, exact, price, order.limit)
        return order.limit
    if pays_the_strike(order, book, price):
        decisions.note(book, "drill_through_at_strike", reference, exact, price, book.strike)
    else:
        decisions.note(book, "drill_through", reference, exact, price)
    return price


def has_drill_through_price(order: Order) -> bool:
    """A drill-through price is fixed at entry, and the opening after a halt must not loosen it."""
    return order.effective_limit != order.limit


def may_trade_at(order: Order, book: Book, price: int) -> bool:
    """A buy never trades above its effective limit or the away offer, nor at or above a put's strike."""
    away = book.far(order.side).away_price
    return (
        (order.effective_limit - price) * order.side >= 0
        and (away == 0 or (away - price) * order.side >= 0)
        and not pays_the_strike(order, book, price)
    )
