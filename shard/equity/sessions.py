"""An equity's day: when each time in force trades, and what a new stage or a halt does to its orders."""

from __future__ import annotations

from shard.book import order as orders
from shard.book.book import Book
from shard.book.order import Order
from shard.equity import pricing, trading
from shard.rejection import Rejection
from shard.rules import risk
from shard.rules.orders.matching import Matcher
from shard.state import stages
from shard.state.stock import Stock, stock_of
from strikebook.messages import codes


def trades_from(tif: int) -> int:
    if tif == codes.Tif.RHO:
        return stages.REGULAR
    if tif == codes.Tif.PRE or tif == codes.Tif.PTX or tif == codes.Tif.PTD:
        return stages.PREMARKET
    return stages.EARLY


def trades_until(tif: int) -> int:
    return stages.LATE if tif == codes.Tif.DAY or tif == codes.Tif.RHO or tif == codes.Tif.PRE else stages.OVER


def may_trade(order: Order, stock: Stock) -> bool:
    return stock.shown.option_class.is_open and stock.stage >= trades_from(order.tif)


def apply_stage(book: Book, stage: int, matcher: Matcher) -> None:
    stock, option_class = stock_of(book), book.option_class
    if stage == stages.OVER and stock.stage != stages.OVER:
        book.clear_away()
        matcher.mark_changed(book)
    stock.stage = stage
    option_class.takes_orders = stages.EQUITY_QUEUING <= stage < stages.OVER
    option_class.is_open = option_class.takes_orders and not option_class.is_halted
    option_class.show_status()
    for order in orders.oldest_first(book.resting() + stock.hidden.resting() + waiting(stock)):
        if stage >= trades_until(order.tif):
            matcher.cancel(order, codes.Reason.EXPIRED)
    matcher.process_changes()
    if option_class.is_open:
        release(stock, matcher)
    else:
        stock.buying.forget_orders()
        stock.selling.forget_orders()
        matcher.suspend(book)
        matcher.suspend(stock.hidden)


def waiting(stock: Stock) -> list[Order]:
    return stock.shown.queued() + stock.hidden.queued()


def release(stock: Stock, matcher: Matcher) -> None:
    """Queued orders enter oldest first. A peg with no reference price goes last, since a later order may supply one."""
    unanchored = []
    for order in orders.oldest_first(waiting(stock)):
        if order.source == codes.Source.PEG and stock.peg_reference(order.side) == 0:
            unanchored.append(order)
        else:
            enter_if_due(order, stock, matcher)
    for order in unanchored:
        enter_if_due(order, stock, matcher)


def enter_if_due(order: Order, stock: Stock, matcher: Matcher) -> None:
    if order.level is not None and may_trade(order, stock):  # a risk trip may have cancelled it meanwhile
        why = check_on_release(order, stock, matcher)
        if why is None:
            order.book.remove(order)
            trading.enter(trading.as_equity(order), matcher, False)
        else:
            matcher.cancel(order, why.reason)
        matcher.process_changes()


def check_on_release(order: Order, stock: Stock, matcher: Matcher) -> Rejection | None:
    """A peg without a limit has no price until it is released, so its notional is checked only now."""
    if order.source != codes.Source.PEG or order.limit != pricing.no_limit(order):
        return None
    if matcher.log.tracer is not None:
        matcher.log.tracer.begin_checks(order)
    why = risk.check_notional(order.account, order.book, order.qty, pricing.likely_price(order, stock))
    if matcher.log.tracer is not None:
        matcher.log.tracer.end_checks("rechecked", order)
    return why
