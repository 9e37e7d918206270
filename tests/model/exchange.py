"""Commands in, events out: rulebook sections 1 to 5 in regular hours.

Nothing is cached or indexed. Every question is answered by scanning the orders again.
"""

from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import count

from . import orders, protections
from .allocation import filled
from .market import OptionClass, Order, Series, class_name, compact
from .prices import BUY, SELL, Ticks, is_qty, read_price, show, tightest

OPEN, CLOSE = time(9, 30), time(16, 0)


def run(script):
    """Every event of a script. A `rejected` event has no `text`."""
    exchange = Exchange()
    return [event for command in script for event in exchange.apply(command)]


class Exchange:
    def __init__(self):
        self.now = None
        self.line = 0
        self.events = []
        self.classes = {}
        self.series = {}
        self.firms = {}
        self.ports = {}
        self.last_series = {}  # (port, id) -> the symbol of the last order given that id
        self.priorities = count()

    def apply(self, command):
        self.line += 1
        self.events = []
        getattr(self, f"on_{command['op']}")(command)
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
        self.series.setdefault(symbol, Series(symbol, self.classes[name], command.get("adjusted")))

    def on_firm(self, command):
        self.firms[command["firm"]] = command

    def on_port(self, command):
        self.ports[command["port"]] = command

    def on_away(self, command):
        self.series[compact(command["series"])].set_away(command)

    def on_book(self, command):
        series = self.series[compact(command["series"])]
        bids, asks = (
            [[show(price), sum(o.left for o in level)] for price, level in series.levels(side)] for side in (BUY, SELL)
        )
        nbb, nbo = show(series.national_best(BUY)), show(series.national_best(SELL))
        self.emit("book", series=series.symbol, bids=bids, asks=asks, nbb=nbb, nbo=nbo)

    # Time

    def on_clock(self, command):
        until = datetime.fromisoformat(command["at"])
        while (timed := self.timed_orders()) and timed[0].due <= until:
            self.now = timed[0].due
            self.cancel(timed[0], "drill_through")
            self.follow_market()
        self.now = until

    def timed_orders(self):
        """In firing order. A timer is set as its order posts, so it is as old as the order's priority."""
        timed = [o for o in self.live_orders() if o.due is not None]
        return sorted(timed, key=lambda o: (o.due, o.series.option_class.number, o.priority))

    # Members' commands

    def on_order(self, command):
        symbol = compact(command["series"])
        self.last_series[command["port"], command["id"]] = symbol
        order = Order(
            port=command["port"],
            id=command["id"],
            series=self.series.get(symbol),
            side=command["side"],
            qty=command["qty"],
            limit=None if command.get("price") is None else read_price(command["price"]),
            tif=command.get("tif", "day"),
            instruction=command.get("instruction", "book_only"),
            on_lock=command.get("on_lock", "adjust"),
            capacity=command.get("capacity", "F"),
        )
        if reason := self.admit(order):
            self.reject(command, reason)
        else:
            self.accept(order)
            self.enter(order)

    def on_cancel(self, command):
        if order := self.addressed_order(command):
            self.cancel(order, "user")
        else:
            self.reject(command, "unknown_order")

    def on_modify(self, command):
        order = self.addressed_order(command)
        qty, limit = command["qty"], read_price(command["price"])
        if order is None:
            self.reject(command, "unknown_order")
        elif not is_qty(qty, least=0):
            self.reject_modify(command, order, "bad_qty")
        elif qty <= order.traded:
            self.cancel(order, "user")
        elif limit == order.limit and qty <= order.qty:
            order.qty = qty
            self.accept(order)
            self.report_posted(order)
        else:
            self.substitute(command, order, replace(order, qty=qty, limit=limit))

    def substitute(self, command, old, new):
        if reason := self.admit(new, replacing=old):
            self.reject_modify(command, old, reason)
        else:
            self.withdraw(old)
            self.accept(new)
            self.enter(new)

    def reject_modify(self, command, order, reason):
        self.reject(command, reason)
        if command.get("cancel_on_reject"):
            self.cancel(order, "update_rejected")

    # Finding orders

    def live_orders(self):
        return [order for series in self.series.values() for order in series.orders]

    def live_order(self, port, order_id, name):
        """An id is unique only within a port and a class."""
        for order in self.live_orders():
            if (order.port, order.id, order.series.option_class.name) == (port, order_id, name):
                return order
        return None

    def addressed_order(self, command):
        port, order_id = command["port"], command["id"]
        symbol = compact(command.get("series") or self.last_series.get((port, order_id), ""))
        name = self.series[symbol].option_class.name if symbol in self.series else class_name(symbol)
        return self.live_order(port, order_id, name)

    # The life of an order

    def admit(self, order, replacing=None):
        """Run the checks and fix R. Return the reason to reject the order, or None."""
        if reason := self.first_failure(order, replacing):
            return reason
        order.drill_price = protections.drill_through_price(order)
        order.reach = tightest(order.side, [order.limit, order.drill_price])
        return orders.post_only_failure(order)

    def first_failure(self, order, replacing):
        series = order.series
        if series is None or series.expiry < self.now.date():
            return "unknown_series"
        if not is_qty(order.qty):
            return "bad_qty"
        if not order.is_market and not series.ticks.holds(order.limit):
            return "bad_price"
        if orders.bad_instruction(order, self.ports[order.port]):
            return "bad_instruction"
        if self.live_order(order.port, order.id, series.option_class.name) not in (None, replacing):
            return "duplicate_id"
        if not OPEN <= self.now.time() < CLOSE:
            return "market_closed"
        return protections.first_failure(order)

    def enter(self, order):
        fills = orders.possible_fills(order)
        if order.tif == "fok" and filled(fills) < order.left:
            self.cancel(order, "fok")
            return
        for resting, qty in fills:
            self.trade(order, resting, qty)
        if not order.left:
            return
        if reason := orders.remainder_failure(order):
            self.cancel(order, reason)
        else:
            self.post(order, orders.resting_price(order))

    def trade(self, incoming, resting, qty):
        incoming.traded += qty
        resting.traded += qty
        if not resting.left:
            self.withdraw(resting)
        buy, sell = (incoming, resting) if incoming.side == BUY else (resting, incoming)
        parties = {"buy": buy.id, "sell": sell.id, "buy_port": buy.port, "sell_port": sell.port}
        self.emit("trade", series=resting.series.symbol, price=show(resting.price), qty=qty, **parties)

    def post(self, order, price):
        order.price = price
        order.priority = next(self.priorities)
        if protections.held_at_drill_through(order):
            order.due = self.now + timedelta(milliseconds=order.limits["drill_through_ms"])
        order.series.orders.append(order)
        self.report_posted(order)

    def follow_market(self):
        while movers := [o for o in self.live_orders() if orders.can_follow(o)]:
            oldest = min(movers, key=lambda o: o.priority)
            self.withdraw(oldest)
            self.enter(oldest)

    def withdraw(self, order):
        order.series.orders = [o for o in order.series.orders if o is not order]

    def cancel(self, order, reason):
        self.withdraw(order)
        self.emit("cancelled", port=order.port, id=order.id, qty=order.left, left=0, reason=reason)

    # Events

    def accept(self, order):
        self.emit("accepted", port=order.port, id=order.id)

    def reject(self, command, reason):
        self.emit("rejected", port=command["port"], id=command["id"], reason=reason)

    def report_posted(self, order):
        place = {"series": order.series.symbol, "side": order.side, "price": show(order.price)}
        self.emit("posted", port=order.port, id=order.id, **place, qty=order.left)

    def emit(self, event, **fields):
        self.events.append({"event": event, "line": self.line, **fields})
