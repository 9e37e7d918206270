"""Section 8: members' own limits. A scope is (firm, class), with None for all classes."""

from datetime import timedelta
from fractions import Fraction

from .prices import SHARES, exact
from .protections import reference_price

MONITORED = ("volume", "notional", "count", "percent")


def scopes(order):
    return [(order.firm, order.class_name), (order.firm, None)]


class Risk:
    def __init__(self):
        self.settings = {}  # scope -> field -> value
        self.executions = {}  # scope -> (time, amounts), while the scope has a monitor limit
        self.reached = []  # scopes whose trip has yet to act, in the order of reaching
        self.blocked = set()  # scopes that are tripped or locked out

    def configure(self, command):
        scope = command["firm"], command.get("class")
        before = self.settings.get(scope, {})
        fields = before | command
        self.settings[scope] = {name: value for name, value in fields.items() if value is not None}
        is_monitored = any(name in self.settings[scope] for name in MONITORED)
        if not is_monitored or before.get("window_ms") != fields.get("window_ms"):
            self.executions.pop(scope, None)
        if is_monitored:
            self.executions.setdefault(scope, [])

    def reset(self, firm, name):
        for scope in [*self.blocked, *self.executions]:
            if scope[0] == firm and name in (None, scope[1]):
                self.blocked.discard(scope)
                self.executions.get(scope, []).clear()

    def values(self, order, field):
        """The firm's values for the order's class and for all classes. Both apply."""
        return [self.settings[scope][field] for scope in scopes(order) if field in self.settings.get(scope, {})]

    def first_failure(self, order):
        if self.blocked.intersection(scopes(order)):
            return "risk_tripped"
        if any(order.qty > most for most in self.values(order, "max_qty")):
            return "max_qty"
        return "max_notional" if self.passes_max_notional(order) else None

    def passes_max_notional(self, order):
        price = order.limit or reference_price(order) or 0
        return any(price * order.qty * SHARES > exact(most) for most in self.values(order, "max_notional"))

    def record(self, order, price, qty, now):
        for scope in scopes(order):
            if scope in self.executions:
                percent = Fraction(100 * qty, order.qty)
                amounts = {"volume": qty, "notional": price * qty * SHARES, "count": 1, "percent": percent}
                self.executions[scope].append((now, amounts))
                if scope not in self.reached and self.at_limit(scope, now):
                    self.reached.append(scope)

    def at_limit(self, scope, now):
        limits = self.settings[scope]
        return any(self.total(scope, name, now) >= exact(limits[name]) for name in MONITORED if name in limits)

    def total(self, scope, name, now):
        window_ms = self.settings.get(scope, {}).get("window_ms")
        start = now - timedelta(milliseconds=window_ms) if window_ms else now.replace(hour=0, minute=0, second=0)
        return sum(amounts[name] for at, amounts in self.executions.get(scope, []) if at > start)
