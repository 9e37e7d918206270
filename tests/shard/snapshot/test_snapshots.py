import gc
import random
import sys

import pytest

from cluster.scripts.runner import ScriptRunner
from cluster.venue.local import LocalExchange
from shard.engine import Engine
from strikebook.errors import StorageError
from strikebook.messages.codes import EVERY_CLASS, Kind
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.decoder import EventDecoder
from tests import model
from tests.harness import CALL, MAKER, OTHER, PUT, SET_UP, as_text, away, brief, clock, order, quote, spread
from tests.shard.complex.flows import complex_script
from tests.shard.equity.flows import equity_script

FLOWS = [model.random_script, model.random_quoting_script, model.random_day_script, complex_script, equity_script]


class Recorder(LocalExchange):
    def __init__(self):
        super().__init__()
        self.journal = b""

    def _run_engine(self, sequenced):
        self.journal += sequenced
        return super()._run_engine(sequenced)


def records(batch):
    reader = Reader(batch)
    while reader.next():
        yield reader.kind, reader.class_number, reader.record()


def sequenced(script):
    """Each command's class and record."""
    exchange = Recorder()
    runner = ScriptRunner(exchange, "script", lambda events: None, replay=True)
    runner.send(enumerate(as_text(script).splitlines(), 1))
    runner.finish()
    return [(number, record) for _, number, record in records(exchange.journal)]


def by_class(*outputs):
    found = {}
    for side in (0, 1):
        for kind, number, record in records(b"".join(output[side] for output in outputs)):
            if kind != Kind.DIGEST:
                found.setdefault((side, number), []).append(record)
    return found


def saved(engine):
    return engine.snapshots.save_shared(), engine.snapshots.save(list(engine.snapshots.positions()))


def loaded(shared, classes):
    engine = Engine(is_first=False, salt=random.getrandbits(60))
    engine.snapshots.load_shared(shared)
    for data in classes:
        engine.snapshots.load(data)
    return engine


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("flow", FLOWS)
def test_an_engine_rebuilt_after_every_command_gives_the_same_events(flow, seed):
    steady, rebuilt = Engine(), Engine()
    for _, record in sequenced(flow(seed)):
        assert by_class(rebuilt.run(record)) == by_class(steady.run(record))
        snapshot = saved(rebuilt)
        assert snapshot == saved(steady)
        rebuilt = loaded(*snapshot)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("flow", FLOWS)
def test_classes_that_move_back_and_forth_give_the_same_events(flow, seed):
    chance, commands = random.Random(seed), sequenced(flow(seed))
    engines, owners, outputs = [Engine(), Engine(is_first=False)], {0: 0}, []
    for number, record in commands:
        chosen = engines if number == EVERY_CLASS else [engines[owners.setdefault(number, chance.randrange(2))]]
        outputs += [engine.run(record) for engine in chosen]
        moving = chance.choice(list(owners))
        source, owners[moving] = engines[owners[moving]], 1 - owners[moving]
        (data,) = source.snapshots.save([moving])
        source.snapshots.release(moving)
        assert engines[owners[moving]].snapshots.load(data) == moving
    assert by_class(*outputs) == by_class(Engine().run(b"".join(record for _, record in commands)))


@pytest.mark.parametrize("flow", FLOWS)
def test_a_released_class_leaves_nothing_behind_without_the_collector(flow):
    engine = Engine()
    engine.run(b"".join(record for _, record in sequenced(flow(1, 200))))
    classes = saved(engine)[1]

    def leave_and_return():
        for number in engine.snapshots.positions():
            engine.snapshots.release(number)
        engine.next_timer()
        for data in classes:
            engine.snapshots.load(data)

    gc.disable()
    try:
        for _ in range(100):
            leave_and_return()
        before = sys.getallocatedblocks()
        for _ in range(200):
            leave_and_return()
        assert sys.getallocatedblocks() - before < 200
    finally:
        gc.enable()


def test_any_changed_or_missing_byte_is_refused():
    engine = Engine()
    engine.run(b"".join(record for _, record in sequenced([*SET_UP, order("a", "1", "buy", 1, "1.00")])))
    shared, (_, data, _) = saved(engine)
    for at in range(len(data)):
        for bad in (data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]):
            with pytest.raises(StorageError, match=r"it is not a snapshot|it fails its checksum"):
                loaded(shared, [bad])


def run_with_fault(script, line, class_number=1):
    """The events from the faulty line on."""
    first = len(sequenced(script[: line - 1])) + 1
    engine = Engine()
    engine.faults.foresee(first, class_number)
    events = EventDecoder({1: "a", 2: "b", 3: "m"}).decode(engine.run(b"".join(r for _, r in sequenced(script)))[0])
    return [" ".join(text.split()[:3]) for text in brief(event for event in events if event.sequence >= first)]


def test_a_faulty_order_is_rejected_and_its_class_takes_only_cancels_until_it_is_resumed():
    before = [*SET_UP, *MAKER, order("a", "1", "buy", 1, "1.00"), order("a", "2", "buy", 1, "0.99")]
    after = [
        order("b", "poison", "sell", 1, "1.00"),
        order("b", "3", "sell", 1, "1.00"),
        quote("m", "4", ("buy", 1, "0.50")),
        {"op": "cancel", "port": "a", "id": "2", "series": CALL},
        order("b", "5", "sell", 1, "1.00", OTHER),
        {"op": "resume", "class": "XYZ"},
        order("b", "6", "sell", 1, "1.00"),
    ]
    assert run_with_fault(before + after, len(before) + 1) == [
        *("rejected b poison", "rejected b 3", "accepted m 4", "rejected m 4", "cancelled a 2"),
        *("accepted b 5", "posted b 5", "posted a 1", "accepted b 6", "trade 1.00 1"),
    ]


@pytest.mark.parametrize(
    ("command", "event"),
    [
        ({"op": "cancel", "port": "a", "id": "1"}, "rejected a 1"),
        ({"op": "modify", "port": "a", "id": "1", "qty": 2, "price": "1.00"}, "rejected a 1"),
        (quote("m", "q", ("buy", 1, "0.50")), "rejected m q"),
        (spread("a", "s", 1, "0.10", (CALL, "buy", 1), (PUT, "sell", 1)), "rejected a s"),
        (away("1.00", "1.10"), "rejected fault the"),
        ({"op": "book", "series": CALL}, "rejected fault the"),
    ],
)
def test_any_other_faulty_trading_command_is_refused(command, event):
    before = [*SET_UP, *MAKER, order("a", "1", "buy", 1, "1.00")]
    assert run_with_fault([*before, command], len(before) + 1) == [event]


def test_a_faulty_clock_cancels_the_orders_of_its_class_and_then_runs():
    before = [*SET_UP, order("a", "1", "buy", 1, "1.00"), order("a", "2", "buy", 1, "1.00", OTHER)]
    after = [clock("15:00:00"), order("b", "3", "sell", 1, "1.00"), clock("16:00:00")]
    assert run_with_fault(before + after, len(before) + 1) == ["cancelled a 1", "rejected b 3", "cancelled a 2"]
