"""Turns a script's trading commands into records."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from cluster.venue.interface import Venue
from strikebook.errors import InputError, brief
from strikebook.messages import codes, commands
from strikebook.messages.codes import Cause
from strikebook.messages.fields import FLAG
from strikebook.messages.layout import Message, layout_of, messages_in, optional_fields
from strikebook.messages.setup_commands import SETUP_FIELDS, Command, Fields, check_fields
from strikebook.prices import parse_price

TRADING_FIELDS = {
    "order": Fields(("port", "id", "series", "side", "qty"), tuple(optional_fields(commands.Order))),
    "cancel": Fields(("port", "id"), ("series",)),
    "modify": Fields(("port", "id", "qty", "price"), ("series", *optional_fields(commands.Modify))),
    "quote": Fields(("port", "id", "quotes"), tuple(optional_fields(commands.Quote))),
    "complex": Fields(("port", "id", "legs", "qty"), tuple(optional_fields(commands.Complex))),
    "away": Fields(("series", "venue"), ("bid", "ask", "bid_qty", "ask_qty")),
    "book": Fields(("series",)),
}
_ENTRY_FIELDS = Fields(("series", "side", "qty"), ("price", "expires"))
_LEG_FIELDS = Fields(("series", "side"), ("ratio",))
OPS = (*SETUP_FIELDS, *TRADING_FIELDS)

_FLAGS = [slot.name for each in messages_in(vars(commands)) for slot in layout_of(each).slots if slot.field is FLAG]
# A cause that is called BAD_X is about the field x, and needs no entry here.
_FIELDS_OF_CAUSE: dict[int, Sequence[str]] = {
    **{cause: [cause.name.removeprefix("BAD_").lower()] for cause in Cause if cause.name.startswith("BAD_")},
    Cause.BAD_FLAG: _FLAGS,
    Cause.BAD_BUFFER: ["drill_through"],
    Cause.NOT_LISTED: ["series"],
    Cause.UNKNOWN_ORDER: ["id", "series"],
    Cause.QTY_RANGE: ["qty"],
    Cause.OFFSET_RANGE: ["offset"],
    **dict.fromkeys((Cause.PRICE_RANGE, Cause.NET_PRICE_RANGE), ("price",)),
    **dict.fromkeys((Cause.NO_EXPIRY, Cause.QUOTE_EXPIRED), ("expires",)),
}


class BadValues(NamedTuple):
    """Values that no record can hold, each with its error.

    The record gets an invalid placeholder for each, so that the engine rejects the command at the check where the
    rules would. The rejection is then given the error's text.
    """

    id: object
    texts: dict[str, str]
    entries: dict[int, "BadEntry"]  # of a bulk message, from 1


class BadEntry(NamedTuple):
    entry: Command
    texts: dict[str, str]


def text_for(cause: int, texts: dict[str, str]) -> str | None:
    return next((texts[name] for name in _FIELDS_OF_CAUSE.get(cause, ()) if name in texts), None)


class Encoder:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._firms: set[str] = set()
        self._quoting_ports: set[int] = set()
        self._last_series: dict[tuple[int, str], object] = {}

    def encode(self, op: str, command: Command) -> tuple[bytes, BadValues | None]:
        check_fields(command, TRADING_FIELDS[op])
        if op == "away":
            return _away(command), None
        if op == "book":
            return _BOOK.pack((_series(command),)), None
        port, id = self._port(command["port"]), _as_text(command["id"])
        key = port, id if isinstance(id, str) else ""
        texts: dict[str, str] = {}
        entries: dict[int, BadEntry] = {}
        if op == "quote":
            self._quoting_ports.add(port)
            record = self._quote(command, port, id, texts, entries)
        elif op == "order":
            self._last_series[key] = command["series"]
            record = self._order(command, port, id, texts)
        elif op == "complex":
            record = self._complex(command, port, id, texts)
            self._last_series[key] = next((leg["series"] for leg in command["legs"]), None)
        else:
            start = port, id, command.get("series") or self._last_series.get(key), 0
            if op == "cancel":
                record = _CANCEL.pack(start, texts)
            else:
                terms = command["qty"], command["price"], *self._optional(commands.Modify, command)
                record = _MODIFY.pack((*start, *terms), texts)
        return record, BadValues(id, texts, entries) if texts or entries else None

    def _order(self, command: Command, port: int, id: object, texts: dict[str, str]) -> bytes:
        start = port, id, command["series"], 0, command["side"] or "", command["qty"]
        return _ORDER.pack((*start, *self._optional(commands.Order, command)), texts)

    def _complex(self, command: Command, port: int, id: object, texts: dict[str, str]) -> bytes:
        given, legs = command["legs"], []
        if not isinstance(given, list) or not all(isinstance(leg, dict) for leg in given):
            raise InputError("legs must be a list of objects, each with series, side and ratio")
        for leg in reversed(given[: codes.MAX_ENTRIES]):  # so that the first leg's fault is the one that is kept
            check_fields({**leg, "op": "a leg"}, _LEG_FIELDS)
            legs.append(_LEG.pack((leg["series"], leg["side"] or "", leg.get("ratio", 1)), texts))
        head = _COMPLEX.pack((port, id, None, 0, 0, command["qty"], *self._optional(commands.Complex, command)), texts)
        return _COMPLEX.with_entries(head, legs[::-1])

    def _quote(
        self, command: Command, port: int, id: object, texts: dict[str, str], faults: dict[int, BadEntry]
    ) -> bytes:
        given, entries = command["quotes"], []
        if not isinstance(given, list) or not all(isinstance(entry, dict) for entry in given):
            raise InputError("quotes must be a list of objects, each with series, side, price and qty")
        for number, entry in enumerate(given[: codes.MAX_ENTRIES], 1):
            check_fields({**entry, "op": "an entry of quotes"}, _ENTRY_FIELDS)
            wrong: dict[str, str] = {}
            terms = [entry["series"], entry["side"] or "", entry["qty"], entry.get("price")]
            entries.append(_ENTRY.pack(terms if entry.get("expires") is None else [*terms, entry["expires"]], wrong))
            if wrong:
                faults[number] = BadEntry(entry, wrong)
        head = _QUOTE.pack((port, id, None, 0, 0, *self._optional(commands.Quote, command)), texts)
        return _QUOTE.with_entries(head, entries)

    def _optional(self, message: type[Message], command: Command) -> list[object]:
        if (firm := command.get("firm")) is not None:
            command = {**command, "firm": self._firm(firm)}
        return list(map(command.get, optional_fields(message)))

    def has_sent(self, port: str, id: str, is_quote: bool) -> bool:
        number = self._venue.ports.get(port, codes.NO_PORT)
        return number in self._quoting_ports if is_quote else (number, id) in self._last_series

    def _port(self, value: object) -> int:
        name = _as_text(value)
        if isinstance(name, str):
            if name not in self._venue.ports:
                self._venue.query("ports")  # it may have been added since this session began
            if name in self._venue.ports:
                return self._venue.ports[name]
        raise InputError(f"unknown port {brief(value)}")

    def _firm(self, value: object) -> str:
        name = _as_text(value)
        if isinstance(name, str) and (
            name in self._firms or (name.isascii() and self._venue.query("is_firm", firm=name))
        ):
            self._firms.add(name)
            return name
        raise InputError(f"unknown firm {brief(value)}")


def _as_text(value: object) -> object:
    return str(value) if type(value) is int else value


def _series(command: Command) -> object:
    return "" if command["series"] is None else command["series"]


def _away(command: Command) -> bytes:
    sizes: list[Any] = [10 if command.get(name) is None else command[name] for name in ("bid_qty", "ask_qty")]
    record = _AWAY.pack((_series(command), command["venue"], command.get("bid"), command.get("ask"), *sizes))
    for side, qty in zip(("bid", "ask"), sizes, strict=True):
        if command.get(side) is not None and parse_price(command[side]) < 0:
            raise InputError(f"{side} {brief(command[side])} is negative")
        if not 0 <= qty <= codes.MAX_QTY:
            raise InputError(f"{side}_qty {brief(qty)} must be from 0 to {codes.MAX_QTY:,}")
    return record


_ORDER = layout_of(commands.Order)
_QUOTE = layout_of(commands.Quote)
_ENTRY = layout_of(commands.QuoteEntry)
_COMPLEX = layout_of(commands.Complex)
_LEG = layout_of(commands.ComplexLeg)
_CANCEL = layout_of(commands.Cancel)
_MODIFY = layout_of(commands.Modify)
_AWAY = layout_of(commands.Away)
_BOOK = layout_of(commands.ShowBook)
