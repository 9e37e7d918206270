import random
import shutil
from collections import Counter

import pytest

from marketdata.reports import member_history
from marketdata.reports.member_history import PositionCache, port_fills
from marketdata.reports.periods import span_of
from marketdata.reports.storage.writer import ReportWriter
from strikebook.errors import StorageError
from strikebook.messages.events import Fill
from strikebook.wire.records.decoder import EventDecoder
from tests.harness import CALL as LISTED
from tests.harness import SET_UP, Exchange
from tests.marketdata.aggregator.harness import AAAA, CALL, trade
from tests.marketdata.reports.history import EARLY, FORMAT_1, last, seeded_trades, sql, store_history, storing

START, END = (0, 0, 0), 2**62
TRADES = seeded_trades(300)


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    return store_history(tmp_path_factory.mktemp("history"), TRADES)


def decoded(records, names=None):
    return EventDecoder(names or dict.fromkeys(range(99), "")).decode(records)


def pages(directory, port, most, through=END, period=None):
    after, has_more = START, True
    while has_more:
        records, has_more = port_fills(directory, port, after, through, period, most)
        yield (page := decoded(records))
        after = page and (page[-1].sequence, page[-1].class_number, page[-1].index)


def expected_positions(firm, through, yymmdd):
    net = Counter()
    for each in TRADES:
        if each["sequence"] <= through and (each["series"] != EARLY or yymmdd <= 270105):
            net[each["series"]] += each["qty"] * ((each["buyer"][1] == firm) - (each["seller"][1] == firm))
    return {series: qty for series, qty in net.items() if qty}


@pytest.mark.long
def test_stored_fills_equal_those_that_the_router_delivered(tmp_path):
    with Exchange(tmp_path / "data") as exchange:
        exchange.send([*SET_UP, {"op": "class", "class": "STK", "kind": "equity"}])
        with exchange.client("a") as a, exchange.client("b") as b:
            delivered = []
            for series in (LISTED, "STK"):
                a.order(series, "sell", 9, "1.00", id="x" * 20)
                delivered += a.wait()
                b.order(series, "buy", 2, "1.00")
                b.wait()
                a.order(series, "buy", 10, "1.00")
                delivered += a.wait()
    ((number,),) = sql(exchange.directory, "SELECT number FROM ports WHERE name = 'a'")
    stored = decoded(port_fills(exchange.directory, number, START, END, None, 99)[0], {number: "a"})
    assert (stored, len(stored)) == ([event for event in delivered if isinstance(event, Fill)], 6)


@pytest.mark.parametrize("most", [1, 7, 1000])
@pytest.mark.parametrize("day", [None, "2027-01-06"])
def test_pages_give_every_fill_once_and_keep_both_sides_of_a_trade_together(history, most, day):
    through = TRADES[-20]["sequence"]
    found = list(pages(history, 1, most, through, span_of(day, None, None).times))
    expected = [
        (each["sequence"], each["index"], side, each["series"], each["left"][at], each["ids"][at], contra)
        for each in TRADES
        for at, (side, own, other) in enumerate([("buy", "buyer", "seller"), ("sell", "seller", "buyer")])
        for contra in [None if each["series"] == "ABC" else each[other][1]]
        if each[own] == AAAA and each["sequence"] <= through and each["at"].startswith(day or "")
    ]
    fills = [fill for page in found for fill in page]
    assert [(f.sequence, f.index, f.side, f.series, f.left, f.id, f.contra_mpid) for f in fills] == expected
    assert all(0 < len(page) <= most or len({fill.trade_id for fill in page}) == 1 for page in found)


def test_a_port_that_never_traded_has_no_fills(history):
    assert port_fills(history, 77, START, END, None, 10) == (b"", False)


def test_a_fill_from_format_1_has_no_left(tmp_path):
    shutil.copy(FORMAT_1 / "reports.sqlite", tmp_path)
    ReportWriter(tmp_path).close()
    ((port,),) = sql(tmp_path, "SELECT port FROM parties LIMIT 1")
    assert {fill.left for page in pages(tmp_path, port, 5) for fill in page} == {-1}


@pytest.mark.parametrize("remembered", [1, 1000])
def test_positions_are_right_at_any_place_and_day_in_any_order(history, monkeypatch, remembered):
    monkeypatch.setattr(member_history, "MOST_REMEMBERED", remembered)
    monkeypatch.setattr(member_history, "_RANGES_AT_ONCE", 3)
    chance, positions = random.Random(1), PositionCache(history)
    for _ in range(60):
        through = chance.choice([0, END, *(each["sequence"] - chance.randrange(2) for each in TRADES[::9])])
        question = chance.choice(["AAAA", "CCCC", "NONE"]), through, chance.choice([270105, 270106, 270106])
        assert positions.of(*question) == expected_positions(*question)
        assert len(positions._held) <= remembered or sum(len(each.net) for each in positions._held.values()) <= 1


def test_a_repeated_question_reads_only_the_trades_since(tmp_path):
    positions, later = PositionCache(store_history(tmp_path, TRADES)), last(TRADES) + 9000
    before = positions.of("AAAA", later - 1, 270104)
    sql(tmp_path, "DELETE FROM trades WHERE sequence < 50000")
    with pytest.raises(StorageError):
        PositionCache(tmp_path).of("AAAA", later - 1, 270104)
    assert positions.of("AAAA", later - 1, 270104) == before


def test_positions_follow_new_trades(tmp_path):
    positions = PositionCache(tmp_path)
    with storing(tmp_path) as commit:
        for count, sequence in enumerate([5, 6, 4095, 4096, 20_000], 1):
            commit([{"sequence": sequence, "number": 1}])
            assert positions.of("BBBB", sequence, 270104) == {CALL: -3 * count}


@pytest.mark.parametrize(
    "change", ["qty = 4", "qty = 'x'", "series = 2", "series = -1", "buyer = 2", "sequence = 9000"]
)
def test_a_sum_over_a_damaged_trade_fails(store, change):
    directory = store(trade(2), trade(3, series=EARLY))
    sql(directory, f"UPDATE trades SET {change} WHERE sequence = 2")
    with pytest.raises(StorageError, match="do not add up"):
        PositionCache(directory).of("AAAA", 5000, 270104)


def test_missing_reports_are_a_storage_error(tmp_path):
    for ask in (lambda: port_fills(tmp_path, 1, START, END, None, 1), lambda: PositionCache(tmp_path).of("AAAA", 1, 0)):
        with pytest.raises(StorageError, match=r"reports\.sqlite is missing"):
            ask()
