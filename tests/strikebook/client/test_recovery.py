"""An event stays owed to a port until its program has dealt with it."""

import asyncio
import os
import signal
import subprocess
import sys
import textwrap
from contextlib import closing, contextmanager, suppress
from itertools import count

import pytest

from strikebook import AsyncClient, Fill, InputError, LoginRefused
from tests.harness import CALL, OTHER, PATIENCE, ROOT, SET_UP, Exchange, brief, environment, read_line, wait_until

NUMBERS = count()


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    with Exchange(tmp_path_factory.mktemp("recovery") / "data") as running:
        running.set_up(SET_UP)
        yield running


@pytest.fixture
def port(exchange):
    """A new one, of a new firm."""
    name = f"p{next(NUMBERS)}"
    exchange.set_up([{"op": "firm", "firm": name, "clearing": "1"}, {"op": "port", "port": name, "firm": name}])
    yield name
    exchange.ask("mass_cancel", firm=name)


def rest(exchange, port, *quantities, series=CALL):
    with exchange.client(port) as client:
        for number, qty in enumerate(quantities):
            client.order(series, "sell", qty, "1.10", id=f"s{number}")
        client.wait()


def buy(exchange, *quantities, series=CALL):
    with exchange.client("b") as client:
        for qty in quantities:
            client.order(series, "buy", qty, "1.10", tif="ioc")
        client.wait()


def log_in(exchange, port, **options):
    """The router may take a moment to see that a killed program's connection has ended."""

    def attempt():
        with suppress(LoginRefused):
            return exchange.client(port, **options)

    return wait_until(attempt)


def owed(exchange, port):
    with log_in(exchange, port) as client:
        events = client.wait()
        assert not client.missed_events
    return events


def lefts(events):
    assert all(isinstance(event, Fill) for event in events)
    return [event.left for event in events]


@contextmanager
def killed(*arguments):
    command = [sys.executable, "-P", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0, env=environment()) as program:
        try:
            yield lambda: read_line(program.stdout).strip()
        finally:
            program.kill()


# Each reads two fills. `positions` lets the library take in all five, and the router hear of what is confirmed.
PROGRAMS = {
    "Client": """
        client = Client(port, directory)
        client.next_event()
        client.positions()
        client.next_event()
        client.positions()
        print("read", flush=True)
        signal.pause()
    """,
    "AsyncClient": """
        async def main():
            client = await AsyncClient.connect(port, directory)
            await client.next_event()
            await client.positions()
            await client.next_event()
            await client.positions()
            print("read", flush=True)
            await asyncio.Event().wait()
        asyncio.run(main())
    """,
}


@pytest.mark.parametrize("kind", PROGRAMS)
def test_a_program_that_is_killed_is_sent_the_fill_in_its_hands_and_those_after_it(exchange, port, kind):
    rest(exchange, port, 5)
    buy(exchange, 1, 1, 1, 1, 1)
    start = "import asyncio, signal, sys\nfrom strikebook import AsyncClient, Client\nport, directory = sys.argv[1:]"
    with killed("-c", start + textwrap.dedent(PROGRAMS[kind]), port, exchange.directory) as line:
        assert line() == "read"
    assert lefts(owed(exchange, port)) == [3, 2, 1, 0]
    assert owed(exchange, port) == []


def test_an_exception_keeps_what_the_program_was_last_handed(exchange, port):
    rest(exchange, port, 5)
    buy(exchange, 1, 1, 1, 1, 1)
    with pytest.raises(ZeroDivisionError), exchange.client(port) as client:
        client.next_event()
        client.next_event().qty / 0

    async def fail():
        async with await AsyncClient.connect(port, exchange.directory) as client:
            assert lefts([await client.next_event(), await client.next_event()]) == [3, 2]
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        asyncio.run(fail())
    assert lefts(owed(exchange, port)) == [2, 1, 0]


def test_a_close_on_the_way_out_of_an_exception_confirms_nothing_more(exchange, port):
    rest(exchange, port, 2)
    buy(exchange, 1, 1)
    with pytest.raises(ZeroDivisionError), closing(exchange.client(port)) as client:
        client.wait()[0].qty / 0
    assert lefts(owed(exchange, port)) == [1, 0]


@pytest.mark.parametrize("through", [lambda call: call, lambda call: asyncio.wait_for(call, PATIENCE), asyncio.gather])
def test_a_task_that_fails_keeps_its_fill_owed_whatever_the_others_do(exchange, port, through):
    rest(exchange, port, 1, 1)
    buy(exchange, 2)

    async def handle(client, id):
        await through(client.next_fill(id))
        assert id != "s0"

    async def main():
        async with await AsyncClient.connect(port, exchange.directory) as client:
            await asyncio.gather(handle(client, "s0"), handle(client, "s1"), return_exceptions=True)
            assert await client.wait() == []

    asyncio.run(main())
    assert [event.id for event in owed(exchange, port)] == ["s0"]


def test_a_normal_close_keeps_only_the_unread_fills_that_the_session_did_not_cause(exchange, port):
    rest(exchange, port, 1, 1, 1, 1)
    buy(exchange, 4)  # one command
    with exchange.client(port) as client:
        assert client.next_fill("s2").id == "s2"
        client.order(CALL, "buy", 1, "1.00", id="bid")
        client.order(CALL, "sell", 1, "1.00", id="own")
    assert [type(event).__name__ for event in client.wait()] == ["Accepted", "Posted", "Accepted", "Fill", "Fill"]
    with exchange.client(port) as client:
        assert client.next_event().id == "s0"
    assert [event.id for event in owed(exchange, port)] == ["s1", "s3"]
    assert owed(exchange, port) == []


def test_with_manual_acks_only_the_program_decides(exchange, port):
    rest(exchange, port, 3)
    rest(exchange, port, 2, series=OTHER)
    buy(exchange, 1, 1, 1)
    with exchange.client(port, ack="manual") as client:
        fills = client.wait()
        buy(exchange, 1, series=OTHER)
        assert [(fill.series, fill.left) for fill in client.wait()] == [(OTHER, 1)]
        client.ack(fills[1])
        client.ack(fills[0])
        with pytest.raises(InputError, match="ack takes one event"):
            client.ack(fills)
    assert sorted((fill.series, fill.left) for fill in owed(exchange, port)) == [(OTHER, 1), (CALL, 0)]
    with pytest.raises(InputError, match="must be auto or manual"):
        exchange.client(port, ack="never")


def test_one_tasks_ack_says_nothing_of_anothers_fill(exchange, port):
    rest(exchange, port, 1, 1)
    buy(exchange, 2)

    async def store(client):
        client.ack(await client.next_fill("s1"))

    async def main():
        async with await AsyncClient.connect(port, exchange.directory, ack="manual") as client:
            await client.next_fill("s0")
            await asyncio.create_task(store(client))

    asyncio.run(main())
    assert [event.id for event in owed(exchange, port)] == ["s0"]


def test_the_calls_can_be_made_outside_the_loop(exchange, port):
    rest(exchange, port, 2)
    buy(exchange, 1, 1)
    with closing(asyncio.new_event_loop()) as loop:
        client = loop.run_until_complete(AsyncClient.connect(port, exchange.directory))
        assert lefts([loop.run_until_complete(client.next_event()) for _ in range(2)]) == [1, 0]
        loop.run_until_complete(client.close())
    assert owed(exchange, port) == []


def test_wait_gives_a_fill_that_came_while_the_program_was_busy(exchange, port):
    rest(exchange, port, 2)
    with exchange.client(port) as client:
        assert client.wait() == []
        buy(exchange, 1)
        (fill,) = client.wait()
    told = fill.to_json()
    assert [told[key] for key in ("trade_id", "time", "order_id", "incoming")] == [
        *(f"T{fill.sequence}.{fill.class_number}.1", 1799074800 * 10**9, fill.order_id, "buy")
    ]

    async def main():
        async with await AsyncClient.connect(port, exchange.directory) as client:
            buy(exchange, 1)
            return await client.wait()

    assert lefts(asyncio.run(main())) == [0]


def test_the_manuals_program_reconciles_after_each_crash(exchange, port, tmp_path):
    program = ROOT / "docs/examples/reconcile.py", exchange.directory, port, CALL, tmp_path / "fills.sqlite"
    with killed(*program) as line:
        assert line() == "position 0, 5 offered"
        wait_until(lambda: exchange.ask("orders", port=port))
        buy(exchange, 1)
        assert line() == "sell 1 at 1.10, 4 left"
    buy(exchange, 1, 2)
    with pytest.raises(ZeroDivisionError), log_in(exchange, port):  # once it is in, the program can log in at once
        1 / 0  # noqa: B018
    with killed(*program) as line:
        assert [line() for _ in range(3)] == [
            "sell 1 at 1.10, 3 left",
            "sell 2 at 1.10, 1 left",
            "position -4, 1 offered",
        ]
    assert program[0].read_text().partition('"""\n\n')[2] in (ROOT / "docs/members/recovery.md").read_text()


@pytest.mark.parametrize("snapshot", [False, True], ids=["from the journal", "from a snapshot"])
def test_what_is_owed_outlives_the_router(tmp_path, snapshot):
    with Exchange(tmp_path / "data") as exchange:
        exchange.set_up(SET_UP)
        rest(exchange, "a", 1, 1, 1)
        buy(exchange, 3)
        with exchange.client("a", ack="manual") as client:
            fills = client.wait()
            client.ack(fills[0])
            if snapshot:
                exchange.ask("snapshot")
            os.kill(exchange.pids("router")[0], signal.SIGKILL)
            client.cancel("none", series=CALL)
            assert brief(client.wait(PATIENCE)) == [
                "rejected a none unknown_order this port has no live order with this id"
            ]
    with Exchange(tmp_path / "data") as exchange:
        assert [event.id for event in owed(exchange, "a")] == ["s1", "s2", "none"]


@pytest.mark.long
@pytest.mark.parametrize("ends_normally", [True, False])
def test_a_program_that_only_sends_stays_connected_and_loses_nothing(exchange, port, ends_normally):
    """Its events are more than the router holds for a session, and far more than it keeps unconfirmed."""
    orders = 900_000
    with suppress(ZeroDivisionError), exchange.client(port) as client:
        with client.batch():
            for _ in range(orders):
                client.order(CALL, "buy", 1, "0.05", tif="ioc")
        client.open_orders()
        assert client._connection.welcome.requests_run == 0, "it had to log in again"
        1 / ends_normally
    assert len(owed(exchange, port)) == (0 if ends_normally else 2 * orders)
