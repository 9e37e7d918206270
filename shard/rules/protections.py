"""Section 4: the price protections. Each reads for a buy; `side` is the sign that mirrors it for a sell."""

from __future__ import annotations

from shard import rejection
from shard.book.book import Book
from shard.book.order import Order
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
        return rejection.because(codes.Cause.NO_MARKET)
    return None


def nbbo_width(book: Book) -> Rejection | None:
    bid = book.bids.national_best()
    offer = book.offers.national_best()
    if offer == 0:
        return rejection.because(codes.Cause.NO_OFFER, bid)
    # Rounded up, the midpoint falls in the same tier as the exact one.
    allowed = book.option_class.width.tier_for((bid + offer + 1) // 2).of_midpoint(bid, offer)
    if offer - bid > allowed:
        return rejection.because(codes.Cause.TOO_WIDE, bid, offer, allowed)
    return None


def put_strike(order: Order, book: Book) -> Rejection | None:
    if order.limit == codes.NO_LIMIT:
        offer = book.offers.national_best()
        if pays_the_strike(order, book, offer):
            return rejection.because(codes.Cause.NBO_AT_STRIKE, offer, book.strike)
    elif pays_the_strike(order, book, order.limit):
        return rejection.because(codes.Cause.LIMIT_AT_STRIKE, order.limit, book.strike)
    return None


def pays_the_strike(order: Order, book: Book, price: int) -> bool:
    """A put is never worth its strike. An adjusted one may be, since it delivers something else."""
    is_checked = book.is_put and not book.adjusted and order.source != codes.Source.QUOTE
    return is_checked and order.side == codes.Side.BUY and price >= book.strike


def fat_finger(order: Order, book: Book) -> Rejection | None:
    if book.option_class.is_preopen:
        return preopen_fat_finger(order, book)
    return beyond_the_nbo(book.option_class.fat_finger, order.account, book, order.side, order.limit)


def beyond_the_nbo(buffer: Buffer, account: Account, book: Book, side: int, price: int) -> Rejection | None:
    reference = book.fat_finger_reference(side)
    through = (price - reference) * side
    if reference == 0 or through <= 0:
        return None
    allowed = tightest(buffer, account, price, reference, reference)
    if through > allowed:
        return rejection.because(codes.Cause.FAT_FINGER, price, reference, allowed)
    return None


def preopen_fat_finger(order: Order, book: Book) -> Rejection | None:
    bid = book.bids.previous_close
    offer = book.offers.previous_close
    if bid == 0 or offer == 0:
        return None
    allowed = tightest(book.option_class.fat_finger_preopen, order.account, order.limit, bid, offer)
    # Doubled, so that the midpoint is exact.
    if (2 * order.limit - bid - offer) * order.side > 2 * allowed:
        return rejection.because(codes.Cause.PREOPEN_FAT_FINGER, order.limit, (bid + offer) // 2, allowed)
    return None


def tightest(buffer: Buffer, account: Account, price: int, bid: int, offer: int) -> int:
    return tightened(buffer.tier_for(price).of_midpoint(bid, offer), account, price, bid, offer)


def tightened(allowed: int, account: Account, price: int, bid: int, offer: int) -> int:
    """Section 8: a firm's own buffers count only where they are tighter than the exchange's."""
    for buffer in account.controls.fat_fingers:
        allowed = min(allowed, buffer.tier_for(price).of_midpoint(bid, offer))
    for buffer in account.firm.controls.fat_fingers:
        allowed = min(allowed, buffer.tier_for(price).of_midpoint(bid, offer))
    return allowed


def effective_limit(order: Order, book: Book) -> int:
    """R: the lower of the order's limit and its drill-through price."""
    reference = book.far(order.side).national_best()
    is_market = order.limit == codes.NO_LIMIT
    if reference == 0 or (not is_market and (reference - order.limit) * order.side >= 0):
        return order.limit
    buffer = book.option_class.drill_through.tier_for(reference).of(reference)
    drill_through = book.option_class.ticks.round_back(reference + buffer * order.side, order.side)
    if is_market or (order.limit - drill_through) * order.side > 0:
        return drill_through
    return order.limit


def has_drill_through_price(order: Order) -> bool:
    """Whether it would have paid more than R. That was fixed at entry, and no opening after a halt may loosen it."""
    return order.effective_limit != order.limit


def may_trade_at(order: Order, book: Book, price: int) -> bool:
    """Never above R, never above the ABO, and for a put never at its strike."""
    away = book.far(order.side).away_price
    return (
        (order.effective_limit - price) * order.side >= 0
        and (away == 0 or (away - price) * order.side >= 0)
        and not pays_the_strike(order, book, price)
    )
