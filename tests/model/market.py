"""Sections 1 and 2: classes, series, orders and the best quotes."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from .members import Port
from .prices import BUY, OPPOSITE, SELL, Ticks, best, exact

OSI = re.compile(r"(?P<root>[A-Z0-9]{1,6}) *(?P<expiry>[0-9]{6})(?P<right>[CP])(?P<strike>[0-9]{8})")


def compact(symbol):
    return str(symbol).replace(" ", "").upper()


def class_name(symbol):
    """The class that a symbol's root implies, or None if it is no OSI symbol."""
    parts = OSI.fullmatch(compact(symbol))
    return re.sub(r"[0-9]$", "", parts["root"]) if parts else None


@dataclass(eq=False)
class OptionClass:
    name: str
    number: int  # in order of creation
    ticks: Ticks
    allocation: str
    limits: dict
    halted: bool = False


class Series:
    def __init__(self, symbol, option_class, adjusted=None):
        parts = OSI.fullmatch(symbol)
        self.symbol = symbol
        self.option_class = option_class
        self.ticks = option_class.ticks
        self.expiry = date.fromisoformat("20" + parts["expiry"])
        self.is_put = parts["right"] == "P"
        self.strike = Decimal(parts["strike"]) / 1000
        self.adjusted = parts["root"][-1].isdigit() if adjusted is None else adjusted
        self.away = {}  # venue -> side -> price or None
        self.previous_midpoint = None  # of the last closing NBBO
        self.at_halt = {}  # by side: the NBBO from when a halt began
        self.orders = []  # the book
        self.queue = []  # waiting for an opening, in arrival order

    def set_away(self, command):
        self.away[command["venue"]] = {BUY: away_price(command, "bid"), SELL: away_price(command, "ask")}

    def resting(self, side):
        """Oldest first."""
        return sorted((o for o in self.orders if o.side == side), key=lambda o: o.priority)

    def levels(self, side):
        """Each price with its orders, best price first."""
        return by_price(side, self.resting(side), lambda o: o.price)

    def away_best(self, side):
        return best(side, [quote[side] for quote in self.away.values()])

    def own_best(self, side):
        return best(side, [o.price for o in self.orders if o.side == side])

    def national_best(self, side):
        return best(side, [self.away_best(side), self.own_best(side)])


def by_price(side, orders, price_of):
    prices = sorted({price_of(o) for o in orders}, reverse=side == BUY)
    return [(price, [o for o in orders if price_of(o) == price]) for price in prices]


def away_price(command, name):
    price = exact(command.get(name) or 0)
    return price if price and command.get(f"{name}_qty", 10) else None


@dataclass(eq=False)
class Order:
    """A single order or a quote."""

    port: Port
    firm: str
    id: str
    series: Series | None
    side: str
    qty: int  # the total, including what has traded
    limit: Decimal | None  # None for a market order
    tif: str
    instruction: str
    on_lock: str
    capacity: str
    mtp: str | None
    expires: str | None = None  # as the member wrote it
    is_quote: bool = False
    traded: int = 0

    # Fixed at entry, so a modified copy of an order starts without them.
    arrival: int | None = field(default=None, init=False)
    drill_price: Decimal | None = field(default=None, init=False)
    effective_limit: Decimal | None = field(default=None, init=False)

    # Set each time it posts.
    price: Decimal | None = field(default=None, init=False)
    priority: int | None = field(default=None, init=False)
    due: datetime | None = field(default=None, init=False)

    @property
    def left(self):
        return self.qty - self.traded

    @property
    def contra(self):
        return OPPOSITE[self.side]

    @property
    def is_market(self):
        return self.limit is None

    @property
    def is_post_only(self):
        return self.instruction == "post_only"

    @property
    def is_immediate(self):
        return self.tif in ("ioc", "fok")

    @property
    def is_queued(self):
        return self in self.series.queue

    @property
    def class_name(self):
        return self.series.option_class.name

    @property
    def limits(self):
        return self.series.option_class.limits
