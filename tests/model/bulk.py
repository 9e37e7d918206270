"""Section 7: bulk messages."""

from . import hours, orders, protections
from .market import Order, compact
from .prices import BUY, SELL, is_qty, reaches, read_price
from .risk import scopes
from .singles import value_failure


class Message:
    def __init__(self, floor, command):
        self.floor = floor
        self.command = command
        self.port = floor.ports[command["port"]]
        self.firm = command.get("firm", self.port.firm)
        self.instruction = command.get("instruction", "post_only")
        self.slots = [(compact(entry["series"]), entry["side"]) for entry in command["quotes"]]
        self.listed = [series for symbol, _ in self.slots if (series := floor.listed(symbol))]
        self.appointed = bool(self.listed) and floor.is_appointed(self.firm, self.listed[0])
        self.capacity = command.get("capacity", self.port.default_capacity(self.appointed))

    def apply(self):
        if reason := self.whole_failure():
            self.floor.reject(self.command, reason)
            for slot in self.slots:
                if old := self.quote_in(*slot):
                    self.floor.cancel(old, "update_rejected")
            return
        self.floor.accept(self.command)
        for slot, new, old in self.first_pass():
            self.enter(slot, new, old)

    def whole_failure(self):
        limits = self.listed[0].option_class.limits if self.listed else protections.DEFAULT_LIMITS
        if not self.port.is_bulk:
            return "wrong_port"
        if len(self.slots) > limits["bulk_entries"]:
            return "too_many_entries"
        if (
            not self.slots
            or len({series.option_class for series in self.listed}) > 1
            or len(set(self.slots)) < len(self.slots)
            or self.capacity == "C"
            or not self.port.allows(self.firm, self.capacity)
            or self.instruction not in ("post_only", "book_only")
        ):
            return "bad_instruction"
        if self.instruction == "book_only" and self.listed and not self.appointed:
            return "not_appointed"
        return None

    def quote_in(self, symbol, side):
        series = self.floor.listed(symbol)
        for order in series.orders + series.queue if series else []:
            if order.is_quote and (order.port.name, order.firm, order.side) == (self.port.name, self.firm, side):
                return order
        return None

    def read(self, entry):
        return Order(
            port=self.port,
            firm=self.firm,
            id=self.command["id"],
            series=self.floor.listed(compact(entry["series"])),
            side=entry["side"],
            qty=entry["qty"],
            limit=read_price(entry.get("price")),
            tif="day",
            instruction=self.instruction,
            on_lock="cancel",
            capacity=self.capacity,
            mtp=self.port.mtp,
            is_quote=True,
        )

    def first_pass(self):
        """Cancel, keep or withdraw the old quotes. Return the entries that remain, each with what it replaces."""
        remaining = []
        for slot, entry in zip(self.slots, self.command["quotes"], strict=True):
            new, old = self.read(entry), self.quote_in(*slot)
            if is_cancel(new):
                if old:
                    self.floor.cancel(old, "user")
            elif old and keeps_place(old, new) and not self.floor.risk.blocked.intersection(scopes(old)):
                old.id, old.qty, old.traded = new.id, new.qty, 0
                self.floor.report_posted(old)
            else:
                if old:
                    self.floor.withdraw(old)
                remaining.append((slot, new, old))
        return remaining

    def enter(self, slot, new, old):
        if reason := value_failure(new) or admit(self.floor, new):
            symbol, side = slot
            self.floor.reject(self.command, reason, series=symbol, side=side)
            if old:
                self.floor.cancel(old, "update_rejected")
        else:
            self.floor.take(new)


def is_cancel(new):
    return new.series is not None and new.side in (BUY, SELL) and is_qty(new.qty, least=0) and new.qty == 0


def keeps_place(old, new):
    if not (is_qty(new.qty) and new.limit == old.limit and new.qty <= old.left):
        return False
    return old.is_queued or not reaches(old.side, old.limit, old.series.away_best(old.contra))


def admit(floor, quote):
    """Run the checks and, unless the quote will queue, fix R. Return the reason to reject it, or None."""
    if not hours.takes_orders(floor.now):
        return "market_closed"
    if reason := floor.risk.first_failure(quote):
        return reason
    if not floor.is_trading(quote.series.option_class):
        return None
    forms = [quote.limits["bulk_fat_finger"], *floor.risk.values(quote, "fat_finger")]
    if protections.fat_finger(quote, protections.reference_price(quote), forms):
        return "fat_finger"
    orders.fix_reach(quote)
    return orders.post_only_failure(quote)
