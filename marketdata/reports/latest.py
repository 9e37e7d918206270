"""The newest trades, without their parties. Only the ranges that hold them are read, so this may run every second."""

from contextlib import closing
from pathlib import Path
from typing import Any

from marketdata.reports.storage.checksums import Row
from marketdata.reports.storage.completeness.ranges import backwards
from marketdata.reports.storage.reader import ReportReader
from strikebook.calendar import format_time
from strikebook.prices import format_price

LOOKED_AT = 20_000  # how many of the newest trades are searched for those of one class


def latest_trades(directory: Path, most: int, class_name: str | None = None) -> list[dict[str, Any]]:
    with closing(ReportReader(directory)) as reader:
        return [
            {
                "trade_id": trade.trade_id,
                "time": format_time(trade.time),
                "class": reader.digests[trade.class_number].name,
                "series": trade.series,
                "price": format_price(trade.price),
                "qty": trade.qty,
                "incoming": {1: "buy", -1: "sell"}.get(trade.incoming),
            }
            for trade in reader.named(_newest_first(reader, most, class_name))
        ]


def _newest_first(reader: ReportReader, most: int, class_name: str | None) -> list[Row]:
    number = next((number for number, each in reader.digests.items() if each.name == class_name), -1)
    found: list[Row] = []
    looked_at = 0
    with reader.reading() as database:
        for within in backwards(database, reader.totals.last_range):
            if class_name is None:
                rows = reader.all_in("trades", within)
            else:
                rows = reader.selected_in("trades", within, f"class = {number}", within.classes().get(number, 0))
            found += (row for row in reversed(rows) if reader.covers(row[1], row[0]))
            looked_at += within.trades
            if len(found) >= most or looked_at >= LOOKED_AT:
                break
    return found[:most]
