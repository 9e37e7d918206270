"""What a port's store holds, and how one that an earlier release wrote is brought up to date.

A field is added at the end of its struct, with a default. If that default would be wrong for an old store, or an
earlier release would misread the new one, the change also gets a function in `MIGRATIONS`, which raises the format's
number.
"""

import sqlite3
from collections.abc import Callable, Iterator
from typing import Any

import msgspec
import xxhash

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.message import parse
from router.gateways.fix.protocol.timestamps import read_timestamp
from strikebook.client.session import Bookmark
from strikebook.errors import StorageError

# Each log is a table of blobs in rising order. A blob's number is that of its last message or request.
LOGS = ("sent", "requests", "ledger")
SentMessages = list[tuple[int, bytes]]

encode = msgspec.msgpack.Encoder().encode


class Damaged(StorageError):
    """The store is damaged. `PortStore` adds the file's name and the remedy."""


class StoredState(msgspec.Struct):
    """The one row of the table `state`. Times are in seconds since 1970, and by the member's clock unless noted."""

    next_in: int = 1
    next_out: int = 1
    serial: int = 0
    bookmark: Bookmark | None = None
    last_request_at: float = 0  # by our clock
    last_message_at: float = 0
    started_at: float = 0  # when the numbers last started at 1
    logged_on_at: float = 0
    has_logged_out: bool = False  # the last connection ended with the member's Logout
    last_session_ended_at: float = 0  # the last message before the numbers started again
    rows: dict[str, int] = {}  # in each log, since a checksum cannot show that a row is gone
    events_had: int | None = 0  # `FixPort.events_had` when the native session began, or None if unknown
    is_behind: bool = False  # the port has done things that are not here, and no logon has dealt with that yet
    incomplete_until: float = 0  # a request from before this may have run and not be here
    requests_run: int | None = None  # how many requests ran, if the router has ended the native session
    incomplete_below: int = 0  # the MsgSeqNum of the Logon at `incomplete_until`, while those numbers last

    @property
    def knows_every_order(self) -> bool:
        """Whether no other session has used the port, so that the ledger has all of its orders."""
        return self.events_had == 0 and not self.incomplete_until


def insert(db: sqlite3.Connection, table: str, number: int | None, data: bytes) -> None:
    db.execute(f"REPLACE INTO {table} VALUES (?, ?, ?)", (number, xxhash.xxh3_64_digest(data), data))


def read_rows(db: sqlite3.Connection, table: str, shape: Any, first: int = 0) -> Iterator[tuple[int, Any]]:
    """Each row is read by a query of its own, since commits happen while a resend is being read."""
    query = f"SELECT number, checksum, data FROM {table} WHERE number >= ? ORDER BY number LIMIT 1"
    while row := db.execute(query, (first,)).fetchone():
        number, checksum, data = row
        try:
            if not isinstance(data, bytes) or xxhash.xxh3_64_digest(data) != checksum:
                raise ValueError("its checksum is wrong")
            value = msgspec.msgpack.decode(data, type=shape)
        except (ValueError, msgspec.DecodeError) as error:
            raise Damaged(f"row {number} of {table}: {error}") from None
        yield number, value
        first = number + 1


def read_state(db: sqlite3.Connection) -> StoredState:
    return next((state for _, state in read_rows(db, "state", StoredState)), StoredState(rows=dict.fromkeys(LOGS, 0)))


def count_rows(db: sqlite3.Connection) -> dict[str, int]:
    return {table: db.execute(f"SELECT count(*) FROM {table}").fetchone()[0] for table in LOGS}


def _create(db: sqlite3.Connection) -> None:
    for table in ("state", *LOGS):
        db.execute(f"CREATE TABLE {table} (number INTEGER PRIMARY KEY, checksum BLOB, data BLOB)")


def _add_session_times_and_row_counts(db: sqlite3.Connection) -> None:
    """Format 1 did not note when its session started, but its oldest message is nearly that."""
    for number, state in list(read_rows(db, "state", StoredState)):
        state.started_at = state.logged_on_at = state.last_message_at
        if oldest := next(read_rows(db, "sent", SentMessages), None):
            sent_at = read_timestamp(parse(oldest[1][0][1]).fields[tags.SENDING_TIME])
            state.started_at = min(state.started_at, sent_at or state.started_at)
        state.has_logged_out, state.events_had, state.rows = True, None, count_rows(db)
        insert(db, "state", number, encode(state))


# Each takes a store from the format that is its index to the next. A new file is of format 0.
MIGRATIONS: list[Callable[[sqlite3.Connection], None]] = [_create, _add_session_times_and_row_counts]


def migrate(db: sqlite3.Connection, name: object) -> None:
    """Within the caller's transaction, so that a store is either as it was or wholly of the newest format."""
    version, newest = db.execute("PRAGMA user_version").fetchone()[0], len(MIGRATIONS)
    if version > newest:
        raise StorageError(
            f"{name} is of format {version}, and this release reads formats 1 to {newest}; "
            "run the newer release that wrote it"
        )
    if version < 0:
        raise Damaged(f"there is no format {version}")
    if version < newest:
        for step in MIGRATIONS[version:]:
            step(db)
        db.execute(f"PRAGMA user_version = {newest}")
