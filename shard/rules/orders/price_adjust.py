"""Section 3: where an order may rest without locking a quote, and when an adjusted order can be repriced."""

from __future__ import annotations

from shard.book.book import Book
from shard.book.order import Order
from shard.book.waitlist import Waitlist
from shard.output import decisions
from shard.rejection import Rejection
from strikebook.messages import codes

_KINDS = 4  # buy or sell, Post Only or not


def barrier(order: Order, book: Book) -> int:
    """The quote that a buy must rest below: the away offer, or for Post Only the NBO."""
    far = book.far(order.side)
    return far.national_best() if order.post_only else far.away_price


def resting_price(order: Order, book: Book) -> int:
    """The effective limit if it locks nothing, or else the highest tick below the barrier. Zero if it cannot rest."""
    quote = barrier(order, book)
    if quote == 0 or (quote - order.effective_limit) * order.side > 0:
        return order.effective_limit
    if order.limit == codes.NO_LIMIT or not order.may_adjust:
        return 0
    return book.option_class.ticks.short_of(quote, order.side)


def check_post_only(order: Order, book: Book) -> Rejection | None:
    if not order.post_only:
        return None
    side, wanted, price = order.side, order.effective_limit, resting_price(order, book)
    if price == 0:
        return would_take(book, side, wanted)
    if price == wanted:
        decisions.note(book, "post_only_clear", wanted)
    elif reaches_ours(book, side, wanted):
        decisions.note(book, "post_only_adjusted_for_ours", wanted, book.far(side).best_price)
    else:
        decisions.note(book, "post_only_adjusted_for_away", wanted, book.far(side).away_price)
    return None


def would_take(book: Book, side: int, price: int) -> Rejection | None:
    """Reject a Post Only order that would lock or cross a quote at this price."""
    if reaches_ours(book, side, price):
        decisions.note(book, "post_only_reaches_ours", price, book.far(side).best_price)
        return decisions.reject(book, codes.Cause.WOULD_REMOVE, price, book.far(side).best_price)
    if reaches_away(book, side, price):
        decisions.note(book, "post_only_reaches_away", price, book.far(side).away_price)
        return decisions.reject(book, codes.Cause.WOULD_LOCK_AWAY, price, book.far(side).away_price)
    decisions.note(book, "post_only_clear", price)
    return None


def reaches_ours(book: Book, side: int, price: int) -> bool:
    ours = book.far(side).best_price
    return ours != 0 and (price - ours) * side >= 0


def reaches_away(book: Book, side: int, price: int) -> bool:
    away = book.far(side).away_price
    return away != 0 and (price - away) * side >= 0


def can_reprice(order: Order, book: Book) -> bool:
    level = order.level
    assert level is not None
    price = resting_price(order, book)
    return price != 0 and (price - level.price) * order.side > 0


def await_repricing(order: Order, book: Book) -> None:
    """Orders of a kind share a barrier, so if the order farthest from the barrier cannot move, none can."""
    level = order.level
    assert level is not None
    waiting = adjusted_waitlists(book)[(2 if order.side == codes.Side.BUY else 0) + order.post_only]
    waiting.add(level.price * order.side, order)


def adjusted_waitlists(book: Book) -> list[Waitlist]:
    if book.adjusted_orders is None:
        book.adjusted_orders = [Waitlist() for _ in range(_KINDS)]
    return book.adjusted_orders


def find_movable(book: Book, movable: Waitlist) -> None:
    for waiting in book.adjusted_orders or ():
        while (order := waiting.first()) is not None and can_reprice(order, book):
            waiting.drop_first()
            movable.add(0, order)


def next_to_reprice(movable: Waitlist) -> Order | None:
    """The oldest movable order that can still rest nearer to its effective limit."""
    while (order := movable.first()) is not None:
        movable.drop_first()
        if can_reprice(order, order.book):
            return order
        await_repricing(order, order.book)  # an order that moved earlier is now in its way
    return None
