"""A class: its rules, its ports' live orders, and the count and digest of its events."""

from __future__ import annotations

from shard.buffers import Buffer
from shard.structures.live_orders import LiveOrders
from shard.ticks import Ticks
from strikebook.calendar import MILLISECOND
from strikebook.definitions import ClassDefinition
from strikebook.limits import Limits


class OptionClass:
    """Nothing here is shared with another class, so its events are the same on any shard."""

    __slots__ = (
        *("number", "ticks", "pro_rata", "width", "fat_finger", "drill_through", "drill_through_ns"),
        *("salt", "orders_by_port", "recent_port", "recent_orders", "last_priority"),
        *("events", "digest", "last_sequence", "next_index", "digest_is_due"),
    )

    def __init__(self, definition: ClassDefinition, salt: int) -> None:
        self.number = definition.number
        self.ticks = Ticks(definition.ticks)
        self.pro_rata = definition.allocation == "pro_rata"
        self.set_limits(definition.limits)

        self.salt = salt
        self.orders_by_port: dict[int, LiveOrders] = {}
        self.recent_port = -1
        self.recent_orders = LiveOrders(salt)
        self.last_priority = 0

        self.events = 0
        self.digest = 0
        self.last_sequence = 0  # of its last event
        self.next_index = 0
        self.digest_is_due = False

    def set_limits(self, limits: Limits) -> None:
        self.width = Buffer(limits.width)
        self.fat_finger = Buffer(limits.fat_finger)
        self.drill_through = Buffer(limits.drill_through)
        self.drill_through_ns = limits.drill_through_ms * MILLISECOND

    def live_orders(self, port: int) -> LiveOrders:
        """One command asks several times for the same port, so the last answer is kept."""
        if port != self.recent_port:
            orders = self.orders_by_port.get(port)
            if orders is None:
                orders = self.orders_by_port[port] = LiveOrders(self.salt)
            self.recent_port = port
            self.recent_orders = orders
        return self.recent_orders
