"""The wording of each kind of check. Every figure and verdict comes from the engine's record of the check."""

from decimal import Decimal
from string import Formatter
from typing import NamedTuple

from shard.output.trace import Check, CheckKind, Limit, OrderContext
from strikebook.messages import codes, rejections
from strikebook.prices import DOLLAR
from strikebook.prices import format_price as money


class Wording(NamedTuple):
    """`inputs` names the figures that the check passed to `decisions.note`, in the same order.

    The title and the text are format strings. Besides the inputs, they may use the fields of `SideNames` and of
    `_phrases`. A figure is shown as a price, unless it has the format `count`, or `half` for a doubled price.
    """

    title: str
    inputs: str
    text: str


_MIDPOINT = "the closing midpoint, ({bid} + {offer}) / 2 = {midpoint:half}"
_DRILL_THROUGH = "the {far} of {reference} {sign} {limit} = {exact}{rounding}"
_COLLAR = "the greater of {least} and {percent:count}% {beyond} the {far} of {reference}"

WORDINGS: dict[CheckKind, Wording] = {
    "risk_tripped": Wording("Risk monitor", "", "{trip}"),
    "max_qty": Wording("The {owner}'s max_qty", "qty", "{qty:count} against {amount:count}"),
    "max_notional": Wording(
        "The {owner}'s max_notional",
        "qty price multiplier notional",
        "{qty:count} x {price} x {multiplier:count} = {notional} against {amount}",
    ),
    "no_market": Wording("NBBO width", "", "there is no {far} to trade against"),
    "equity_no_market": Wording("Market order", "", "there is no {far} to trade against"),
    "no_offer": Wording("NBBO width", "", "with no NBO the width is infinite"),
    "nbbo_width": Wording("NBBO width", "bid offer width", "{offer} - {bid} = {width}; the limit is {limit}"),
    "put_limit": Wording("Put check", "price strike", "its limit of {price} {is_or_not} below the strike of {strike}"),
    "put_nbo": Wording("Put check", "price strike", "the NBO of {price} {is_or_not} below the strike of {strike}"),
    "put_no_nbo": Wording(
        "Put check", "price strike", "there is no NBO, and it will trade only below the strike of {strike}"
    ),
    "fat_finger": Wording(
        "Fat finger",
        "price reference through",
        "{price} is {through} {beyond} the {far} of {reference}{as_of}; the buffer is {limit}",
    ),
    "fat_finger_not_through": Wording(
        "Fat finger", "price reference", "{price} is not {beyond} the {far} of {reference}{as_of}"
    ),
    "fat_finger_no_reference": Wording("Fat finger", "", "there is no {far}, so there is no check"),
    "preopen_fat_finger": Wording(
        "Fat finger",
        "price bid offer midpoint through",
        "{price} is {through:half} {beyond} " + _MIDPOINT + "; the buffer is {limit}",
    ),
    "preopen_fat_finger_not_through": Wording(
        "Fat finger", "price bid offer midpoint", "{price} is not {beyond} " + _MIDPOINT
    ),
    "preopen_fat_finger_no_reference": Wording(
        "Fat finger", "", "before the opening, with no closing NBBO from the day before, there is no check"
    ),
    "complex_fat_finger": Wording(
        "Fat finger",
        "price offer through",
        "{price} is {through} above the synthetic offer of {offer}{as_of}; the buffer is {limit}",
    ),
    "complex_fat_finger_not_through": Wording(
        "Fat finger", "price offer", "{price} is not above the synthetic offer of {offer}{as_of}"
    ),
    "complex_fat_finger_no_reference": Wording(
        "Fat finger", "", "a leg has no quote, so there is no synthetic offer and no check"
    ),
    "drill_through": Wording(
        "Drill-through", "reference exact on_tick", _DRILL_THROUGH + ", so it may trade no further than {on_tick}"
    ),
    "drill_through_own_limit": Wording(
        "Drill-through", "reference exact on_tick price", _DRILL_THROUGH + ", so its own limit of {price} is its bound"
    ),
    "drill_through_at_strike": Wording(
        "Drill-through",
        "reference exact on_tick strike",
        _DRILL_THROUGH + ", but the put check lets it trade only below the strike of {strike}",
    ),
    "drill_through_no_reference": Wording("Drill-through", "", "there is no {far}, so there is no drill-through price"),
    "drill_through_kept": Wording(
        "Drill-through", "price", "it keeps the price of {price} that it had before the halt"
    ),
    "complex_drill_through": Wording(
        "Drill-through",
        "offer sum price",
        "the synthetic offer of {offer} + {limit} = {sum}, so it may trade no further than {price}",
    ),
    "complex_drill_through_own_limit": Wording(
        "Drill-through",
        "offer sum price",
        "the synthetic offer of {offer} + {limit} = {sum}, so its own limit of {price} is its bound",
    ),
    "complex_drill_through_from_book": Wording(
        "Drill-through",
        "offer sum price",
        "the complex book's best offer of {offer} + {limit} = {sum}, so it may trade no further than {price}",
    ),
    "complex_drill_through_no_reference": Wording(
        "Drill-through", "", "there is no synthetic offer, so there is no drill-through price"
    ),
    "post_only_clear": Wording("Post Only", "price", "{price} reaches no {quote}"),
    "post_only_reaches_ours": Wording(
        "Post Only", "price ours", "{price} reaches our {quote} at {ours}, and it cannot be adjusted"
    ),
    "post_only_reaches_away": Wording(
        "Post Only", "price away", "{price} reaches the away {quote} at {away}, and it cannot be adjusted"
    ),
    "post_only_adjusted_for_ours": Wording(
        "Post Only", "price ours", "{price} reaches our {quote} at {ours}, so its price will be adjusted"
    ),
    "post_only_adjusted_for_away": Wording(
        "Post Only", "price away", "{price} reaches the away {quote} at {away}, so its price will be adjusted"
    ),
    "collar": Wording("Collar", "price reference least percent", "it may trade to {price}, which is " + _COLLAR),
    "collar_under_breaker": Wording(
        "Collar",
        "price reference least percent",
        "{price} is " + _COLLAR + ", but the short-sale breaker keeps it above the NBB",
    ),
    "nothing_to_peg": Wording("Peg", "", "there is no {near} that leaves it a price"),
}

_AS_OF = {"now": "", "halt": " from when the halt began", "previous_close": " at the previous close"}


class SideNames(NamedTuple):
    """The words that differ between a buy and a sell."""

    verb: str
    beyond: str
    far: str
    near: str
    quote: str  # what the order trades against
    sign: str


def names_for(side: int) -> SideNames:
    if side == codes.Side.BUY:
        return SideNames("buy", "above", "NBO", "NBB", "offer", "+")
    return SideNames("sell", "below", "NBB", "NBO", "bid", "-")


def describe_check(check: Check, context: OrderContext, when: str = "") -> str:
    wording = WORDINGS[check.kind]
    inputs = dict(zip(wording.inputs.split(), check.inputs, strict=False))
    fields = {**names_for(context.order.side)._asdict(), **_phrases(check, context, inputs), **inputs}
    verdict = "" if check.failure is None else ": FAILS"
    return _FigureFormatter().format(f"{wording.title}{when}: {wording.text}{verdict}.", **fields)


def _phrases(check: Check, context: OrderContext, inputs: dict[str, int]) -> dict[str, object]:
    phrases: dict[str, object] = {
        "as_of": _AS_OF[check.as_of],
        "is_or_not": "is" if check.failure is None else "is not",
    }
    if check.limit is not None:
        phrases |= {"limit": _describe_limit(check.limit), "owner": check.limit.owner, "amount": check.limit.amount}
    if (trip := context.trip) is not None:
        phrases["trip"] = rejections.describe(trip.cause, None, None, *trip[1:])
    if "on_tick" in inputs:
        is_rounded = inputs["on_tick"] != inputs["exact"]
        phrases["rounding"] = f", or {money(inputs['on_tick'])} on a tick" if is_rounded else ""
    return phrases


def _describe_limit(limit: Limit) -> str:
    """For example: 0.25 (fat_finger: 10% of 1.10 is 0.11, raised to the minimum)"""
    how = limit.key if limit.owner == "class" else f"the {limit.owner}'s own {limit.key}"
    if limit.up_to is not None:
        how += f" up to {money(limit.up_to)}"
    elif limit.above is not None:
        how += f" above {money(limit.above)}"
    if (percentage := limit.percentage) is not None:
        how += f": {Decimal(100 * percentage.rate) / codes.WHOLE}% of {_half(percentage.doubled_reference)}"
        if limit.amount != percentage.amount:
            bound = "raised to the minimum" if limit.amount > percentage.amount else "cut to the maximum"
            how += f" is {money(percentage.amount)}, {bound}"
    return f"{money(limit.amount)} ({how})"


class _FigureFormatter(Formatter):
    def format_field(self, value: object, format_spec: str) -> str:
        if not isinstance(value, int):
            return str(value)
        return f"{value:,}" if format_spec == "count" else _half(value) if format_spec == "half" else money(value)


def _half(doubled: int) -> str:
    return money(doubled // 2) if doubled % 2 == 0 else str(Decimal(doubled) / (2 * DOLLAR))
