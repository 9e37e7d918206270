"""Section 5: who trades at one price.

Each function takes orders oldest first and changes nothing. Fills are (order, qty), in the order in
which the trades are reported.
"""


def allocate(allocation, orders, wanted):
    queued, pooled = split(allocation, orders)
    fills = queue(queued, wanted)
    return fills + pool(pooled, wanted - filled(fills))


def split(allocation, orders):
    """The queue and the pool."""
    if allocation == "price_time":
        return orders, []
    return [o for o in orders if o.capacity == "C"], [o for o in orders if o.capacity != "C"]


def filled(fills):
    return sum(qty for _, qty in fills)


def queue(orders, wanted):
    fills = []
    for order in orders:
        if qty := min(order.left, wanted - filled(fills)):
            fills.append((order, qty))
    return fills


def pool(orders, wanted):
    size = sum(o.left for o in orders)
    if wanted >= size:
        return queue(orders, wanted)
    largest_first = sorted(orders, key=lambda o: (-o.left, o.priority))
    shares = {o: wanted * o.left // size for o in largest_first}
    for order in largest_first[: wanted - sum(shares.values())]:
        shares[order] += 1
    return [(order, qty) for order, qty in shares.items() if qty]
