"""Adds risk controls, halts and the calendar to the writer."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from math import ceil

from . import hours, listings
from .listings import weighted
from .prices import MAX_PRICE, SHARES, SIGN, UNIT, show
from .protections import buffer
from .quoting_writer import FIRMS, QuotingWriter
from .risk import MONITORED
from .writer import MICROSECOND, MILLISECOND

FIRST_DAYS = [4, 4, 7, 8, 13, 14, 15]  # most lead to a weekend, an expiry or the holiday
LAST_MOMENT = datetime(2027, 1, 29, 15, 59, 59)
WINDOWS_MS = [1, 250, 1000, 1000, 60_000, None]


class DayWriter(QuotingWriter):
    def start(self):
        moment = self.rng.choice([time(7, 30), time(9, 0), time(9, 0), time(10, 0), time(15, 59)])
        return datetime.combine(date(2027, 1, self.rng.choice(FIRST_DAYS)), moment)

    def listing(self, name, centre):
        """One series outlasts the flow, and another expires within days, perhaps on one without a close."""
        soon = self.model.now + self.rng.randint(1, 4) * hours.DAY
        commands = [c for c in super().listing(name, centre) if c["series"][-15:-9] >= f"{self.model.now:%y%m%d}"]
        symbols = [f"{name}270319P{int(min(centre + Decimal('0.05'), listings.MAX_STRIKE) * 1000):08d}"]
        symbols += [f"{name}270319C00100000"] * (centre > listings.MAX_STRIKE or self.chance(0.4))
        symbols += [f"{name}{soon:%y%m%d}C00050000"] * self.chance(0.4)
        commands = commands[:2] + [{"op": "series", "series": symbol} for symbol in symbols]
        return [command | self.previous_close(centre) for command in self.rng.sample(commands, len(commands))]

    def previous_close(self, centre):
        if self.chance(0.25):
            return {}
        bid = max(centre - Decimal(self.rng.choice(["0", "0.01", "0.05", "0.10"])), Decimal("0.01"))
        ask = min(centre + Decimal(self.rng.choice(["0.0001", "0.01", "0.05", "0.10"])), MAX_PRICE)
        return {"prev_close": [show(bid), show(ask)]}

    def list_series(self):
        symbol = f"{self.class_name()}270416C{next(self.numbers):05d}000"
        self.send({"op": "series", "series": symbol} | self.previous_close(self.centre()))
        self.series = self.model.series[symbol]

    # Time

    def set_clock(self, at):
        self.send({"op": "clock", "at": max(min(at, LAST_MOMENT), self.model.now or at).isoformat()})

    def send(self, command):
        listed = len(self.model.series)
        super().send(command)
        if len(self.model.series) < listed and self.series.symbol not in self.model.series:
            gone, side = self.series, self.side()
            self.move_on()
            self.order(side, self.limit(side), series=gone.symbol)

    def clock(self):
        """As the plain writer's, but seldom as far as a `gtd` order's expiry on a later day."""
        if any(o.expires for o in self.model.live_orders()) and self.chance(0.7):
            dues = [o.due for o in self.model.live_orders() if o.due] + [self.model.now + 250 * MILLISECOND]
            self.set_clock(self.rng.choice(dues) - self.rng.choice([0, 0, 1]) * MICROSECOND)
        else:
            super().clock()

    def next_moment(self, moment):
        """The next time that a trading day reaches this time of day."""
        today = self.model.now.date()
        later_today = hours.is_trading_day(today) and self.model.now.time() < moment
        return datetime.combine(today if later_today else hours.next_trading_day(today), moment)

    def reach(self, moment):
        """Go to that time of day, by way of its last microsecond now and then."""
        at = self.next_moment(moment)
        if self.chance(0.25):
            self.set_clock(at - MICROSECOND)
            self.plain_order()
        self.set_clock(at + self.rng.choice([0, 0, 0, 1000, 60_000]) * MILLISECOND)

    def expiry(self):
        now = self.model.now
        soon = now + self.rng.choice([1, 250, 250, 1000, 3000]) * MILLISECOND
        bell = hours.next_bell(now)
        times = {soon: 6, bell: 2, bell + MILLISECOND: 1, now + timedelta(hours=12): 1, now: 0.5}
        days = {now.date(): 3, hours.next_trading_day(now.date()): 3, now.date() - hours.DAY: 0.3}
        return weighted(self.rng, times | days).isoformat()

    # Orders

    def order(self, side, limit, /, **fields):
        if fields.get("tif", "day") == "day" and self.chance(0.35):
            fields["tif"] = self.rng.choice(["gtc", "gtc", "gtd"])
        if self.chance(0.95 if fields.get("tif") == "gtd" else 0.005):
            fields.setdefault("expires", "soon" if self.chance(0.02) else self.expiry())
        super().order(side, limit, **fields)

    def preopen_edge(self):
        side, reference = self.side(), self.series.previous_midpoint or self.centre()
        if self.chance(0.3):
            self.set_limits({"fat_finger_preopen": listings.buffer(self.rng, self.centre(), ["0.05", "0.20", "1.00"])})
        edge = reference + SIGN[side] * buffer(self.series.option_class.limits["fat_finger_preopen"], *[reference] * 2)
        self.order(side, self.tick(side, edge, self.rng.choice([0, 1])))

    # Halts

    def halt(self):
        self.send({"op": "halt", "class": self.class_name()})

    def resume(self):
        halted = [name for name, option_class in self.model.classes.items() if option_class.halted]
        self.send({"op": "resume", "class": self.rng.choice(halted or [self.class_name()])})

    # Risk

    def scope(self):
        return self.rng.choice(FIRMS[:2] + FIRMS), self.class_name() if self.chance(0.6) else None

    def send_for(self, op, scope, **fields):
        firm, name = scope
        self.send({"op": op, "firm": firm, **({"class": name} if name else {}), **fields})

    def notional(self, contracts):
        return min(self.tick(self.side(), self.centre()) * contracts * SHARES, Decimal(999_999))

    def monitor(self, scope=None, **fields):
        """Limits a few executions above what the firm has done."""
        scope = scope or self.scope()
        for name in self.rng.sample(MONITORED, self.rng.choice([1, 1, 2])):
            done = self.model.risk.total(scope, name, self.model.now)
            more = self.rng.choice([1, 2, 2, 3, 4])
            if name == "notional":
                fields[name] = show(min(done + self.notional(5 * more), Decimal(999_999)))
            else:
                fields[name] = ceil(done) + more * {"volume": 5, "count": 1, "percent": 50}[name]
        if self.chance(0.5):
            fields.setdefault("window_ms", self.rng.choice(WINDOWS_MS))
        self.send_for("risk", scope, **fields)

    def order_limits(self):
        """A limit on each order, and an order at its edge."""
        scope, side = self.scope(), self.side()
        qty, price = self.rng.choice([10, 20, 30]), self.tick(side, self.touch(side), self.rng.randint(0, 3))
        values = {
            "max_qty": qty,
            "max_notional": show(min(price * qty * SHARES - self.rng.choice([0, UNIT]), Decimal(999_999))),
            "fat_finger": listings.buffer(self.rng, self.centre(), ["0", "0.02", "0.05", "0.10", "5.00"]),
        }
        names = self.rng.sample(list(values), self.rng.choice([1, 1, 2]))
        self.send_for("risk", scope, **{name: values[name] for name in names})
        qty += self.rng.choice([0, 0, 1])
        if self.chance(0.3):
            self.message([self.entry(side, price, qty)], port=self.port_of(scope[0], bulk=True), firm=scope[0])
        else:
            self.order(side, price if self.chance(0.7) else None, port=self.port_of(scope[0]), firm=scope[0], qty=qty)

    def port_of(self, firm, bulk=False):
        return self.rng.choice([p.name for p in self.model.ports.values() if firm in p.firms and p.is_bulk == bulk])

    def clear_limits(self):
        if settings := self.model.risk.settings:
            scope = self.rng.choice(list(settings))
            names = [name for name in (*MONITORED, "max_qty", "max_notional", "fat_finger") if name in settings[scope]]
            if names:
                self.send_for("risk", scope, **dict.fromkeys(self.rng.sample(names, self.rng.randint(1, len(names)))))

    def reset(self):
        """Mostly of what is blocked. A reset for one class must not lift a block on all of them."""
        blocked = sorted(self.model.risk.blocked, key=str)
        if blocked:
            firm, name = self.rng.choice(blocked)
            self.send_for("risk_reset", (firm, self.rng.choice([name, name, None, self.class_name()])))
        elif self.chance(0.15):
            self.send_for("risk_reset", self.scope())

    def mass_cancel(self):
        scope, fields = self.scope(), {}
        if self.chance(0.4):
            fields["port"] = self.port_of(scope[0], bulk=self.chance(0.5))
        if self.chance(0.4):
            fields["lockout"] = self.chance(0.85)
        self.send_for("mass_cancel", scope, **fields)
