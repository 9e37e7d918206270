import os
import subprocess
import sys

import pytest

from cluster.venue.local import LocalExchange
from shard.engine import Engine
from strikebook.messages import commands
from strikebook.messages.layout import layout_of
from strikebook.wire.records.decoder import EventDecoder
from tests import model
from tests.harness import CALL, COMMAND, ROOT, SET_UP, as_text, json_lines, replay
from tests.shard import raw_records
from tests.shard.complex.flows import complex_script
from tests.shard.equity.flows import equity_script


@pytest.mark.parametrize("seed", range(6))
def test_no_value_crashes_the_engine(seed):
    events = EventDecoder({1: "a", 2: "b", 3: "q"}).decode(raw_records.run(seed, 5000)[0])
    assert {event.to_json()["event"] for event in events} == {"accepted", "posted", "trade", "cancelled", "rejected"}


@pytest.mark.long
def test_extreme_values_give_the_same_bytes_compiled_and_not(uncompiled):
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, (uncompiled, ROOT)))}
    program = [sys.executable, "-P", raw_records.__file__]
    assert subprocess.check_output(program, env=environment, text=True).strip() == raw_records.fingerprint()


@pytest.mark.long
def test_the_compiled_engine_touches_nothing_that_it_has_freed():
    """Python's debugging allocator overwrites what is freed, so such a fault crashes or changes the events."""
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "PYTHONMALLOC": "debug"}
    for script in (complex_script(5, 1500), equity_script(5, 1500), model.random_day_script(5, 1500)):
        printed = subprocess.check_output([*COMMAND, "replay", "-"], input=as_text(script), env=environment, text=True)
        assert json_lines(printed) == replay(script)


def test_the_salt_changes_no_event():
    exchange = LocalExchange()
    exchange.setup_handler.run(SET_UP)
    for number in range(200):
        values = 1, str(number), CALL, 0, "buy", 1, "1.00", *[None] * 11
        exchange.sequencer.admit(layout_of(commands.Order).pack(values), 1)
    exchange.setup_handler.run([{"op": "clock", "at": "2027-01-04T16:00:00"}])
    records = exchange.sequencer.take().records
    assert Engine(salt=1).run(records) == Engine(salt=2**61 + 12345).run(records)


@pytest.mark.parametrize("id", [b"", b"a\0b", b"\0a", b"x" * 21, b"caf\xe9", b"a\n", b"x" * 7 + b"\0y", b"\x7f"])
def test_an_id_that_is_not_printable_text_never_enters_a_book(id):
    exchange = LocalExchange()
    exchange.set_up(SET_UP)
    series = raw_records.SENSIBLE["series"][0]
    exchange.submit(layout_of(commands.Order).pack_raw((1, id, series, 0, 1, 1, 100, b"", *[0] * 10)), 1)
    assert [event.text for _, event in exchange.take_events()] == ["an id must be 1 to 20 printable ASCII characters"]
