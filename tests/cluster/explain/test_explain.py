import json
import shutil

import pytest

from cluster.explain.explain import explain
from cluster.replay.recording import Recording
from shard.output import trace
from strikebook import InputError
from tests.cluster.replay.journals import record
from tests.harness import (
    CALL,
    MAKER,
    OTHER,
    PUT,
    SET_UP,
    Exchange,
    away,
    clock,
    config_file,
    order,
    output_of,
    quote,
    spread,
    strikebook,
)


def lines_of(life):
    return [line for step in life["steps"] for line in (step["text"], *(f"- {each}" for each in step["details"]))]


def story(folder, port, id, *script):
    return lines_of(explain(record(folder, [*SET_UP, *script])[0], port, id)["lives"][-1])


def cancel(port, id):
    return {"op": "cancel", "port": port, "id": id, "series": CALL}


def test_a_rejection_is_explained_while_the_exchange_runs_with_the_limit_of_that_moment(exchange):
    exchange.admin("limits", "XYZ", 'fat_finger={"percent":10,"min":"0.25"}')
    exchange.send([away("1.00", "1.10"), order("a", "-x", "buy", 10, "1.40")])
    exchange.admin("limits", "XYZ", "fat_finger=5")
    assert output_of("explain", "--", exchange.directory, "a", "-x").splitlines() == [
        "-x from port a in class XYZ: rejected (fat_finger)",
        "",
        "2027-01-04 10:00:00.000, command 14",
        f"  Received: buy 10 {CALL} at 1.40.",
        "  Rejected (fat_finger): buy at 1.40 is more than 0.25 above the NBO of 1.10.",
        "    - Its terms are valid, for AAAA, capacity F, and the class is open.",
        "    - NBBO 1.00 / 1.10; ours none / none; away 1.00 / 1.10.",
        "    - Fat finger: 1.40 is 0.30 above the NBO of 1.10; the buffer is 0.25 (fat_finger: 10% of 1.10 is 0.11,",
        "      raised to the minimum): FAILS.",
    ]
    printed = json.loads(output_of("explain", "--json", "--", exchange.directory, "a", "-x"))
    assert exchange.ask("explain", port="a", id="-x") == printed
    for port, id, error in [
        ("aa", "x", "unknown port 'aa'; did you mean a?"),
        ("b", "x", "port b sent no order or quote with the id 'x'"),
    ]:
        done = strikebook("explain", exchange.directory, port, id)
        assert (done.returncode, done.stderr) == (2, f"strikebook: {error}\n")
        with pytest.raises(InputError) as raised:
            exchange.ask("explain", port=port, id=id)
        assert str(raised.value) == error


def test_each_fill_has_the_reason_for_its_share_and_the_drill_through_its_end(tmp_path):
    offers = [
        order("b", "c", "sell", 2, "1.10", capacity="C"),
        order("b", "x", "sell", 20, "1.10"),
        order("b", "y", "sell", 10, "1.10"),
    ]
    script = *offers, order("a", "o", "buy", 12, "1.10"), order("a", "m", "buy", 25), clock("10:00:02")
    assert [line for line in story(tmp_path / "o", "a", "o", *script)[6:] if "NBBO" not in line] == [
        f"Bought 2 {CALL} at 1.10, against BBBB's c (port b, capacity C); 10 left.",
        "- Priority Customers go before the pool. The resting order was the oldest of them at this price; it had 2, "
        "and this order wanted 12.",
        f"Bought 7 {CALL} at 1.10, against BBBB's x (port b, capacity F); 3 left.",
        "- Pro rata: this order wanted 10. The resting order had 20 of the pool's 30: 10 x 20 / 30 rounds down to 6, "
        "and 1 of those left over, which go to the largest orders.",
        f"Bought 3 {CALL} at 1.10, against BBBB's y (port b, capacity F); 0 left.",
        "- Pro rata: this order wanted 10. The resting order had 10 of the pool's 30: 10 x 10 / 30 rounds down to 3.",
    ]
    told = story(tmp_path / "m", "a", "m", *script)
    assert told[4:6] + told[-4:] == [
        "- NBBO width: 1.10 - 0.00 = 1.10; the limit is 5.00 (width: 100% of 0.55 is 0.55, raised to the minimum).",
        "- Drill-through: the NBO of 1.10 + 0.10 (drill_through up to 1.99) = 1.20, so it may trade no further "
        "than 1.20.",
        "Posted: 5 at 1.20.",
        "- That is its drill-through price, where it may rest for 1,000 ms (drill_through_ms).",
        "Cancelled: 5 (drill_through).",
        "- It had rested at its drill-through price for the whole period.",
    ]


BREAKER = [
    {"op": "class", "class": "ACME", "kind": "equity"},
    {"op": "short_sale_breaker", "class": "ACME", "on": True},
    order("b", "bid", "buy", 100, "9.99", "ACME"),
]
DRILLED = [order("b", "s", "sell", 1, "1.10"), order("a", "o", "buy", 5, "1.50")]
LEGGING = [
    order("b", "s", "sell", 2, "1.10"),
    spread("a", "c", 2, "0.10", (CALL, "buy", 1), (PUT, "sell", 1)),
    order("a", "o", "buy", 2, "1.05", PUT),
]
TRIPPING = [order("a", "o", "sell", 9, "1.10"), order("b", "b", "buy", 5, "1.10")]


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ([*BREAKER, order("a", "o", "short", 5, "9.90", "ACME", tif="ioc")], "9.99, where the short-sale breaker"),
        ([*BREAKER, order("a", "o", "short", 5, "9.99", "ACME", tif="fok")], "9.99, where the short-sale breaker"),
        ([*BREAKER, order("a", "o", "short", 5, None, "ACME")], "but the short-sale breaker keeps it above the NBB"),
        ([*BREAKER, order("a", "o", "sell", 5, None, "ACME")], "trade to 9.49, which is the greater of 0.50 and 5%"),
        ([*BREAKER, order("a", "o", "buy", 5, None, "ACME")], "Market order: there is no NBO to trade against: FAILS."),
        ([*DRILLED, {**cancel("a", "o"), "op": "modify", "qty": 4, "price": "1.50"}], "was posted there runs on"),
        (
            [order("a", "s", "sell", 9, "1.05", mtp="MCN"), order("a", "o", "buy", 5, "1.05", tif="fok", mtp="MCN")],
            "or match trade prevention (MCN) kept it from an order of AAAA's own",
        ),
        ([order("a", "o", "buy", 5, "1.05", tif="fok", mtp="MCN")], "and too little was to be had within 1.05."),
        (
            [order("a", "o", "buy", 10**12, "abc")],
            f"buy an unreadable quantity of {CALL} at an unreadable price.\nRejected (bad_qty): the quantity was unr",
        ),
        (
            [order("a", "o", "up", 1, "1.00", tif="never")],
            "(an unreadable tif).\nRejected (bad_instruction): the side was unreadable.",
        ),
        (
            [order("a", "o", "sell", 9, "1.05", mtp="MCN"), order("a", "b", "buy", 3, "1.05", mtp="MDC")],
            "cancelled whole, and not reduced, since its own modifier is MCN",
        ),
        (
            [order("a", "s", "sell", 4, "1.05", mtp="MDC"), order("a", "o", "buy", 9, "1.05", mtp="MDC")],
            "4 cancelled (mtp); still live",
        ),
        ([order("b", "s", "sell", 1, "4.95", PUT), order("a", "o", "buy", 5, None, PUT)], "but the put check lets it"),
        ([order("b", "s", "sell", 1, "4.95", PUT), order("a", "o", "buy", 5, None, PUT, tif="ioc")], "put's strike"),
        (LEGGING, "it had 2, and the complex order wanted 2 for the leg."),
        ([{"op": "risk", "firm": "AAAA", "volume": 5}, *TRIPPING], "risk limit over all classes tripped"),
        ([{"op": "risk", "firm": "AAAA", "volume": 5, "class": "XYZ"}, *TRIPPING], "risk limit in this class tripped"),
    ],
)
def test_the_rule_that_decided_is_named(tmp_path, script, words):
    (life,) = explain(record(tmp_path, [*SET_UP, *script])[0], "a", "o")["lives"]
    assert words in "\n".join([life["outcome"], *lines_of(life)])


def test_a_bulk_message_is_told_entry_by_entry_until_each_quote_is_replaced(tmp_path):
    first = quote("m", "q", ("buy", 5, "1.00"), ("sell", 5, "0.50"))
    script = (
        *MAKER,
        away("0.90", "1.10"),
        first,
        quote("m", "r", ("buy", 4, "1.00")),
        order("a", "s", "sell", 1, "1.00"),
    )
    assert [line for line in story(tmp_path, "m", "q", *script) if line[0] != "-" or "FAILS" in line] == [
        "Received: a bulk message.",
        "Accepted.",
        f"Accepted the bid in {CALL}.",
        f"Posted the bid in {CALL}: 5 at 1.00.",
        f"Rejected entry 2, in {CALL} (fat_finger): sell at 0.50 is more than 0.05 below the NBB of 1.00.",
        "- Fat finger: 0.50 is 0.50 below the NBB of 1.00; the buffer is 0.05 (bulk_fat_finger: 5% of 1.00): FAILS.",
        f"Handed on the bid in {CALL}. It keeps its place, as a part of message r.",
    ]


def test_each_use_of_an_id_has_its_own_life_and_its_own_cancels(tmp_path):
    bid = order("a", "o", "buy", 1, "1.00")
    recording, _ = record(tmp_path, [*SET_UP, bid, cancel("a", "o"), cancel("a", "o"), bid, bid, cancel("a", "o"), bid])
    told = explain(recording, "a", "o")
    assert [life["outcome"] for life in told["lives"]] == [
        "1 cancelled (user)",
        "rejected (duplicate_id)",
        "still live",
    ]
    (first,) = explain(recording, "a", "o", told["earlier"])["lives"]
    assert lines_of(first)[-3:] == [
        "Cancelled: 1 (user).",
        "- The member cancelled it.",
        "Rejected a cancel (unknown_order): this port has no live order with this id.",
    ]
    assert [len(life["steps"]) for life in told["lives"]] == [4, 2, 3]


def test_the_middle_of_a_very_long_life_is_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(trace, "MAX_KEPT", 10)
    modifies = [{**cancel("a", "o"), "op": "modify", "qty": 50 - n, "price": "1.00"} for n in range(40)]
    told = story(tmp_path, "a", "o", order("a", "o", "buy", 50, "1.00"), *modifies, cancel("a", "o"))
    assert ("About 64 steps are left out here." in told, told[-2]) == (True, "Cancelled: 11 (user).")


@pytest.mark.long
def test_a_life_across_snapshots_and_archives_reads_as_it_does_from_the_journal_alone(tmp_path):
    config = config_file(tmp_path, "segment_mb = 0.001\n[snapshots]\nkeep = 20\n")
    directory = tmp_path / "data"
    with Exchange(directory, config) as exchange:
        exchange.set_up(SET_UP)
        for step in (
            [order("a", "o", "buy", 10, "1.00", tif="gtc")],
            [order("b", f"n{n}", "buy", 1, "0.50", OTHER) for n in range(30)],
            [order("b", "other", "buy", 1, "0.50")],
            [order("b", "s", "sell", 3, "1.00")],
            ("halt", "XYZ", "--by", "night desk"),
            [order("b", "t", "sell", 2, "0.90")],
            ("resume", "XYZ"),
            [order("b", "more", "buy", 1, "0.50")],
            ("mass_cancel", "AAAA", "--by", "risk desk"),
            [order("b", "after", "buy", 1, "0.50")],
        ):
            exchange.send(step) if isinstance(step, list) else exchange.admin(*step)
            exchange.ask("snapshot")
    told = explain(Recording(directory, (), print), "a", "o")
    bare = shutil.copytree(directory / "journal", tmp_path / "bare/journal").parent
    assert told == explain(Recording(bare, (), print), "a", "o")
    lines = lines_of(told["lives"][0])
    assert told["lives"][0]["outcome"] == "5 filled at an average of 0.96; 5 cancelled (user)"
    assert [line.partition(" as ")[0] for line in lines if " by " in line] == [
        "Queued, since the class was halted by night desk",
        "- A mass cancel by risk desk",
    ]
    assert "- The opening cross traded 2 at 0.90. This order took part at 1.00; it wanted 7." in lines

    for path in sorted((directory / "snapshots").iterdir())[2:6]:
        path.write_bytes(path.read_bytes()[:-600] + bytes(600))
    assert explain(Recording(directory, (), print), "a", "o") == told

    archive = tmp_path / "old"
    archive.mkdir()
    for path in sorted((directory / "journal").iterdir())[:2]:
        path.rename(archive / path.name)
    assert "are archived, and --archive searches those too" in strikebook("explain", directory, "a", "o").stderr
    assert json.loads(output_of("explain", directory, "a", "o", "--archive", archive, "--json")) == told


def test_old_snapshots_become_checkpoints_far_enough_apart(exchange):
    with exchange.client("a") as client:
        for round in range(6):
            with client.batch():
                for n in range(12_000):
                    client.order(CALL, "buy", 1, "1.00", tif="ioc", id=f"{round}-{n}")
            client.wait()
            assert client.wait() == []  # until now, a snapshot would have had to hold the events
            exchange.ask("snapshot")
    assert [len(list((exchange.directory / name).iterdir())) for name in ("snapshots", "checkpoints")] == [3, 1]
    assert exchange.ask("explain", port="a", id="2-7")["lives"][0]["outcome"] == "1 cancelled (ioc)"


def test_uncompiled_code_tells_the_same(tmp_path, uncompiled):
    record(tmp_path, [*SET_UP, order("b", "s", "sell", 5, "1.10"), order("a", "o", "buy", 9)])
    for arguments in (("explain", tmp_path, "a", "o"), ("whatif", tmp_path, "--limit", "drill_through=0.50")):
        assert output_of(*arguments, root=uncompiled) == output_of(*arguments)
