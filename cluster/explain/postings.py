"""The wording of the engine's reason for the price at which an order rests."""

from typing import assert_never

from cluster.explain.checks import names_for
from shard.output.trace import OrderContext, RestingPrice
from strikebook.calendar import format_time
from strikebook.prices import format_price as money


def describe_resting_price(why: RestingPrice | None, context: OrderContext) -> str:
    if why is None:
        return "That is its limit."
    names = names_for(context.order.side)
    pegged = f"It is pegged to the {names.near} of {money(why.reference)}"
    barrier = f"the {names.far if why.barrier_is_national else f'away {names.quote}'} of {money(why.barrier)}"
    match why.rule:
        case "kept":
            return "It stays at the price that it had."
        case "kept_drill_through":
            return "It stays at its drill-through price, and the period that began when it was posted there runs on."
        case "drill_through":
            period = context.rules.limits.drill_through_ms
            return f"That is its drill-through price, where it may rest for {period:,} ms (drill_through_ms)."
        case "drill_through_resumed":
            return f"That is its drill-through price. Its period ran on through the halt, to {format_time(why.due)}."
        case "peg":
            return f"{pegged}, with an offset of {money(why.offset)}."
        case "peg_restricted":
            limits = f"the ticks and {barrier}" if why.barrier else "the ticks"
            return f"{pegged}, with an offset of {money(why.offset)}, as near as {limits} allow."
        case "short_sale":
            return f"The short-sale breaker keeps it above the NBB of {money(why.reference)}."
        case "adjusted":
            return f"Its price is adjusted so as not to {'cross' if context.order.is_hidden else 'lock'} {barrier}."
    assert_never(why.rule)
