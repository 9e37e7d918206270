"""The exchange's state, and the life of an order or quote that has passed its checks.

Nothing is cached or indexed. Every question is answered by scanning the orders again.
"""

from datetime import timedelta
from itertools import count

from . import hours, orders, protections
from .prices import BUY, show
from .risk import Risk, scopes
from .sweep import Sweep


class Floor:
    def __init__(self):
        self.now = None
        self.line = 0
        self.events = []
        self.classes = {}
        self.series = {}  # in listing order
        self.appointments = {}  # firm -> class names
        self.ports = {}
        self.last_series = {}  # (port, id) -> the symbol of the last order given that id
        self.priorities = count()
        self.risk = Risk()

    # Questions

    def listed(self, symbol):
        series = self.series.get(symbol)
        return series if series and series.expiry >= self.now.date() else None

    def is_trading(self, option_class):
        return hours.is_regular(self.now) and not option_class.halted

    def is_appointed(self, firm, series):
        return series is not None and series.option_class.name in self.appointments.get(firm, [])

    def live_orders(self):
        """Quotes and queued orders included."""
        return [order for series in self.series.values() for order in series.orders + series.queue]

    def orders_in(self, scope):
        return [order for order in self.live_orders() if scope in scopes(order)]

    # Entering

    def take(self, order):
        order.arrival = next(self.priorities)
        if self.is_trading(order.series.option_class):
            self.enter(order)
        else:
            order.priority = order.arrival
            order.series.queue.append(order)

    def enter(self, order):
        sweep = Sweep(order)
        if order.tif == "fok" and sweep.traded < order.left:  # a reduction by MDC is no fill
            self.cancel(order, "fok")
            return
        for action, target, qty in sweep.steps:
            if action == "trade":
                self.trade(order, target, target.price, qty)
            else:
                self.cut(target, qty, action)
        if order.left:
            self.place_remainder(order)
        self.trip_classes()

    def place_remainder(self, order):
        if reason := orders.remainder_failure(order):
            self.cancel(order, reason)
        else:
            self.post(order, orders.resting_price(order))

    def trade(self, one, other, price, qty):
        buy, sell = (one, other) if one.side == BUY else (other, one)
        for order in (buy, sell):
            order.traded += qty
            self.risk.record(order, price, qty, self.now)
            if not order.left:
                self.withdraw(order)
        parties = {"buy": buy.id, "sell": sell.id, "buy_port": buy.port.name, "sell_port": sell.port.name}
        self.emit("trade", series=buy.series.symbol, price=show(price), qty=qty, **parties)

    def post(self, order, price):
        order.price = price
        order.priority = next(self.priorities)
        if protections.held_at_drill_through(order) and not order.due:  # a halt does not start it again
            order.due = self.now + timedelta(milliseconds=order.limits["drill_through_ms"])
        order.series.orders.append(order)
        self.report_posted(order)

    def follow_market(self):
        while movers := [o for series in self.series.values() for o in series.orders if orders.can_follow(o)]:
            oldest = min(movers, key=lambda o: o.priority)
            self.withdraw(oldest)
            self.enter(oldest)

    # Leaving

    def withdraw(self, order):
        for place in (order.series.orders, order.series.queue):
            if order in place:
                place.remove(order)

    def cancel(self, order, reason):
        self.cut(order, order.left, reason)

    def cut(self, order, qty, reason):
        order.qty -= qty
        if not order.left:
            self.withdraw(order)
        slot = {"series": order.series.symbol, "side": order.side} if order.is_quote else {}
        self.emit("cancelled", port=order.port.name, id=order.id, qty=qty, left=order.left, reason=reason, **slot)

    def trip_classes(self):
        for firm, name in list(self.risk.reached):
            if name is not None:
                self.trip((firm, name))

    def trip(self, scope):
        self.risk.reached.remove(scope)
        self.risk.blocked.add(scope)
        for order in self.orders_in(scope):
            self.cancel(order, "risk_tripped")

    # Events

    def accept(self, command):
        self.emit("accepted", port=command["port"], id=command["id"])

    def reject(self, command, reason, **slot):
        self.emit("rejected", port=command["port"], id=command["id"], reason=reason, **slot)

    def report_posted(self, order):
        if not order.is_queued:
            place = {"series": order.series.symbol, "side": order.side, "price": show(order.price)}
            self.emit("posted", port=order.port.name, id=order.id, **place, qty=order.left)

    def emit(self, event, **fields):
        self.events.append({"event": event, "line": self.line, **fields})
