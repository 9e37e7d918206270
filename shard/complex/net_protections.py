"""Section 4's protections for a package, against its synthetic offer.

Buffers go by the absolute net price as the member wrote it, so that no common factor widens one.
"""

from __future__ import annotations

from shard.book import order as orders
from shard.book.order import ComplexOrder
from shard.output import decisions
from shard.output.trace import CheckKind
from shard.rejection import Rejection
from shard.rules import protections
from strikebook.messages import codes
from strikebook.prices import CENT


def fat_finger(order: ComplexOrder) -> Rejection | None:
    if order.limit == codes.NO_LIMIT:
        return None
    book, synthetic = order.book, fat_finger_reference(order)
    if synthetic == codes.NO_LIMIT:
        decisions.note(book, "complex_fat_finger_no_reference")
        return None
    limit, offer = orders.price_for_member(order, order.limit), orders.price_for_member(order, synthetic)
    if limit <= offer:
        decisions.note(book, "complex_fat_finger_not_through", limit, offer)
        return None
    size = size_of(offer)
    tier = protections.tightest(book.option_class.complex_fat_finger, order.account, size_of(limit), size, size)
    allowed = protections.allowance(tier, book, size, size)
    decisions.note(book, "complex_fat_finger", limit, offer, limit - offer)
    if limit - offer > allowed:
        return decisions.reject(book, codes.Cause.COMPLEX_FAT_FINGER, limit, offer, allowed)
    return None


def fat_finger_reference(order: ComplexOrder) -> int:
    """The synthetic offer. Without one, the legs' closing quotes are used, or their quotes from when a halt began."""
    option_class, synthetic = order.book.option_class, order.package.synthetic(order.side)
    if synthetic != codes.NO_LIMIT or option_class.is_open or option_class.rules < codes.Rules.CORRECTED:
        return synthetic
    decisions.use_price_from(order.book, "previous_close" if option_class.is_preopen else "halt")
    net = 0
    for leg in order.package.legs:
        side = leg.side * order.side
        if option_class.is_preopen:
            price = leg.book.far(side).previous_close
        else:
            price = protections.fat_finger_reference(leg.book, side)
        if price == 0:
            return codes.NO_LIMIT
        net += leg.side * leg.ratio * price
    return net


def reference(order: ComplexOrder) -> int:
    """The synthetic offer. Without one, a market order uses the complex book's best price, since it needs a bound."""
    synthetic = order.package.synthetic(order.side)
    best = order.book.far(order.side).best
    if synthetic == codes.NO_LIMIT and order.limit == codes.NO_LIMIT and best is not None:
        return best.price
    return synthetic


def set_effective_limit(order: ComplexOrder) -> Rejection | None:
    """The effective limit is the lower of the order's limit and its drill-through price."""
    book, start = order.book, reference(order)
    order.effective_limit = order.limit
    if start == codes.NO_LIMIT:
        decisions.note(book, "complex_drill_through_no_reference")
        return decisions.reject(book, codes.Cause.NO_SYNTHETIC) if order.limit == codes.NO_LIMIT else None
    offer = orders.price_for_member(order, start)
    buffer = drill_through_buffer(order, size_of(offer))
    drill_through = (start * order.side + buffer // order.factor) // CENT * CENT * order.side
    if order.limit == codes.NO_LIMIT or (order.limit - drill_through) * order.side > 0:
        order.effective_limit = drill_through
    if decisions.is_recording(book):
        bound = orders.price_for_member(order, order.effective_limit)
        decisions.note(book, drill_through_kind(order, start), offer, offer + buffer, bound)
    return None


def drill_through_kind(order: ComplexOrder, start: int) -> CheckKind:
    if not protections.has_drill_through_price(order):
        return "complex_drill_through_own_limit"
    is_synthetic = start == order.package.synthetic(order.side)
    return "complex_drill_through" if is_synthetic else "complex_drill_through_from_book"


def drill_through_buffer(order: ComplexOrder, price: int) -> int:
    book = order.book
    if order.buffer_amount == codes.NO_LIMIT:
        return protections.allowance(book.option_class.complex_drill_through.tier_for(price), book, price, price)
    amount = order.buffer_amount + price * order.buffer_rate // codes.WHOLE
    decisions.use_amount(book, "drill_through", "order", amount)
    return amount


def size_of(net: int) -> int:
    """A percentage of more than the highest price could overflow."""
    return min(abs(net), codes.MAX_PRICE)
