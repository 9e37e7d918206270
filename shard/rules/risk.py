"""Section 8: a firm's own checks on each order, and the risk monitor's count of each execution."""

from __future__ import annotations

from shard import rejection
from shard.book import order as orders
from shard.book.book import Book
from shard.book.order import Order
from shard.output import decisions
from shard.output.event_log import EventLog
from shard.rejection import Rejection
from shard.state.members import Account
from shard.state.option_class import OptionClass
from strikebook.messages import codes


def check(account: Account, book: Book, qty: int, price: int, largest_ratio: int = 1) -> Rejection | None:
    """For a complex order, `max_qty` applies to the leg with the largest ratio."""
    if is_tripped(account):
        decisions.note(book, "risk_tripped")
        return decisions.reject_with(book, why_tripped(account))
    in_class, in_all = account.controls.max_qty, account.firm.controls.max_qty
    if in_class != 0 or in_all != 0:
        contracts = qty * largest_ratio
        decisions.use_risk_limit(book, account, "max_qty")
        decisions.note(book, "max_qty", contracts)
        if (most := first_exceeded(in_class, in_all, contracts)) != 0:
            return decisions.reject(book, codes.Cause.MAX_QTY, contracts, most)
    return check_notional(account, book, qty, price)


def why_tripped(account: Account) -> Rejection:
    trip = account.controls.block or account.firm.controls.block
    assert trip is not None
    trip.is_firm_wide = account.firm.controls.block is not None
    return trip


def check_notional(account: Account, book: Book, qty: int, price: int) -> Rejection | None:
    in_class, in_all = account.controls.max_notional, account.firm.controls.max_notional
    if in_class == 0 and in_all == 0:
        return None
    notional = qty * price * book.option_class.multiplier  # under 2^62
    decisions.use_risk_limit(book, account, "max_notional")
    decisions.note(book, "max_notional", qty, price, book.option_class.multiplier, notional)
    if (most := first_exceeded(in_class, in_all, notional)) != 0:
        return decisions.reject(book, codes.Cause.MAX_NOTIONAL, notional, most)
    return None


def is_tripped(account: Account) -> bool:
    return account.controls.block is not None or account.firm.controls.block is not None


def first_exceeded(in_class: int, in_all: int, amount: int) -> int:
    """The first of the two limits that the amount exceeds, or zero. A limit of zero is not set."""
    return in_class if 0 < in_class < amount else in_all if 0 < in_all < amount else 0


def record_trade(buy: Order, sell: Order, qty: int, price: int, incoming_side: int, book: Book, log: EventLog) -> None:
    log.trade(buy, sell, book, price, qty, incoming_side)
    if book.option_class.depth is not None:
        book.option_class.depth.executed(buy, sell, book, price, qty, incoming_side)
    if buy.account.monitors and buy.account.controls.trip is None:
        count(buy, book.option_class, price, qty)
    if sell.account.monitors and sell.account.controls.trip is None:
        count(sell, book.option_class, price, qty)


def count(order: Order, option_class: OptionClass, price: int, qty: int) -> None:
    """A trip is only noted here: the order being matched finishes first."""
    account, controls = order.account, order.account.controls
    now, legs = option_class.time.now, orders.legs_of(order)
    for monitor in account.monitors:
        monitor.count(now, price * option_class.multiplier, qty, order.qty, legs, option_class.rules)
        trip = monitor.reached()
        if trip is not None and controls.trip is None:
            controls.set_block(rejection.of_trip(trip), controls.operator_lockout)
            option_class.tripped.append(account)
