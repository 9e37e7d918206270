"""The calls that make a port's commands, for each kind of client."""

import time
from collections.abc import Iterable
from datetime import date
from itertools import count
from typing import Any, Protocol

from strikebook.errors import InputError
from strikebook.messages import codes, commands, setup_commands
from strikebook.messages.commands import Capacity, Instruction, Mtp, OnLock, OrderSide, Peg, Side, Tif
from strikebook.messages.layout import layout_of
from strikebook.prices import PriceLike
from strikebook.wire.records.packer import Packer


class Sink(Protocol):
    def send_order(self, id: str, series: str, record: bytes) -> str: ...

    def send(self, record: bytes) -> None: ...

    def series_of(self, id: str) -> str | None: ...


class Commands:
    def __init__(self, port_number: int, sender: Sink) -> None:
        self._number = port_number
        self._sender = sender
        self._pack_order, self._pack_cancel, self._pack_modify, self._pack_entry = (
            Packer(layout).pack for layout in (_ORDER, _CANCEL, _MODIFY, _ENTRY)
        )
        self._id_prefix = f"c{time.time_ns() // 1_000_000:x}-"
        self._ids = count(1)

    def order(
        self,
        series: str,
        side: OrderSide,
        qty: int,
        price: PriceLike | None = None,
        *,
        id: str | None = None,
        tif: Tif | None = None,
        instruction: Instruction | None = None,
        on_lock: OnLock | None = None,
        capacity: Capacity | None = None,
        firm: str | None = None,
        attributable: bool | None = None,
        mtp: Mtp | None = None,
        expires: date | str | None = None,
        hidden: bool | None = None,
        peg: Peg | None = None,
        offset: PriceLike | None = None,
    ) -> str:
        """Send a limit order, or with no price a market order. Return its id."""
        id = self._new_id() if id is None else id
        record = self._pack_order((
            self._number, id, series, 0, side, qty, price,
            firm, capacity, tif, instruction, on_lock, attributable, mtp, expires, hidden, peg, offset,
        ))  # fmt: skip
        return self._sender.send_order(id, series, record)

    def complex(
        self,
        legs: Iterable[tuple[str, Side, int]],
        qty: int,
        price: PriceLike | None = None,
        *,
        id: str | None = None,
        tif: Tif | None = None,
        capacity: Capacity | None = None,
        firm: str | None = None,
        mtp: Mtp | None = None,
        expires: date | str | None = None,
        drill_through: PriceLike | None = None,
        quote: bool | None = None,
    ) -> str:
        """Buy a package of `(series, side, ratio)` legs at a net price, negative for a credit. Return the id."""
        id = self._new_id() if id is None else id
        legs = list(legs)
        if not 1 <= len(legs) <= codes.MAX_ENTRIES:
            raise InputError(f"a package has 2 to {codes.MAX_LEGS} legs, not {len(legs):,}")
        choices = firm, capacity, tif, mtp, quote, expires, drill_through
        head = _COMPLEX.pack((self._number, id, None, 0, 0, qty, price, *choices))
        record = _COMPLEX.with_entries(head, [_LEG.pack(leg) for leg in legs])
        return self._sender.send_order(id, legs[0][0], record)

    def cancel(self, id: str, *, series: str | None = None) -> None:
        """`series` is needed only where the id is live in several classes, and this client sent none of them."""
        self._sender.send(self._pack_cancel((self._number, id, series or self._sender.series_of(id), 0)))

    def modify(
        self, id: str, qty: int, price: PriceLike, *, series: str | None = None, cancel_on_reject: bool = False
    ) -> None:
        """`qty` is the new total, of which what has traded counts as done."""
        self._sender.send(
            self._pack_modify((self._number, id, series or self._sender.series_of(id), 0, qty, price, cancel_on_reject))
        )

    def quote(
        self,
        quotes: Iterable[
            tuple[str, Side, int, PriceLike | None] | tuple[str, Side, int, PriceLike | None, date | str | None]
        ],
        *,
        id: str | None = None,
        instruction: Instruction | None = None,
        capacity: Capacity | None = None,
        firm: str | None = None,
    ) -> str:
        """Send one bulk message of `(series, side, qty, price)` entries; quantity 0 cancels. Return its id.

        A fifth value is when that quote expires.
        """
        id = self._new_id() if id is None else id
        entries = [self._pack_entry(tuple(entry)) for entry in quotes]
        if len(entries) > codes.MAX_ENTRIES:
            raise InputError(f"a record holds at most {codes.MAX_ENTRIES:,} entries")
        message = _QUOTE.pack((self._number, id, None, 0, 0, firm, capacity, instruction))
        self._sender.send(_QUOTE.with_entries(message, entries))
        return id

    def _new_id(self) -> str:
        return f"{self._id_prefix}{next(self._ids):x}"


def control(op: str, option_class: str | None, firm: str | None, fields: dict[str, object]) -> list[dict[str, Any]]:
    """The body of a member's set-up."""
    return [setup_commands.prepare({**fields, "op": op, "firm": firm, "class": option_class})]


_ORDER = layout_of(commands.Order)
_QUOTE = layout_of(commands.Quote)
_ENTRY = layout_of(commands.QuoteEntry)
_COMPLEX = layout_of(commands.Complex)
_LEG = layout_of(commands.ComplexLeg)
_CANCEL = layout_of(commands.Cancel)
_MODIFY = layout_of(commands.Modify)
