"""A script's bytes, replayed in this process. The pieces are also read one at a time, as a pipe may give them."""

from contextlib import suppress

import msgspec

from cluster.scripts.runner import ScriptRunner
from cluster.scripts.source import open_source
from cluster.venue.local import LocalExchange
from strikebook.errors import InputError
from tests.fuzz import samples
from tests.fuzz.pieces import join, split
from tests.fuzz.scratch import fresh
from tests.harness import SET_UP, as_text


def run(data, scratch):
    path, pieces, events = scratch / "script.jsonl", split(data), []
    assert lines_of(path, pieces) == lines_of(path, [b"".join(pieces)]), "the lines depend on how the bytes arrive"
    with suppress(InputError), open_source(str(path)) as source:
        ScriptRunner(LocalExchange(), "script", events.extend, replay=True).run(source)
    return msgspec.json.Encoder().encode_lines(events).count(b"\n")  # as the command prints them


def lines_of(path, pieces):
    lines = []
    with fresh(path).open("wb", buffering=0) as file, open_source(str(path)) as source:
        for piece in filter(None, pieces):
            file.write(piece)
            lines += source.read()
        while not source.finished:
            lines += source.read()
    return lines


def seeds():
    rare = [
        {"op": "class", "class": "ABC", "limits": {"width": samples.TIERS, "bulk_entries": 5, "price_levels": 3}},
        {"op": "class", "class": "NEW", "ticks": "nickel", "allocation": "price_time", "close": "16:15"},
        {"op": "port", "port": "c", "firm": "AAAA", "rate": 5, "cancel_on_disconnect": True, "password_hash": None},
        {"op": "clearer", "clearing": "0551", "password": None},
        {"op": "disclose", "recipient": "SEC", "reason": "asked", "day": "2027-01-04", "class": "XYZ", "trade_id": 1},
    ]
    for script in samples.OPTIONS, samples.EQUITIES + samples.CONTROLS, samples.OPTIONS[:3] + rare:
        yield join(*as_text(samples.MARKET + script).encode().splitlines(keepends=True))
    short = "# a comment\r\n\r\n" + as_text(SET_UP + samples.OPTIONS[2:4])
    for encoding in "utf-8-sig", "utf-16":
        data = short.encode(encoding)
        yield join(data[:1], data[1:3], data[3:])
