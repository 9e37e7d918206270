import csv
import io
import json

import pytest

from marketdata.reports import Report, report, write_csv, write_jsonl
from tests.marketdata.aggregator.harness import CALL, trade


def written(write, what):
    stream = io.StringIO()
    write(what, stream)
    return stream.getvalue()


def cell(text):
    return list(csv.reader(io.StringIO(written(write_csv, Report(["id", "qty"], iter([{"id": text, "qty": 1}]))))))[1][
        0
    ]


def test_csv_keeps_numbers_as_numbers_and_text_as_text(store):
    assert written(write_csv, report(store(trade(2, ids=('=T("a,b")', "s"))), firm="AAAA")).splitlines() == [
        "trade_id,time,class,series,side,price,qty,mpid,capacity,clearing,port,id,order_id,liquidity,"
        "contra_mpid,contra_capacity,contra_clearing,package_id,package,package_qty,net_price",
        f"T2.1.0,2027-01-04T10:00:00.000,XYZ,{CALL},buy,1.05,3,AAAA,M,'0551,a,"
        '"\'=T(""a,b"")",2000,removed,BBBB,C,\'0792,,,,',
    ]


@pytest.mark.parametrize(
    "text", ["=1+1", "+1", "-1", "@A1", "\tx", " =1", "0551", "1E5", "1-2", "1" * 20, "MAR1", "true", "'a", "#N/A"]
)
def test_text_that_a_spreadsheet_would_run_or_change_is_marked(text):
    assert cell(text) == f"'{text}"


@pytest.mark.parametrize("text", ["o-1", "551", "MAR", "market1", "MAR270115C00100000", 'a,"b"', "BRK.B"])
def test_other_text_is_left_alone(text):
    assert cell(text) == text


def test_a_formula_after_a_semicolon_is_marked_too():
    assert cell("a;=1+1") == "a;'=1+1"


def test_an_empty_report_is_a_header_or_nothing(store):
    directory = store()
    assert written(write_csv, report(directory, firm="AAAA", by=["contra"])) == (
        "day,mpid,side,contra_mpid,contra_capacity,contra_clearing,trades,qty,premium,price\n"
    )
    assert written(write_jsonl, report(directory, firm="AAAA")) == ""


def test_jsonl_changes_no_text(store):
    directory = store(trade(2, ids=("=1", "s")), trade(3))
    lines = written(write_jsonl, report(directory, firm="AAAA")).splitlines()
    assert [json.loads(line) for line in lines] == list(report(directory, firm="AAAA").rows)
