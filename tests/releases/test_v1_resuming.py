"""An exchange starts on the first release's data directory, and goes on where that stopped."""

import json
import shutil
from contextlib import ExitStack

import pytest

from strikebook import AwayFeed
from tests.harness import CALL, OTHER, PATIENCE, PUT, Exchange, clock
from tests.releases.frozen import assert_as_recorded, recorded, reports, unpack, verified

HIGHER = "XYZ270115C00105000"
OWED = recorded("owed")
TRADES = recorded("verify")["data"]["trades"] + 15  # once `go_on` has traded


def keep_the_last_snapshot(directory):
    """With the earlier segments archived, no replay can stand in for it. Return what `verify` then needs."""
    (archive := directory.parent / "archive").mkdir()
    for path in sorted(directory.glob("journal/*"))[:-1]:
        shutil.move(path, archive)
    for path in sorted(directory.glob("snapshots/*"))[:-1]:
        path.unlink()
    return ["--archive", archive]


def keep_the_journal_and_reports(directory):
    for folder in ("snapshots", "checkpoints"):
        shutil.rmtree(directory / folder)
    return []


def keep_the_journal(directory):
    (directory / "reports.sqlite").unlink()
    return keep_the_journal_and_reports(directory)


def take(client, count):
    """That many events and any more, by class. The answer to a last command shows that all have come."""
    events = [client.next_event(PATIENCE) for _ in range(count)]
    client.cancel("nothing", series=CALL)
    events += [event for event in client.wait() if event.id != "nothing"]
    return sorted(events, key=lambda event: event.class_number)


def described(event, old):
    fields = {name: getattr(event, name) for name in old if hasattr(event, name)}
    return json.loads(json.dumps({**fields, "type": type(event).__name__}, default=str))


def line(event):
    values = (getattr(event, name, None) for name in ("id", "qty", "price", "reason"))
    return " ".join(str(value) for value in (type(event).__name__.lower(), *values) if value is not None)


def assert_hears(clients, expected):
    heard = {port: [line(event) for event in take(clients[port], len(lines))] for port, lines in expected.items()}
    assert heard == expected


def check_owed_events(clients):
    names = {name for events in OWED.values() for event in events for name in event}
    heard = {port: [described(event, names) for event in take(clients[port], len(OWED[port]))] for port in OWED}
    assert_as_recorded(heard, OWED)
    assert [port for port, client in clients.items() if client.missed_events] == []


def check_resting_orders(exchange, clients):
    """Queue places, the customer's priority, quotes, the complex book, and the orders that follow the market."""
    with exchange.client("keyed") as taker:
        taker.order(CALL, "buy", 10, "1.20")
        taker.complex([(CALL, "sell", 1), (HIGHER, "buy", 1)], 1, "-0.55")
        taker.order(OTHER, "sell", 11, "2.00")
        taker.order("OWED270115C00100000", "buy", 7, "1.00")
    with AwayFeed("opra", exchange.directory, timeout=PATIENCE) as feed:
        feed.quote(PUT, "ISE", "0.10", "0.30")
        feed.quote("ACME", "NYSE", "10.02", "10.10")
    expected = {
        "a": [
            *("fill gtc-offer 6 1.20", "fill gtc-spread 1 1.12", "fill gtc-spread 1 0.57", "posted adjusted 2 0.25"),
            *("posted last-peg 100 10.01", "fill gtc-first 5 2.00", "fill gtc-third 1 2.00"),
        ],
        "b": ["fill gtc-customer 2 1.20", "posted last-short 100 10.03", "fill gtc-second 5 2.00"],
        "m": ["fill last-quote 2 1.20"],
        "absent": ["fill rests 7 1.00"],
    }
    assert_hears(clients, expected)


def check_risk_windows(clients):
    """Each firm's window holds 8 or 9 of its 10 contracts, in one class or over all."""
    b = clients["b"]
    b.order("WIN270115C00110000", "sell", 1, "1.00")
    b.order("WIN270115C00120000", "sell", 1, "1.00")
    for strike in (130, 140):
        b.complex([("WINC270115C00100000", "sell", 1), (f"WINC270115C00{strike}000", "buy", 1)], 1, "-0.50")
    b.wait()
    single = ["fill overnight 1 1.00", "cancelled overnight 70 risk_tripped"]
    package = ["fill overnight 1 0.51", "fill overnight 1 0.01", "cancelled overnight 80 risk_tripped"]
    assert_hears(clients, {"winone": single, "winall": single, "wincone": package, "wincall": package})


def check_controls(exchange):
    """Whoever set a limit or a lockout, before the last snapshot or after it, it still holds."""
    expected = {
        **{f"{who}max{where}": ["rejected large max_qty"] for who in ("op", "mem") for where in ("", "c", "t")},
        **{f"{who}lock{where}": ["rejected large risk_tripped"] for who in ("op", "mem") for where in ("", "c", "t")},
        "mixed": ["rejected large max_qty"],
        "volume": ["rejected large risk_tripped"],
    }
    heard = {}
    for port in expected:
        with exchange.client(port) as client:
            client.order(CALL, "buy", 61, "0.01", id="large")
            heard[port] = [line(event) for event in client.wait()]
    assert heard == expected


def run_into_the_next_day(exchange):
    """What this causes depends on the rules' version. `verify` holds it to a replay of the whole journal."""
    with exchange.client("both") as client:
        client.order("HALT270115C00100000", "buy", 1, "90.00")
    exchange.set_up([{"op": "resume", "class": "HALT"}, clock("2027-01-11T10:30:03"), clock("2027-01-12T10:00:00")])


def check_set_up(exchange):
    told = {op: exchange.ask(op) for op in ("risk_settings", "limits", "disclosures")} | exchange.ask("members")
    assert_as_recorded(told, recorded("admin"))
    assert exchange.ask("status")["halted"] == ["HALT"]


def go_on(exchange):
    check_set_up(exchange)
    query = "--firm BBBB"
    assert_as_recorded(reports(exchange.directory, [query]), {query: recorded("reports")[query]})
    with ExitStack() as stack:
        clients = {port: stack.enter_context(exchange.client(port)) for port in OWED}
        check_owed_events(clients)
        check_resting_orders(exchange, clients)
        check_risk_windows(clients)
    check_controls(exchange)
    assert exchange.alarms() == []


@pytest.mark.parametrize(
    ("shards", "keep"), [(2, keep_the_last_snapshot), (1, keep_the_journal), (2, keep_the_journal_and_reports)]
)
def test_it_resumes_delivers_what_is_owed_trades_and_verifies(shards, keep, tmp_path):
    directory = unpack("data", tmp_path)
    options = keep(directory)
    with Exchange(directory, shards=shards) as exchange:
        go_on(exchange)
        run_into_the_next_day(exchange)
    assert verified(directory, *options)["trades"] >= TRADES


def test_a_second_start_goes_on_from_a_new_snapshot_among_the_old_ones(tmp_path):
    directory = unpack("data", tmp_path)
    with Exchange(directory, shards=1) as exchange:
        go_on(exchange)
        exchange.ask("snapshot")
    assert verified(directory)["trades"] == TRADES
    with Exchange(directory, shards=2) as exchange:
        check_set_up(exchange)
        for port in ("a", "absent", "crashed"):
            with exchange.client(port) as client:
                assert take(client, 0) == []
        check_controls(exchange)
        run_into_the_next_day(exchange)
        assert exchange.alarms() == []
    assert verified(directory)["trades"] >= TRADES
