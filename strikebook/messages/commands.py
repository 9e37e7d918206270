"""The fixed-width commands. Their scripts, records, codecs and reference page all come from here."""

from datetime import date
from typing import Annotated, Literal

from strikebook.messages import codes, fields
from strikebook.messages.codes import Kind
from strikebook.messages.layout import Message, Revision
from strikebook.prices import PriceLike

Side = Literal["buy", "sell"]
OrderSide = Literal["buy", "sell", "short", "short_exempt"]
Tif = Literal["day", "gtc", "gtd", "ioc", "fok", "rho", "pre", "gtx", "ptx", "ptd"]
Peg = Literal["primary"]
Mtp = Literal["MCN", "MCO", "MCB", "MCS", "MDC"]
Instruction = Literal["book_only", "post_only"]
OnLock = Literal["adjust", "cancel"]
Capacity = Literal["C", "U", "F", "B", "J", "M", "N"]


class OrderCommand(Message, frozen=True):
    """What every command about one order starts with."""

    port: Annotated[int, fields.PORT]
    id: Annotated[str, fields.ID]
    series: Annotated[str | None, fields.SERIES]
    # Set by the router, never by the sender: the port's rate, when this command is beyond it.
    over_rate: Annotated[int, fields.INT32]


class Order(OrderCommand, frozen=True):
    """A new limit or market order. A choice left at zero takes its default."""

    kind = Kind.ORDER
    side: Annotated[OrderSide, fields.choice(codes.OrderSide)]
    qty: Annotated[int, fields.QTY]
    price: Annotated[PriceLike | None, fields.LIMIT] = None
    firm: Annotated[str | None, fields.NAME] = None
    capacity: Annotated[Capacity | None, fields.CAPACITY] = None
    tif: Annotated[Tif | None, fields.choice(codes.Tif)] = None
    instruction: Annotated[Instruction | None, fields.choice(codes.Instruction)] = None
    on_lock: Annotated[OnLock | None, fields.choice(codes.OnLock)] = None
    attributable: Annotated[bool | None, fields.FLAG] = None
    mtp: Annotated[Mtp | None, fields.choice(codes.Mtp, str.upper)] = None
    expires: Annotated[date | str | None, fields.EXPIRY] = None
    hidden: Annotated[bool | None, fields.FLAG] = None
    peg: Annotated[Peg | None, fields.choice(codes.Peg)] = None
    offset: Annotated[PriceLike | None, fields.OFFSET] = None


class Cancel(OrderCommand, frozen=True):
    """Cancels a live order. The series only says which class to look in; with none, the router finds the class."""

    kind = Kind.CANCEL


class Modify(OrderCommand, frozen=True):
    """Gives a live order a new limit and a new total quantity."""

    kind = Kind.MODIFY
    qty: Annotated[int, fields.QTY]
    price: Annotated[PriceLike, fields.PRICE]
    cancel_on_reject: Annotated[bool | None, fields.FLAG] = None


class QuoteEntry(Message, frozen=True):
    """One bid or offer of a `quote`. It has no head. Quantity 0 cancels."""

    is_entry = True
    series: Annotated[str, fields.SERIES]
    side: Annotated[Side, fields.SIDE]
    qty: Annotated[int, fields.QTY]
    price: Annotated[PriceLike | None, fields.QUOTE]
    expires: Annotated[date | str | None, fields.EXPIRY, Revision(1)] = None


class Quote(OrderCommand, frozen=True):
    """A bulk message. Its entries follow these words, and count in its length. Its own `series` is zero."""

    kind = Kind.QUOTE
    entry = QuoteEntry
    # Set by the router: the class that answers it.
    home: Annotated[int, fields.INT64]
    firm: Annotated[str | None, fields.NAME] = None
    capacity: Annotated[Capacity | None, fields.CAPACITY] = None
    instruction: Annotated[Instruction | None, fields.choice(codes.Instruction)] = None


class ComplexLeg(Message, frozen=True):
    """One leg of a `complex`. It has no head."""

    is_entry = True
    series: Annotated[str, fields.SERIES]
    side: Annotated[Side, fields.SIDE]
    ratio: Annotated[int, fields.QTY]


class Complex(OrderCommand, frozen=True):
    """Buys a package at a net price. Its legs follow these words, and count in its length. Its own `series` is zero."""

    kind = Kind.COMPLEX
    entry = ComplexLeg
    # Set by the router: a bit for each leg that is listed in another class than the first.
    strays: Annotated[int, fields.INT64]
    qty: Annotated[int, fields.QTY]
    price: Annotated[PriceLike | None, fields.LIMIT] = None
    firm: Annotated[str | None, fields.NAME] = None
    capacity: Annotated[Capacity | None, fields.CAPACITY] = None
    tif: Annotated[Tif | None, fields.choice(codes.Tif)] = None
    mtp: Annotated[Mtp | None, fields.choice(codes.Mtp, str.upper)] = None
    quote: Annotated[bool | None, fields.FLAG] = None
    expires: Annotated[date | str | None, fields.EXPIRY] = None
    drill_through: Annotated[PriceLike | None, fields.BUFFER] = None


class SeriesCommand(Message, frozen=True):
    """What every command about one series starts with."""

    series: Annotated[str, fields.SERIES]


class Away(SeriesCommand, frozen=True):
    """Replaces one away venue's quote. Operator only."""

    kind = Kind.AWAY
    venue: Annotated[str, fields.ID]
    bid: Annotated[PriceLike | None, fields.QUOTE] = None
    ask: Annotated[PriceLike | None, fields.QUOTE] = None
    bid_qty: Annotated[int, fields.QTY] = 10
    ask_qty: Annotated[int, fields.QTY] = 10


class ShowBook(SeriesCommand, frozen=True):
    """Asks for a `book` event. Operator only."""

    kind = Kind.SHOW_BOOK


class Listing(SeriesCommand, frozen=True):
    """Lists a series, or restates a listed one. Made by the sequencer from a `series` set-up command."""

    kind = Kind.LISTING
    adjusted: Annotated[bool | None, fields.FLAG]
    previous_bid: Annotated[PriceLike | None, fields.QUOTE]
    previous_ask: Annotated[PriceLike | None, fields.QUOTE]


class Clock(Message, frozen=True):
    """Moves the engine's time. Made by the sequencer, with the day's hours, so replays need no calendar."""

    kind = Kind.CLOCK
    time: Annotated[int, fields.TIME]
    # All four are zero on a day without trading.
    queues: Annotated[int, fields.TIME]
    opens: Annotated[int, fields.TIME]
    closes: Annotated[int, fields.TIME]
    closes_late: Annotated[int, fields.TIME]
    day_ends: Annotated[int, fields.TIME]
    yymmdd: Annotated[int, fields.INT32]
    next_trading_day: Annotated[int, fields.INT32]
