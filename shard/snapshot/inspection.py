"""Reads a saved class without loading it."""

import struct
from collections.abc import Iterable

from shard.snapshot import parts
from shard.snapshot.state import OptionClassState, unseal
from strikebook._server.definitions import ClassDefinition
from strikebook.messages.fields import id_words
from strikebook.messages.layout import WORD
from strikebook.wire.records.buffers import Reader


def state_of_orders(saved: bytes, id: str, order_ids: Iterable[int]) -> list[object]:
    """If this is equal at two times, nothing happened to the orders between, since a move gives a new priority."""
    state, records = unseal(saved, OptionClassState)
    found: list[object] = [state.is_open]
    for order_id in sorted(order_ids):
        at = records.find(struct.pack("<4q", order_id, *id_words(id)))
        found.append(at >= 0 and records[at : at + WORD * (parts.ORDER_WORDS - 1)])
    return found


def definition_of(saved: bytes) -> ClassDefinition:
    return unseal(saved, OptionClassState)[0].definition


def resting_prices(saved: bytes) -> dict[int, int]:
    """The price of each resting order, by order id."""
    reader, prices, price = Reader(unseal(saved, OptionClassState)[1]), {}, None
    while reader.next():
        if reader.kind in (parts.LEVEL, parts.QUEUE):
            price = reader.sequence if reader.kind == parts.LEVEL else None
        elif parts.PLAIN <= reader.kind <= parts.EQUITY and price is not None:
            prices[reader.sequence] = price
    return prices
