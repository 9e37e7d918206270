"""Turns a script's trading commands into records."""

from typing import Any, NamedTuple

from cluster.venue.interface import Venue
from strikebook.errors import InputError, brief
from strikebook.messages import codes, commands
from strikebook.messages.codes import Cause
from strikebook.messages.layout import layout_of
from strikebook.messages.setup_commands import SETUP_FIELDS, Command, Fields, check_fields
from strikebook.prices import parse_price

# Each in the order of its record.
_CHOICES = ("capacity", "tif", "instruction", "on_lock", "attributable", "mtp", "expires", "hidden", "peg", "offset")
_COMPLEX_CHOICES = ("capacity", "tif", "mtp", "quote", "expires", "drill_through")

TRADING_FIELDS = {
    "order": Fields(("port", "id", "series", "side", "qty"), ("price", "firm", *_CHOICES)),
    "cancel": Fields(("port", "id"), ("series",)),
    "modify": Fields(("port", "id", "qty", "price"), ("series", "cancel_on_reject")),
    "quote": Fields(("port", "id", "quotes"), ("instruction", "firm", "capacity")),
    "complex": Fields(("port", "id", "legs", "qty"), ("price", "firm", *_COMPLEX_CHOICES)),
    "away": Fields(("series", "venue"), ("bid", "ask", "bid_qty", "ask_qty")),
    "book": Fields(("series",)),
}
_ENTRY_FIELDS = Fields(("series", "side", "qty"), ("price", "expires"))
_LEG_FIELDS = Fields(("series", "side"), ("ratio",))
OPS = (*SETUP_FIELDS, *TRADING_FIELDS)

_FIELD_OF_CAUSE: dict[int, tuple[str, ...]] = {
    Cause.NOT_LISTED: ("series",),
    Cause.QTY_RANGE: ("qty",),
    Cause.PRICE_RANGE: ("price",),
    Cause.BAD_ID: ("id",),
    Cause.UNKNOWN_ORDER: ("id", "series"),
    Cause.BAD_SIDE: ("side",),
    Cause.BAD_TIF: ("tif",),
    Cause.BAD_INSTRUCTION: ("instruction",),
    Cause.BAD_ON_LOCK: ("on_lock",),
    Cause.BAD_CAPACITY: ("capacity",),
    Cause.BAD_MTP: ("mtp",),
    Cause.NO_EXPIRY: ("expires",),
    Cause.QUOTE_EXPIRED: ("expires",),
    Cause.BAD_FLAG: ("attributable", "cancel_on_reject", "hidden", "quote"),
    Cause.NET_PRICE_RANGE: ("price",),
    Cause.BAD_RATIO: ("ratio",),
    Cause.BAD_BUFFER: ("drill_through",),
    Cause.BAD_PEG: ("peg",),
    Cause.OFFSET_RANGE: ("offset",),
}


class Faults(NamedTuple):
    """Values that no record can hold. Stand-ins go in their place, so that the engine rejects them in its order."""

    id: object
    texts: dict[str, str]
    entries: dict[int, "EntryFaults"]  # of a bulk message, from 1


class EntryFaults(NamedTuple):
    entry: Command
    texts: dict[str, str]


def text_for(cause: int, texts: dict[str, str]) -> str | None:
    return next((texts[name] for name in _FIELD_OF_CAUSE.get(cause, ()) if name in texts), None)


class Encoder:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._firms: set[str] = set()
        self._quoting_ports: set[int] = set()
        self._last_series: dict[tuple[int, str], object] = {}

    def encode(self, op: str, command: Command) -> tuple[bytes, Faults | None]:
        check_fields(command, TRADING_FIELDS[op])
        if op == "away":
            return _away(command), None
        if op == "book":
            return _BOOK.pack((_series(command),)), None
        port, id = self._port(command["port"]), _as_text(command["id"])
        key = port, id if isinstance(id, str) else ""
        texts: dict[str, str] = {}
        entries: dict[int, EntryFaults] = {}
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
                record = _MODIFY.pack(
                    (*start, command["qty"], command["price"], command.get("cancel_on_reject")), texts
                )
        return record, Faults(id, texts, entries) if texts or entries else None

    def _order(self, command: Command, port: int, id: object, texts: dict[str, str]) -> bytes:
        start = port, id, command["series"], 0, command["side"] or "", command["qty"], command.get("price")
        return _ORDER.pack((*start, self._firm(command.get("firm")), *map(command.get, _CHOICES)), texts)

    def _complex(self, command: Command, port: int, id: object, texts: dict[str, str]) -> bytes:
        given, legs = command["legs"], []
        if not isinstance(given, list) or not all(isinstance(leg, dict) for leg in given):
            raise InputError("legs must be a list of objects, each with series, side and ratio")
        for leg in reversed(given[: codes.MAX_ENTRIES]):  # so that the first leg's fault is the one that is kept
            check_fields({**leg, "op": "a leg"}, _LEG_FIELDS)
            legs.append(_LEG.pack((leg["series"], leg["side"] or "", leg.get("ratio", 1)), texts))
        start = port, id, None, 0, 0, command["qty"], command.get("price"), self._firm(command.get("firm"))
        return _COMPLEX.with_entries(_COMPLEX.pack((*start, *map(command.get, _COMPLEX_CHOICES)), texts), legs[::-1])

    def _quote(
        self, command: Command, port: int, id: object, texts: dict[str, str], faults: dict[int, EntryFaults]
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
                faults[number] = EntryFaults(entry, wrong)
        choices = self._firm(command.get("firm")), command.get("capacity"), command.get("instruction")
        return _QUOTE.with_entries(_QUOTE.pack((port, id, None, 0, 0, *choices), texts), entries)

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

    def _firm(self, value: object) -> str | None:
        name = _as_text(value)
        if name is None:
            return None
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
