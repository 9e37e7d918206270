"""A market maker: two-sided Post Only orders at or inside the away quotes, moved and pulled as it goes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from cluster.demo.market import Series
from cluster.demo.members.member import SIDES, Member
from strikebook import Cancelled, Client, Event, Fill, Rejected
from strikebook.commands import Side

_QUOTES = 0.7  # the share of the dealt series that it quotes
_REVISITS = 0.1  # the share of the last round's that it looks at again
_PULLS = 0.15  # the share of its updates that are cancels
_SIZES = (10, 20, 25, 50)

Slot = tuple[Series, Side]


@dataclass(slots=True)
class _Resting:
    id: str
    slot: Slot
    traded: int = 0


class LiquidityProvider(Member):
    role = "liquidity provider"
    capacity = "M"

    def __init__(self, firm: str, client: Client, check_exchange: Callable[[], None]) -> None:
        super().__init__(firm, client, check_exchange)
        self._by_slot: dict[Slot, _Resting] = {}
        self._by_id: dict[str, _Resting] = {}
        self._modified: set[str] = set()  # in this turn

    def act(self, dealt: Sequence[Series], quoted: Sequence[Series]) -> None:
        self._modified.clear()
        chosen = [series for series in dealt if self.random.random() < _QUOTES]
        chosen += [series for series in quoted if self.random.random() < _REVISITS]
        for series in dict.fromkeys(chosen):
            for side in SIDES:
                self._update(series, side)

    def _update(self, series: Series, side: Side) -> None:
        price = series.passive(side, self.random.random())
        if side == "buy" and 0 < series.put_strike <= price:
            price = 0
        size = self.random.choice(_SIZES)
        resting = self._by_slot.get((series, side))
        if resting is None:
            if price:
                id = self.order(series, side, size, price, instruction="post_only")
                self._by_slot[series, side] = self._by_id[id] = _Resting(id, (series, side))
        elif price and self.random.random() >= _PULLS:
            self.modify(resting.id, series, resting.traded + size, price)
            self._modified.add(resting.id)
        else:
            self.cancel(resting.id, series)

    def on_event(self, event: Event) -> None:
        if not isinstance(event, Fill | Cancelled | Rejected) or not (resting := self._by_id.get(event.id)):
            return
        if isinstance(event, Fill):
            resting.traded += event.qty
        # A rejected modify leaves its order resting.
        is_live = event.id in self._modified if isinstance(event, Rejected) else event.left > 0
        if not is_live:
            del self._by_id[event.id], self._by_slot[resting.slot]
