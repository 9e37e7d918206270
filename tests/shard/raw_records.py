"""Records with any bits in their fields, run on one engine. As a program, it prints the events' hash."""

import hashlib
import random
import struct

from cluster.venue.local import LocalExchange
from shard.engine import Engine
from strikebook.messages import commands, fields
from strikebook.messages.layout import layout_of
from tests.harness import CALL, OTHER, PUT, SET_UP

PRICES = [100, 10000, 10100, 10500, 49900, 50000, 9999999500, 9999999900, -(2**62)]
MESSAGES = commands.Order, commands.Cancel, commands.Modify, commands.Away, commands.Quote, commands.Complex
CONTROLS = [
    {"op": "halt", "class": "XYZ"},
    *[{"op": "resume", "class": "XYZ"}] * 3,
    *({"op": "short_sale_breaker", "class": "ACME", "on": on} for on in (True, False)),
    {"op": "risk_reset", "firm": "BBBB"},
    {"op": "mass_cancel", "firm": "AAAA"},
]
SENSIBLE = {
    "series": [fields.SERIES.pack(CALL), fields.SERIES.pack(PUT)] * 5
    + [fields.SERIES.pack(each) for each in (OTHER, *["ACME"] * 4)],
    "id": [b"%020d" % number for number in range(200)],
    "venue": [b"A", b"B"],
    "side": [1, -1],
    "firm": [b""],
    "expires": [0],
    "ratio": [1, 1, 2, 3],
    "peg": [0, 0, 0, 1],
    "hidden": [0, 0, 0, 1],
    "offset": [0] * 9 + [100, -100, 9999999900],
    "drill_through": [fields.BUFFER.pack(each) for each in (None, "999999.99", "1000%")],
    "price": PRICES,
    **dict.fromkeys(("bid", "ask"), PRICES + [0] * 20),
    **dict.fromkeys(("qty", "bid_qty", "ask_qty"), (1, 7, 999_999)),
}


def any_value(rng, slot):
    if slot.name == "port":
        return rng.choice([1, 2, 3])
    if rng.random() < 0.9:
        return rng.choice(SENSIBLE.get(slot.name, [0, 0, 1, 2]))
    if slot.field.format.endswith("s"):
        return rng.randbytes(rng.randint(0, slot.field.size))
    top = 1 << (8 * struct.calcsize(slot.field.format) - 1)
    return rng.choice([-top, top - 1, -1, 0, rng.randrange(-top, top)])


def any_record(rng, message):
    return layout_of(message).pack_raw([any_value(rng, slot) for slot in layout_of(message).slots])


def run(seed, count):
    """The events for the members and for the aggregator."""
    rng, exchange = random.Random(seed), LocalExchange()
    extreme = {"fat_finger": "1000%", "drill_through": "1000%", "width": "1000%", "complex_fat_finger": "1000%"}
    set_up = [
        *SET_UP,
        {"op": "class", "class": "ACME", "kind": "equity"},
        {"op": "class", "class": "XYZ", "limits": extreme if seed % 2 else {}},
        {"op": "firm", "firm": "AAAA", "clearing": "0551", "appointments": ["XYZ"]},
        {"op": "port", "port": "q", "firm": "AAAA", "kind": "bulk", "mtp": "MCO"},
        {"op": "risk", "firm": "BBBB", "class": "XYZ", "notional": 10**14, "percent": 10**9, "max_notional": 10**14},
    ]
    assert exchange.setup_handler.run(set_up).error is None
    for message in rng.choices(MESSAGES, [7, 1, 2, 1, 2, 4], k=count):
        record = any_record(rng, message)
        if message.entry:
            entries = [any_record(rng, message.entry) for _ in range(rng.randrange(4))]
            record = layout_of(message).with_entries(record, entries)
        exchange.sequencer.admit(record, 1)
        if rng.random() < 0.01:
            exchange.setup_handler.run([rng.choice(CONTROLS)])
    exchange.setup_handler.run([{"op": "clock", "at": "2027-01-05T10:00:00"}])
    return Engine().run(exchange.sequencer.take().records)


def fingerprint():
    return hashlib.sha256(b"".join(part for seed in range(4) for part in run(seed, 5000))).hexdigest()


if __name__ == "__main__":
    print(fingerprint())
