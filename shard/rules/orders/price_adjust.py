"""Section 3: where an order may rest without locking a quote, and when an adjusted one can follow the market."""

from __future__ import annotations

from shard import rejection
from shard.book.book import Book
from shard.book.order import Order
from shard.book.waitlist import Waitlist
from shard.rejection import Rejection
from strikebook.messages import codes

_KINDS = 4  # buy or sell, Post Only or not


def barrier(order: Order, book: Book) -> int:
    """The quote that a buy must rest below: the ABO, or for Post Only the NBO."""
    far = book.far(order.side)
    return far.national_best() if order.post_only else far.away_price


def resting_price(order: Order, book: Book) -> int:
    """R if that locks nothing; else the highest tick below the barrier; zero if it cannot rest."""
    quote = barrier(order, book)
    if quote == 0 or (quote - order.effective_limit) * order.side > 0:
        return order.effective_limit
    if order.limit == codes.NO_LIMIT or not order.may_adjust:
        return 0
    return book.option_class.ticks.short_of(quote, order.side)


def check_post_only(order: Order, book: Book) -> Rejection | None:
    if not order.post_only or resting_price(order, book) != 0:
        return None
    return would_take(book, order.side, order.effective_limit)


def would_take(book: Book, side: int, price: int) -> Rejection | None:
    """Why a Post Only buy cannot rest at this very price."""
    far = book.far(side)
    own = far.best_price
    if own != 0 and (price - own) * side >= 0:
        return rejection.because(codes.Cause.WOULD_REMOVE, price, own)
    if reaches_away(book, side, price):
        return rejection.because(codes.Cause.WOULD_LOCK_AWAY, price, far.away_price)
    return None


def reaches_away(book: Book, side: int, price: int) -> bool:
    away = book.far(side).away_price
    return away != 0 and (price - away) * side >= 0


def can_follow(order: Order, book: Book) -> bool:
    level = order.level
    assert level is not None
    price = resting_price(order, book)
    return price != 0 and (price - level.price) * order.side > 0


def wait_to_follow(order: Order, book: Book) -> None:
    """Orders of a kind share a barrier, so if the one farthest from it cannot move, none of them can."""
    level = order.level
    assert level is not None
    waiting = expect_followers(book)[(2 if order.side == codes.Side.BUY else 0) + order.post_only]
    waiting.add(level.price * order.side, order)


def expect_followers(book: Book) -> list[Waitlist]:
    if book.followers is None:
        book.followers = [Waitlist() for _ in range(_KINDS)]
    return book.followers


def find_movable(book: Book, movable: Waitlist) -> None:
    for waiting in book.followers or ():
        while (order := waiting.first()) is not None and can_follow(order, book):
            waiting.drop_first()
            movable.add(0, order)


def next_follower(movable: Waitlist) -> Order | None:
    """The oldest of them that can still rest nearer to R."""
    while (order := movable.first()) is not None:
        movable.drop_first()
        if can_follow(order, order.book):
            return order
        wait_to_follow(order, order.book)  # one that moved before it is now in its way
    return None
