"""The reports' database: its tables, its version and each row's checksum."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import msgspec
from xxhash import xxh32_intdigest

from strikebook.errors import StorageError

FILE_NAME = "reports.sqlite"
APPLICATION_ID = int.from_bytes(b"SBtr")
VERSION = 1

Row = tuple[Any, ...]

# A trade refers to its series and parties by number, and has no second index, to keep storing it cheap.
TABLES = """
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
TRADE_COLUMNS = 15
CLASS_COLUMNS = 7

# The two halves of `checksum`, for the loop that cannot afford the call.
encode = msgspec.msgpack.Encoder().encode
hash_bytes = xxh32_intdigest


def checksum(values: Row) -> int:
    return hash_bytes(encode(values))


def sealed(*values: object) -> Row:
    return (*values, checksum(values))


def checked(path: Path, table: str, row: Row) -> Row:
    """The row without its checksum."""
    values = row[:-1]
    if checksum(values) != row[-1]:
        raise damaged(path, f"{name_of(table, row)} fails its checksum")
    return values


def name_of(table: str, row: Row) -> str:
    return "trade T{}.{}.{}".format(*row) if table == "trades" else f"row {row[0]} of {table}"


def read_table(path: Path, connection: sqlite3.Connection, table: str) -> Iterator[Row]:
    for row in connection.execute(f"SELECT * FROM {table}"):
        yield checked(path, table, row)


def has_tables(path: Path, connection: sqlite3.Connection) -> bool:
    """False for a database that its first writer never finished creating."""
    application, version, tables = connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if not (application or version or tables):
        return False
    if application != APPLICATION_ID:
        raise StorageError(f"{path} is a database, but not of Strikebook's reports")
    if version != VERSION:
        raise StorageError(f"{path} is of format version {version}, and this release reads {VERSION}")
    return True


def damaged(path: Path, what: str) -> StorageError:
    return StorageError(f"{path} is damaged: {what}")


@contextmanager
def storage_errors(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise StorageError(f"cannot {verb} {path}: {error}") from None
    except OSError as error:
        raise StorageError(f"cannot {verb} {path}: {error.strerror}") from None
    except UnicodeDecodeError:  # SQLite quotes the broken definition in its own error
        raise damaged(path, "its tables' definitions cannot be read") from None
