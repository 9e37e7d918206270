# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""A hash table of rows of 64-bit words, with no Python object for a row.

A row's first two words are its key. Each row is also on one `RowList`, which keeps rows in the order of their arrival.
"""

from __future__ import annotations

import secrets

_LINKS = 3
_SAME_BUCKET, _OLDER, _NEWER = 0, 1, 2
_FIRST_ROWS = 1024
_FIRST_BUCKETS = 1 << 14


class RowList:
    """Rows in the order in which they were added. Row 0 is never used, and stands for none."""

    __slots__ = ("oldest", "newest")

    def __init__(self) -> None:
        self.oldest = self.newest = 0


class WordTable:
    __slots__ = (
        *("width", "word_bytes", "link_bytes", "words", "links", "buckets"),
        *("mask", "salt", "rows", "used", "free", "count"),
    )

    def __init__(self, width: int) -> None:
        self.width = width
        self.word_bytes, self.link_bytes = bytearray(), bytearray()
        self.salt = secrets.randbits(62) | 1  # members choose which of their orders stay, and so the keys
        self.rows = self.free = self.count = 0
        self.used = 1
        self.buckets, self.mask = memoryview(bytearray(4 * _FIRST_BUCKETS)).cast("i"), _FIRST_BUCKETS - 1
        self.make_room()

    def get(self, row: int, column: int) -> int:
        return self.words[row * self.width + column]

    def set(self, row: int, column: int, value: int) -> None:
        self.words[row * self.width + column] = value

    def newer(self, row: int) -> int:
        return self.links[row * _LINKS + _NEWER]

    def bucket_of(self, first: int, second: int) -> int:
        return (((first * self.salt) ^ second) * self.salt >> 32) & self.mask

    def find(self, first: int, second: int) -> int:
        row = self.buckets[self.bucket_of(first, second)]
        while row != 0 and (self.get(row, 0) != first or self.get(row, 1) != second):
            row = self.links[row * _LINKS + _SAME_BUCKET]
        return row

    def add(self, row_list: RowList, first: int, second: int) -> int:
        """Add a row with this key, and return it. The caller sets the other words."""
        if self.count > self.mask:
            self.rehash()
        if self.free != 0:
            row = self.free
            self.free = self.newer(row)
        else:
            if self.used == self.rows:
                self.make_room()
            row = self.used
            self.used += 1
        self.set(row, 0, first)
        self.set(row, 1, second)
        self.chain(row)
        self.join(row_list, row_list.newest, row)
        self.join(row_list, row, 0)
        self.count += 1
        return row

    def remove(self, row_list: RowList, row: int) -> None:
        bucket = self.bucket_of(self.get(row, 0), self.get(row, 1))
        before, after = self.buckets[bucket], self.links[row * _LINKS + _SAME_BUCKET]
        if before == row:
            self.buckets[bucket] = after
        else:
            while self.links[before * _LINKS + _SAME_BUCKET] != row:
                before = self.links[before * _LINKS + _SAME_BUCKET]
            self.links[before * _LINKS + _SAME_BUCKET] = after
        self.join(row_list, self.links[row * _LINKS + _OLDER], self.newer(row))
        self.links[row * _LINKS + _NEWER] = self.free
        self.free = row
        self.count -= 1

    def join(self, row_list: RowList, older: int, newer: int) -> None:
        if older == 0:
            row_list.oldest = newer
        else:
            self.links[older * _LINKS + _NEWER] = newer
        if newer == 0:
            row_list.newest = older
        else:
            self.links[newer * _LINKS + _OLDER] = older

    def chain(self, row: int) -> None:
        bucket = self.bucket_of(self.get(row, 0), self.get(row, 1))
        self.links[row * _LINKS + _SAME_BUCKET] = self.buckets[bucket]
        self.buckets[bucket] = row

    def rehash(self) -> None:
        """Double the buckets. The table has never had more rows than now, so no used row is on the free list."""
        self.mask = 2 * self.mask + 1
        self.buckets = memoryview(bytearray(4 * (self.mask + 1))).cast("i")
        for row in range(1, self.used):
            self.chain(row)

    def make_room(self) -> None:
        """Grow in place and by a little, since a whole market's series are a large part of the aggregator's memory."""
        more = max(self.rows // 16, _FIRST_ROWS)
        # A buffer cannot grow while there is a view of it.
        self.words, self.links = memoryview(bytearray(8)).cast("q"), memoryview(bytearray(4)).cast("i")
        self.word_bytes.extend(bytes(8 * self.width * more))
        self.link_bytes.extend(bytes(4 * _LINKS * more))
        self.words, self.links = memoryview(self.word_bytes).cast("q"), memoryview(self.link_bytes).cast("i")
        self.rows += more
