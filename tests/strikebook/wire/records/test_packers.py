"""The packer and the unpacker remember values, and must still agree with the layout, which does not."""

from decimal import Decimal
from random import Random

import pytest

from strikebook.errors import InputError
from strikebook.messages import commands, events, fields
from strikebook.messages.layout import layout_of
from strikebook.wire.records.decoder import EventDecoder
from strikebook.wire.records.packer import Packer

GOOD = {
    "port": [1, 2],
    "id": ["a", "b" * 20, "c", " ~"],
    "series": ["XYZ270115C00100000", "XYZ270115P00100000", "XYZ", None],
    "over_rate": [0],
    "side": ["buy", "sell"],
    "qty": [1, 2, 999_999, Decimal("10.0")],
    "price": ["1.10", 1, 1.5, Decimal("1.10"), None],
    "tif": [None, "ioc"],
    "hidden": [None, True, False],
}
BAD = {
    "id": ["", "x" * 21, 7, "a\x1f", "é", "a\x7f", "a\0"],
    "qty": [True, 1.0, "1", [1]],
    "price": [True, "cheap"],
    "hidden": [1, 0],
    "side": [1],
}


def outcome(pack, values):
    try:
        return pack(values)
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("message", [commands.Order, commands.Cancel, commands.QuoteEntry])
def test_a_packer_gives_the_bytes_and_the_errors_of_its_layout(message):
    layout, random = layout_of(message), Random(1)
    packer, kinds = Packer(layout), set()
    for _ in range(3000):
        choices = [(BAD if random.random() < 0.05 else {}).get(name) or GOOD.get(name, [None]) for name in layout.names]
        values = tuple(map(random.choice, choices))[: None if random.random() < 0.99 else -1]
        expected = outcome(layout.pack, values)
        assert outcome(packer.pack, values) == expected
        kinds.add(type(expected))
    assert kinds == {bytes, str}


def test_a_packer_is_right_after_it_has_forgotten():
    layout = layout_of(commands.QuoteEntry)
    entries = [("XYZ", "buy", qty, "1.00") for qty in [*range(1, 10_000), 1]]
    assert list(map(Packer(layout).pack, entries)) == list(map(layout.pack, entries))


@pytest.mark.parametrize("message", [events.Posted, events.Cancelled, events.Fill, events.Trade, events.Nbbo])
def test_a_decoder_gives_the_values_of_the_layout(message):
    layout, random, ports = layout_of(message), Random(2), {0: "", 1: "one", 2: "two"}

    def raw(field):
        if field is fields.SERIES:
            return field.pack(random.choice(GOOD["series"]))
        if field.format.endswith("s"):
            return random.choice([b"", b"a", b"a\0b", b"\xff" * 8, b"12345678"])
        return random.choice([0, 1, 2] if field is fields.PORT or field.size == 1 else [0, 1, -1, 12_300, -(2**31)])

    records = [layout.pack_raw([raw(slot.field) for slot in layout.slots]) for _ in range(500)]
    is_port = [False, False, *(slot.field is fields.PORT for slot in layout.slots)]
    expected = [
        message(
            *(ports[value] if named else value for value, named in zip(layout.unpack(record), is_port, strict=True))
        )
        for record in records
    ]
    assert EventDecoder({1: "one", 2: "two"}).decode(b"".join(records)) == expected
