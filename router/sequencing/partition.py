"""Which shard owns each class. Any partition gives the same events."""

from __future__ import annotations

from collections.abc import Mapping

from router.reference.reference_data import ReferenceData
from strikebook.messages import codes
from strikebook.wire.records.buffers import Reader, Writer

MAX_SHARDS = 62  # a set of shards is the bits of one word


class Partition:
    """A class's expected load is its number of series, unless `loads` gives one. `fixed` overrides the choice."""

    __slots__ = (
        *("shards", "drained", "owners", "changed", "expected", "loads", "measured"),
        *("fixed", "given_loads", "writers"),
    )

    def __init__(
        self, shards: int, fixed: Mapping[str, int] | None = None, loads: Mapping[str, int] | None = None
    ) -> None:
        self.drained: set[int] = set()  # shards that get no class
        self.owners = [0]  # by class number; the class of roots that nobody listed starts on the first shard
        self.changed: dict[int, int] = {}  # the owners that are not yet recorded in the journal
        self.expected = [0]  # by class
        self.loads: list[int] = []  # the expected load of each shard
        self.measured = memoryview(bytearray(8 * (codes.MAX_CLASSES + 1))).cast("q")  # by class: words of commands
        self.fixed = dict(fixed or {})
        self.given_loads = dict(loads or {})
        self.resize(shards)

    def resize(self, shards: int) -> None:
        """A shard that is removed must have no classes."""
        self.shards = shards
        self.loads = (self.loads + [0] * shards)[:shards]
        self.drained &= set(range(shards))
        self.writers = [Writer() for _ in range(shards)]

    def open_shards(self) -> list[int]:
        return [shard for shard in range(self.shards) if shard not in self.drained]

    def place_new_classes(self, reference: ReferenceData) -> None:
        """Place each new class on the lightest shard, heaviest first. A placed class stays, even if it gains series."""
        new: list[tuple[bool, int, int]] = []
        for number, series in reference.new_series.items():
            name = reference.class_names[number]
            if number >= len(self.owners):
                # Even a class with no series yet counts, so that such classes take turns.
                new.append((name not in self.fixed, -self.given_loads.get(name, series + 1), number))
            elif name not in self.given_loads:
                self.expected[number] += series
                self.loads[self.owners[number]] += series
        reference.new_series.clear()

        self.owners += [0] * len(new)
        self.expected += [0] * len(new)
        shards = self.open_shards()
        for _, minus_load, number in sorted(new):
            shard = self.fixed.get(reference.class_names[number], -1)
            if shard not in shards:
                shard = min(shards, key=self.loads.__getitem__)
            self.owners[number] = self.changed[number] = shard
            self.expected[number] = -minus_load
            self.loads[shard] -= minus_load

    def move(self, class_number: int, shard: int) -> None:
        self.loads[self.owners[class_number]] -= self.expected[class_number]
        self.loads[shard] += self.expected[class_number]
        self.owners[class_number] = self.changed[class_number] = shard

    def classes_of(self, shard: int) -> list[int]:
        return [number for number, owner in enumerate(self.owners) if owner == shard]

    def weigh(self, class_number: int, words: int) -> None:
        if class_number != codes.EVERY_CLASS:
            self.measured[class_number] += words

    def measured_loads(self) -> list[int]:
        return [self.measured[number] for number in range(len(self.owners))]

    def halve_measured(self) -> None:
        for number in range(len(self.owners)):
            self.measured[number] >>= 1

    def owner_of(self, class_number: int) -> int:
        return self.owners[class_number]

    def shards_of(self, class_number: int) -> int:
        """The shards that get a command of this class, as one bit for each shard."""
        bit = 1
        return (bit << self.shards) - 1 if class_number == codes.EVERY_CLASS else bit << self.owner_of(class_number)

    def split(self, records: bytes) -> list[bytes]:
        """Each shard's part of a sequenced batch."""
        if self.shards == 1:
            return [records]
        if (only := self.only_owner(records)) >= 0:
            return [records if shard == only else b"" for shard in range(self.shards)]
        reader = Reader(records)
        while reader.next():
            if reader.class_number == codes.EVERY_CLASS:
                for writer in self.writers:
                    writer.copy(reader, reader.class_number, reader.sequence)
            else:
                writer = self.writers[self.owner_of(reader.class_number)]
                writer.copy(reader, reader.class_number, reader.sequence)
        return [each.take() for each in self.writers]

    def only_owner(self, records: bytes) -> int:
        """The one shard that the whole batch is for, so that the batch needs no copying, or else -1."""
        only = -1
        reader = Reader(records)
        while reader.next():
            if reader.class_number == codes.EVERY_CLASS or 0 <= only != self.owner_of(reader.class_number):
                return -1
            only = self.owner_of(reader.class_number)
        return only

    def select(self, records: bytes, shard: int) -> bytes:
        """One shard's part of a sequenced batch."""
        if self.shards == 1:
            return records
        writer = self.writers[shard]
        reader = Reader(records)
        while reader.next():
            if reader.class_number == codes.EVERY_CLASS or self.owner_of(reader.class_number) == shard:
                writer.copy(reader, reader.class_number, reader.sequence)
        return writer.take()
