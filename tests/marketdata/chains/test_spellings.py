"""The same content, in other encodings, separators, numbers, symbols and dates."""

import gzip
from datetime import datetime

import pytest

CALL = "XYZ270115C00050000"
TEXT = f"Note,Contract Name,Bid,Ask\ncaf\xe9,{CALL},1.10,1.25\n"
READ = [f"{CALL} XYZ 1.10 1.25"]


def expiring(*days):
    return "ticker,type,strike,bid,ask,expiration\n" + "\n".join(f'XYZ,C,50,1.1,1.25,"{day}"' for day in days)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encoding(outcome, encoding):
    assert outcome(TEXT.encode(encoding)) == READ


FORMS = {
    "gzip": gzip.compress(TEXT.encode()),
    "misread byte-order mark": f"\xef\xbb\xbfsymbol,bid,ask\n{CALL},1.1,1.25",
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "ctrl-z": TEXT + "\x1a",
    "tabs": TEXT.replace(",", "\t"),
    "pipes": TEXT.replace(",", " | "),
    "semicolons and decimal commas": TEXT.replace(",", ";").replace(".", ","),
    "declared separator": "sep=~\n" + TEXT.replace(",", "~"),
    "titles and blank rows": "My options\n,,,\n" + TEXT.replace("\n", "\n\n,,,\n"),
    "empty columns": TEXT.replace("\n", ",,\n"),
    "line break in a cell": TEXT.replace("caf\xe9", '"two\nlines"'),
    "spreadsheet text": TEXT.replace(CALL, f'="{CALL}"'),
    "nul padding": TEXT.replace(CALL, CALL + "\0"),
    "full-width characters": TEXT.replace("XYZ", "\uff38YZ").replace("1.10", "\uff11\uff0e10"),
    "header spelling": TEXT.replace("Contract Name,Bid,Ask", " CONTRACT_NAME ,bidPrice,Offer (USD)"),
}


@pytest.mark.parametrize("form", FORMS)
def test_form(outcome, form):
    assert outcome(FORMS[form]) == READ


@pytest.mark.parametrize(
    ("cell", "bid"),
    [
        ("$1,234.50", "1234.50"),
        ("1 234.5", "1234.50"),
        ("1,234", "1234.00"),
        (".05", "0.05"),
        ("5e-2", "0.05"),
        ("1.0125", "1.0125"),
        ("833.400024414062", "833.40"),
        ("0.30000000000000004", "0.30"),
        *((blank, "0.00") for blank in ("", "-", "N/A", "NaN", "null", "$ -", "-0.0")),
    ],
)
def test_price(outcome, cell, bid):
    text = f'symbol,bid,ask\n{CALL},"{cell}",2000.5'
    assert outcome(text) == [f"{CALL} XYZ {bid} 2000.50"]


@pytest.mark.parametrize(
    "symbol", ["XYZ   270115C00050000", CALL.lower(), f"O:{CALL}", ".XYZ270115C50", "XYZ2715A50-E"]
)
def test_symbol(outcome, symbol):
    assert outcome(TEXT.replace(CALL, symbol)) == READ


def test_older_cboe_symbol_with_an_adjusted_root_and_a_fractional_strike(outcome):
    text = TEXT.replace(CALL, "27 Dec 7.50 (XYZ12717X7.5-8)")
    assert outcome(text) == ["XYZ1271217P00007500 XYZ 1.10 1.25"]


@pytest.mark.parametrize(
    "day",
    [
        "2027-01-15",
        "2027/1/15",
        "2027_01_15",
        "2027\u5e741\u670815\u65e5",
        "20270115",
        "270115",
        "1/15/2027",
        "15/1/27",
        "15.01.2027",
        "15-01-27",
        "15-Jan-27",
        "15JAN2027",
        "Friday, January 15th, 2027",
        "Fri Jan 15 00:00:00 EST 2027",
        "2027-01-15 (w)",
        "2027-01-15T00:00:00.000Z",
        "1/15/2027 12:00:00 AM",
        "46402",
        "1799971200",
        "1799971200000",
    ],
)
def test_expiry(outcome, day):
    assert outcome(expiring(day)) == READ


@pytest.mark.parametrize(
    ("days", "expiries"),
    [
        (["03/05/2027", "01/15/2027"], ["270305", "270115"]),
        (["03/05/2027", "15/01/2027"], ["270503", "270115"]),
        (["01/08/2027"], ["270108"]),  # the first of August is a Sunday
    ],
)
def test_the_column_settles_the_order_of_day_and_month(read, days, expiries):
    assert [series[3:9] for series in read(expiring(*days)).classes] == expiries


def test_an_expiry_that_could_be_two_days_is_not_guessed(refusal):
    assert refusal(expiring("03/05/2027")) == (
        "no series can be read; line 2: expiration '03/05/2027' may be day first or month first; write it as YYYY-MM-DD"
    )
    assert refusal(expiring("27-01-15", "27-02-19")) == (
        "the expirations may be year first or day first; write them as YYYY-MM-DD"
    )


@pytest.mark.parametrize(
    "title",
    [
        "Date: January 4, 2027 at 9:30\u202fAM EST",
        "Date: January 4, 2027 at 4:30 PM GMT+2",
        "Date: January 4, 2027 at 8:00 PM GMT+5:30",
        "Date: 4 January 2027 at 15:30 CET",
        "Jan 04 2027 @ 09:30 ET",
        "As of 2027-01-04T06:30:00-0800",
    ],
)
def test_the_time_in_a_title_becomes_new_york_time(read, title):
    assert read(f'"{title}"\n{TEXT}').tape[0].at == datetime(2027, 1, 4, 9, 30)
