"""The wording of the engine's reason for the size of a fill."""

from shard.output.trace import Allocation, CrossAllocation, TracedOrder
from strikebook.messages.codes import Source
from strikebook.prices import format_price as money


def describe_allocation(allocation: Allocation, order: TracedOrder, other: TracedOrder) -> str:
    """`order` is the traced order and `other` is the order that it met, each as it was just before the trade."""
    tier, is_incoming, wanted, pool, rounded_down, share = allocation
    incoming, resting = (order, other) if is_incoming else (other, order)
    whose = "The resting order" if is_incoming else "It"
    came = f"this order wanted {wanted:,}" if is_incoming else f"the incoming order wanted {wanted:,}"
    if incoming.source == Source.LEG:  # the complex order may have rested for longer than the order that it meets
        whose = "The order in the leg's book" if is_incoming else "It"
        came = f"{'this' if is_incoming else 'the complex'} order wanted {wanted:,} for the leg"
    units = " (in packages of lowest terms)" if resting.is_complex else ""
    if resting.left == pool:
        return f"{whose} was the only one in the pool at this price; it had {pool:,}, and {came}{units}."
    if tier == "whole_pool":
        return f"Pro rata: {came}, and the whole pool at this price was {pool:,}{units}, so every order in it filled."
    if tier == "pro_rata":
        extra = ", and 1 of those left over, which go to the largest orders" if share > rounded_down else ""
        return (
            f"Pro rata: {came}{units}. {whose} had {resting.left:,} of the pool's {pool:,}: "
            f"{wanted:,} x {resting.left:,} / {pool:,} rounds down to {rounded_down:,}{extra}."
        )
    if tier == "priority_customer":
        why = f"Priority Customers go before the pool. {whose} was the oldest of them at this price"
    else:
        kind = "hidden order at this price, after those displayed" if resting.is_hidden else "order at this price"
        why = f"Time priority. {whose} was the oldest {kind}"
    return f"{why}; it had {resting.left:,}, and {came}{units}."


def describe_cross(allocation: CrossAllocation) -> str:
    price, volume, own_price, better, ahead, available, size, pool, rounded_down = allocation
    text = f"The opening cross traded {volume:,} at {money(price)}. This order took part at {money(own_price)}"
    before = [f"{better:,} at better prices"] * (better > 0) + [f"{ahead:,} with priority at its own"] * (ahead > 0)
    if before:
        text += f", after {' and '.join(before)}, which left {available:,}"
    if pool in (0, size):
        return f"{text}; it wanted {size:,}."
    return (
        f"{text}. Pro rata, it had {size:,} of the pool's {pool:,}: {available:,} x {size:,} / {pool:,} rounds down to "
        f"{rounded_down:,}, and any left over go one each to the largest orders."
    )
