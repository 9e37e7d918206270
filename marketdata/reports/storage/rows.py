"""The stored events, with their names looked up."""

from typing import NamedTuple, Self

from strikebook.messages.codes import MULTIPLIER
from strikebook.messages.events import PackageTrade, Quoting, trade_id
from strikebook.messages.layout import layout_of
from strikebook.symbols import is_ticker


class StoredParty(NamedTuple):
    port: int
    mpid: str
    capacity: str
    clearing: str


class StoredTrade(NamedTuple):
    sequence: int
    class_number: int
    event_index: int
    time: int
    series: str
    price: int
    qty: int
    incoming: int
    buyer: StoredParty
    buy_id: str
    buy_order_id: int
    seller: StoredParty
    sell_id: str
    sell_order_id: int
    # A field that a later format version added is None in the rows from before it.
    buy_left: int | None = None
    sell_left: int | None = None

    @property
    def is_equity(self) -> bool:
        return is_ticker(self.series)

    @property
    def premium(self) -> int:
        return self.price * self.qty * (1 if self.is_equity else MULTIPLIER)

    @property
    def trade_id(self) -> str:
        return trade_id(self.sequence, self.class_number, self.event_index)


class StoredQuoting(NamedTuple):
    sequence: int
    class_number: int
    event_index: int
    time: int
    mpid: str
    appointed: int
    listed: int
    open_ms: int
    two_sided_ms: int
    quote_ms: int

    @classmethod
    def from_record(cls, records: bytes, offset: int = 0) -> Self:
        event = Quoting(*layout_of(Quoting).unpack(records, offset))
        place = event.sequence, event.class_number, event.index, event.time
        times = event.open_ms, event.two_sided_ms, event.quote_ms
        return cls(*place, event.mpid, int(event.appointed), event.listed, *times)


class StoredPackage(NamedTuple):
    sequence: int
    class_number: int
    event_index: int
    time: int
    first_index: int
    buy_order_id: int
    sell_order_id: int
    price: int
    qty: int
    legs: str

    @classmethod
    def from_record(cls, records: bytes, offset: int = 0) -> Self:
        event = PackageTrade(*layout_of(PackageTrade).unpack(records, offset))
        place = event.sequence, event.class_number, event.index, event.time, event.first_index
        legs = ", ".join(f"{side} {ratio} {series}" for series, side, ratio in event.legs)
        return cls(*place, event.buy_order_id, event.sell_order_id, event.price, event.qty, legs)

    @property
    def package_id(self) -> str:
        return f"P{self.sequence}.{self.class_number}.{self.event_index}"

    def terms_of(self, order_id: int) -> tuple[str, int]:
        """The legs and the net price, as that order traded them."""
        if order_id == self.buy_order_id:
            return self.legs, self.price
        return " ".join(_OPPOSITE.get(word, word) for word in self.legs.split()), -self.price


_OPPOSITE = {"buy": "sell", "sell": "buy"}
