"""Reads the chain of ranges, each of which counts the rows of 4,096 sequence numbers.

A range also gives its first and last times, so the ranges serve as an index: a reader skips the ranges that are outside
its period or have none of its parties.
"""

from collections.abc import Collection, Generator, Iterator
from contextlib import closing
from typing import NamedTuple

import msgspec

from marketdata.reports.storage.database import Database

RANGE_BITS = 12
NONE = -1


class Range(NamedTuple):
    number: int
    previous: int
    first_time: int = 2**63 - 1
    last_time: int = -1
    trades: int = 0
    quoting: int = 0
    packages: int = 0
    by_class: bytes = msgspec.msgpack.encode({})
    by_party: bytes = msgspec.msgpack.encode({})

    @property
    def rows(self) -> int:
        return self.trades + self.quoting + self.packages

    @property
    def first_sequence(self) -> int:
        return self.number << RANGE_BITS

    @property
    def last_sequence(self) -> int:
        return (self.number + 1 << RANGE_BITS) - 1

    def classes(self) -> dict[int, int]:
        """The number of trades in each class."""
        return _decode_classes(self.by_class)

    def parties(self) -> dict[int, tuple[int, int]]:
        """For each party, its number of sides of trades and the hash of its net quantities."""
        return _decode_parties(self.by_party)

    def sides_of(self, parties: Collection[int]) -> tuple[int, int]:
        """The same two figures, added up over these parties."""
        own = [figures for party, figures in self.parties().items() if party in parties]
        return sum(sides for sides, _ in own), sum(net_hash for _, net_hash in own)


_decode_classes = msgspec.msgpack.Decoder(dict[int, int]).decode
_decode_parties = msgspec.msgpack.Decoder(dict[int, tuple[int, int]]).decode


def forwards(database: Database, first: int, last: int) -> Generator[Range, None, None]:
    """Every range from number `first` to `last`, which must not be after the last one stored. Use one transaction."""
    if first > last:
        return
    before = None
    with closing(database.rows("ranges", "WHERE number >= ? ORDER BY number", (first,))) as rows:
        for row in rows:
            found = Range(*row)
            if not (found.previous < first <= found.number if before is None else found.previous == before):
                break
            if found.number <= last:
                yield found
            if found.number >= last:
                return
            before = found.number
    raise database.damaged("a row of ranges is missing")


def backwards(database: Database, number: int) -> Iterator[Range]:
    """The range with this number, and then every earlier one."""
    while number != NONE:
        row = database.first_row("ranges", "WHERE number = ?", (number,))
        if row is None or row[0] != number:
            raise database.damaged(f"row {number} of ranges is missing")
        yield (found := Range(*row))
        number = found.previous


def first_from(database: Database, number: int, last: int) -> Range:
    """The first range whose number is at least `number`. `last` is the last stored range, and must be no lower."""
    with closing(forwards(database, number, last)) as ranges:
        return next(ranges)


def first_at(database: Database, time: int, last: int) -> int:
    """The number of a range before which every row is earlier than `time`. Time never goes back in the sequence."""
    low, high = 0, last + 1
    while low < high:
        found = first_from(database, middle := (low + high) // 2, last)
        if found.last_time < time:
            low = found.number + 1
        else:
            high = middle
    return low
