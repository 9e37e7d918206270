"""Reads the trades out of a run's events, and compares two runs."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from operator import itemgetter
from typing import Any, NamedTuple

from strikebook.errors import StrikebookError
from strikebook.messages import events
from strikebook.messages.codes import Side
from strikebook.messages.fields import unpack_text
from strikebook.messages.layout import WORD, layout_of
from strikebook.prices import to_decimal
from strikebook.wire.records.buffers import Reader


class Mismatch(StrikebookError):
    """A run did not do what it should have done, so its timing means nothing."""


class SeenTrade(NamedTuple):
    incoming: str
    resting: str
    price: int  # in 1/10,000 dollar
    qty: int

    def __str__(self) -> str:
        return f"{self.qty} at {to_decimal(self.price)} between incoming {self.incoming} and resting {self.resting}"


def from_trade_events(batches: Iterable[bytes]) -> list[SeenTrade]:
    """Read trade events, which an engine writes and the operator receives."""
    rows = _read(batches, events.Trade, ("buy", "sell", "incoming", "price", "qty"))
    return [_trade(*row) for row in rows]


def from_fills(batches: Iterable[bytes]) -> list[SeenTrade]:
    """Read the fills of a port that is on both sides of every trade."""
    rows = _read(batches, events.Fill, ("side", "id", "incoming", "price", "qty"))
    buys, sells = ([row[1:] for row in rows if row[0] == side] for side in (Side.BUY, Side.SELL))
    if [buy[1:] for buy in buys] != [sell[1:] for sell in sells]:
        raise Mismatch(f"the client's {len(buys):,} fills as buyer do not match its {len(sells):,} as seller")
    return [_trade(buy[0], *sell) for buy, sell in zip(buys, sells, strict=True)]


def check_same(name: str, trades: Sequence[SeenTrade], other_name: str, others: Sequence[SeenTrade]) -> None:
    for number, (one, other) in enumerate(zip_longest(trades, others), 1):
        if one != other:
            raise Mismatch(f"trade {number:,} differs: {name} has {one or 'none'}; {other_name} has {other or 'none'}")


def expect_events(batches: Iterable[bytes], kind: int, expected: int, what: str) -> None:
    if (found := count_of_kind(batches, kind)) != expected:
        raise Mismatch(f"{found:,} {what}, and not {expected:,}")


def count_of_kind(batches: Iterable[bytes], kind: int) -> int:
    return sum(1 for _ in _records_of_kind(batches, kind))


def _records_of_kind(batches: Iterable[bytes], kind: int) -> Iterator[tuple[bytes, int]]:
    """Yield each record's batch, and its offset in that batch."""
    for batch in batches:
        reader = Reader(batch)
        while reader.next():
            if reader.kind == kind:
                yield batch, reader.at * WORD


def _read(batches: Iterable[bytes], event: type[events.Event], names: Sequence[str]) -> list[tuple[Any, ...]]:
    """Return the named fields in the journal's order, since events arrive in order only within a class."""
    layout = layout_of(event)
    columns = ["class_number", "sequence", *layout.names]
    place = itemgetter(*map(columns.index, ("sequence", "class_number", "index")))
    rows = sorted((layout.unpack_raw(*found) for found in _records_of_kind(batches, event.kind)), key=place)
    return list(map(itemgetter(*map(columns.index, names)), rows))


def _trade(buy: bytes, sell: bytes, incoming_side: int, price: int, qty: int) -> SeenTrade:
    incoming, resting = (buy, sell) if incoming_side == Side.BUY else (sell, buy)
    return SeenTrade(unpack_text(incoming), unpack_text(resting), price, qty)
