"""Copies each fill to the drop ports of its firm and of its clearing member."""

from __future__ import annotations

from router.delivery.mailboxes import Mailboxes
from router.reference.port_indexes import DropPorts, PortIndexes
from strikebook.wire.records import codec
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import TradeRecord

_NO_PORTS: DropPorts = []


class DropCopier:
    """A drop port is an ordinary port whose mailbox gets copies, so copies have every guarantee that fills have."""

    __slots__ = ("mailboxes", "by_firm", "by_clearing", "name_words")

    def __init__(self, mailboxes: Mailboxes, port_indexes: PortIndexes) -> None:
        self.mailboxes = mailboxes
        self.by_firm, self.by_clearing = port_indexes.drops_by_firm, port_indexes.drops_by_clearing
        self.name_words = port_indexes.name_words

    def has_ports(self) -> bool:
        return len(self.by_firm) > 0 or len(self.by_clearing) > 0

    def copy_last_fill(
        self, trade: TradeRecord, reader: Reader, port: int, mpid: int, clearing: int, capacity: int, size: int
    ) -> None:
        """Copy the fill that was just written for `port`, and follow each copy with a record that names its owner."""
        for drop_port, after in self.by_firm.get(mpid, _NO_PORTS) + self.by_clearing.get(clearing, _NO_PORTS):
            if reader.sequence > after and self.mailboxes.of_port(drop_port).owner is not None:
                writer = self.mailboxes.writer_for(drop_port)
                writer.copy_last(self.mailboxes.writer_for(port))
                name_0, name_1, name_2 = self.name_words[port]
                codec.write_fill_owner(
                    writer, reader.class_number, reader.sequence, trade.time, trade.index,
                    size, name_0, name_1, name_2, mpid, clearing, capacity,
                )  # fmt: skip
