"""Classes, ticks, the simulated day and the tape."""

from datetime import date, datetime

import pytest

from marketdata.chains import Chain, Quote, Snapshot, merge_chains, synthetic_chain
from marketdata.chains.ticks import tick_at
from strikebook.errors import InputError

CALL, PUT = "XYZ270115C00050000", "XYZ270115P00050000"
TIMED = "symbol,bid,ask,timestamp\n"


def quote(series, bid, ask):
    return Quote(series, bid * 10_000, ask * 10_000, 10 if bid else 0, 10 if ask else 0)


def at(hour, day=4):
    return datetime(2027, 1, day, hour)


@pytest.mark.parametrize(
    ("root", "ticker", "name"),
    [
        ("XYZ1", "", "XYZ"),
        ("SPXW", "", "SPX"),
        ("SPXW", "SPXW", "SPX"),
        ("SPX", "^GSPC", "SPX"),
        ("XYZW", "^xyz", "XYZ"),
        ("XYZW", "", "XYZW"),
        ("XYZ", "XYZ.", "XYZ"),
        ("XYZB", "XYZ.B", "XYZ.B"),
        ("XYZ", "ABC", "XYZ"),
        ("CP", "C", "CP"),
    ],
)
def test_class_of_a_symbol(read, root, ticker, name):
    series = f"{root}270115C00050000"
    assert read(f"option,ticker,bid,ask\n{series},{ticker},1,2").classes == {series: name}


def test_a_root_column_and_an_underlying_column_vouch_for_each_other(read):
    text = "underlying,root,expiry,type,strike,bid,ask\n^XYZ,QRS,2027-01-15,C,50,1,2"
    assert read(text).classes == {"QRS270115C00050000": "XYZ"}


def test_a_title_or_an_envelope_names_the_class(read):
    series = "XYZW270115C00050000"
    assert read(f"^XYZ (Xyz Index),50\noption,bid,ask\n{series},1,2").classes == {series: "XYZ"}
    text = f'{{"symbol": "_XYZ", "options": [{{"option": "{series}", "bid": 1, "ask": 2}}]}}'
    assert read(text).classes == {series: "XYZ"}


@pytest.mark.parametrize(
    ("asks", "table"),
    [
        ([0.05, 2.95, 3.1], "nickel"),
        ([0.05, 3.05], "penny"),
        ([2.99, 3.1], "penny"),
        ([3.01], "all_penny"),
        ([0], "penny"),
        ([0.05, 1.005], "nickel"),
        ([3.1] * 99 + [3.01], "nickel"),
        ([3.1] * 98 + [3.01] * 2, "all_penny"),
    ],
)
def test_ticks_are_the_coarsest_that_fit(read, asks, table):
    rows = [f"XYZ270115C{strike:05d}000,0,{ask}" for strike, ask in enumerate(asks, 1)]
    assert read("\n".join(["symbol,bid,ask", *rows])).ticks == {"XYZ": table}


@pytest.mark.parametrize(
    ("quoted", "expiry", "day"),
    [
        ("2027-01-04", "270115", date(2027, 1, 4)),
        ("2027-01-03", "270115", date(2026, 12, 31)),  # a Sunday after a holiday
        ("2027-02-01", "270115", date(2027, 1, 15)),
        ("", "270115", date(2027, 1, 15)),
        ("", "110219", date(2011, 2, 18)),  # a Saturday expiry
    ],
)
def test_no_series_has_expired_on_the_simulated_day(read, quoted, expiry, day):
    chain = read(f"{TIMED}AAA281215C00050000,1,2,{quoted}\nXYZ{expiry}C00050000,1,2,{quoted}")
    assert chain.simulated_day() == day


def test_several_times_make_a_tape_whatever_the_order_of_the_rows(read):
    chain = read(f"{TIMED}{CALL},3,4,2027-01-04 11:00\n{PUT},5,6,2027-01-04 11:00\n{CALL},1,2,2027-01-04 10:00")
    assert chain.tape == [
        Snapshot(at(10), [quote(CALL, 1, 2), quote(PUT, 0, 0)]),
        Snapshot(at(11), [quote(CALL, 3, 4), quote(PUT, 5, 6)]),
    ]
    assert chain.latest() == {CALL: quote(CALL, 3, 4), PUT: quote(PUT, 5, 6)}


def test_without_times_the_last_row_counts(read):
    chain = read(f"symbol,bid,ask\n{CALL},1,2\n{PUT},6,5\n{CALL},0,4")
    assert chain.tape == [Snapshot(None, [quote(CALL, 0, 4), quote(PUT, 6, 5)])]


def test_rows_stamped_as_they_were_fetched_are_one_snapshot(read):
    chain = read(f"{TIMED}{CALL},1,2,2027-01-04 10:00\n{PUT},5,6,2027-01-04 11:00")
    assert chain.tape == [Snapshot(at(11), [quote(CALL, 1, 2), quote(PUT, 5, 6)])]


def test_a_date_and_a_time_may_have_a_column_each(read):
    chain = read(f"symbol,bid,ask,date,time\n{CALL},1,2,2027-01-04,1:00 PM\n{CALL},3,4,2027-01-05,10:00")
    assert chain.tape == [Snapshot(at(13), [quote(CALL, 1, 2)]), Snapshot(at(10, 5), [quote(CALL, 3, 4)])]


def test_times_without_a_date_fall_on_the_first_expiry(read):
    chain = read(f"{TIMED}{CALL},1,2,10:00\n{CALL},3,4,11:00")
    assert [snapshot.at for snapshot in chain.tape] == [at(10, 15), at(11, 15)]


def test_merged_tapes_share_the_earliest_day(read):
    other = "ABC270115C00050000"
    first = read(f"{TIMED}{CALL},1,2,2027-01-04 10:00\n{CALL},3,4,2027-01-04 12:00")
    second = read(f"{TIMED}{other},5,6,2027-01-06 10:00\n{other},7,8,2027-01-06 11:00")
    assert merge_chains([first, second]) == Chain(
        classes={CALL: "XYZ", other: "ABC"},
        ticks={"XYZ": "nickel", "ABC": "nickel"},
        tape=[
            Snapshot(at(10), [quote(CALL, 1, 2), quote(other, 5, 6)]),
            Snapshot(at(11), [quote(other, 7, 8)]),
            Snapshot(at(12), [quote(CALL, 3, 4)]),
        ],
        quoted_on=date(2027, 1, 4),
        problems=[],
    )


def test_the_last_chain_that_lists_a_series_supplies_its_quotes(read):
    first = read(f"{TIMED}{CALL},1,2,2027-01-04 10:00\n{CALL},3,4,2027-01-04 12:00")
    merged = merge_chains([first, read(f"symbol,bid,ask\n{CALL},7,8")])
    assert merged.tape == [Snapshot(at(10), [quote(CALL, 7, 8)])]


def test_merging_nothing_is_refused():
    with pytest.raises(InputError, match="no chains"):
        merge_chains([])


def test_the_synthetic_chain_is_repeatable_uncrossed_and_on_its_ticks():
    day = date(2027, 1, 4)
    chain = synthetic_chain(day)
    assert chain == synthetic_chain(day)
    assert chain.simulated_day() == day
    assert list(chain.latest()) == list(chain.classes)
    for series, bid, ask, _, _ in chain.latest().values():
        table = chain.ticks[chain.classes[series]]
        assert 0 <= bid < ask
        assert bid % tick_at(table, bid) == ask % tick_at(table, ask) == 0
