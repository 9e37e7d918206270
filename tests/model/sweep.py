"""What an incoming order would do to the book, under sections 3 and 5 to 7.

It is worked out before anything changes, because a `fok` order that fails must leave no trace.
"""

from . import allocation, prevention
from .orders import may_trade_at


class Sweep:
    def __init__(self, order):
        self.order = order
        self.left = order.left
        self.traded = 0
        self.steps = []  # ("trade", the resting order, qty) or (a reason, the order to cut, qty)
        for price, level in order.series.levels(order.contra):
            if may_trade_at(order, price):
                queue, pool = allocation.split(order.series.option_class.allocation, level)
                for resting in queue:
                    self.meet([resting])
                self.meet(pool)

    def meet(self, pool):
        """The next order in a queue is treated just as a pool of one."""
        others = []
        for resting in pool:
            if self.left and prevention.applies(self.order, resting):
                from_incoming, from_resting = prevention.cuts(self.order, self.left, resting)
                self.cut(resting, from_resting, "mtp")
                self.cut(self.order, from_incoming, "mtp")
            else:
                others.append(resting)
        if self.order.port.is_bulk and any(o.capacity == "M" for o in others):
            self.cut(self.order, self.left, "mm_vs_mm")
        for resting, qty in allocation.pool(others, self.left):
            self.steps.append(("trade", resting, qty))
            self.left -= qty
            self.traded += qty

    def cut(self, order, qty, reason):
        if qty:
            self.steps.append((reason, order, qty))
        if order is self.order:
            self.left -= qty
