"""Complex orders and equities through a real cluster: the client, the feed, the reports and the alert."""

import re

import pytest

from strikebook import ComplexBbo, Feed
from tests.harness import (
    CALL,
    PATIENCE,
    PUT,
    ROOT,
    as_text,
    away,
    brief,
    json_lines,
    order,
    output_of,
    read_line,
    replay,
)
from tests.shard.complex.flows import complex_script
from tests.shard.equity.flows import equity_script

pytestmark = pytest.mark.long


def rows(exchange, firm, columns, *options):
    found = json_lines(output_of("report", exchange.directory, "--firm", firm, "--format", "jsonl", *options))
    return [tuple(row[name] for name in columns.split()) for row in found]


def test_each_leg_is_reported_with_its_contra_party_and_tied_to_its_package(exchange):
    with Feed(exchange.directory) as feed, exchange.client("a") as buyer, exchange.client("b") as seller:
        seller.complex([(PUT, "sell", 1), (CALL, "sell", 1)], 2, "-1.50", id="s")
        seller.order(CALL, "sell", 5, "1.10", id="call")
        seller.order(PUT, "sell", 5, "0.42", id="put")
        seller.wait()
        buyer.complex([(CALL, "buy", 1), (PUT, "buy", 1)], 9, "1.52", id="o")
        buyer.cancel("o")
        assert brief(buyer.wait()) == [
            "accepted a o",
            *("fill a o buy 1.08 2 7 BBBB F 0552", "fill a o buy 0.42 2 7 BBBB F 0552"),
            *("fill a o buy 1.10 5 2 BBBB F 0552", "fill a o buy 0.42 5 2 BBBB F 0552"),
            "posted a o 1.52 2",
            "cancelled a o 2 0 user",
        ]
        best = []
        while len(best) < 3:
            best += [event.to_json() for event in [feed.next_event(PATIENCE)] if isinstance(event, ComplexBbo)]
    assert [[each[key] for key in ("bid", "bid_qty", "ask", "ask_qty")] for each in best] == [
        [None, 0, "1.50", 2],
        ["1.52", 2, None, 0],
        [None, 0, None, 0],
    ]
    assert best[0]["legs"] == [{"series": series, "side": "buy", "ratio": 1} for series in (CALL, PUT)]

    bought = f"buy 1 {CALL}, buy 1 {PUT}"
    assert rows(exchange, "AAAA", "series price contra_mpid package package_qty net_price") == [
        (CALL, "1.08", "BBBB", bought, 2, "1.50"),
        (PUT, "0.42", "BBBB", bought, 2, "1.50"),
        (CALL, "1.10", "BBBB", bought, 5, "1.52"),
        (PUT, "0.42", "BBBB", bought, 5, "1.52"),
    ]
    one, _, other, _ = ids = rows(exchange, "AAAA", "package_id")
    assert ids == [one, one, other, other] != [one] * 4
    assert rows(exchange, "BBBB", "package_id package net_price") == [
        *[(*one, bought.replace("buy", "sell"), "-1.50")] * 2,
        *[(None, None, None)] * 2,
    ]
    assert "4 trades are as recorded" in output_of("verify", exchange.directory)


def test_an_equity_trade_names_nobody_and_is_priced_by_the_share(exchange):
    output_of("admin", "--dir", exchange.directory, "class", "acme", "--kind", "equity")
    output_of("admin", "--dir", exchange.directory, "short-sale-breaker", "ACME", "on")
    assert exchange.ask("status")["short_sale_breakers"] == ["ACME"]
    with exchange.client("a") as buyer, exchange.client("b") as seller:
        seller.order("acme", "short", 100, "10.00", hidden=True)
        seller.wait()
        fill = buyer.next_fill(buyer.order("ACME", "buy", 100, "10.00", id="o"), PATIENCE)
    assert (fill.series, fill.contra_mpid, fill.contra_capacity, fill.contra_clearing) == ("ACME", None, None, None)
    assert rows(exchange, "BBBB", "series side contra_mpid contra_capacity contra_clearing") == [
        ("ACME", "sell", None, None, None)
    ]
    assert rows(exchange, "AAAA", "contra_mpid qty premium", "--by", "contra") == [(None, 100, "1000.00")]
    assert rows(exchange, "AAAA", "kind contra_mpid paid", "--summary", "--by", "contra") == [
        ("equity", None, "1000.00")
    ]
    disclosed = output_of(
        "admin", "--dir", exchange.directory, "disclose", "--to", "SEC", "--reason", "r", "--series", "acme", "--json"
    )
    assert [row["mpid"] for row in json_lines(disclosed)] == ["AAAA", "BBBB"]


def test_a_walk_is_in_the_status_and_on_the_operators_terminal(exchange):
    peg = order("a", "peg", "buy", 100, "11.00", "ACME", peg="primary", offset="-0.01")
    first, *steps = (away(bid, series="ACME") for bid in ("10.00", "9.98", "9.96", "9.94"))
    exchange.send([{"op": "class", "class": "ACME", "kind": "equity"}, first, peg, *steps])
    words = "pegs are walking the bid of ACME down: from 9.99 to 9.94"
    assert words in output_of("admin", "--dir", exchange.directory, "status")
    while words not in (line := read_line(exchange.process.stderr)):
        assert line.startswith("warning")


def test_a_cluster_and_uncompiled_code_give_the_same_events(uncompiled):
    options, equities = complex_script(3), equity_script(3)
    script = (
        options[:10] + equities[1:2] + [each for pair in zip(options[10:], equities[6:], strict=False) for each in pair]
    )
    events = replay(script)
    assert json_lines(output_of("replay", "-", "--shards", 2, input=as_text(script))) == events
    assert json_lines(output_of("replay", "-", input=as_text(script), root=uncompiled)) == events


@pytest.mark.parametrize("page", ["options", "complex-orders", "equities"])
def test_the_manuals_examples_give_what_it_shows(page):
    """Each goes on from the one before."""
    examples = re.findall(
        r"```jsonl\n(.*?)```.*?```text\n(.*?)```", (ROOT / f"docs/rules/{page}.md").read_text(), re.DOTALL
    )
    assert len(examples) >= 3
    script = []
    for lines, shown in examples:
        before = len(script)
        script += json_lines(lines)
        events = [event for event in replay(script) if event["line"] > before and event["event"] != "accepted"]
        assert [
            " ".join(str(value) for key, value in each.items() if key not in ("line", "port", "buy_port", "sell_port"))
            for each in events
        ] == shown.splitlines()
