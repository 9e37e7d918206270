"""The newest trades, naming nobody. It reads only those rows, so it may be asked every second."""

from contextlib import closing
from pathlib import Path
from typing import Any

from marketdata.reports import schema
from marketdata.reports.snapshot import connect
from strikebook.calendar import format_time
from strikebook.events import trade_id
from strikebook.prices import format_price

LOOKED_AT = 20_000  # of the newest trades, for those of one class
_NEWEST_FIRST = "sequence DESC, class DESC, event_index DESC"
_QUERY = f"""
SELECT sequence, class, event_index, time, name, symbol, price, qty, incoming FROM (
    SELECT * FROM (
        SELECT sequence, class, event_index, time, series, price, qty, incoming FROM trades
        ORDER BY {_NEWEST_FIRST} LIMIT :looked_at
    ) WHERE :name IS NULL OR class = (SELECT number FROM classes WHERE name = :name) LIMIT :most
) JOIN (SELECT number, name FROM classes) c ON c.number = class JOIN series s ON s.number = series
ORDER BY {_NEWEST_FIRST}
"""


def latest_trades(directory: Path, most: int, class_name: str | None = None) -> list[dict[str, Any]]:
    path = directory / schema.FILE_NAME
    values = {"looked_at": most if class_name is None else LOOKED_AT, "name": class_name, "most": most}
    with schema.storage_errors(path, "read"), closing(connect(path)) as connection:
        rows = connection.execute(_QUERY, values).fetchall()
    return [
        {
            "trade_id": trade_id(*place),
            "time": format_time(time),
            "class": name,
            "series": series,
            "price": format_price(price),
            "qty": qty,
            "incoming": {1: "buy", -1: "sell"}.get(incoming),
        }
        for *place, time, name, series, price, qty, incoming in rows
    ]
