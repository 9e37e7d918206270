"""Bad rows are reported with their lines, and bad files are refused with their cause."""

import gzip
import random
from contextlib import suppress

import pytest

from marketdata.chains import read_chain
from marketdata.chains.formats import decoding, delimited, json_records
from marketdata.chains.tables import document
from strikebook.errors import InputError

CALL, PUT = "XYZ270115C00050000", "XYZ270115P00050000"
HEADER = "symbol,bid,ask,volume\n"
ROW = f"{CALL},1,2,0\n"
RECORD = f'{{"option": "{CALL}", "bid": 1, "ask": 2}}'
READ = f"{CALL} XYZ 1.00 2.00"
NO_HEADER = "no header row names a bid, an ask, and a symbol or a strike"


@pytest.mark.parametrize(
    ("row", "text"),
    [
        (",1,2,0", "the symbol is missing"),
        ("Total,1,2,0", "'TOTAL' is not an OSI symbol such as AAPL270115C00150000"),
        ("XYZ270115P0005,1,2,0", "'XYZ270115P0005' is not an OSI symbol such as AAPL270115C00150000"),
        ("XYZ270230P00050000,1,2,0", "'XYZ270230P00050000' expires on 270230, which is no date"),
        (f"{PUT},#DIV/0!,2,0", "bid '#DIV/0!' is not a number"),
        (f"{PUT},-1,2,0", "bid '-1' is negative"),
        (f"{PUT},1,1e9,0", "ask '1e9' is beyond 999,999.99"),
        (f"{PUT},1.23456,2,0", "bid '1.23456' has more than four decimals"),
        (f"{PUT},1,234.50,2,0", "the header has 4 cells and this row has 5"),
        (f"{PUT},1,2", "the header has 4 cells and this row has 3"),
        (f'{PUT},"1,2,0', "a quotation mark is not closed"),
        pytest.param("x" * 20_000, "the line is longer than 16,384 characters", id="long line"),
    ],
)
def test_a_bad_row_is_reported_and_the_next_is_read(outcome, row, text):
    assert outcome(f"Title\n\n{HEADER}{row}\n{ROW}") == [READ, f"4: {text}"]


def test_each_part_of_a_series_is_checked(outcome):
    text = """ticker,expiry,type,strike,bid,ask
XYZ,2027-01-15,call,50,1,2
,2027-01-15,call,50,1,2
XYZ,,call,50,1,2
XYZ,1999-01-15,call,50,1,2
XYZ,2027-01-15,both,50,1,2
XYZ,2027-01-15,call,,1,2
XYZ,2027-01-15,call,100000,1,2
"""
    assert outcome(text) == [
        READ,
        "3: the ticker is missing",
        "4: the expiration is missing",
        "5: expiration '1999-01-15' is not a date in the years 2000 to 2099",
        "6: type 'both' is neither call nor put",
        "7: the strike is missing or zero",
        "8: strike 100000.00 does not fit an OSI symbol",
    ]


def test_a_bad_put_does_not_lose_the_call_beside_it(outcome):
    text = f"Calls,Bid,Ask,Puts,Bid,Ask\n{CALL},1,2,{PUT},x,2"
    assert outcome(text) == [READ, "2: bid 'x' is not a number"]


def test_a_row_above_the_header_is_reported(outcome):
    assert outcome(f"{PUT},1,2,0\n{HEADER}{ROW}") == [READ, "1: a row of quotes above the header"]


def test_a_shifted_row_cannot_hide_in_a_trailing_separator(outcome):
    text = f"symbol,bid,ask,\n{CALL},1,2,\n{PUT},1,234.50,2"
    assert outcome(text) == [READ, "3: the header has 3 cells and this row has 4"]


def test_rows_may_all_leave_off_their_empty_last_cells(outcome):
    assert outcome(f"{HEADER}{CALL},1,2\n{PUT},3,4") == [READ, f"{PUT} XYZ 3.00 4.00"]


def test_doubtful_quote_times_are_reported_and_the_quotes_kept(outcome):
    assert outcome(f"symbol,bid,ask,time\n{CALL},1,2,0.25") == [
        READ,
        "2: quote time '0.25' is not a date in the years 2000 to 2099; the column is ignored",
    ]
    assert outcome(f"symbol,bid,ask,date\n{CALL},1,2,03/04/2026") == [
        READ,
        "2: quote time '03/04/2026' may be day first or month first; write it as YYYY-MM-DD (read as month first)",
    ]


def test_a_json_problem_gives_the_line_and_the_number_of_its_record(outcome):
    text = f'[\n{RECORD},\n{{"option": "{PUT}", "note": "}}", "bid": [1], "ask": 2}}, 7\n]'
    assert outcome(text) == [
        READ,
        "3: option 2: bid '<list>' is not a number",
        "3: option 3: it is not an object",
    ]


REFUSALS = {
    "the file is empty": " \n",
    "the file is binary, not CSV or JSON text": bytes(range(256)),
    "the file is a workbook or a zip archive; save or unpack it as CSV": b"PK\x03\x04",
    "the gzip data is damaged or cut short": gzip.compress((HEADER + ROW).encode())[:-9],
    NO_HEADER: ROW,
    "no series can be read; the header has no rows below it": HEADER,
    "no series can be read; line 2: bid 'x' is not a number": f"{HEADER}{CALL},x,2,0",
    "no column holds option symbols, and none gives the expiration or type": "ticker,strike,bid,ask\nX,5,1,2",
    "the header has two bids and two asks, but not one column of call symbols and one of puts": (
        f"Bid,Ask,Puts,Bid,Ask\n1,2,{PUT},3,4"
    ),
    "bad JSON at line 2, column 1: Expecting value": f"[{RECORD},\n",
    "bad JSON at line 2, column 1: Extra data": f"[{RECORD}]\n7",
    "the JSON has no list of options with a bid, an ask, and a symbol or a strike": '{"options": []}',
    "the JSON is nested more than 32 deep": "[" * 100_000,
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusal(refusal, cause):
    assert refusal(REFUSALS[cause]) == cause


@pytest.mark.parametrize("name", ["absent.csv", ".", "nul\0"])
def test_a_path_that_is_no_file(tmp_path, name):
    with pytest.raises(InputError, match="cannot be read"):
        read_chain(tmp_path / name)


@pytest.mark.parametrize(
    ("module", "limit", "content", "cause"),
    [
        (delimited, "MAX_ROWS", HEADER + ROW * 3, "the file has more than 2 lines"),
        (delimited, "MAX_TITLE_LINES", "Title\n" * 3 + HEADER + ROW, NO_HEADER),
        (
            delimited,
            "MAX_HEADERS",
            "symbol,bid,ask\nbid,ask,symbol\nask,symbol,bid",
            "the file has more than 2 different headers",
        ),
        (
            document,
            "MAX_FAULTS",
            HEADER + ROW + ",1,2,0\n" * 3,
            "more than 2 rows cannot be read; line 3: the symbol is missing",
        ),
        (json_records, "MAX_ROWS", f"[{RECORD}, {RECORD}]", "the JSON has more than 2 objects and lists"),
        (json_records, "MAX_VALUES", f"[{RECORD}, 1]", "the JSON has more than 2 values"),
    ],
)
def test_limit(monkeypatch, refusal, module, limit, content, cause):
    monkeypatch.setattr(module, limit, 2)
    assert refusal(content) == cause


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_holds_after_unpacking_too(monkeypatch, refusal, pack):
    monkeypatch.setattr(decoding, "MAX_FILE_BYTES", 1 << 20)
    assert refusal(pack(b"x" * (2 << 20))) == "the file holds more than 1 MiB"


SAMPLES = {
    "side by side": f"XYZ (X),5\nJan 04 2027 @ 10:55 ET\nCalls,Bid,Ask,Puts,Bid,Ask\n{CALL},1,2,{PUT},3,4\n",
    "columns": 'root,expiry,type,strike,bid,ask,time\nXYZ,1/15/27,C,50,"1.5",2,2027-01-04T10:00:00-05:00\n',
    "json": f'{{"timestamp": "2027-01-04 15:00:00", "data": {{"options": [{RECORD}, {RECORD}]}}}}',
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_cut_or_damaged_file_raises_nothing_but_input_errors(read, name):
    sample, rng = SAMPLES[name].encode(), random.Random(name)
    junk = [*(bytes([byte]) for byte in b'",;\n\0\xff-:/.{}[\\9e'), b"9" * 30, "\xb2".encode(), b"\\ud800"]
    for index in range(len(sample)):
        for tail in (b"", *(rng.choice(junk) + sample[index + skip :] for skip in (0, 1, 2))):
            with suppress(InputError):
                chain = read(sample[:index] + tail)
                assert list(chain.latest()) == list(chain.classes)
                chain.simulated_day()
