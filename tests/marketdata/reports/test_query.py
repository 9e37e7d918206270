from datetime import date

import pytest

from marketdata.reports import report
from strikebook.errors import InputError
from tests.marketdata.aggregator.harness import AAAA, BBBB, CALL, CCCC, PUT, trade

ABC = "ABC270115C00050000"


def table(directory, columns, **query):
    return [tuple(row[name] for name in columns.split()) for row in report(directory, **query).rows]


def test_each_side_gets_a_report_that_names_the_other_but_not_its_order(store):
    directory = store(trade(7, index=2, ids=("a twenty-letter id ~", "s1"), at="2027-01-04T10:00:00.250"))
    both = {"trade_id": "T7.1.2", "time": "2027-01-04T10:00:00.250", "class": "XYZ", "series": CALL}
    both |= {"price": "1.05", "qty": 3}
    package = dict.fromkeys(("package_id", "package", "package_qty", "net_price"))
    buyer, seller = report(directory, firm="AAAA"), report(directory, firm="BBBB")
    rows = [*buyer.rows, *seller.rows]
    assert rows == [
        both
        | {"side": "buy", "mpid": "AAAA", "capacity": "M", "clearing": "0551"}
        | {"port": "a", "id": "a twenty-letter id ~", "order_id": 7000, "liquidity": "removed"}
        | {"contra_mpid": "BBBB", "contra_capacity": "C", "contra_clearing": "0792"}
        | package,
        both
        | {"side": "sell", "mpid": "BBBB", "capacity": "C", "clearing": "0792"}
        | {"port": "b", "id": "s1", "order_id": 1000, "liquidity": "added"}
        | {"contra_mpid": "AAAA", "contra_capacity": "M", "contra_clearing": "0551"}
        | package,
    ]
    assert list(rows[0]) == buyer.columns


def test_a_firm_sees_its_own_trades_and_a_clearing_member_those_it_clears(store):
    directory = store(trade(2), trade(3, buyer=BBBB, seller=CCCC), trade(4, seller=AAAA))
    assert table(directory, "trade_id side", firm="AAAA") == [("T2.1.0", "buy"), ("T4.1.0", "buy"), ("T4.1.0", "sell")]
    assert table(directory, "mpid", clearing="0551") == [("AAAA",), ("CCCC",), ("AAAA",), ("AAAA",)]
    assert table(directory, "mpid", firm="ZZZZ") == table(directory, "mpid", firm="ZZZZ", by=["day"]) == []


def test_reports_are_in_sequence_order_however_the_trades_arrived(store):
    directory = store(*(trade(n, 2) for n in range(3, 4500, 2)), *(trade(n, 1) for n in range(2, 4500, 2)))
    assert table(directory, "order_id", firm="AAAA") == [(n * 1000,) for n in range(2, 4500)]


def test_a_report_is_of_the_moment_it_was_asked_for(store):
    early = report(store(trade(2), through=2), firm="AAAA")
    store(trade(3), through=3)
    assert [row["trade_id"] for row in early.rows] == ["T2.1.0"]


def test_aggregated_rows_are_split_by_side_and_contra_party(store):
    directory = store(
        *(trade(2, price="1.00", qty=1), trade(3, price="1.05", qty=2), trade(4, seller=CCCC)),
        *(trade(5, buyer=BBBB, seller=AAAA), trade(6, series=PUT), trade(7, 2, series=ABC)),
    )
    by_series = report(directory, firm="AAAA", by=["series"])
    assert " ".join(by_series.columns) == (
        "day mpid series side contra_mpid contra_capacity contra_clearing trades qty premium price"
    )
    assert [tuple(row.values()) for row in by_series.rows] == [
        ("2027-01-04", "AAAA", ABC, "buy", "BBBB", "C", "0792", 1, 3, "315.00", "1.05"),
        ("2027-01-04", "AAAA", CALL, "buy", "BBBB", "C", "0792", 2, 3, "310.00", "1.0333"),
        ("2027-01-04", "AAAA", CALL, "buy", "CCCC", "F", "0551", 1, 3, "315.00", "1.05"),
        ("2027-01-04", "AAAA", CALL, "sell", "BBBB", "C", "0792", 1, 3, "315.00", "1.05"),
        ("2027-01-04", "AAAA", PUT, "buy", "BBBB", "C", "0792", 1, 3, "315.00", "1.05"),
    ]
    assert table(directory, "class side qty", firm="BBBB", by=["class"]) == [
        *(("ABC", "sell", 3), ("XYZ", "buy", 3), ("XYZ", "sell", 6))
    ]
    assert table(directory, "side contra_mpid qty", firm="AAAA", by=["contra"]) == [
        *(("buy", "BBBB", 9), ("buy", "CCCC", 3), ("sell", "BBBB", 3))
    ]


def test_days_and_months_are_new_yorks(store):
    times = "2026-12-31T23:59:59", "2027-01-01T00:00:00", "2027-01-31T23:59:59", "2027-02-01T00:00:00"
    directory = store(*(trade(sequence, at=at) for sequence, at in enumerate(times, 2)))
    assert table(directory, "trade_id", firm="AAAA", day=date(2026, 12, 31)) == [("T2.1.0",)]
    assert table(directory, "trade_id", firm="AAAA", month="2027-01") == [("T3.1.0",), ("T4.1.0",)]
    assert table(directory, "month qty", firm="AAAA", by=["month"]) == [("2026-12", 3), ("2027-01", 6), ("2027-02", 3)]
    assert table(directory, "month qty", firm="AAAA", by=["series"], month="2026-12") == [("2026-12", 3)]
    assert table(directory, "day", firm="AAAA", by=["day"], month="2027-01") == [("2027-01-01",), ("2027-01-31",)]


def test_a_premium_beyond_64_bits_is_exact(store):
    directory = store(*(trade(sequence, price="999999.99", qty=999_999) for sequence in range(2, 1002)))
    assert table(directory, "premium price", firm="AAAA", by=["day"]) == [("99999899000001000.00", "999999.99")]


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({}, "for a firm or a clearing number"),
        ({"firm": "AAAA", "quarter": "2027-Q5"}, "must look like 2027-Q1"),
        ({"firm": "AAAA", "by": ["colour"]}, "series, class, contra, day, month"),
        ({"firm": "AAAA", "month": "2027-13"}, "must look like 2027-01"),
        ({"firm": "AAAA", "day": date.max}, "2000 to 2099"),
        ({"firm": "AAAA", "day": date(2027, 1, 4), "month": "2027-01"}, "not both"),
    ],
)
def test_a_bad_question_is_an_input_error(store, query, words):
    with pytest.raises(InputError, match=words):
        report(store(), **query)
