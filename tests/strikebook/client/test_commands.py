"""The client's keywords are written out, so that editors can show them. They must keep up with the messages."""

import inspect

import pytest

from strikebook.client.commands import Commands
from strikebook.messages import commands, fields
from strikebook.messages.layout import layout_of, optional_fields

CALL = "XYZ270115C00100000"
LEGS = [(CALL, "buy", 1), ("XYZ270115C00105000", "sell", 1)]


class Recorder:
    def send(self, record):
        self.record = record

    def send_order(self, id, series, record):
        self.send(record)

    def series_of(self, id):
        return CALL


def a_value_for(field):
    if field.is_choice:
        return field.unpack(1)
    return {fields.FLAG: True, fields.NAME: "AAAA", fields.EXPIRY: "2027-01-15", fields.QTY: 3}.get(field, "1.00")


@pytest.mark.parametrize(
    ("call", "arguments", "message"),
    [
        ("order", (CALL, "buy", 5), commands.Order),
        ("modify", ("x", 5, "1.00"), commands.Modify),
        ("complex", (LEGS, 5), commands.Complex),
        ("quote", ([(CALL, "buy", 5, "1.00")],), commands.Quote),
    ],
)
def test_each_optional_field_is_a_keyword_that_sets_only_that_field(call, arguments, message):
    sent, layout = Recorder(), layout_of(message)
    method = getattr(Commands(1, sent), call)

    def fields_sent(**keywords):
        method(*arguments, **keywords, **({} if call == "modify" else {"id": "x"}))
        return dict(zip(layout.names, layout.unpack_raw(sent.record)[2:], strict=True))

    plain = fields_sent()
    assert optional_fields(message).keys() <= inspect.signature(method).parameters.keys()
    for name, field in optional_fields(message).items():
        changed = fields_sent(**{name: a_value_for(field)})
        assert [key for key in plain if changed[key] != plain[key]] == [name]
