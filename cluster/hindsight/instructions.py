"""A member's command, as it was sent, in words."""

from typing import Any

from strikebook import calendar, codes, commands
from strikebook.codes import Kind
from strikebook.prices import format_price
from strikebook.wire.layout import HEAD, WORD, Message, layout_of

_MESSAGES: dict[int, type[Message]] = {
    each.kind: each for each in (commands.Order, commands.Cancel, commands.Modify, commands.Quote, commands.Complex)
}
_ENTRIES_SHOWN = 100
_CHOICES = "capacity", "mtp", "on_lock", "firm", "peg"
_FLAGS = "hidden", "attributable", "quote"

Fields = dict[str, Any]


def read_instruction(record: bytes) -> Fields | None:
    """None if it is no member's."""
    if (message := _MESSAGES.get(HEAD.unpack_from(record)[1])) is None:
        return None
    layout = layout_of(message)
    fields = dict(zip(layout.names, layout.unpack(record)[2:], strict=True), kind=message.kind)
    if message.entry is not None:
        each = layout_of(message.entry)
        starts = range(WORD * layout.words, len(record), WORD * each.words - HEAD.size)
        fields["entries"] = [
            dict(zip(each.names, each.unpack(record, at - HEAD.size)[2:], strict=True)) for at in starts
        ]
    return fields


def describe_instruction(sent: Fields) -> tuple[str, list[str]]:
    """With a line for each entry or leg."""
    price = "the market" if sent.get("price") is None else sent["price"]
    entries = sent.get("entries", [])[:_ENTRIES_SHOWN]
    if sent["kind"] == Kind.QUOTE:
        return "a bulk message" + _terms(sent), [_entry(**each) for each in entries]
    if sent["kind"] == Kind.COMPLEX:
        legs = [f"{leg['side']} {leg['ratio']} {leg['series']}" for leg in entries]
        return f"a complex order for {sent['qty']:,} at {price}{_terms(sent)}", legs
    if sent["kind"] == Kind.MODIFY:
        return f"a modify to a total of {sent['qty']:,} at {price}", []
    if sent["kind"] == Kind.CANCEL:
        return "a cancel", []
    at = " with no limit" if sent["peg"] and sent["price"] is None else f" at {price}"
    return f"{sent['side']} {sent['qty']:,} {sent['series'] or 'of an unreadable series'}{at}{_terms(sent)}", []


def _entry(series: str | None, side: str | None, qty: int, price: object) -> str:
    what = {"buy": "bid", "sell": "offer"}.get(side or "", "quote")
    return f"cancel the {what} in {series}" if qty == 0 else f"{what} {qty:,} {series} at {price}"


def _terms(sent: Fields) -> str:
    terms = [sent[key] for key in ("tif", "instruction") if sent.get(key)]
    terms += [f"{key} {sent[key]}" for key in _CHOICES if sent.get(key)]
    terms += [key for key in _FLAGS if sent.get(key)]
    if sent.get("offset") and sent["offset"] != codes.NO_LIMIT:
        terms.append(f"offset {format_price(sent['offset'])}")
    if sent.get("expires", 0) > 0:
        terms.append(f"expires {calendar.format_time(sent['expires'])}")
    return f" ({', '.join(terms)})" if terms else ""
