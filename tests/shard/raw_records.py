"""Records with any bits in their fields, run on one engine. As a program, it prints the events' hash."""

import hashlib
import random
import struct

from cluster.local import LocalExchange
from shard.engine import Engine
from strikebook import commands
from strikebook.wire import fields
from strikebook.wire.layout import layout_of
from tests.harness import CALL, PUT, SET_UP

PRICES = [100, 10000, 10100, 10500, 49900, 50000, 9999999500, 9999999900, -(2**62)]
SENSIBLE = {
    "series": [fields.SERIES.pack(CALL), fields.SERIES.pack(PUT)],
    "id": [b"%020d" % number for number in range(200)],
    "venue": [b"A", b"B"],
    "side": [1, -1],
    "firm": [b""],
    "price": PRICES,
    **dict.fromkeys(("bid", "ask"), PRICES + [0] * 20),
    **dict.fromkeys(("qty", "bid_qty", "ask_qty"), (1, 7, 999_999)),
}


def any_value(rng, slot):
    if slot.name == "port":
        return rng.choice([1, 2])
    if rng.random() < 0.9:
        return rng.choice(SENSIBLE.get(slot.name, [0, 0, 1, 2]))
    if slot.field.format.endswith("s"):
        return rng.randbytes(rng.randint(0, slot.field.size))
    top = 1 << (8 * struct.calcsize(slot.field.format) - 1)
    return rng.choice([-top, top - 1, -1, 0, rng.randrange(-top, top)])


def run(seed, count):
    """The events for the members and for the aggregator."""
    rng, exchange = random.Random(seed), LocalExchange()
    extreme = {"fat_finger": "1000%", "drill_through": "1000%", "width": "1000%"}
    exchange.registrar.run([*SET_UP, {"op": "class", "class": "XYZ", "limits": extreme if seed % 2 else {}}])
    for message in rng.choices(
        [commands.Order, commands.Cancel, commands.Modify, commands.Away], [5, 1, 2, 1], k=count
    ):
        layout = layout_of(message)
        exchange.sequencer.admit(layout.pack_raw([any_value(rng, slot) for slot in layout.slots]), 1)
    exchange.registrar.run([{"op": "clock", "at": "2027-01-05T10:00:00"}])
    return Engine().run(exchange.sequencer.take().records)


def fingerprint():
    return hashlib.sha256(b"".join(part for seed in range(4) for part in run(seed, 5000))).hexdigest()


if __name__ == "__main__":
    print(fingerprint())
