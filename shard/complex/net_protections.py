"""Section 4's protections for a package, against its synthetic offer.

Buffers go by the absolute net price as the member wrote it, so that no common factor widens one.
"""

from __future__ import annotations

from shard import rejection
from shard.book.order import ComplexOrder
from shard.rejection import Rejection
from shard.rules import protections
from strikebook.messages import codes
from strikebook.prices import CENT


def fat_finger(order: ComplexOrder) -> Rejection | None:
    synthetic = fat_finger_reference(order)
    if order.limit == codes.NO_LIMIT or synthetic == codes.NO_LIMIT:
        return None
    limit, offer = order.limit * order.side * order.factor, synthetic * order.side * order.factor
    buffer = order.book.option_class.complex_fat_finger
    allowed = protections.tightest(buffer, order.account, size_of(limit), size_of(offer), size_of(offer))
    if limit - offer > allowed:
        return rejection.because(codes.Cause.COMPLEX_FAT_FINGER, limit, offer, allowed)
    return None


def fat_finger_reference(order: ComplexOrder) -> int:
    """The synthetic offer. With none, it is made from the legs' closing quotes, or from their quotes at a halt."""
    option_class, synthetic = order.book.option_class, order.package.synthetic(order.side)
    if synthetic != codes.NO_LIMIT or option_class.is_open or option_class.rules < codes.Rules.CORRECTED:
        return synthetic
    net = 0
    for leg in order.package.legs:
        side = leg.side * order.side
        if option_class.is_preopen:
            price = leg.book.far(side).previous_close
        else:
            price = leg.book.fat_finger_reference(side)
        if price == 0:
            return codes.NO_LIMIT
        net += leg.side * leg.ratio * price
    return net


def reference(order: ComplexOrder) -> int:
    """The synthetic offer. A market order must have some bound, so for one the complex book's best will also do."""
    synthetic = order.package.synthetic(order.side)
    best = order.book.far(order.side).best
    if synthetic == codes.NO_LIMIT and order.limit == codes.NO_LIMIT and best is not None:
        return best.price
    return synthetic


def fix_reach(order: ComplexOrder) -> Rejection | None:
    """R: the lower of its limit and its drill-through price."""
    start = reference(order)
    order.effective_limit = order.limit
    if start == codes.NO_LIMIT:
        return rejection.because(codes.Cause.NO_SYNTHETIC) if order.limit == codes.NO_LIMIT else None
    buffer = drill_through_buffer(order, size_of(start * order.factor)) // order.factor
    drill_through = (start * order.side + buffer) // CENT * CENT * order.side
    if order.limit == codes.NO_LIMIT or (order.limit - drill_through) * order.side > 0:
        order.effective_limit = drill_through
    return None


def drill_through_buffer(order: ComplexOrder, price: int) -> int:
    if order.buffer_amount == codes.NO_LIMIT:
        return order.book.option_class.complex_drill_through.tier_for(price).of(price)
    return order.buffer_amount + price * order.buffer_rate // codes.WHOLE


def size_of(net: int) -> int:
    """A percentage of more than the highest price could overflow."""
    return min(abs(net), codes.MAX_PRICE)
