"""What every simulated member has: a login, and a count of what it sent and received."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from random import Random
from typing import ClassVar

from cluster.simulation.market import Series
from strikebook import Cancelled, Client, Event, Fill, Rejected
from strikebook.messages.commands import Capacity, Instruction, Side, Tif
from strikebook.prices import format_price

SIDES: tuple[Side, Side] = ("buy", "sell")

_CHECK_SECONDS = 0.2
_as_text = lru_cache(maxsize=1 << 16)(format_price)


class Member:
    role: ClassVar[str]
    capacity: ClassVar[Capacity]
    port_kind: ClassVar[str] = "order"

    def __init__(self, firm: str, client: Client, check_exchange: Callable[[], None]) -> None:
        self.firm = firm
        self.client = client
        self.random = Random(firm)
        self.commands = 0
        self.spreads = 0
        self.fills = 0
        self.reasons: Counter[str] = Counter()  # of rejections and cancellations
        self.series_traded: set[str] = set()
        self._check_exchange = check_exchange

    def act(self, fresh: Sequence[Series], quoted: Sequence[Series]) -> None:
        """Send one round's commands. `fresh` are this round's series, and `quoted` are the last round's."""
        raise NotImplementedError

    def on_event(self, event: Event) -> None:
        raise NotImplementedError

    def order(
        self,
        series: Series,
        side: Side,
        qty: int,
        price: int | None,
        tif: Tif | None = None,
        instruction: Instruction | None = None,
    ) -> str:
        self.commands += 1
        limit = None if price is None else _as_text(price)
        return self.client.order(
            series.name, side, qty, limit, tif=tif, instruction=instruction, capacity=self.capacity
        )

    def spread(self, bought: Series, sold: Series, qty: int, price: int, tif: Tif) -> str:
        self.commands += 1
        self.spreads += 1
        legs: list[tuple[str, Side, int]] = [(bought.name, "buy", 1), (sold.name, "sell", 1)]
        return self.client.complex(legs, qty, _as_text(price), tif=tif, capacity=self.capacity)

    def cancel(self, id: str, series: Series) -> None:
        self.commands += 1
        self.client.cancel(id, series=series.name)

    def read_events(self, quiet_seconds: float = 0) -> None:
        """Read events until every command is answered and none has come for `quiet_seconds` seconds."""
        for event in self._answers():
            self._count(event)
        while later := self.client.next_event(quiet_seconds):
            self._count(later)

    def _answers(self) -> Sequence[Event]:
        # Without a timeout the client would wait for ever on a dead shard, because the router's heartbeats go on.
        while True:
            try:
                return self.client.wait(_CHECK_SECONDS)
            except TimeoutError:
                self._check_exchange()

    def _count(self, event: Event) -> None:
        if isinstance(event, Fill):
            self.fills += 1
            self.series_traded.add(event.series)
        elif isinstance(event, Rejected | Cancelled):
            self.reasons[event.reason] += 1
        self.on_event(event)
