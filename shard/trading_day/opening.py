"""Section 9: a series opens with one cross, and what is left enters its book."""

from __future__ import annotations

from collections import deque

from shard.book.book import Book
from shard.book.order import Order
from shard.output import decisions
from shard.rejection import Rejection
from shard.rules import allocation, protections, risk
from shard.rules import match_trade_prevention as mtp
from shard.rules.orders.matching import Matcher
from shard.trading_day.cross import Interest, cross_price, fills
from strikebook.messages import codes

_EXACT_ROUNDS = 16


def open_series(book: Book, matcher: Matcher) -> None:
    for order in book.queued():
        admit(order, book, matcher)
    price = find_price(book)
    rounds = 0
    while price != 0 and prevent_match_trades(taking_part(book, price, rounds < _EXACT_ROUNDS), book, matcher):
        price = find_price(book)
        rounds += 1
    if price != 0:
        cross(book, price, matcher)
    for order in book.queued():
        if order.level is not None:  # else a risk trip has cancelled it meanwhile
            book.remove(order)
            matcher.enter(order, book)
    book.queue = None
    matcher.process_changes()


def admit(order: Order, book: Book, matcher: Matcher) -> None:
    if matcher.log.tracer is not None:
        matcher.log.tracer.begin_checks(order)
    why = check_at_opening(order, book)
    if matcher.log.tracer is not None:
        matcher.log.tracer.end_checks("opening" if why is None else "rechecked", order)
    if why is not None:
        matcher.cancel(order, why.reason)


def check_at_opening(order: Order, book: Book) -> Rejection | None:
    """The checks that had to wait for a market. Nothing rests yet, so the NBBO is the away market alone."""
    if order.limit == codes.NO_LIMIT:
        price = book.far(order.side).national_best()
        why = risk.check_notional(order.account, book, order.qty, price) or protections.market_order(order, book)
        if why is not None:
            return why
    if protections.has_drill_through_price(order):
        decisions.note(book, "drill_through_kept", order.effective_limit)
    elif order.source != codes.Source.QUOTE:
        order.effective_limit = protections.effective_limit(order, book)
    return None


def price_in_cross(order: Order, book: Book) -> int:
    """The order's effective limit, kept below a put's strike. Zero if no price will do."""
    if protections.pays_the_strike(order, book, order.effective_limit):
        return book.option_class.ticks.short_of(book.strike, order.side)
    return order.effective_limit


def interest_of(book: Book, side: int) -> list[Interest[Order]]:
    found = []
    for order in book.queued():
        if order.side == side and (price := price_in_cross(order, book)) != 0:
            has_precedence = not book.option_class.pro_rata or order.capacity == codes.Capacity.C
            found.append(Interest(price, order.left, has_precedence, order))
    return found


def find_price(book: Book) -> int:
    away = book.bids.away_price, book.offers.away_price
    previous = book.bids.previous_close, book.offers.previous_close
    buys, sells = interest_of(book, codes.Side.BUY), interest_of(book, codes.Side.SELL)
    return cross_price(buys, sells, book.option_class.ticks, away, previous)


def taking_part(book: Book, price: int, is_exact: bool) -> list[Order]:
    """The orders that would get a fill. To bound the rounds, late ones take every order that reaches the price."""
    buys, sells = interest_of(book, codes.Side.BUY), interest_of(book, codes.Side.SELL)
    if is_exact:
        chosen = {order for pair in fills(buys, sells, price) for order in pair[:2]}
    else:
        chosen = {each.owner for each in buys if each.price >= price} | {
            each.owner for each in sells if each.price <= price
        }
    return [order for order in book.queued() if order in chosen]


def prevent_match_trades(orders: list[Order], book: Book, matcher: Matcher) -> bool:
    """Prevention acts before anything trades, with the later order as the incoming one. Return whether it acted."""
    acted = False
    earlier: dict[tuple[object, int], deque[Order]] = {}
    for order in orders:
        if order.mtp == 0:
            continue
        opposite = earlier.get((order.account, -order.side))
        while order.left > 0 and opposite:
            resting = opposite[0]
            mtp.prevent(order, resting, book, matcher.log)
            acted = True
            if resting.left == 0:
                opposite.popleft()
        if order.left > 0:
            earlier.setdefault((order.account, order.side), deque()).append(order)
    return acted


def cross(book: Book, price: int, matcher: Matcher) -> None:
    buys, sells = interest_of(book, codes.Side.BUY), interest_of(book, codes.Side.SELL)
    observe = None if matcher.log.tracer is None else matcher.log.tracer.allocated_in_cross
    for buy, sell, qty in fills(buys, sells, price, observe):
        book.reduce(buy, qty)
        book.reduce(sell, qty)
        allocation.report(buy, sell, qty, price, 0, book, matcher.log)
    matcher.enforce_trips(book.option_class)
