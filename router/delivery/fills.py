"""Turns each trade into two fills, one for the buyer's port and one for the seller's."""

from __future__ import annotations

from router.delivery.drop_copies import DropCopier
from router.delivery.mailboxes import Mailboxes
from router.reference.port_indexes import PortIndexes
from strikebook.messages import codes
from strikebook.wire.records import codec
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import TradeRecord


class FillWriter:
    __slots__ = ("mailboxes", "drop_copier")

    def __init__(self, mailboxes: Mailboxes, port_indexes: PortIndexes) -> None:
        self.mailboxes = mailboxes
        self.drop_copier = DropCopier(mailboxes, port_indexes)

    def write(self, trade: TradeRecord, reader: Reader) -> None:
        """Section 13: each side of an option trade learns the other's firm, but not the other's port or order."""
        class_number, sequence = reader.class_number, reader.sequence
        named = 0 if trade.contract == codes.CONTRACT_EQUITY else 1
        has_drop_ports = self.drop_copier.has_ports()
        # fmt: off
        codec.write_fill(
            self.mailboxes.writer_for(trade.buy_port), class_number, sequence, trade.time, trade.index,
            trade.buy_port, trade.buy_0, trade.buy_1, trade.buy_2, trade.buy_order_id,
            trade.root, trade.contract, codes.Side.BUY, trade.price, trade.qty, trade.buy_left,
            named * trade.sell_mpid, named * trade.sell_capacity, named * trade.sell_clearing, trade.incoming,
        )
        if has_drop_ports:
            self.drop_copier.copy_last_fill(
                trade, reader, trade.buy_port, trade.buy_mpid, trade.buy_clearing, trade.buy_capacity, trade.buy_size
            )
        codec.write_fill(
            self.mailboxes.writer_for(trade.sell_port), class_number, sequence, trade.time, trade.index,
            trade.sell_port, trade.sell_0, trade.sell_1, trade.sell_2, trade.sell_order_id,
            trade.root, trade.contract, codes.Side.SELL, trade.price, trade.qty, trade.sell_left,
            named * trade.buy_mpid, named * trade.buy_capacity, named * trade.buy_clearing, trade.incoming,
        )
        if has_drop_ports:
            self.drop_copier.copy_last_fill(
                trade, reader, trade.sell_port, trade.sell_mpid, trade.sell_clearing, trade.sell_capacity,
                trade.sell_size,
            )
        # fmt: on
