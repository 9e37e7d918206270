"""The flow for fault tests: a small, busy market whose requests use every kind of state that a class has."""

import random
from itertools import count
from typing import Any

from cluster.simulation import listings
from cluster.simulation.workload import EncodedFrame, cancel_record
from strikebook.messages import commands
from strikebook.messages.layout import layout_of
from strikebook.wire.bodies import pack_body
from strikebook.wire.frames import Type

START = listings.START
CLASSES = ("AAA", "BBB", "CCC", "DDD")
STOCK = "STK"
PORTS = ("one", "two", "maker", "absent")  # numbered from 1; the operator trades for the last, which is offline
_FIRMS = dict(zip(PORTS, ("ONEF", "TWOF", "MAKE", "AWAY"), strict=True))


def series_of(name: str) -> list[str]:
    return [f"{name}270115C00100000", f"{name}270115C00105000"]


def set_up() -> list[dict[str, Any]]:
    script: list[dict[str, Any]] = [{"op": "class", "class": CLASSES[0], "allocation": "price_time"}]
    script += [{"op": "series", "series": series} for name in CLASSES for series in series_of(name)]
    script += [{"op": "class", "class": STOCK, "kind": "equity"}]
    script += [{"op": "firm", "firm": firm, "clearing": "0551"} for firm in (*_FIRMS.values(), "IDLE")]
    script += [{"op": "firm", "firm": "MAKE", "clearing": "0552", "appointments": list(CLASSES)}]
    script += [{"op": "port", "port": port, "firm": firm} for port, firm in list(_FIRMS.items())[:2]]
    script += [{"op": "port", "port": "maker", "firm": "MAKE", "kind": "bulk", "cancel_on_disconnect": True}]
    return [*script, {"op": "port", "port": "absent", "firm": "AWAY"}]


def set_up_request(*script: dict[str, Any]) -> EncodedFrame:
    return EncodedFrame(Type.SETUP, pack_body(script), 1)


def barrier() -> EncodedFrame:
    """Return an operator's request that changes nothing, and is answered only after every shard has run it."""
    return set_up_request({"op": "mass_cancel", "firm": "IDLE"})


class Trader:
    """Generates the requests of one port."""

    def __init__(self, port: str, seed: int) -> None:
        self.port = port
        self.number = PORTS.index(port) + 1
        self._rng = random.Random(f"{port} {seed}")
        self._ids = count(1)
        self._recent = [("none", STOCK)]

    def next_request(self, most: int) -> EncodedFrame:
        rng = self._rng
        if rng.random() < 0.03:
            where = {"class": rng.choice(CLASSES)} if rng.random() < 0.5 else {}
            return set_up_request({"op": "mass_cancel", "firm": _FIRMS[self.port], "port": self.port, **where})
        records = [self._record() for _ in range(rng.randint(1, most))]
        return EncodedFrame(Type.COMMANDS, b"".join(records), len(records))

    def last_request(self) -> EncodedFrame:
        """Return a request whose answer arrives after all of the port's earlier events."""
        return EncodedFrame(Type.COMMANDS, cancel_record(self.number, "last", STOCK), 1)

    def order(self, id: str, series: str, side: str, qty: int, price: str | None, **choices: str | None) -> bytes:
        tif, peg = choices.get("tif"), choices.get("peg")
        return _ORDER.pack((self.number, id, series, 0, side, qty, price, None, None, tif, *[None] * 6, peg, None))

    def _record(self) -> bytes:
        rng, id = self._rng, f"{self.number}-{next(self._ids)}"
        series = series_of(rng.choice(CLASSES))
        side, qty, kind = rng.choice(("buy", "sell")), rng.randint(1, 9), rng.random()
        if self.port == "maker":
            entries = [(each, way, qty, self._price(way, -3)) for each in series for way in ("buy", "sell")]
            head = _QUOTE.pack((self.number, id, None, 0, 0, None, None, None))
            return _QUOTE.with_entries(head, [_ENTRY.pack(entry) for entry in entries])
        if kind < 0.25:
            return cancel_record(self.number, *rng.choice(self._recent))
        if kind < 0.32:
            return _MODIFY.pack((self.number, *rng.choice(self._recent), 0, qty, self._price(side), False))
        if kind < 0.40:
            legs = [_LEG.pack((series[0], side, 1)), _LEG.pack((series[1], "sell" if side == "buy" else "buy", 1))]
            head = _COMPLEX.pack((self.number, id, None, 0, 0, qty, f"{rng.randint(-3, 3) / 100:.2f}", *[None] * 7))
            return _COMPLEX.with_entries(head, legs)
        symbol = STOCK if kind < 0.5 else rng.choice(series)
        self._recent = [*self._recent[-30:], (id, symbol)]
        if kind > 0.96:
            return self.order(id, symbol, side, 5 * qty, None)  # a market order, whose remainder rests on a timer
        peg = "primary" if kind < 0.43 else None
        return self.order(id, symbol, side, qty, self._price(side), tif="ioc" if kind > 0.85 else None, peg=peg)

    def _price(self, side: str, offset: int = 0) -> str:
        return f"{(100 + (self._rng.randint(-4, 2) + offset) * (1 if side == 'buy' else -1)) / 100:.2f}"

    def away_quote(self) -> EncodedFrame:
        """Return an away quote, which only the operator may send."""
        series = self._rng.choice(series_of(self._rng.choice(CLASSES)))
        record = _AWAY.pack((series, "ISE", self._price("buy", -5), self._price("sell", -5), 10, 10))
        return EncodedFrame(Type.COMMANDS, record, 1)


_ORDER, _MODIFY = layout_of(commands.Order), layout_of(commands.Modify)
_QUOTE, _ENTRY = layout_of(commands.Quote), layout_of(commands.QuoteEntry)
_COMPLEX, _LEG, _AWAY = layout_of(commands.Complex), layout_of(commands.ComplexLeg), layout_of(commands.Away)
