"""What the exchange says happened. JSON, records, codecs, routing and the reference page all come from here."""

import re
from decimal import Decimal
from typing import Annotated, Any, ClassVar, Literal

from strikebook.errors import InputError, brief
from strikebook.messages import fields, rejections
from strikebook.messages.codes import Audience, Change, Condition, Kind, Party, Rules, Status, Tif
from strikebook.messages.commands import Capacity, Side
from strikebook.messages.fields import Leg
from strikebook.messages.layout import DigestedFrom, Message, Revision, messages_in


class Event(Message, frozen=True):
    """Its class, its command's sequence number and its index identify an event, in any deployment."""

    json_fields: ClassVar[tuple[str, ...]] = ()

    class_number: int
    sequence: int
    time: Annotated[int, fields.TIME]
    index: Annotated[int, fields.INT32]

    def to_json(self) -> dict[str, Any]:
        """The event as a script's output has it."""
        result: dict[str, Any] = {"event": self.kind.name.lower()}
        for name in self.json_fields:
            result[name] = _plain(getattr(self, name))
        return result


class OrderEvent(Event, frozen=True):
    """What every event about one order starts with."""

    port: Annotated[str, fields.PORT]
    id: Annotated[str, fields.ID]


class Accepted(OrderEvent, frozen=True):
    """An order or a modify passed every check, or a bulk message those that it must pass whole."""

    kind = Kind.ACCEPTED
    audience = Audience.MEMBER | Audience.OPERATOR
    json_fields = ("port", "id")
    order_id: Annotated[int, fields.INT64]
    series: Annotated[str | None, fields.SERIES]  # none for a bulk message; a leg's for a complex order


class Posted(OrderEvent, frozen=True):
    """The order now rests at this price, for this quantity. A complex order has no series or side."""

    kind = Kind.POSTED
    audience = Audience.MEMBER | Audience.OPERATOR
    json_fields = ("port", "id", "series", "side", "price", "qty")
    order_id: Annotated[int, fields.INT64]
    series: Annotated[str | None, fields.SERIES]
    side: Annotated[Side | None, fields.SIDE]
    price: Annotated[Decimal, fields.PRICE]
    qty: Annotated[int, fields.QTY]
    is_quote: Annotated[bool, fields.BOOL]

    def to_json(self) -> dict[str, Any]:
        result = Event.to_json(self)
        if self.series is None:
            del result["series"], result["side"]
        return result


class Cancelled(OrderEvent, frozen=True):
    """`qty` was taken away from the order, and `left` remains."""

    kind = Kind.CANCELLED
    audience = Audience.MEMBER | Audience.OPERATOR
    json_fields = ("port", "id", "qty", "left", "reason")
    order_id: Annotated[int, fields.INT64]
    qty: Annotated[int, fields.QTY]
    left: Annotated[int, fields.QTY]
    reason: Annotated[str, fields.REASON]
    series: Annotated[str | None, fields.SERIES]
    side: Annotated[Side | None, fields.SIDE]
    is_quote: Annotated[bool, fields.BOOL]
    # Of `risk_tripped`: in every class, and not only this one.
    is_firm_wide: Annotated[bool, fields.BOOL, DigestedFrom(Rules.CORRECTED)] = False

    def to_json(self) -> dict[str, Any]:
        return Event.to_json(self) | ({"series": self.series, "side": self.side} if self.is_quote else {})


class Rejected(OrderEvent, frozen=True):
    """A command changed nothing. The cause and its three figures make the text."""

    kind = Kind.REJECTED
    audience = Audience.MEMBER | Audience.OPERATOR
    json_fields = ("port", "id", "reason", "text")
    reason: Annotated[str, fields.REASON]
    series: Annotated[str | None, fields.SERIES]
    side: Annotated[Side | None, fields.SIDE]
    cause: Annotated[int, fields.INT16]
    a: Annotated[int, fields.INT64]
    b: Annotated[int, fields.INT64]
    c: Annotated[int, fields.INT64]
    entry_number: Annotated[int, fields.INT16]  # from 1, for one entry of a bulk message
    command: Annotated[str, fields.choice(Kind, doc="the kind of what was rejected")]
    text: str
    is_firm_wide: Annotated[bool, fields.BOOL, DigestedFrom(Rules.CORRECTED)] = False

    def to_json(self) -> dict[str, Any]:
        return Event.to_json(self) | ({"series": self.series, "side": self.side} if self.entry_number else {})


class Trade(Event, frozen=True):
    """Two orders met. Only the operator sees both sides; each member gets a `fill`."""

    kind = Kind.TRADE
    audience = Audience.OPERATOR | Audience.REPORTS
    json_fields = ("series", "price", "qty", "buy", "sell", "buy_port", "sell_port")
    series: Annotated[str, fields.SERIES]
    price: Annotated[Decimal, fields.PRICE]
    qty: Annotated[int, fields.QTY]
    buy: Annotated[str, fields.ID]
    sell: Annotated[str, fields.ID]
    buy_port: Annotated[str, fields.PORT]
    sell_port: Annotated[str, fields.PORT]
    buy_order_id: Annotated[int, fields.INT64]
    sell_order_id: Annotated[int, fields.INT64]
    buy_left: Annotated[int, fields.QTY]
    sell_left: Annotated[int, fields.QTY]
    buy_mpid: Annotated[str, fields.NAME]
    sell_mpid: Annotated[str, fields.NAME]
    buy_clearing: Annotated[str, fields.NAME]
    sell_clearing: Annotated[str, fields.NAME]
    buy_capacity: Annotated[Capacity, fields.CAPACITY]
    sell_capacity: Annotated[Capacity, fields.CAPACITY]
    incoming: Annotated[Side | None, fields.SIDE]  # none in an opening cross
    buy_size: Annotated[int, fields.QTY]
    sell_size: Annotated[int, fields.QTY]
    # The legs of that side's complex order, or zero for a single order.
    buy_legs: Annotated[int, fields.INT8, Revision(1), DigestedFrom(Rules.CORRECTED)] = 0
    sell_legs: Annotated[int, fields.INT8, Revision(1), DigestedFrom(Rules.CORRECTED)] = 0


class Fill(OrderEvent, frozen=True):
    """A member's side of a trade. For options it names the contra party, but not that party's order or port."""

    kind = Kind.FILL
    audience = Audience.MEMBER | Audience.DROP_COPY
    json_fields = (
        *("port", "id", "series", "side", "price", "qty", "left"),
        *("contra_mpid", "contra_capacity", "contra_clearing"),
        *("trade_id", "time", "order_id", "incoming"),
    )
    order_id: Annotated[int, fields.INT64]
    series: Annotated[str, fields.SERIES]
    side: Annotated[Side, fields.SIDE]
    price: Annotated[Decimal, fields.PRICE]
    qty: Annotated[int, fields.QTY]
    left: Annotated[int, fields.QTY]
    contra_mpid: Annotated[str | None, fields.CONTRA_NAME]
    contra_capacity: Annotated[Capacity | None, fields.CAPACITY]
    contra_clearing: Annotated[str | None, fields.CONTRA_NAME]
    incoming: Annotated[Side | None, fields.SIDE]

    @property
    def trade_id(self) -> str:
        """As in the transaction reports."""
        return trade_id(self.sequence, self.class_number, self.index)


class FillOwner(Event, frozen=True):
    """Follows each `fill` that a drop copy gets, and says whose it is. `size` is the order's total quantity."""

    kind = Kind.FILL_OWNER
    audience = Audience.DROP_COPY
    size: Annotated[int, fields.QTY]
    port_name: Annotated[str, fields.ID]
    mpid: Annotated[str, fields.NAME]
    clearing: Annotated[str, fields.NAME]
    capacity: Annotated[Capacity, fields.CAPACITY]


class Notice(OrderEvent, frozen=True):
    """Tells a port of a change in what it may trade. It is about no order, so its id is empty."""

    kind = Kind.NOTICE
    audience = Audience.MEMBER
    json_fields = ("port", "change", "option_class", "firm", "by", "text")
    change: Annotated[
        Literal["halted", "resumed", "tripped", "locked_out", "reset", "suspended", "reinstated"], fields.choice(Change)
    ]
    option_class: Annotated[str | None, fields.OPTIONAL_NAME]  # none for all classes
    firm: Annotated[str | None, fields.OPTIONAL_NAME]  # none for a halt, and for the port's own suspension
    by: Annotated[Literal["member", "operator"], fields.PARTY]  # of a trip: whose limit it was
    # Of a trip or a lockout, as in the rejections that it causes.
    cause: Annotated[int, fields.INT16]
    a: Annotated[int, fields.INT64]
    b: Annotated[int, fields.INT64]

    @property
    def text(self) -> str:
        change = self.change.replace("_", " ")
        if self.change in ("halted", "resumed"):
            return f"class {self.option_class} is {change}"
        if self.change in ("suspended", "reinstated"):
            return f"the operator has {change} {f'firm {self.firm}' if self.firm else f'port {self.port}'}"
        where = f"in {self.option_class or 'all classes'}"
        if self.change == "reset":
            return f"the {self.by} has reset the risk controls of {self.firm} {where}"
        why = rejections.describe(self.cause, None, None, self.a, self.b, Party[self.by.upper()])
        return f"{self.firm} is {change} {where}: {why}"


class OpenOrder(OrderEvent, frozen=True):
    """A live order or quote, in the answer to a query. A complex order has legs, and no series or side."""

    kind = Kind.OPEN_ORDER
    audience = Audience.MEMBER | Audience.OPERATOR
    json_fields = (
        *("port", "id", "order_id", "firm", "series", "side", "legs", "price", "qty", "left"),
        *("rests_at", "tif", "capacity", "is_quote"),
    )
    order_id: Annotated[int, fields.INT64]
    firm: Annotated[str, fields.NAME]
    series: Annotated[str | None, fields.SERIES]
    side: Annotated[Side | None, fields.SIDE]
    price: Annotated[Decimal | None, fields.LIMIT]  # its limit
    qty: Annotated[int, fields.QTY]  # its total, with what has traded
    left: Annotated[int, fields.QTY]
    rests_at: Annotated[Decimal | None, fields.LIMIT]  # none while it is queued
    tif: Annotated[str, fields.choice(Tif)]
    capacity: Annotated[Capacity, fields.CAPACITY]
    is_quote: Annotated[bool, fields.BOOL]
    legs: Annotated[tuple[Leg, ...], fields.LEGS]


class BookLevel(Event, frozen=True):
    """One price of the `book` that follows; best first on each side."""

    kind = Kind.BOOK_LEVEL
    audience = Audience.OPERATOR
    side: Annotated[Side, fields.SIDE]
    price: Annotated[Decimal, fields.PRICE]
    qty: Annotated[int, fields.INT64]


class Book(Event, frozen=True):
    """A series' displayed prices and its NBBO."""

    kind = Kind.BOOK
    audience = Audience.OPERATOR
    json_fields = ("series", "bids", "asks", "nbb", "nbo")
    series: Annotated[str, fields.SERIES]
    nbb: Annotated[Decimal | None, fields.QUOTE]
    nbo: Annotated[Decimal | None, fields.QUOTE]
    bids: list[tuple[Decimal, int]]
    asks: list[tuple[Decimal, int]]


class Alert(Event, frozen=True):
    """Tells the operator that a displayed peg and an away venue are walking each other from `start` to `price`."""

    kind = Kind.ALERT
    audience = Audience.OPERATOR
    json_fields = ("series", "text")
    series: Annotated[str, fields.SERIES]
    side: Annotated[Side, fields.SIDE]
    steps: Annotated[int, fields.INT16]
    start: Annotated[Decimal, fields.PRICE]
    price: Annotated[Decimal, fields.PRICE]

    @property
    def text(self) -> str:
        quote, way = ("bid", "down") if self.side == "buy" else ("offer", "up")
        return (
            f"pegs are walking the {quote} of {self.series} {way}: from {self.start} to {self.price} in {self.steps} "
            "steps, with an away venue just behind ours at each"
        )


class Nbbo(Event, frozen=True):
    """Public: the national best bid and offer changed. A size is the total at that price on all venues."""

    kind = Kind.NBBO
    audience = Audience.FEED
    json_fields = ("series", "bid", "bid_qty", "ask", "ask_qty")
    series: Annotated[str, fields.SERIES]
    bid: Annotated[Decimal | None, fields.QUOTE]
    bid_qty: Annotated[int, fields.INT64]
    ask: Annotated[Decimal | None, fields.QUOTE]
    ask_qty: Annotated[int, fields.INT64]


class Sale(Event, frozen=True):
    """Public: a trade, naming nobody."""

    kind = Kind.SALE
    audience = Audience.FEED
    json_fields = ("series", "price", "qty")
    series: Annotated[str, fields.SERIES]
    price: Annotated[Decimal, fields.PRICE]
    qty: Annotated[int, fields.QTY]


class ComplexBbo(Event, frozen=True):
    """Public: the best net prices on a package's complex book changed. The legs are those of one who buys it."""

    kind = Kind.COMPLEX_BBO
    audience = Audience.FEED
    json_fields = ("legs", "bid", "bid_qty", "ask", "ask_qty")
    bid: Annotated[Decimal | None, fields.LIMIT]
    bid_qty: Annotated[int, fields.INT64]
    ask: Annotated[Decimal | None, fields.LIMIT]
    ask_qty: Annotated[int, fields.INT64]
    legs: Annotated[tuple[Leg, ...], fields.LEGS]


class DepthEvent(Event, frozen=True):
    """These are numbered apart from the other events, so two of different kinds may share an index."""


class OrderAdded(DepthEvent, frozen=True):
    """Public: an order or quote is now displayed, behind the others at its price. Only if attributable is it named."""

    kind = Kind.ORDER_ADDED
    audience = Audience.FEED
    json_fields = ("series", "order_id", "side", "price", "qty", "is_customer", "mpid")
    series: Annotated[str, fields.SERIES]
    order_id: Annotated[int, fields.INT64]
    side: Annotated[Side, fields.SIDE]
    price: Annotated[Decimal, fields.PRICE]
    qty: Annotated[int, fields.QTY]
    is_customer: Annotated[bool, fields.BOOL]  # a Priority Customer's
    mpid: Annotated[str | None, fields.OPTIONAL_NAME]


class OrderReduced(DepthEvent, frozen=True):
    """Public: `qty` was taken from a displayed order without a trade. What is left, if any, keeps its place."""

    kind = Kind.ORDER_REDUCED
    audience = Audience.FEED
    json_fields = ("series", "order_id", "qty")
    series: Annotated[str, fields.SERIES]
    order_id: Annotated[int, fields.INT64]
    qty: Annotated[int, fields.QTY]


class OrderExecuted(DepthEvent, frozen=True):
    """Public: a trade, which takes `qty` from that displayed order. The order id is zero if there was none."""

    kind = Kind.ORDER_EXECUTED
    audience = Audience.FEED
    json_fields = ("series", "order_id", "price", "qty", "execution_id", "condition")
    series: Annotated[str, fields.SERIES]
    order_id: Annotated[int, fields.INT64]
    price: Annotated[Decimal, fields.PRICE]
    qty: Annotated[int, fields.QTY]
    execution_id: Annotated[int, fields.INT64]
    condition: Annotated[Literal["electronic", "opening", "complex", "legged"], fields.choice(Condition)]


class TradingStatus(DepthEvent, frozen=True):
    """Public: the status of a class. With any but `trading`, none of its orders is displayed."""

    kind = Kind.TRADING_STATUS
    audience = Audience.FEED
    json_fields = ("name", "status")
    name: Annotated[str, fields.NAME]
    status: Annotated[Literal["closed", "queuing", "trading", "halted"], fields.choice(Status)]


class Listed(DepthEvent, frozen=True):
    """Public: a series is listed, or has expired."""

    kind = Kind.LISTED
    audience = Audience.FEED
    json_fields = ("series", "is_listed")
    series: Annotated[str, fields.SERIES]
    is_listed: Annotated[bool, fields.BOOL]


class Snapshot(Event, frozen=True):
    """Public: forget what is known of this class. The events that follow give it as it stands."""

    kind = Kind.SNAPSHOT
    audience = Audience.FEED
    json_fields = ("name",)
    name: Annotated[str, fields.NAME]


class PackageTrade(Event, frozen=True):
    """Tells the aggregator that the trades from `first_index` up to here were the legs of `qty` packages.

    An order id is zero for the side that the single-series books took.
    """

    kind = Kind.PACKAGE_TRADE
    audience = Audience.REPORTS
    first_index: Annotated[int, fields.INT32]
    buy_order_id: Annotated[int, fields.INT64]
    sell_order_id: Annotated[int, fields.INT64]
    price: Annotated[int, fields.INT64]
    qty: Annotated[int, fields.INT64]
    legs: Annotated[tuple[Leg, ...], fields.LEGS]


class ClassNamed(Event, frozen=True):
    """Tells the aggregator the name of this event's class."""

    kind = Kind.CLASS_NAMED
    audience = Audience.REPORTS
    name: Annotated[str, fields.NAME]


class PortNamed(Event, frozen=True):
    """Tells the aggregator the name of a port."""

    kind = Kind.PORT_NAMED
    audience = Audience.REPORTS
    number: Annotated[int, fields.INT32]
    name: Annotated[str, fields.ID]


class Quoting(Event, frozen=True):
    """Tells the aggregator a market maker's totals in a class, for the day so far.

    One comes for each firm that is appointed or has quoted, at the class's close and at each tally. `open_ms` is how
    long the class has traded, `two_sided_ms` for how much of that the firm had a two-sided quote in some series, and
    `quote_ms` the sum of that time over all of its two-sided quotes.
    """

    kind = Kind.QUOTING
    audience = Audience.REPORTS
    mpid: Annotated[str, fields.NAME]
    yymmdd: Annotated[int, fields.INT32]
    appointed: Annotated[bool, fields.BOOL]
    listed: Annotated[int, fields.INT32]
    open_ms: Annotated[int, fields.INT64]
    two_sided_ms: Annotated[int, fields.INT64]
    quote_ms: Annotated[int, fields.INT64]


class Digest(Message, frozen=True):
    """Tells the aggregator how many events a class has had through this sequence number, and their digest."""

    kind = Kind.DIGEST
    audience = Audience.REPORTS
    events: Annotated[int, fields.INT64]
    digest: Annotated[int, fields.INT64]
    since: Annotated[int, fields.INT64]  # the sequence number of the class's last event before this batch


class Receipt(Message, frozen=True):
    """Tells the operator which of its requests caused the events that follow."""

    kind = Kind.RECEIPT
    audience = Audience.OPERATOR
    request: Annotated[int, fields.INT64]


def events_for(audience: int) -> list[type[Message]]:
    """The events that any of these audiences receives."""
    return [message for message in messages_in(globals()) if message.audience & audience]


def trade_id(sequence: int, class_number: int, index: int) -> str:
    # The letter keeps a spreadsheet from reading it as a date.
    return f"T{sequence}.{class_number}.{index}"


def parse_trade_id(text: object) -> tuple[int, int, int]:
    """Return the trade's sequence number, class number and index."""
    found = re.fullmatch(r"T(\d{1,18})\.(\d{1,9})\.(\d{1,9})", text, re.ASCII) if isinstance(text, str) else None
    if found is None:
        raise InputError(f"{brief(text)} must look like T12.1.2")
    return int(found[1]), int(found[2]), int(found[3])


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        return str(value)
    if isinstance(value, tuple):
        return [leg._asdict() for leg in value]
    if isinstance(value, list):
        return [[str(price), qty] for price, qty in value]
    return value
