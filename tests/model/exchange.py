"""Commands in, events out: rulebook sections 1 to 9."""

from datetime import datetime

from . import bulk, day, protections, singles
from .floor import Floor
from .market import OptionClass, Series, class_name, compact
from .members import Port
from .prices import BUY, SELL, Ticks, exact, midpoint, show


def run(script):
    """Every event of a script. A `rejected` event has no `text`."""
    exchange = Exchange()
    return [event for command in script for event in exchange.apply(command)]


class Exchange(Floor):
    def apply(self, command):
        self.line += 1
        self.events = []
        getattr(self, f"on_{command['op']}")(command)
        self.follow_market()
        # A limit over all classes acts as a command of its own, so only after this one.
        while self.risk.reached:
            self.trip(self.risk.reached[0])
            self.follow_market()
        return self.events

    # Set-up and the market

    def on_class(self, command):
        name = command["class"]
        if name not in self.classes:
            ticks = Ticks(command.get("ticks", "penny"))
            allocation = command.get("allocation", "pro_rata")
            limits = dict(protections.DEFAULT_LIMITS)
            self.classes[name] = OptionClass(name, len(self.classes), ticks, allocation, limits)
        self.classes[name].limits.update(command.get("limits", {}))

    def on_series(self, command):
        symbol = compact(command["series"])
        name = command.get("class", class_name(symbol))
        self.on_class({"class": name})
        series = self.series.setdefault(symbol, Series(symbol, self.classes[name], command.get("adjusted")))
        if command.get("prev_close"):
            series.previous_midpoint = midpoint(*(exact(price or 0) for price in command["prev_close"]))

    def on_firm(self, command):
        self.appointments[command["firm"]] = command.get("appointments", [])

    def on_port(self, command):
        self.ports[command["port"]] = Port(command)

    def on_away(self, command):
        self.series[compact(command["series"])].set_away(command)

    def on_book(self, command):
        series = self.series[compact(command["series"])]
        bids, asks = (
            [[show(price), sum(o.left for o in level)] for price, level in series.levels(side)] for side in (BUY, SELL)
        )
        nbb, nbo = show(series.national_best(BUY)), show(series.national_best(SELL))
        self.emit("book", series=series.symbol, bids=bids, asks=asks, nbb=nbb, nbo=nbo)

    # The day

    def on_clock(self, command):
        day.advance(self, datetime.fromisoformat(command["at"]))

    def on_halt(self, command):
        day.halt(self, self.classes[command["class"]])

    def on_resume(self, command):
        day.resume(self, self.classes[command["class"]])

    # Orders and quotes

    def on_order(self, command):
        singles.submit(self, command)

    def on_cancel(self, command):
        singles.cancel(self, command)

    def on_modify(self, command):
        singles.modify(self, command)

    def on_quote(self, command):
        bulk.Message(self, command).apply()

    # Members' risk controls

    def on_risk(self, command):
        self.risk.configure(command)

    def on_risk_reset(self, command):
        self.risk.reset(command["firm"], command.get("class"))

    def on_mass_cancel(self, command):
        scope = command["firm"], command.get("class")
        for order in self.orders_in(scope):
            if command.get("port") in (None, order.port.name):
                self.cancel(order, "user")
        if command.get("lockout"):
            self.risk.blocked.add(scope)
            for order in self.orders_in(scope):
                self.cancel(order, "risk_tripped")
