"""The counts that let a reader prove that it has found every row.

A checksum shows that a row is right, but not that none is missing: SQLite passes over a lost row, and over one whose
damaged field no longer fits a filter. So the sequence numbers are cut into ranges, and each range that has any rows
has a row in `ranges` that counts them, by table, by class and by party. It is committed with the rows that it counts.
A reader takes a range's rows together, and compares their number with the count.

Each range names the one before it, and `totals` names the last, so no range can be lost either. Since a range also
gives its times, the ranges serve as an index: a reader passes over those outside its period or without its parties.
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
        """The number of trades in each."""
        return _decode_classes(self.by_class)

    def parties(self) -> dict[int, tuple[int, int]]:
        """The number of each one's sides of trades, and the hash of its net quantities."""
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
    """That range, and every one before it."""
    while number != NONE:
        row = database.first_row("ranges", "WHERE number = ?", (number,))
        if row is None or row[0] != number:
            raise database.damaged(f"row {number} of ranges is missing")
        yield (found := Range(*row))
        number = found.previous


def first_from(database: Database, number: int, last: int) -> Range:
    """That range or the next. `last` is the last one stored, and is not before it."""
    with closing(forwards(database, number, last)) as ranges:
        return next(ranges)


def first_at(database: Database, time: int, last: int) -> int:
    """A range's number, before which everything is earlier than `time`. Time never goes back along the sequence."""
    low, high = 0, last + 1
    while low < high:
        found = first_from(database, middle := (low + high) // 2, last)
        if found.last_time < time:
            low = found.number + 1
        else:
            high = middle
    return low
