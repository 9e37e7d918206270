"""Which shard owns each class. It is no part of the journal: any partition gives the same events."""

from __future__ import annotations

from collections.abc import Mapping

from router.directory import Directory
from strikebook import codes
from strikebook.wire.records import Reader, Writer

MAX_SHARDS = 62  # a set of shards is the bits of one word


class Partition:
    """A class's expected load is its number of series, unless `loads` gives one. `fixed` overrides the choice."""

    __slots__ = ("shards", "owners", "loads", "fixed", "given_loads", "writers")

    def __init__(
        self, shards: int, fixed: Mapping[str, int] | None = None, loads: Mapping[str, int] | None = None
    ) -> None:
        self.shards = shards
        self.owners = [0]  # by class number; the first shard answers for roots that nobody listed
        self.loads = [0] * shards
        self.fixed = dict(fixed or {})
        self.given_loads = dict(loads or {})
        self.writers = [Writer() for _ in range(shards)]

    def place_new_classes(self, directory: Directory) -> None:
        """Heaviest first, each on the lightest shard. A placed class stays, and its later series count there."""
        new: list[tuple[bool, int, int]] = []
        for number, series in directory.new_series.items():
            name = directory.class_names[number]
            if number >= len(self.owners):
                # Even a class with no series yet counts, so that such classes take turns.
                new.append((name not in self.fixed, -self.given_loads.get(name, series + 1), number))
            elif name not in self.given_loads:
                self.loads[self.owners[number]] += series
        directory.new_series.clear()

        self.owners += [0] * len(new)
        for _, minus_load, number in sorted(new):
            shard = self.fixed.get(directory.class_names[number], self.loads.index(min(self.loads)))
            self.owners[number] = shard
            self.loads[shard] -= minus_load

    def owner_of(self, class_number: int) -> int:
        return self.owners[class_number]

    def shards_of(self, class_number: int) -> int:
        """A bit for each."""
        bit = 1
        return (bit << self.shards) - 1 if class_number == codes.EVERY_CLASS else bit << self.owner_of(class_number)

    def split(self, records: bytes) -> list[bytes]:
        """Each shard's part of a sequenced batch."""
        if self.shards == 1:
            return [records]
        reader = Reader(records)
        while reader.next():
            if reader.class_number == codes.EVERY_CLASS:
                for writer in self.writers:
                    writer.copy(reader, reader.class_number, reader.sequence)
            else:
                writer = self.writers[self.owner_of(reader.class_number)]
                writer.copy(reader, reader.class_number, reader.sequence)
        return [each.take() for each in self.writers]
