"""The reports (section 13 of the rules). Everything here only reads, so it is safe while the exchange runs."""

from marketdata.reports.check import ReportCheck
from marketdata.reports.clearing import clearing_summary
from marketdata.reports.disclosure import disclosed
from marketdata.reports.executions import KEYS, Report
from marketdata.reports.export import write_csv, write_jsonl
from marketdata.reports.obligations import obligations
from marketdata.reports.query import report
from marketdata.reports.storage.reader import RecordedDigest, recorded_digests

__all__ = [
    "KEYS",
    "RecordedDigest",
    "Report",
    "ReportCheck",
    "clearing_summary",
    "disclosed",
    "obligations",
    "recorded_digests",
    "report",
    "write_csv",
    "write_jsonl",
]
