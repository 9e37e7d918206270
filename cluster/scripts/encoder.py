"""Turns a script's trading commands into records."""

from typing import Any, NamedTuple

from cluster.venue import Venue
from strikebook import codes, commands
from strikebook.codes import Cause
from strikebook.errors import InputError, brief
from strikebook.prices import parse_price
from strikebook.setup_commands import SETUP_FIELDS, Command, Fields, check_fields
from strikebook.wire.layout import layout_of

# An order may name these, and is then rejected: the rules for them are not built.
_NOT_SUPPORTED = ("expires", "mtp", "peg", "offset", "hidden")
_CHOICES = ("capacity", "tif", "instruction", "on_lock", "attributable")

TRADING_FIELDS = {
    "order": Fields(("port", "id", "series", "side", "qty"), ("price", "firm", *_CHOICES, *_NOT_SUPPORTED)),
    "cancel": Fields(("port", "id"), ("series",)),
    "modify": Fields(("port", "id", "qty", "price"), ("series", "cancel_on_reject")),
    "away": Fields(("series", "venue"), ("bid", "ask", "bid_qty", "ask_qty")),
    "book": Fields(("series",)),
}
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
    Cause.BAD_FLAG: ("attributable", "cancel_on_reject"),
}


class Faults(NamedTuple):
    """Values that no record can hold. Stand-ins go in their place, so that the engine rejects them in its order."""

    id: object
    texts: dict[str, str]

    def text_for(self, cause: int) -> str | None:
        return next((self.texts[name] for name in _FIELD_OF_CAUSE.get(cause, ()) if name in self.texts), None)


class Encoder:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._firms: set[str] = set()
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
        if op == "order":
            self._last_series[key] = command["series"]
            record = self._order(command, port, id, texts)
        else:
            start = port, id, command.get("series") or self._last_series.get(key), 0
            if op == "cancel":
                record = _CANCEL.pack(start, texts)
            else:
                record = _MODIFY.pack(
                    (*start, command["qty"], command["price"], command.get("cancel_on_reject")), texts
                )
        return record, Faults(id, texts) if texts else None

    def _order(self, command: Command, port: int, id: object, texts: dict[str, str]) -> bytes:
        get = command.get
        unsupported = [name for name in _NOT_SUPPORTED if name in command and command[name] not in (None, False)]
        record = _ORDER.pack(
            (
                *(port, id, command["series"], 0, command["side"] or "", command["qty"], get("price")),
                *(self._firm(get("firm")), get("capacity"), get("tif"), "" if unsupported else get("instruction")),
                *(get("on_lock"), get("attributable")),
            ),
            texts,
        )
        if unsupported:
            texts["instruction"] = f"{unsupported[0]} is not supported"
        return record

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
_CANCEL = layout_of(commands.Cancel)
_MODIFY = layout_of(commands.Modify)
_AWAY = layout_of(commands.Away)
_BOOK = layout_of(commands.ShowBook)
