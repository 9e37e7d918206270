"""Tells a tracer which rule kept an option order from trading further, or from resting at its limit.

Only a replay calls these functions. `shard/equity/trading.py` has the rules that are particular to equities.
"""

from __future__ import annotations

from shard.book import order as orders
from shard.book.book import Book
from shard.book.order import Order
from shard.output.trace import RestingPrice, TradingBoundary
from shard.output.tracer import DecisionTracer
from shard.rules import protections
from shard.rules.orders import price_adjust


def note_trading(order: Order, book: Book, tracer: DecisionTracer) -> None:
    """Name the tightest of the three limits in `protections.may_trade_at`."""
    if not tracer.traces(order):
        return
    away = book.far(order.side).away_price
    # A complex order may also meet orders in its legs' books, and an equity order may meet hidden ones.
    is_single = book.package is None and book.stock is None
    may_have_met = not is_single or price_adjust.reaches_ours(book, order.side, order.effective_limit)
    if protections.pays_the_strike(order, book, order.effective_limit) and not 0 < away < book.strike:
        tracer.decide(TradingBoundary("put_strike", book.strike, may_have_met))
    elif away != 0 and (order.effective_limit - away) * order.side > 0:
        tracer.decide(TradingBoundary("away_quote", away, may_have_met))
    else:
        price = orders.price_for_member(order, order.effective_limit)
        tracer.decide(TradingBoundary("effective_limit", price, may_have_met))


def note_resting(order: Order, book: Book, price: int, tracer: DecisionTracer) -> None:
    if price == order.limit or not tracer.traces(order):
        return
    if price != order.effective_limit:
        tracer.decide(RestingPrice("adjusted", 0, 0, price_adjust.barrier(order, book), bool(order.post_only)))
    elif order in book.option_class.drill_due:
        tracer.decide(RestingPrice("drill_through_resumed", due=book.option_class.drill_due[order]))
    else:
        tracer.decide(RestingPrice("drill_through"))


def note_kept_place(order: Order, book: Book, price: int, tracer: DecisionTracer) -> None:
    if price != order.limit and tracer.traces(order):
        is_drill_through = book.stock is None and price == order.effective_limit
        tracer.decide(RestingPrice("kept_drill_through" if is_drill_through else "kept"))
