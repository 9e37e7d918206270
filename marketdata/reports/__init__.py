"""Transaction reports (rulebook section 13). Everything here only reads, so it is safe while the exchange runs."""

from marketdata.reports.check import TradeCheck
from marketdata.reports.export import write_csv, write_jsonl
from marketdata.reports.query import KEYS, Report, report
from marketdata.reports.snapshot import RecordedDigest, recorded_digests

__all__ = ["KEYS", "RecordedDigest", "Report", "TradeCheck", "recorded_digests", "report", "write_csv", "write_jsonl"]
