"""What every simulated member has: a login, and a count of what it sent and was told."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache
from random import Random
from typing import ClassVar

from cluster.demo.market import Series
from strikebook import Accepted, Cancelled, Client, Event, Fill, Rejected
from strikebook.commands import Capacity, Instruction, Side, Tif
from strikebook.prices import format_price

SIDES: tuple[Side, Side] = ("buy", "sell")

_WATCH_SECONDS = 0.2
_as_text = lru_cache(maxsize=1 << 16)(format_price)


class Member:
    role: ClassVar[str]
    capacity: ClassVar[Capacity]

    def __init__(self, firm: str, client: Client, check_exchange: Callable[[], None]) -> None:
        self.firm = firm
        self.client = client
        self.random = Random(firm)
        self.commands = 0
        self.fills = 0
        self.reasons: Counter[str] = Counter()  # of rejections and cancellations
        self.series_traded: set[str] = set()
        self._answers = 0
        self._check_exchange = check_exchange

    def act(self, dealt: Sequence[Series], quoted: Sequence[Series]) -> None:
        """Take a turn. `dealt` are this round's series; `quoted` are the last round's, so they have quotes by now."""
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

    def modify(self, id: str, series: Series, qty: int, price: int) -> None:
        self.commands += 1
        self.client.modify(id, qty, _as_text(price), series=series.name)

    def cancel(self, id: str, series: Series) -> None:
        self.commands += 1
        self.client.cancel(id, series=series.name)

    def listen(self, patience: float = 0) -> None:
        """Take events until every command is answered and none has come for `patience` seconds."""
        # `Client.wait` would wait for ever on a dead shard, because the router's heartbeats go on.
        while True:
            waiting = self._answers < self.commands
            if event := self.client.next_event(_WATCH_SECONDS if waiting else patience):
                self._count(event)
                self.on_event(event)
            elif waiting:
                self._check_exchange()
            else:
                return

    def _count(self, event: Event) -> None:
        """Each command has one answer: it is accepted, it is rejected, or it cancels at the user's wish."""
        if isinstance(event, Accepted):
            self._answers += 1
        elif isinstance(event, Fill):
            self.fills += 1
            self.series_traded.add(event.series)
        elif isinstance(event, Rejected | Cancelled):
            self.reasons[event.reason] += 1
            self._answers += isinstance(event, Rejected) or event.reason == "user"
