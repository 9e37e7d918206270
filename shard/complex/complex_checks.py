"""The checks of a complex order that look neither at its legs nor at the market."""

from __future__ import annotations

from shard import rejection
from shard.book.order import Order
from shard.rejection import Rejection
from shard.rules.orders import checks
from shard.state.members import Port
from shard.state.package import Package
from strikebook.messages import codes
from strikebook.messages.limits import MAX_PERCENT
from strikebook.prices import CENT
from strikebook.wire.records.codec import ComplexRecord


def order_port(port: Port) -> Rejection | None:
    return rejection.because(codes.Cause.COMPLEX_ON_BULK_PORT) if port.is_bulk else None


def terms(record: ComplexRecord, port: Port, now: int) -> Rejection | None:
    return (
        checks.quantity(record.qty)
        or (None if record.price == codes.NO_LIMIT else net_price(record.price))
        or checks.sender(record, port, record.firm, record.capacity, 0)
        or checks.tif_and_mtp(record.tif, record.mtp)
        or checks.option_tif(record.tif)
        or checks.expiry(record.tif, record.expires, now)
        or checks.flag(record.quote)
        or own_buffer(record.drill_through_amount, record.drill_through_rate)
    )


def net_price(price: int) -> Rejection | None:
    if not -codes.MAX_PRICE <= price <= codes.MAX_PRICE or price % CENT != 0:
        return rejection.because(codes.Cause.NET_PRICE_RANGE, price)
    return None


def own_buffer(amount: int, rate: int) -> Rejection | None:
    if (amount == codes.NO_LIMIT or 0 <= amount <= codes.MAX_PRICE) and 0 <= rate <= MAX_PERCENT * codes.WHOLE // 100:
        return None
    return rejection.because(codes.Cause.BAD_BUFFER)


def leg_quantity(packages: int, package: Package) -> Rejection | None:
    contracts = packages * package.largest_ratio
    return rejection.because(codes.Cause.LEG_QTY, contracts) if contracts > codes.MAX_QTY else None


def complex_quote(order: Order) -> Rejection | None:
    if order.source != codes.Source.COMPLEX_QUOTE:
        return None
    if order.limit == codes.NO_LIMIT or order.tif == codes.Tif.GTC or order.tif == codes.Tif.GTD:
        return rejection.because(codes.Cause.LASTING_QUOTE)
    if order.capacity == codes.Capacity.C:
        return rejection.because(codes.Cause.CUSTOMER_QUOTE)
    if order.capacity != codes.Capacity.M and not order.account.appointed:
        return rejection.because(codes.Cause.NOT_A_MAKER)
    return None


def room_for(package: Package) -> Rejection | None:
    """The number of packages on a series is limited, because each change to the series looks at all of them."""
    if package.book.package is None:
        for leg in package.legs:
            if leg.book.is_leg_of is not None and len(leg.book.is_leg_of) >= codes.MAX_PACKAGES:
                return rejection.because(codes.Cause.TOO_MANY_PACKAGES, codes.MAX_PACKAGES)
    return None
