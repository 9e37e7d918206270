"""Writes one random command at a time, aimed at what the model holds at that moment."""

from datetime import datetime, timedelta
from decimal import Decimal
from itertools import count

from . import day, listings
from .exchange import Exchange
from .listings import PORTS, RESTRICTED_PORT, spelling, weighted
from .prices import BUY, MAX_PRICE, MAX_QTY, OPPOSITE, SELL, SIGN, UNIT, show
from .protections import buffer

START = datetime(2027, 1, 4, 10, 0)
LAST_MOMENT = datetime(2027, 1, 4, 15, 59, 59)
MILLISECOND, MICROSECOND = timedelta(milliseconds=1), timedelta(microseconds=1)
VENUES = ["ISE", "PHLX", "AMEX"]

BAD_QTYS = [0, -1, MAX_QTY + 1, 10**20, 1.5]
BAD_PRICES = ["0", "0.00", "-1.00", "0.001", "1.005", "1.000001", "1000000.00", "1" + "0" * 20, "abc"]
BAD_FIELDS = {
    "series": ["XYZ270115C00999000", "XYZ261218C00100000", "NONE270115C00100000", "not a symbol"],
    "qty": BAD_QTYS,
    "price": BAD_PRICES,
    "side": ["short", "hold"],
    "tif": ["gtx", "gtd", "never"],
    "instruction": ["route", "sweep"],
    "on_lock": ["slide"],
    "capacity": ["Z"],
}


class Writer:
    def __init__(self, rng):
        self.rng = rng
        self.model = Exchange()
        self.script = []
        self.numbers = count(1)
        self.centres = {}
        self.sent = []  # every order command so far
        self.set_up()
        self.move_on()

    def set_up(self):
        self.set_clock(START)
        for command in listings.members():
            self.send(command)
        for name in self.rng.sample(listings.CLASS_NAMES, self.rng.randint(3, 5)):
            centre = self.centres[name] = Decimal(weighted(self.rng, listings.CENTRES))
            if self.chance(0.9):  # else its first series creates it
                self.send(listings.option_class(self.rng, name, centre))
            for command in listings.series(self.rng, name, centre):
                self.send(command)

    def move_on(self):
        """Turn to a series. Commands come in runs on one series, so that they meet."""
        self.series = self.rng.choice(list(self.model.series.values()))

    def send(self, command):
        self.script.append(command)
        self.model.apply(command)

    # Values

    def chance(self, probability):
        return self.rng.random() < probability

    def side(self):
        return self.rng.choice([BUY, SELL])

    def qty(self):
        if self.chance(0.01):
            return self.rng.choice([MAX_QTY, 500_000])
        return self.rng.choice([1, 2, 5, 10, 10, self.rng.randint(1, 40)])

    def centre(self):
        return self.centres[self.series.option_class.name]

    def tick(self, side, price, steps=0):
        """The tick that many steps above price for a buy, kept within range."""
        ticks = self.series.ticks
        price = ticks.clamp(ticks.round(side, price))
        for _ in range(abs(steps)):
            price = ticks.short_of(OPPOSITE[side] if steps > 0 else side, price) or price
        return price

    def touch(self, side):
        """What a buy would have to pay: the NBO, or the centre without one."""
        return self.series.national_best(OPPOSITE[side]) or self.centre()

    def limit(self, side):
        if self.chance(0.5):
            return self.tick(side, self.centre(), self.rng.randint(-5, 2))
        return self.tick(side, self.touch(side), self.rng.choice([-2, -1, -1, 0, 0, 0, 1, 2, 3, 6, 12]))

    def written(self, price):
        """A price in one of the forms that a script may use."""
        return weighted(self.rng, {show(price): 20, f"{price:.4f}": 1, float(price): 1})

    def symbol(self):
        return spelling(self.rng, self.series.symbol)

    def options(self):
        fields = {
            "tif": weighted(self.rng, {None: 14, "day": 1, "ioc": 2, "fok": 2}),
            "instruction": weighted(self.rng, {None: 14, "book_only": 1, "post_only": 5}),
            "on_lock": weighted(self.rng, {None: 14, "adjust": 1, "cancel": 3}),
        }
        if fields["tif"] in ("ioc", "fok") and self.chance(0.9):
            fields["instruction"] = None
        return {name: value for name, value in fields.items() if value}

    # Orders

    def order(self, side, limit, /, **fields):
        command = {
            "op": "order",
            "port": RESTRICTED_PORT if self.chance(0.03) else self.rng.choice(PORTS),
            "id": f"o{next(self.numbers)}",
            "series": self.symbol(),
            "side": side,
            "qty": self.qty(),
        }
        if limit is not None:
            command["price"] = self.written(limit)
        if self.chance(0.6):
            command["capacity"] = self.rng.choice("CCCCUFBJMN")
        self.sent.append(command | fields)
        self.send(self.sent[-1])

    def plain_order(self, **fields):
        side = self.side()
        self.order(side, self.limit(side), **self.options() | fields)

    def market_order(self):
        options = self.options() if self.chance(0.4) else {}
        self.order(self.side(), None, qty=self.rng.choice([self.qty(), 40]), **options)

    def fat_finger_edge(self):
        side = self.side()
        touch = self.touch(side)
        edge = touch + SIGN[side] * buffer(self.series.option_class.limits["fat_finger"], touch, touch)
        self.order(side, self.tick(side, edge, self.rng.choice([0, 1])), tif="ioc")

    def bad_order(self):
        """Often several faults at once, since the order of the checks decides the reason."""
        names = self.rng.sample(list(BAD_FIELDS), self.rng.choice([1, 1, 2, 3]))
        fields = {name: self.rng.choice(BAD_FIELDS[name]) for name in names}
        if self.chance(0.2):
            fields = {"price": show(self.centre() + Decimal("0.01"))}  # a tick in some tables only
        if self.chance(0.2):
            self.reused_id(**fields)
        else:
            self.plain_order(**fields)

    def reused_id(self, **fields):
        if self.sent:
            earlier = self.rng.choice(self.sent[-self.rng.choice([5, 60]) :])
            port = earlier["port"] if self.chance(0.7) else self.rng.choice(PORTS)
            if self.chance(0.3):
                self.move_on()
            self.plain_order(port=port, id=earlier["id"], **fields)

    # Cancels and modifies

    def target(self):
        """A live order, by preference one with a history. Now and then None."""
        live = [o for o in self.model.live_orders() if not o.is_quote]
        here = [o for o in live if o.series is self.series]
        groups = [
            [o for o in live if o.is_market],
            [o for o in live if o.due],
            [o for o in live if o.traded],
            [o for o in live if o.price != o.effective_limit],
            here,
            here,
            live,
        ]
        groups = [group for group in groups if group]
        if not groups or self.chance(0.08):
            return None
        order = self.rng.choice(self.rng.choice(groups))
        self.series = order.series
        return order

    def address(self, order):
        if order:
            port, order_id = order.port.name, order.id
        else:
            port = self.rng.choice(PORTS)
            order_id = self.rng.choice(self.sent)["id"] if self.sent else "none"
        fields = {"port": port, "id": order_id}
        # Without a listed series behind the id, the script has no class to send it to.
        if self.model.last_series.get((port, order_id)) not in self.model.series or self.chance(0.2):
            fields["series"] = self.symbol()
        return fields

    def cancel(self):
        self.send({"op": "cancel", **self.address(self.target())})

    def modify(self):
        order = self.target()
        command = {"op": "modify", **self.address(order)}
        if order:
            command |= {"qty": self.new_total(order), "price": self.new_limit(order)}
        else:
            command |= {"qty": self.rng.choice([5, 0, -1]), "price": show(self.limit(BUY))}
        if self.chance(0.35):
            command["cancel_on_reject"] = self.chance(0.85)
        self.send(command)

    def new_total(self, order):
        if self.chance(0.05):
            return self.rng.choice(BAD_QTYS)
        if self.chance(0.1):
            return self.rng.choice([order.traded, self.rng.randint(0, order.traded)])
        smaller = self.rng.randint(order.traded + 1, order.qty)
        return self.rng.choice([order.qty, smaller, order.traded + 1, order.qty + 1, order.qty + self.qty()])

    def new_limit(self, order):
        if self.chance(0.05):
            return self.rng.choice(BAD_PRICES)
        price = order.price or order.limit or self.limit(order.side)  # a queued order has none
        if self.chance(0.45):
            return self.written(order.limit or price)
        far = self.tick(order.side, self.touch(order.side), 30)
        return self.written(self.rng.choice([price, far, *(self.limit(order.side) for _ in range(4))]))

    # The market, time and the operator

    def away(self):
        command = {"op": "away", "series": self.symbol(), "venue": self.rng.choice(VENUES)}
        if self.chance(0.85):
            for side, name in ((BUY, "bid"), (SELL, "ask")):
                command |= self.away_side(side, name)
        self.send(command)

    def away_side(self, side, name):
        price = self.tick(side, self.centre(), self.rng.choice([-12, -6, -4, -3, -2, -2, -1, -1, 0, 1, 2]))
        if self.chance(0.25):
            price += Decimal(self.rng.choice(["0.0001", "0.0025", "0.01", "0.04"])) * self.rng.choice([-1, 1])
        price = self.written(min(max(price, UNIT), MAX_PRICE))
        forms = [
            {name: price},
            {name: price, f"{name}_qty": 3},
            {name: price, f"{name}_qty": 0},
            {name: "0"},
            {},
        ]
        return self.rng.choices(forms, [14, 2, 1, 1, 2])[0]

    def quote_only(self, side, price):
        """Leave the series with one away quote, or with none."""
        for venue, quote in list(self.series.away.items()):
            if any(quote.values()):
                self.send({"op": "away", "series": self.symbol(), "venue": venue})
        if price:
            self.quote(side, price)

    def quote(self, side, price):
        name = "bid" if side == BUY else "ask"
        self.send({"op": "away", "series": self.symbol(), "venue": VENUES[0], name: show(price)})

    def clock(self):
        timed = day.timers(self.model)
        if timed and self.chance(0.7):
            offsets = [0 * MILLISECOND, -MILLISECOND, -MICROSECOND, MILLISECOND, 10_000 * MILLISECOND]
            self.set_clock(self.rng.choice(timed).due + self.rng.choices(offsets, [4, 2, 1, 1, 2])[0])
        else:
            self.set_clock(self.model.now + self.rng.choice([0, 1, 1, 50, 250, 999, 5000]) * MILLISECOND)

    def set_clock(self, at):
        at = min(max(at, self.model.now or START), LAST_MOMENT)
        self.send({"op": "clock", "at": at.isoformat()})

    def change_limits(self):
        self.set_limits(listings.limits(self.rng, self.centre()))

    def set_limits(self, limits):
        self.send({"op": "class", "class": self.series.option_class.name, "limits": limits})

    def book(self):
        self.send({"op": "book", "series": self.symbol()})
