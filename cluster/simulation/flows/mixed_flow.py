"""The flow for fault tests: a small, busy market whose requests use every kind of state that a class has."""

import random
from itertools import count
from typing import Any

from cluster.simulation import listings, records
from cluster.simulation.workload import EncodedFrame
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
        batch = [self._record() for _ in range(rng.randint(1, most))]
        return EncodedFrame(Type.COMMANDS, b"".join(batch), len(batch))

    def last_request(self) -> EncodedFrame:
        """Return a request whose answer arrives after all of the port's earlier events."""
        return EncodedFrame(Type.COMMANDS, records.cancel_record(self.number, "last", STOCK), 1)

    def _record(self) -> bytes:
        rng, port, id = self._rng, self.number, f"{self.number}-{next(self._ids)}"
        series = series_of(rng.choice(CLASSES))
        is_buy, qty, kind = rng.choice((True, False)), rng.randint(1, 9), rng.random()
        if self.port == "maker":
            entries = [(each, buys, self._cents(buys, 3), qty) for each in series for buys in (True, False)]
            return records.bulk_record(port, id, entries)
        if kind < 0.25:
            return records.cancel_record(port, *rng.choice(self._recent))
        if kind < 0.32:
            return records.modify_record(port, *rng.choice(self._recent), self._cents(is_buy), qty)
        if kind < 0.40:
            return records.spread_record(
                port, id, [(series[0], is_buy), (series[1], not is_buy)], rng.randint(-3, 3), qty
            )
        symbol = STOCK if kind < 0.5 else rng.choice(series)
        self._recent = [*self._recent[-30:], (id, symbol)]
        if kind > 0.96:  # a market order, whose remainder rests on a timer
            return records.order_record(port, id, symbol, is_buy, None, 5 * qty)
        tif, peg = "ioc" if kind > 0.85 else None, "primary" if kind < 0.43 else None
        return records.order_record(port, id, symbol, is_buy, self._cents(is_buy), qty, tif, peg=peg)

    def _cents(self, is_buy: bool, ticks_back: int = 0) -> int:
        return records.passive_cents(is_buy, ticks_back - self._rng.randint(-4, 2), 100)

    def away_quote(self) -> EncodedFrame:
        """Return an away quote, which only the operator may send."""
        series = self._rng.choice(series_of(self._rng.choice(CLASSES)))
        record = records.away_record(series, "ISE", self._cents(True, 5), self._cents(False, 5), 10)
        return EncodedFrame(Type.COMMANDS, record, 1)
