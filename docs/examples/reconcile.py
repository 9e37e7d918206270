"""A member's program that can be killed at any moment, and neither loses a fill nor counts a fill twice.

Usage: python reconcile.py DIRECTORY PORT SERIES DATABASE

At each start the program offers 5 contracts in the series, unless its earlier offer is still live. It stores every fill
in its own SQLite database. docs/members/recovery.md explains the method.
"""

import sqlite3
import sys

from strikebook import Client, Fill

ORDER_ID = "offer"


def store(database: sqlite3.Connection, fill: Fill) -> None:
    """If the program dies before its `ack`, the fill is sent again. The table's primary key ignores the repeat."""
    qty = fill.qty if fill.side == "buy" else -fill.qty
    with database:
        row = fill.trade_id, fill.side, fill.sequence, fill.series, qty
        is_new = database.execute("INSERT OR IGNORE INTO fills VALUES (?, ?, ?, ?, ?)", row).rowcount
    if is_new:
        print(f"{fill.side} {fill.qty} at {fill.price}, {fill.left} left", flush=True)


def reconcile(client: Client, database: sqlite3.Connection, series: str) -> None:
    # When `positions` returns, the client has already received every owed fill that the positions include.
    positions = client.positions()
    for event in client.events():
        if isinstance(event, Fill):
            store(database, event)
        client.ack(event)
    query = "SELECT total(qty) FROM fills WHERE series = ? AND sequence <= ?"
    (stored,) = database.execute(query, (series, positions.sequence)).fetchone()
    if stored != positions.get(series, 0):
        sys.exit(f"the exchange has a position of {positions.get(series, 0)}, and the database has {stored:.0f}")
    # An order that was on its way when the program died may or may not have arrived.
    live = [order for order in client.open_orders() if order.id == ORDER_ID]
    if not live:
        client.order(series, "sell", 5, "1.10", id=ORDER_ID)
    print(f"position {stored:.0f}, {live[0].left if live else 5} offered", flush=True)


def main(directory: str, port: str, series: str, path: str) -> None:
    database = sqlite3.connect(path)
    database.execute(
        "CREATE TABLE IF NOT EXISTS fills (trade_id, side, sequence, series, qty, PRIMARY KEY (trade_id, side))"
    )
    with Client(port, directory, ack="manual") as client:
        reconcile(client, database, series)
        while event := client.next_event():
            if isinstance(event, Fill):
                store(database, event)
            client.ack(event)  # confirm an event only after it is stored


if __name__ == "__main__":
    main(*sys.argv[1:])
