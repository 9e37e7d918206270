"""What exists: classes, series, firms and ports. It changes only by learning a sequenced record."""

from __future__ import annotations

from strikebook import codes
from strikebook.definitions import ClassDefinition, Definition, FirmDefinition, PortDefinition, read_definition
from strikebook.wire.codec import ClockRecord, ListingRecord
from strikebook.wire.records import Reader
from strikebook.wire.series_table import SeriesTable


class Directory:
    """Classes and ports are numbered from 1, in the order in which they were defined."""

    __slots__ = (
        *("classes", "class_names", "firms", "ports", "port_names"),
        *("roots", "series", "new_series", "time", "listing", "clock"),
    )

    def __init__(self) -> None:
        self.classes: dict[str, ClassDefinition] = {}
        self.class_names = [""]
        self.firms: dict[str, FirmDefinition] = {}
        self.ports: dict[str, PortDefinition] = {}
        self.port_names = [""]
        self.roots = SeriesTable()  # (root, 0) -> class number
        self.series = SeriesTable()
        self.new_series: dict[int, int] = {}  # by class, since the partition last asked
        self.time = 0
        self.listing = ListingRecord()
        self.clock = ClockRecord()

    def learn(self, records: bytes) -> None:
        reader = Reader(records)
        while reader.next():
            self.learn_record(reader, reader.class_number)

    def learn_record(self, reader: Reader, class_number: int) -> None:
        if reader.kind == codes.Kind.CLOCK:
            self.clock.read(reader)
            self.time = self.clock.time
        elif reader.kind == codes.Kind.LISTING:
            self.listing.read(reader)
            self.learn_series(self.listing.root, self.listing.contract, class_number)
        elif reader.kind == codes.Kind.DEFINITION:
            self.learn_definition(read_definition(reader.record()))

    def learn_series(self, root: int, contract: int, class_number: int) -> None:
        if self.series.get(root, contract) < 0:
            self.series.put(root, contract, class_number)
            self.roots.put(root, 0, class_number)
            self.new_series[class_number] = self.new_series.get(class_number, 0) + 1

    def learn_definition(self, definition: Definition) -> None:
        if isinstance(definition, ClassDefinition):
            if definition.name not in self.classes:
                self.class_names.append(definition.name)
                self.new_series[definition.number] = 0
            self.classes[definition.name] = definition
        elif isinstance(definition, FirmDefinition):
            self.firms[definition.name] = definition
        else:
            if definition.name not in self.ports:
                self.port_names.append(definition.name)
            self.ports[definition.name] = definition

    def class_of_root(self, root: int) -> int:
        number = self.roots.get(root, 0)
        return codes.NO_CLASS if number < 0 else number
