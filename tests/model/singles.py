"""Section 3: the checks on a single order, and its cancel and modify."""

from dataclasses import replace

from . import hours, orders, protections
from .market import Order, class_name, compact
from .prevention import MODIFIERS
from .prices import is_qty, read_price

KNOWN_VALUES = {
    "side": ("buy", "sell"),
    "tif": ("day", "gtc", "gtd", "ioc", "fok"),
    "instruction": ("book_only", "post_only"),
    "on_lock": ("adjust", "cancel"),
    "mtp": (None, *MODIFIERS),
}


def submit(floor, command):
    symbol = compact(command["series"])
    floor.last_series[command["port"], command["id"]] = symbol
    port, series = floor.ports[command["port"]], floor.listed(symbol)
    firm = command.get("firm", port.firm)
    order = Order(
        port=port,
        firm=firm,
        id=command["id"],
        series=series,
        side=command["side"],
        qty=command["qty"],
        limit=None if command.get("price") is None else read_price(command["price"]),
        tif=command.get("tif", "day"),
        instruction=command.get("instruction", "post_only" if port.is_bulk else "book_only"),
        on_lock=command.get("on_lock", "adjust"),
        capacity=command.get("capacity", port.default_capacity(floor.is_appointed(firm, series))),
        mtp=command.get("mtp", port.mtp),
        expires=command.get("expires"),
    )
    if reason := admit(floor, order):
        floor.reject(command, reason)
    else:
        floor.accept(command)
        floor.take(order)


def cancel(floor, command):
    if order := addressed_order(floor, command):
        floor.cancel(order, "user")
    else:
        floor.reject(command, "unknown_order")


def modify(floor, command):
    order = addressed_order(floor, command)
    qty, limit = command["qty"], read_price(command["price"])
    if order is None:
        floor.reject(command, "unknown_order")
    elif not is_qty(qty, least=0):
        reject_modify(floor, command, order, "bad_qty")
    elif qty <= order.traded:
        floor.cancel(order, "user")
    elif limit == order.limit and qty <= order.qty:
        order.qty = qty
        floor.accept(command)
        floor.report_posted(order)
    else:
        substitute(floor, command, order, replace(order, qty=qty, limit=limit))


def substitute(floor, command, old, new):
    if reason := admit(floor, new, replacing=old):
        reject_modify(floor, command, old, reason)
    else:
        floor.withdraw(old)
        floor.accept(command)
        floor.take(new)


def reject_modify(floor, command, order, reason):
    floor.reject(command, reason)
    if command.get("cancel_on_reject"):
        floor.cancel(order, "update_rejected")


# Finding orders


def live_order(floor, port, order_id, name):
    """An id is unique only within a port and a class, and never names a quote."""
    for order in floor.live_orders():
        if order.id == order_id and (order.port.name, order.class_name) == (port, name) and not order.is_quote:
            return order
    return None


def addressed_order(floor, command):
    port, order_id = command["port"], command["id"]
    symbol = compact(command.get("series") or floor.last_series.get((port, order_id), ""))
    name = floor.series[symbol].option_class.name if symbol in floor.series else class_name(symbol)
    return live_order(floor, port, order_id, name)


# Checks


def admit(floor, order, replacing=None):
    """Run the checks and, unless the order will queue, fix R. Return the reason to reject it, or None."""
    if reason := value_failure(order) or first_failure(floor, order, replacing):
        return reason
    if not floor.is_trading(order.series.option_class):
        return None
    orders.fix_reach(order)
    return orders.post_only_failure(order)


def value_failure(order):
    if order.series is None:
        return "unknown_series"
    if not is_qty(order.qty):
        return "bad_qty"
    if not order.is_market and not order.series.ticks.holds(order.limit):
        return "bad_price"
    if any(getattr(order, name) not in known for name, known in KNOWN_VALUES.items()):
        return "bad_instruction"
    return None


def first_failure(floor, order, replacing):
    trading = floor.is_trading(order.series.option_class)
    if bad_instruction(order, floor.now):
        return "bad_instruction"
    if live_order(floor, order.port.name, order.id, order.class_name) not in (None, replacing):
        return "duplicate_id"
    if order.port.is_bulk and not order.is_post_only and not floor.is_appointed(order.firm, order.series):
        return "not_appointed"
    if not hours.takes_orders(floor.now) or (order.is_immediate and not trading):
        return "market_closed"
    if reason := floor.risk.first_failure(order):
        return reason
    if trading and (reason := protections.market_order_failure(order)):
        return reason
    if protections.put_strike(order):
        return "put_strike"
    return "fat_finger" if fat_finger(floor, order) else None


def bad_instruction(order, now):
    if not order.port.allows(order.firm, order.capacity):
        return True
    if order.is_post_only and (order.is_market or order.is_immediate):
        return True
    if order.tif != "gtd":
        return order.expires is not None
    expiry = hours.read_expiry(order.expires)
    return expiry is None or expiry <= now


def fat_finger(floor, order):
    if hours.is_regular(floor.now):
        reference, form = protections.reference_price(order), order.limits["fat_finger"]
        if reference is None and order.series.option_class.halted:
            reference = order.series.at_halt.get(order.contra)
    else:
        reference, form = order.series.previous_midpoint, order.limits["fat_finger_preopen"]
    return protections.fat_finger(order, reference, [form, *floor.risk.values(order, "fat_finger")])
