"""Puts every command in one order: checks a batch's form, then stamps each record with its class and number."""

from __future__ import annotations

from router.journal import Block
from router.reference.reference_data import ReferenceData
from router.sequencing.partition import Partition
from strikebook.errors import ProtocolError
from strikebook.messages import codes
from strikebook.wire.records import codec
from strikebook.wire.records.buffers import Reader, Writer
from strikebook.wire.records.codec import (
    AwayRecord,
    CancelRecord,
    ComplexLegRecord,
    ComplexRecord,
    ModifyRecord,
    OrderCommandRecord,
    OrderRecord,
    QuoteEntryRecord,
    QuoteRecord,
    ShowBookRecord,
)


class Sequencer:
    """Refuses only what a shard could not read. A command with bad values passes, and its shard rejects it."""

    __slots__ = (
        *("reference", "partition", "batch", "last_sequence", "last_taken"),
        *("shards_touched", "classes_added", "refuses_orders", "stamps"),
        *("order", "cancel", "modify", "quote", "entry", "complex", "leg", "away", "show_book"),
    )

    def __init__(self, reference: ReferenceData, partition: Partition, last_sequence: int = 0) -> None:
        self.reference = reference
        self.partition = partition
        self.batch = Writer()
        self.last_sequence = last_sequence
        self.last_taken = last_sequence
        self.shards_touched = 0  # a bit for each shard that the last `admit` gave work
        self.classes_added: set[int] = set()  # the classes given to `add` since the caller cleared this
        self.refuses_orders = False
        self.stamps: dict[int, int] = {}  # for the next batch's cancels and modifies, by their first word's place
        self.order = OrderRecord()
        self.cancel = CancelRecord()
        self.modify = ModifyRecord()
        self.quote = QuoteRecord()
        self.entry = QuoteEntryRecord()
        self.complex = ComplexRecord()
        self.leg = ComplexLegRecord()
        self.away = AwayRecord()
        self.show_book = ShowBookRecord()

    def add(self, record: bytes, class_number: int) -> None:
        """Sequence one of the router's own records: a time, a listing or a definition."""
        reader = Reader(record)
        reader.next()
        self.append(reader, class_number)
        self.classes_added.add(class_number)
        self.reference.apply_record(reader, class_number, self.last_sequence)

    def admit(self, records: bytes, most: int, port: int = 0, rate: int = 0, allowance: int = 0) -> int:
        """Take a whole batch from a port, the operator (port 0) or an away port, or none of the batch.

        Return the number of commands. With a `rate`, the commands after the first `allowance` are marked as over the
        rate.
        """
        start, before = self.batch.end, self.last_sequence
        self.shards_touched = 0
        try:
            reader = Reader(records)
            while reader.next():
                over_rate = rate if self.last_sequence - before >= allowance else 0
                self.admit_record(reader, port, codes.AWAY_FEED_SILENT if self.refuses_orders else over_rate)
            if self.last_sequence - before > most:
                raise ProtocolError("too many commands are unanswered; wait for answers before sending more")
        except ProtocolError:
            self.batch.end, self.last_sequence = start, before
            raise
        return self.last_sequence - before

    def admit_record(self, reader: Reader, port: int, over_rate: int) -> None:
        if port == codes.AWAY_PORT and reader.kind != codes.Kind.AWAY:
            raise ProtocolError("an away port may send only away quotes")
        if reader.kind == codes.Kind.ORDER:
            self.admit_for_port(self.order, reader, port, over_rate)
        elif reader.kind == codes.Kind.CANCEL:
            self.admit_for_port(self.cancel, reader, port, self.stamp_for(reader, 0))
        elif reader.kind == codes.Kind.MODIFY:
            self.admit_for_port(self.modify, reader, port, self.stamp_for(reader, over_rate))
        elif reader.kind == codes.Kind.QUOTE:
            self.admit_quote(reader, port, over_rate)
        elif reader.kind == codes.Kind.COMPLEX:
            self.admit_complex(reader, port, over_rate)
        elif reader.kind == codes.Kind.AWAY and port <= codes.NO_PORT:
            self.away.read(reader)
            self.route(reader, self.reference.class_of_root(self.away.root, self.away.contract))
        elif reader.kind == codes.Kind.SHOW_BOOK and port == codes.NO_PORT:
            self.show_book.read(reader)
            self.route(reader, self.reference.class_of_root(self.show_book.root, self.show_book.contract))
        else:
            raise ProtocolError(f"this session may not send a record of kind {reader.kind}")

    def stamp_for(self, reader: Reader, over_rate: int) -> int:
        return self.stamps.get(reader.at, over_rate) if self.stamps else over_rate

    def admit_for_port(self, command: OrderCommandRecord, reader: Reader, port: int, over_rate: int) -> None:
        self.read_for_port(command, reader, port)
        self.route(reader, self.reference.class_of_root(command.root, command.contract))
        codec.stamp_order_command(self.batch, command.port, over_rate)

    def admit_quote(self, reader: Reader, port: int, over_rate: int) -> None:
        """A bulk message belongs to the class of its first listed series.

        A message that names a second class goes to every shard, to be rejected.
        """
        self.read_for_port(self.quote, reader, port)
        home = codes.NO_CLASS
        has_two_classes = False
        only_cancels = True
        for number in range(self.quote.entries):
            self.entry.read(reader, number)
            only_cancels = only_cancels and self.entry.qty == 0
            if home == codes.NO_CLASS or self.reference.class_of_root(self.entry.root, self.entry.contract) != home:
                listed_in = self.reference.series.get(self.entry.root, self.entry.contract)
                if home == codes.NO_CLASS:
                    home = max(listed_in, codes.NO_CLASS)
                elif listed_in > 0:
                    has_two_classes = True
        self.route(reader, codes.EVERY_CLASS if has_two_classes else home)
        codec.stamp_order_command(self.batch, self.quote.port, 0 if only_cancels else over_rate)
        codec.stamp_quote(self.batch, home)

    def admit_complex(self, reader: Reader, port: int, over_rate: int) -> None:
        """A complex order belongs to the class of its first leg.

        Legs in other classes are marked, because the order's shard may not know their series.
        """
        self.read_for_port(self.complex, reader, port)
        home = codes.NO_CLASS
        strays = 0
        for number in range(self.complex.entries):
            self.leg.read(reader, number)
            listed_in = self.reference.series.get(self.leg.root, self.leg.contract)
            if number == 0:
                home = self.reference.class_of_root(self.leg.root, self.leg.contract)
            elif number < codes.MAX_LEGS and listed_in > 0 and listed_in != home:
                strays |= 1 << number
        self.route(reader, home)
        codec.stamp_order_command(self.batch, self.complex.port, over_rate)
        codec.stamp_complex(self.batch, strays)

    def read_for_port(self, command: OrderCommandRecord, reader: Reader, port: int) -> None:
        command.read(reader)
        if port != codes.NO_PORT and command.port != port:
            raise ProtocolError(f"this session is port {port}, and may not speak for port {command.port}")
        if not 0 < command.port < len(self.reference.port_names):
            raise ProtocolError(f"there is no port {command.port}")

    def route(self, reader: Reader, class_number: int) -> None:
        self.shards_touched |= self.partition.shards_of(class_number)
        self.partition.weigh(class_number, reader.length)
        self.append(reader, class_number)

    def append(self, reader: Reader, class_number: int) -> None:
        self.last_sequence += 1
        self.batch.copy(reader, class_number, self.last_sequence)

    def pending_bytes(self) -> int:
        return 8 * self.batch.end

    def take(self, session_records: bytes = b"") -> Block:
        block = Block(self.last_taken + 1, self.last_sequence, self.batch.take(), session_records)
        self.last_taken = self.last_sequence
        return block
