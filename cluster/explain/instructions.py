"""A member's command, as it was sent, in words."""

import re
from typing import Any

from strikebook import calendar
from strikebook.messages import codes, commands
from strikebook.messages.codes import Kind
from strikebook.messages.fields import FLAG, PRICE, QTY, SIDE
from strikebook.messages.layout import HEAD, Message, layout_of, optional_fields
from strikebook.prices import format_price, to_decimal

_MESSAGES: dict[int, type[Message]] = {
    each.kind: each for each in (commands.Order, commands.Cancel, commands.Modify, commands.Quote, commands.Complex)
}
_ENTRIES_SHOWN = 100
_TERMS = {name: field for message in _MESSAGES.values() for name, field in optional_fields(message).items()}
_SELF_EXPLAINING = "tif", "instruction"  # their values are shown without their names
_CHOICES = sorted(name for name, field in _TERMS.items() if field.is_choice and name not in _SELF_EXPLAINING)
_FLAGS = [name for name, field in _TERMS.items() if field is FLAG]
# What the journal holds for a value that could not be packed.
_NO_QTY = QTY.unreadable
_NO_PRICE = to_decimal(int(PRICE.unreadable))
_NO_WORD = f"code_{int(SIDE.unreadable)}", "\x7f"  # a choice, a name
_STAND_INS = {
    **dict.fromkeys(("quantity", "ratio"), str(_NO_QTY)),
    **dict.fromkeys(("price", "net price"), str(_NO_PRICE)),
    **dict.fromkeys(("side", "flag", *_SELF_EXPLAINING, *_CHOICES), str(SIDE.unreadable)),
    "offset": format_price(codes.NO_LIMIT),
}

Fields = dict[str, Any]


def read_instruction(record: bytes) -> Fields | None:
    """Return the command's fields, or None if the record is not a member's command."""
    if (message := _MESSAGES.get(HEAD.unpack_from(record)[1])) is None:
        return None
    layout = layout_of(message)
    fields = dict(zip(layout.names, layout.unpack(record)[2:], strict=True), kind=message.kind)
    if message.entry is not None:
        names = layout_of(message.entry).names
        fields["entries"] = [dict(zip(names, values, strict=True)) for values in layout.unpack_entries(record)]
    return fields


def describe_instruction(sent: Fields) -> tuple[str, list[str]]:
    """Return a phrase for the command, and a line for each of its entries or legs."""
    price = "the market" if sent.get("price") is None else _price(sent["price"])
    entries = sent.get("entries", [])[:_ENTRIES_SHOWN]
    if sent["kind"] == Kind.QUOTE:
        return "a bulk message" + _terms(sent), [_entry(**each) for each in entries]
    if sent["kind"] == Kind.COMPLEX:
        legs = [f"{_side(leg['side'])} {_amount(leg['ratio'], leg['series'], 'ratio')}" for leg in entries]
        return f"a complex order for {_qty(sent['qty'])} at {price}{_terms(sent)}", legs
    if sent["kind"] == Kind.MODIFY:
        return f"a modify to a total of {_qty(sent['qty'])} at {price}", []
    if sent["kind"] == Kind.CANCEL:
        return "a cancel", []
    at = " with no limit" if sent["peg"] and sent["price"] is None else f" at {price}"
    return f"{_side(sent['side'])} {_amount(sent['qty'], sent['series'])}{at}{_terms(sent)}", []


def without_stand_in(rejection: str) -> str:
    """A rejection's text quotes the stand-in as if it had been sent. A negative one could have been."""
    found = re.match(r"([a-z_ ]+) (\S+) is not ", rejection)
    if found is None or _STAND_INS.get(found[1]) != found[2]:
        return rejection
    return f"the {found[1]} was unreadable" + f", or was {found[2]}" * (found[2] in (str(_NO_QTY), str(_NO_PRICE)))


def _qty(qty: int, what: str = "quantity") -> str:
    return f"an unreadable {what}" if qty == _NO_QTY else f"{qty:,}"


def _amount(qty: int, series: str | None, what: str = "quantity") -> str:
    return f"{_qty(qty, what)}{' of' * (qty == _NO_QTY or not series)} {series or 'an unreadable series'}"


def _price(price: object) -> str:
    return "no price" if price is None else "an unreadable price" if price == _NO_PRICE else str(price)


def _side(side: str | None) -> str:
    return "with no side," if side is None else "with an unreadable side," if side in _NO_WORD else side


def _entry(series: str | None, side: str | None, qty: int, price: object, expires: int) -> str:
    what = {"buy": "bid", "sell": "offer"}.get(side or "", "quote")
    if qty == 0:
        return f"cancel the {what} in {series or 'an unreadable series'}"
    return f"{what} {_amount(qty, series)} at {_price(price)}{_terms({'expires': expires})}"


def _term(name: str, value: str) -> str:
    if value in _NO_WORD:
        return f"an unreadable {name}"
    return value if name in _SELF_EXPLAINING else f"{name} {value}"


def _terms(sent: Fields) -> str:
    terms = [_term(key, sent[key]) for key in (*_SELF_EXPLAINING, *_CHOICES, "firm") if sent.get(key)]
    terms += [key for key in _FLAGS if sent.get(key)]
    if offset := sent.get("offset"):
        terms.append("an unreadable offset" if offset == codes.NO_LIMIT else f"offset {format_price(offset)}")
    if expires := sent.get("expires"):
        terms.append("an unreadable expiry" if expires < 0 else f"expires {calendar.format_time(expires)}")
    return f" ({', '.join(terms)})" if terms else ""
