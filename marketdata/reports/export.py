"""Writes a report as CSV for a spreadsheet, or as JSON Lines for a program."""

import csv
import json
import re
from functools import lru_cache
from typing import TextIO

from marketdata.reports.executions import Report

# Users choose the values of these columns. The others hold numbers and dates, which a spreadsheet should read as such.
_NAMES = frozenset({"class", "series", "mpid", "clearing", "port", "id", "contra_mpid", "contra_clearing"})

_MONTHS = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    "|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?"
)
# Text that a spreadsheet shows as it is: a short whole number, or a word that is not a date or a truth value.
_HARMLESS = re.compile(
    r"[1-9]\d{0,10}\Z"
    rf"|(?!(true|false) *\Z|({_MONTHS})[-/., ]*\d[-/., \d]*\Z)[a-z]",
    re.ASCII | re.IGNORECASE,
)
# Where the list separator is a semicolon, a spreadsheet starts a new cell there.
_INNER_FORMULA = re.compile(r'[;\t\r\n](?=[\s"]*[-=+@])')


def write_csv(report: Report, stream: TextIO) -> None:
    """Text that a spreadsheet would run or change, such as `=A1` or `0551`, gets an apostrophe in front."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(report.columns)
    for row in report.rows:
        writer.writerow([_as_text(row[name]) if name in _NAMES else row[name] for name in report.columns])


def write_jsonl(report: Report, stream: TextIO) -> None:
    encode = json.JSONEncoder(separators=(",", ":")).encode
    for row in report.rows:
        stream.write(encode(row) + "\n")


@lru_cache(maxsize=1 << 12)
def _as_text(text: str | None) -> str:
    if not text:
        return ""
    text = _INNER_FORMULA.sub(r"\g<0>'", text)
    return text if _HARMLESS.match(text) else f"'{text}"
