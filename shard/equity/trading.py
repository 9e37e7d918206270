"""An equity order that has passed its checks trades, and what is left of it rests or is cancelled."""

from __future__ import annotations

from shard.book.level import Level
from shard.book.order import EquityOrder, Order
from shard.equity import pricing
from shard.output.event_log import EventLog
from shard.output.trace import RestingPrice, TradingBoundary
from shard.output.tracer import DecisionTracer
from shard.rules import allocation, protections
from shard.rules.orders import boundaries, fill_or_kill, price_adjust
from shard.rules.orders.matching import Matcher
from shard.state.stock import Stock, stock_of
from strikebook.messages import codes


def enter(order: EquityOrder, matcher: Matcher, is_retreating: bool) -> None:
    """An order that retreats does not trade, since the orders that it would meet may have to retreat too."""
    stock, log = stock_of(order.book), matcher.log
    stock_side = stock.read_bounds(order.side)
    order.effective_limit = pricing.effective_limit(order, stock_side)
    if pricing.wanted_price(order, stock_side) == 0:
        log.cancelled(order, order.book, order.left, codes.Reason.NO_MARKET)
    elif order.tif == codes.Tif.FOK and not can_fill_whole(order, stock):
        cancel_immediate(order, stock, log, codes.Reason.FOK)
    else:
        if not order.post_only and not is_retreating:
            trade(order, stock, log)
        if order.left > 0:
            place_remainder(order, stock, matcher)
    matcher.finish(stock.shown)


def next_level(order: Order, stock: Stock, shown: Level | None, hidden: Level | None) -> Level | None:
    """The next level that the order may trade with. At one price, hidden orders rank behind displayed orders."""
    level = hidden if shown is None or (hidden is not None and (shown.price - hidden.price) * order.side > 0) else shown
    if level is None or order.effective_limit == 0 or not protections.may_trade_at(order, stock.shown, level.price):
        return None
    return level


def trade(order: Order, stock: Stock, log: EventLog) -> None:
    shown, hidden = stock.shown.far(order.side), stock.hidden.far(order.side)
    while order.left > 0 and (level := next_level(order, stock, shown.best, hidden.best)) is not None:
        allocation.allocate(order, level, stock.shown if level is shown.best else stock.hidden, log)


def can_fill_whole(order: Order, stock: Stock) -> bool:
    shown_ladder, hidden_ladder = stock.shown.far(order.side), stock.hidden.far(order.side)
    shown, hidden, wanted = shown_ladder.best, hidden_ladder.best, order.left
    while wanted > 0 and (level := next_level(order, stock, shown, hidden)) is not None:
        wanted = fill_or_kill.after_level(order, wanted, level, False)
        if level is shown:
            shown = shown_ladder.after(level)
        else:
            hidden = hidden_ladder.after(level)
    return wanted == 0


def place_remainder(order: EquityOrder, stock: Stock, matcher: Matcher) -> None:
    stock_side = stock.read_bounds(order.side)
    price = pricing.resting_price(order, stock_side)
    if order.tif == codes.Tif.IOC:
        cancel_immediate(order, stock, matcher.log, codes.Reason.IOC)
    elif order.effective_limit == 0 or (
        order.effective_limit != pricing.wanted_price(order, stock_side) and not order.may_adjust
    ):
        matcher.log.cancelled(order, order.book, order.left, codes.Reason.SHORT_SALE)
    elif price == 0 or (price != order.effective_limit and not order.may_adjust):
        why = price_adjust.would_take(stock.shown, order.side, order.effective_limit) if order.post_only else None
        matcher.log.cancelled(
            order, order.book, order.left, codes.Reason.WOULD_LOCK_AWAY if why is None else why.reason
        )
    else:
        if matcher.log.tracer is not None:
            note_resting(order, stock, price, matcher.log.tracer)
        order.book.add(order, price)
        matcher.log.posted(order, order.book, price)
        matcher.await_expiry(order)
        pricing.await_retreat(order, price, stock_side)
        pricing.await_advance(order, price, stock_side)


def cancel_immediate(order: EquityOrder, stock: Stock, log: EventLog, reason: int) -> None:
    """Cancel the part of an ioc or fok order that could not trade."""
    if log.tracer is not None and log.tracer.traces(order):
        if pricing.is_held_by_breaker(order, stock.stock_side(order.side)):
            log.tracer.decide(TradingBoundary("short_sale", stock.shown.bids.national_best(), True))
        else:
            boundaries.note_trading(order, stock.shown, log.tracer)
    log.cancelled(order, order.book, order.left, reason)


def note_resting(order: EquityOrder, stock: Stock, price: int, tracer: DecisionTracer) -> None:
    """Tell the tracer which rule keeps the order from resting at its limit."""
    if price == order.limit or not tracer.traces(order):
        return
    is_peg, reference = order.source == codes.Source.PEG, stock.peg_reference(order.side)
    barrier = price_adjust.barrier(order, stock.shown), bool(order.post_only)
    if is_peg and price == reference + order.offset:
        tracer.decide(RestingPrice("peg", reference, order.offset))
    elif pricing.is_held_by_breaker(order, stock.stock_side(order.side)):
        tracer.decide(RestingPrice("short_sale", stock.shown.bids.national_best()))
    else:
        tracer.decide(RestingPrice("peg_restricted" if is_peg else "adjusted", reference, order.offset, *barrier))


def as_equity(order: Order) -> EquityOrder:
    assert isinstance(order, EquityOrder)
    return order
