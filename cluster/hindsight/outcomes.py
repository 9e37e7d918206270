"""What became of each order in the recorded day and in the other, over the commands in which the two differ."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from strikebook import codes, events
from strikebook.errors import InputError
from strikebook.wire.decoder import EventDecoder

MAX_ORDERS = 1_000_000  # that differ


class Key(NamedTuple):
    entered: int  # a sequence number; zero for a bulk message, whose quotes may keep an earlier one's place
    port: str
    id: str
    class_number: int


@dataclass(slots=True)
class Outcome:
    rejected: Counter[str] = field(default_factory=Counter)  # by reason; a bulk message may have several
    cancelled: Counter[str] = field(default_factory=Counter)  # quantities, by reason
    filled: int = 0
    value: Decimal = Decimal(0)
    rests_at: int | None = None  # at the end


@dataclass(slots=True)
class Pair:
    sequence: int  # that entered it; for a bulk message, at which they first differ
    recorded: Outcome = field(default_factory=Outcome)
    whatif: Outcome = field(default_factory=Outcome)
    order_id: int = 0  # if it was posted
    stopped_elsewhere: bool = False  # on entry it made the same trades in both, and in one it went on


class Outcomes:
    def __init__(self, port_names: dict[int, str]) -> None:
        self.pairs: dict[Key, Pair] = {}
        self._decoder = EventDecoder(port_names)

    def take(self, recorded: bytes, whatif: bytes) -> None:
        sides = self._decoder.decode(recorded), self._decoder.decode(whatif)
        for is_whatif, side in enumerate(sides):
            for event in side:
                self._take(event, bool(is_whatif))
        ours, theirs = (dict(_entering_trades(side)) for side in sides)
        for key in ours.keys() | theirs.keys():
            fewer, more = sorted((ours.get(key, []), theirs.get(key, [])), key=len)
            self.pairs[key].stopped_elsewhere |= len(fewer) < len(more) and more[: len(fewer)] == fewer
        if len(self.pairs) > MAX_ORDERS:
            raise InputError(f"more than {MAX_ORDERS:,} orders differ; try one --day, or fewer classes")

    def _take(self, event: events.Event, is_whatif: bool) -> None:
        def pair(key: Key) -> Pair:
            return self.pairs.get(key) or self.pairs.setdefault(key, Pair(key.entered or event.sequence))

        def outcome(key: Key) -> Outcome:
            return pair(key).whatif if is_whatif else pair(key).recorded

        if isinstance(event, events.Trade):
            for each in map(outcome, _sides_of(event)):
                each.filled += event.qty
                each.value += event.qty * event.price
        elif isinstance(event, events.Rejected) and event.port and event.reason != "unknown_order":
            # A cancel that finds no order only repeats that the order's own outcome differs.
            entered = 0 if event.command == "quote" else event.sequence
            outcome(Key(entered, event.port, event.id, event.class_number)).rejected[event.reason] += 1
        elif isinstance(event, events.Cancelled):
            outcome(_key(event.order_id, event.port, event.id, event.class_number)).cancelled[event.reason] += event.qty
        elif isinstance(event, events.Posted) and not event.is_quote:
            pair(_key(event.order_id, event.port, event.id, event.class_number)).order_id = event.order_id


def _key(order_id: int, port: str, id: str, class_number: int) -> Key:
    sequence, entry = divmod(order_id, codes.ORDER_IDS_PER_COMMAND)
    return Key(0 if entry else sequence, port, id, class_number)


def _sides_of(trade: events.Trade) -> tuple[Key, Key]:
    return (
        _key(trade.buy_order_id, trade.buy_port, trade.buy, trade.class_number),
        _key(trade.sell_order_id, trade.sell_port, trade.sell, trade.class_number),
    )


def _entering_trades(side: list[events.Event]) -> Iterator[tuple[Key, list[tuple[object, ...]]]]:
    """Each order's trades in the command that entered it."""
    trades = (event for event in side if isinstance(event, events.Trade))
    for sequence, group in groupby(trades, attrgetter("sequence")):
        found: dict[Key, list[tuple[object, ...]]] = {}
        for trade in group:
            for key in _sides_of(trade):
                if key.entered == sequence:
                    found.setdefault(key, []).append((trade.buy_order_id, trade.sell_order_id, trade.price, trade.qty))
        yield from found.items()
