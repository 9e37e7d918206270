"""What became of each order in the recorded replay and in the what-if, over the commands in which the two differ."""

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

MAX_ORDERS = 1_000_000  # orders whose outcomes differ


class OrderKey(NamedTuple):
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
    rests_at: int | None = None  # its price at the end of the replay


@dataclass(slots=True)
class Comparison:
    sequence: int  # of the order's entry; for a bulk message, of the first command at which the replays differ
    recorded: Outcome = field(default_factory=Outcome)
    whatif: Outcome = field(default_factory=Outcome)
    order_id: int = 0  # if it was posted
    stopped_elsewhere: bool = False  # on entry it made the same trades in both replays, then traded further in one
    was_accepted: bool = True  # in either replay
    newly_rejected: bool = False  # also set by a modify or a bulk entry, so `newly_let_through` may be true too
    newly_let_through: bool = False
    rejected_by: str | None = None  # the first reason that was given in only one of the two replays


Rejections = dict[int, events.Rejected]  # of one command, by entry number; zero is the whole command


class OutcomeComparer:
    def __init__(self, port_names: dict[int, str]) -> None:
        self.comparisons: dict[OrderKey, Comparison] = {}
        self._decoder = EventDecoder(port_names)
        self._unplaced: list[tuple[OrderKey, Rejections, Rejections]] = []  # modifies that neither replay accepted

    def take(self, recorded: bytes, whatif: bytes) -> None:
        replays = self._decoder.decode(recorded), self._decoder.decode(whatif)
        for is_whatif, replay in enumerate(replays):
            for event in replay:
                self._take(event, bool(is_whatif))
        self._take_rejections(*replays)
        in_recorded, in_whatif = (dict(_entering_trades(replay)) for replay in replays)
        for key in in_recorded.keys() | in_whatif.keys():
            fewer, more = sorted((in_recorded.get(key, []), in_whatif.get(key, [])), key=len)
            self.comparisons[key].stopped_elsewhere |= len(fewer) < len(more) and more[: len(fewer)] == fewer
        if len(self.comparisons) + len(self._unplaced) > MAX_ORDERS:
            raise InputError(f"more than {MAX_ORDERS:,} orders differ; try one --day, or fewer classes")

    def finish(self) -> None:
        """A rejection carries no order id, so a rejected modify is assigned to the last accepted order with its id."""
        entered: dict[OrderKey, list[int]] = {key._replace(entered=0): [] for key, _, _ in self._unplaced}
        for key, comparison in self.comparisons.items():
            if key.entered and comparison.was_accepted and (same := entered.get(key._replace(entered=0))) is not None:
                same.append(key.entered)
        for key, recorded, whatif in self._unplaced:
            same = entered[key._replace(entered=0)]
            latest = max((each for each in same if each < key.entered), default=None)
            if latest is None:
                same.append(latest := key.entered)
            self._compare_rejections(self._comparison(key._replace(entered=latest), latest), recorded, whatif)
        self._unplaced.clear()

    def _take_rejections(self, *replays: list[events.Event]) -> None:
        in_recorded, in_whatif = map(_rejections_in, replays)
        accepted = {
            each.sequence: each.order_id for replay in replays for each in replay if isinstance(each, events.Accepted)
        }
        for sequence in sorted(in_recorded.keys() | in_whatif.keys()):
            recorded, whatif = in_recorded.get(sequence, {}), in_whatif.get(sequence, {})
            event = next(iter((recorded or whatif).values()))
            key = OrderKey(0 if event.command == "quote" else sequence, event.port, event.id, event.class_number)
            if event.command not in ("modify", "cancel"):
                comparison = self._comparison(key, sequence)
                comparison.was_accepted = sequence in accepted
                self._compare_rejections(comparison, recorded, whatif)
            elif sequence in accepted:
                self._compare_rejections(
                    self._comparison(_key(accepted[sequence], *key[1:]), sequence), recorded, whatif
                )
            elif _reasons(recorded) != _reasons(whatif):
                self._unplaced.append((key, recorded, whatif))

    @staticmethod
    def _compare_rejections(comparison: Comparison, recorded: Rejections, whatif: Rejections) -> None:
        comparison.recorded.rejected.update(_reasons(recorded).values())
        comparison.whatif.rejected.update(_reasons(whatif).values())
        # A message that is rejected whole says nothing of its entries.
        parts = [0] if 0 in recorded or 0 in whatif else sorted(recorded.keys() | whatif.keys())
        in_recorded, in_whatif = _reasons(recorded), _reasons(whatif)
        for part in parts:
            comparison.newly_rejected |= part in in_whatif and part not in recorded
            comparison.newly_let_through |= part in in_recorded and part not in whatif
            if (part in recorded) != (part in whatif) or (
                part in in_recorded and in_whatif.get(part, in_recorded[part]) != in_recorded[part]
            ):
                comparison.rejected_by = comparison.rejected_by or in_whatif.get(part) or in_recorded.get(part)

    def _comparison(self, key: OrderKey, sequence: int) -> Comparison:
        return self.comparisons.get(key) or self.comparisons.setdefault(key, Comparison(key.entered or sequence))

    def _take(self, event: events.Event, is_whatif: bool) -> None:
        def comparison(key: OrderKey) -> Comparison:
            return self._comparison(key, event.sequence)

        def outcome(key: OrderKey) -> Outcome:
            return comparison(key).whatif if is_whatif else comparison(key).recorded

        if isinstance(event, events.Trade):
            for each in map(outcome, _sides_of(event)):
                each.filled += event.qty
                each.value += event.qty * event.price
        elif isinstance(event, events.Cancelled):
            outcome(_key(event.order_id, event.port, event.id, event.class_number)).cancelled[event.reason] += event.qty
        elif isinstance(event, events.Posted) and not event.is_quote:
            comparison(_key(event.order_id, event.port, event.id, event.class_number)).order_id = event.order_id


def _rejections_in(replay: list[events.Event]) -> dict[int, Rejections]:
    """By sequence number."""
    found: dict[int, Rejections] = {}
    for event in replay:
        if isinstance(event, events.Rejected) and event.port:
            found.setdefault(event.sequence, {})[event.entry_number] = event
    return found


def _reasons(verdict: Rejections) -> dict[int, str]:
    """A cancel or a modify that finds no order only repeats that the order's own outcome differs."""
    return {part: event.reason for part, event in verdict.items() if event.reason != "unknown_order"}


def _key(order_id: int, port: str, id: str, class_number: int) -> OrderKey:
    sequence, entry = divmod(order_id, codes.ORDER_IDS_PER_COMMAND)
    return OrderKey(0 if entry else sequence, port, id, class_number)


def _sides_of(trade: events.Trade) -> tuple[OrderKey, OrderKey]:
    return (
        _key(trade.buy_order_id, trade.buy_port, trade.buy, trade.class_number),
        _key(trade.sell_order_id, trade.sell_port, trade.sell, trade.class_number),
    )


def _entering_trades(replay: list[events.Event]) -> Iterator[tuple[OrderKey, list[tuple[object, ...]]]]:
    """Each order's trades in the command that entered it."""
    trades = (event for event in replay if isinstance(event, events.Trade))
    for sequence, group in groupby(trades, attrgetter("sequence")):
        found: dict[OrderKey, list[tuple[object, ...]]] = {}
        for trade in group:
            for key in _sides_of(trade):
                if key.entered == sequence:
                    found.setdefault(key, []).append((trade.buy_order_id, trade.sell_order_id, trade.price, trade.qty))
        yield from found.items()
