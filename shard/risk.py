"""Section 8: a firm's own checks on each order, and the risk monitor's count of each execution."""

from __future__ import annotations

from shard import rejection
from shard.members import Account, Controls
from shard.option_class import OptionClass
from shard.order import Order
from shard.rejection import Rejection
from strikebook import codes

_MULTIPLIER = 100


def check(account: Account, qty: int, price: int) -> Rejection | None:
    in_class = account.controls
    in_all = account.firm.controls
    return (
        in_class.trip
        or in_all.trip
        or max_qty(in_class, qty)
        or max_qty(in_all, qty)
        or max_notional(in_class, qty, price)
        or max_notional(in_all, qty, price)
    )


def max_qty(controls: Controls, qty: int) -> Rejection | None:
    if 0 < controls.max_qty < qty:
        return rejection.because(codes.Cause.MAX_QTY, qty, controls.max_qty)
    return None


def max_notional(controls: Controls, qty: int, price: int) -> Rejection | None:
    notional = price * qty * _MULTIPLIER  # under 10^18
    if 0 < controls.max_notional < notional:
        return rejection.because(codes.Cause.MAX_NOTIONAL, notional, controls.max_notional)
    return None


def count(order: Order, option_class: OptionClass, price: int, qty: int) -> None:
    """A trip is only noted here: the order being matched finishes first."""
    account = order.account
    if account.monitor is not None and account.controls.trip is None:
        account.monitor.count(option_class.instant.now, price, qty, order.qty)
        trip = account.monitor.reached()
        if trip is not None:
            account.controls.trip = rejection.because(trip.cause, trip.total, trip.limit)
            option_class.tripped.append(account)
