"""Counts one range's rows as they are stored. It is compiled, since every trade passes through it."""

from __future__ import annotations

from marketdata.reports.storage.checksums import encode
from marketdata.reports.storage.completeness.ranges import Range

HASH_MODULUS = 2**31 - 1
_MODULUS = HASH_MODULUS  # the same as a C integer


def net_hash(series: int, qty: int) -> int:
    """Linear in `qty`, so the hashes of a party's trades add up to those of its positions, modulo `HASH_MODULUS`.

    That checks a sum which SQLite has worked out, without reading each row for its checksum.
    """
    mixed = (series * 0x61C88647) & 0x7FFFFFFF
    return (((mixed ^ (mixed >> 15)) >> 1) + 1) * qty


class Count:
    rows: int
    net_hash: int


def _count(rows: int, hashed: int) -> Count:
    count = Count.__new__(Count)  # compiled, this costs a fraction of a call to the class
    count.rows = rows
    count.net_hash = hashed
    return count


class RangeTally:
    def __init__(self, stored: Range) -> None:
        self.first_time = stored.first_time
        self.last_time = stored.last_time
        self.trades = stored.trades
        self.quoting = stored.quoting
        self.packages = stored.packages
        self.classes = {number: _count(trades, 0) for number, trades in stored.classes().items()}
        self.parties = {number: _count(sides, hashed) for number, (sides, hashed) in stored.parties().items()}

    def add_trade(self, time: int, class_number: int, series: int, qty: int, buyer: int, seller: int) -> None:
        self.add_time(time)
        self.trades += 1
        hashed = net_hash(series, qty) % _MODULUS
        _add(self.classes, class_number, 0)
        _add(self.parties, buyer, hashed)
        _add(self.parties, seller, -hashed)

    def add_quoting(self, time: int) -> None:
        self.add_time(time)
        self.quoting += 1

    def add_package(self, time: int) -> None:
        self.add_time(time)
        self.packages += 1

    def add_time(self, time: int) -> None:
        self.first_time = min(self.first_time, time)
        self.last_time = max(self.last_time, time)

    def as_range(self, number: int, previous: int) -> Range:
        by_class, by_party = {}, {}
        for key, count in self.classes.items():
            by_class[key] = count.rows
        for key, count in self.parties.items():
            by_party[key] = count.rows, count.net_hash % _MODULUS
        figures = self.first_time, self.last_time, self.trades, self.quoting, self.packages
        return Range(number, previous, *figures, encode(by_class), encode(by_party))


def _add(counts: dict[int, Count], key: int, hashed: int) -> None:
    count = counts.get(key)
    if count is None:
        counts[key] = _count(1, hashed)
    else:
        count.rows += 1
        count.net_hash += hashed
