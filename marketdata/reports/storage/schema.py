"""The reports' tables: those of format version 1, and what each later version adds.

A released version is never edited. To store something new, append a `Migration`. A new database is made as version 1
and then migrated, so it is the same as an old one.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from marketdata.reports.storage.completeness.recount import count_rows
from marketdata.reports.storage.database import Database

# A trade refers to its series and parties by number, and has no second index, to keep storing it cheap.
VERSION_1 = """
CREATE TABLE classes (
    number        INTEGER PRIMARY KEY,
    name          TEXT NOT NULL,
    sequence      INTEGER NOT NULL,  -- every trade of the class through this command is stored
    events        INTEGER NOT NULL,  -- how many events it had by then
    digest        INTEGER NOT NULL,  -- and their digest
    trades        INTEGER NOT NULL,
    checksum      INTEGER NOT NULL
);
CREATE TABLE ports (
    number        INTEGER PRIMARY KEY,
    name          TEXT NOT NULL,
    checksum      INTEGER NOT NULL
);
CREATE TABLE series (
    number        INTEGER PRIMARY KEY,
    symbol        TEXT NOT NULL,
    checksum      INTEGER NOT NULL
);
CREATE TABLE parties (
    number        INTEGER PRIMARY KEY,
    port          INTEGER NOT NULL REFERENCES ports,
    mpid          TEXT NOT NULL,
    capacity      TEXT NOT NULL,
    clearing      TEXT NOT NULL,
    checksum      INTEGER NOT NULL
);
CREATE TABLE trades (
    sequence      INTEGER NOT NULL,
    class         INTEGER NOT NULL REFERENCES classes,
    event_index   INTEGER NOT NULL,
    time          INTEGER NOT NULL,  -- nanoseconds since 1970 UTC
    series        INTEGER NOT NULL REFERENCES series,
    price         INTEGER NOT NULL,  -- in 1/10,000 dollar
    qty           INTEGER NOT NULL,
    incoming      INTEGER NOT NULL,  -- the side that removed liquidity: 1 buy, -1 sell, 0 in an opening cross
    buyer         INTEGER NOT NULL REFERENCES parties,
    buy_id        TEXT NOT NULL,
    buy_order_id  INTEGER NOT NULL,
    seller        INTEGER NOT NULL REFERENCES parties,
    sell_id       TEXT NOT NULL,
    sell_order_id INTEGER NOT NULL,
    checksum      INTEGER NOT NULL,
    PRIMARY KEY (sequence, class, event_index)
) WITHOUT ROWID;
CREATE TABLE quoting (                -- a market maker's day so far, at each tally and at the close
    sequence      INTEGER NOT NULL,
    class         INTEGER NOT NULL REFERENCES classes,
    event_index   INTEGER NOT NULL,
    time          INTEGER NOT NULL,
    mpid          TEXT NOT NULL,
    appointed     INTEGER NOT NULL,
    listed        INTEGER NOT NULL,  -- series
    open_ms       INTEGER NOT NULL,  -- for which the class has traded
    two_sided_ms  INTEGER NOT NULL,  -- of those, with a two-sided quote in some series
    quote_ms      INTEGER NOT NULL,  -- the same, summed over its two-sided quotes
    checksum      INTEGER NOT NULL,
    PRIMARY KEY (sequence, class, event_index)
) WITHOUT ROWID;
CREATE TABLE packages (               -- a complex execution; its legs are the trades from first_index up to it
    sequence      INTEGER NOT NULL,
    class         INTEGER NOT NULL REFERENCES classes,
    event_index   INTEGER NOT NULL,
    time          INTEGER NOT NULL,
    first_index   INTEGER NOT NULL,
    buy_order_id  INTEGER NOT NULL,  -- 0 for the side that the single-series books took
    sell_order_id INTEGER NOT NULL,
    price         INTEGER NOT NULL,
    qty           INTEGER NOT NULL,
    legs          TEXT NOT NULL,     -- the buyer's, as in 'buy 1 SERIES, sell 2 SERIES'
    checksum      INTEGER NOT NULL,
    PRIMARY KEY (sequence, class, event_index)
) WITHOUT ROWID;
CREATE VIEW trade_details AS SELECT
    printf('T%d.%d.%d', t.sequence, t.class, t.event_index) AS trade_id,
    strftime('%Y-%m-%dT%H:%M:%S', t.time / 1000000000, 'unixepoch')
        || printf('.%03dZ', t.time / 1000000 % 1000) AS time_utc,
    c.name AS class, s.symbol AS series,
    printf('%d.%04d', t.price / 10000, t.price % 10000) AS price, t.qty,
    CASE t.incoming WHEN 1 THEN 'buy' WHEN -1 THEN 'sell' END AS incoming,
    b.mpid AS buy_mpid, b.capacity AS buy_capacity, b.clearing AS buy_clearing,
    bp.name AS buy_port, t.buy_id, t.buy_order_id,
    a.mpid AS sell_mpid, a.capacity AS sell_capacity, a.clearing AS sell_clearing,
    ap.name AS sell_port, t.sell_id, t.sell_order_id
FROM trades t
    JOIN classes c ON c.number = t.class
    JOIN series s ON s.number = t.series
    JOIN parties b ON b.number = t.buyer
    JOIN parties a ON a.number = t.seller
    LEFT JOIN ports bp ON bp.number = b.port
    LEFT JOIN ports ap ON ap.number = a.port;
"""


class Migration(NamedTuple):
    """From one version to the next. It only adds, so stored rows and their checksums stay as they are."""

    columns: Sequence[tuple[str, str]]  # a table, and a column for its end, which is NULL in the rows so far
    tables: Mapping[str, str]  # by name, the definitions of their columns
    fill: Callable[[Database], None] | None = None  # derives the new tables' rows from the stored ones


_RANGES = """
    number        INTEGER PRIMARY KEY,  -- a sequence number divided by 4,096
    previous      INTEGER NOT NULL,     -- the number of the row before this one, or -1
    first_time    INTEGER NOT NULL,
    last_time     INTEGER NOT NULL,
    trades        INTEGER NOT NULL,     -- how many rows each of these tables has in the range
    quoting       INTEGER NOT NULL,
    packages      INTEGER NOT NULL,
    by_class      BLOB NOT NULL,        -- MessagePack: {class: trades}
    by_party      BLOB NOT NULL,        -- MessagePack: {party: [sides of trades, hash of its net quantities]}
    checksum      INTEGER NOT NULL
"""
_TOTALS = """
    number        INTEGER PRIMARY KEY,  -- 1, the only row
    classes       INTEGER NOT NULL,     -- how many rows each of these tables has
    ports         INTEGER NOT NULL,
    series        INTEGER NOT NULL,
    parties       INTEGER NOT NULL,
    trades        INTEGER NOT NULL,
    last_range    INTEGER NOT NULL,     -- its number, or -1
    last_rows     INTEGER NOT NULL,     -- the rows that it counts
    ports_hash    INTEGER NOT NULL,     -- the sum of the checksums in ports
    checksum      INTEGER NOT NULL
"""

# By the version that each one makes.
MIGRATIONS = {
    2: Migration(
        columns=[("trades", "buy_left INTEGER"), ("trades", "sell_left INTEGER")],
        tables={"ranges": _RANGES, "totals": _TOTALS},
        fill=count_rows,
    ),
}
