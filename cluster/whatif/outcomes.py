"""What became of each order in the recorded day and in the other, over the commands in which the two differ."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from strikebook.errors import InputError
from strikebook.messages import codes, events
from strikebook.wire.records.decoder import EventDecoder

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
    was_accepted: bool = True  # in either
    newly_rejected: bool = False  # it, or a modify or an entry of it; so a pair may be both this and the next
    newly_let_through: bool = False
    rejected_by: str | None = None  # the first reason that was given in only one of the two


Verdict = dict[int, events.Rejected]  # on one command, by entry number; zero for the whole of it


class Outcomes:
    def __init__(self, port_names: dict[int, str]) -> None:
        self.pairs: dict[Key, Pair] = {}
        self._decoder = EventDecoder(port_names)
        self._unplaced: list[tuple[Key, Verdict, Verdict]] = []  # modifies that neither day accepted

    def take(self, recorded: bytes, whatif: bytes) -> None:
        sides = self._decoder.decode(recorded), self._decoder.decode(whatif)
        for is_whatif, side in enumerate(sides):
            for event in side:
                self._take(event, bool(is_whatif))
        self._take_rejections(*sides)
        ours, theirs = (dict(_entering_trades(side)) for side in sides)
        for key in ours.keys() | theirs.keys():
            fewer, more = sorted((ours.get(key, []), theirs.get(key, [])), key=len)
            self.pairs[key].stopped_elsewhere |= len(fewer) < len(more) and more[: len(fewer)] == fewer
        if len(self.pairs) + len(self._unplaced) > MAX_ORDERS:
            raise InputError(f"more than {MAX_ORDERS:,} orders differ; try one --day, or fewer classes")

    def finish(self) -> None:
        """A rejection names no order, so each such modify goes to the latest with its id that got into the book."""
        entered: dict[Key, list[int]] = {key._replace(entered=0): [] for key, _, _ in self._unplaced}
        for key, pair in self.pairs.items():
            if key.entered and pair.was_accepted and (same := entered.get(key._replace(entered=0))) is not None:
                same.append(key.entered)
        for key, recorded, whatif in self._unplaced:
            same = entered[key._replace(entered=0)]
            latest = max((each for each in same if each < key.entered), default=None)
            if latest is None:
                same.append(latest := key.entered)
            self._judge(self._pair(key._replace(entered=latest), latest), recorded, whatif)
        self._unplaced.clear()

    def _take_rejections(self, *sides: list[events.Event]) -> None:
        ours, theirs = map(_verdicts, sides)
        accepted = {
            each.sequence: each.order_id for side in sides for each in side if isinstance(each, events.Accepted)
        }
        for sequence in sorted(ours.keys() | theirs.keys()):
            recorded, whatif = ours.get(sequence, {}), theirs.get(sequence, {})
            event = next(iter((recorded or whatif).values()))
            key = Key(0 if event.command == "quote" else sequence, event.port, event.id, event.class_number)
            if event.command not in ("modify", "cancel"):
                pair = self._pair(key, sequence)
                pair.was_accepted = sequence in accepted
                self._judge(pair, recorded, whatif)
            elif sequence in accepted:
                self._judge(self._pair(_key(accepted[sequence], *key[1:]), sequence), recorded, whatif)
            elif _reasons(recorded) != _reasons(whatif):
                self._unplaced.append((key, recorded, whatif))

    @staticmethod
    def _judge(pair: Pair, recorded: Verdict, whatif: Verdict) -> None:
        pair.recorded.rejected.update(_reasons(recorded).values())
        pair.whatif.rejected.update(_reasons(whatif).values())
        # A message that is rejected whole says nothing of its entries.
        parts = [0] if 0 in recorded or 0 in whatif else sorted(recorded.keys() | whatif.keys())
        ours, theirs = _reasons(recorded), _reasons(whatif)
        for part in parts:
            pair.newly_rejected |= part in theirs and part not in recorded
            pair.newly_let_through |= part in ours and part not in whatif
            if (part in recorded) != (part in whatif) or (part in ours and theirs.get(part, ours[part]) != ours[part]):
                pair.rejected_by = pair.rejected_by or theirs.get(part) or ours.get(part)

    def _pair(self, key: Key, sequence: int) -> Pair:
        return self.pairs.get(key) or self.pairs.setdefault(key, Pair(key.entered or sequence))

    def _take(self, event: events.Event, is_whatif: bool) -> None:
        def pair(key: Key) -> Pair:
            return self._pair(key, event.sequence)

        def outcome(key: Key) -> Outcome:
            return pair(key).whatif if is_whatif else pair(key).recorded

        if isinstance(event, events.Trade):
            for each in map(outcome, _sides_of(event)):
                each.filled += event.qty
                each.value += event.qty * event.price
        elif isinstance(event, events.Cancelled):
            outcome(_key(event.order_id, event.port, event.id, event.class_number)).cancelled[event.reason] += event.qty
        elif isinstance(event, events.Posted) and not event.is_quote:
            pair(_key(event.order_id, event.port, event.id, event.class_number)).order_id = event.order_id


def _verdicts(side: list[events.Event]) -> dict[int, Verdict]:
    """By sequence number."""
    found: dict[int, Verdict] = {}
    for event in side:
        if isinstance(event, events.Rejected) and event.port:
            found.setdefault(event.sequence, {})[event.entry_number] = event
    return found


def _reasons(verdict: Verdict) -> dict[int, str]:
    """A cancel or a modify that finds no order only repeats that the order's own outcome differs."""
    return {part: event.reason for part, event in verdict.items() if event.reason != "unknown_order"}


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
