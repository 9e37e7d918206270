"""One port's FIX session on disk, in an SQLite file of its own.

Everything that a turn did is committed in one transaction, before any of it leaves the gateway, so the file always
shows one consistent moment. `connection.py` explains why that is enough for recovery. The table `state` has the
sequence numbers and the native session's bookmark, `sent` has the messages that the member may ask for again,
`requests` has the frames that the router has not answered, and `ledger` is a log of changed entries, which is rewritten
once most of it is out of date.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from router.gateways.fix.store.ledger import Ledger, LedgerEntry
from router.gateways.fix.store.schema import (
    Damaged,
    SentMessages,
    StoredState,
    count_rows,
    encode,
    insert,
    migrate,
    read_rows,
    read_state,
)
from strikebook.client.session import Bookmark, Request
from strikebook.errors import LoginRefused, StorageError

FOLDER = "fix"
MAX_KEPT = 1_000_000  # sent messages that can be asked for again
_ENTRIES_A_ROW = 10_000
_SPARE_ENTRIES = 100_000  # outdated entries that are tolerated before the ledger is rewritten
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)  # the last for a lost table


class PortStore:
    """The port's `History`. The file is locked while it is open, so a port can use any gateway, but one at a time."""

    def __init__(self, directory: Path, port: str, sync: bool) -> None:
        self.path = directory / FOLDER / f"{quote(port, safe='')}.sqlite"
        self.path.parent.mkdir(mode=0o700, exist_ok=True)
        self._db = sqlite3.connect(self.path, timeout=0)
        self._db.text_factory = bytes  # damage may mark a blob as text
        try:
            with self._reading():
                self.state = self._open(sync)
        except BaseException as error:
            self._db.close()
            if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY:
                raise LoginRefused(f"port {port} is already logged on") from None
            raise
        self.next_in, self.next_out = self.state.next_in, self.state.next_out
        self._stored_state = encode(self.state)
        self._unsaved: SentMessages = []
        self._logged = 0  # entries in the ledger's table

    def _open(self, sync: bool) -> StoredState:
        self._db.execute("PRAGMA page_size = 16384")  # each page costs two system calls
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute(f"PRAGMA synchronous = {'FULL' if sync else 'OFF'}")
        self._db.execute("BEGIN EXCLUSIVE")
        migrate(self._db, self.path)
        state = read_state(self._db)
        for table, count in count_rows(self._db).items():
            if count != state.rows.get(table):
                raise Damaged(f"{table} has {count} rows, and should have {state.rows.get(table)}")
        self._db.commit()
        return state

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (Damaged, sqlite3.DatabaseError) as error:
            if isinstance(error, sqlite3.DatabaseError) and getattr(error, "sqlite_errorcode", 0) & 0xFF not in _DAMAGE:
                raise
            remedy = "move it away with its -wal file, and have the member log on with ResetSeqNumFlag (141=Y)"
            raise StorageError(f"{self.path} is damaged ({error}); {remedy}") from None

    def keep(self, number: int, message: bytes) -> None:
        self._unsaved.append((number, message))

    def kept(self, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        with self._reading():
            while first <= last and (row := next(read_rows(self._db, "sent", SentMessages, first), None)):
                yield from (message for message in row[1] if first <= message[0] <= last)
                first = row[0] + 1

    def start_again(self) -> None:
        self.next_in = self.next_out = 1
        self.state.started_at, self.state.last_session_ended_at = 0, self.state.last_message_at
        self.state.incomplete_below = 0
        self._unsaved.clear()
        self._delete("sent")

    def read_ledger(self) -> Ledger:
        newest: dict[int, LedgerEntry] = {}
        with self._reading():
            for _, entries in read_rows(self._db, "ledger", list[LedgerEntry]):
                newest.update({entry.serial: entry for entry in entries})
                self._logged += len(entries)
        return Ledger(newest.values(), self.state.serial)

    def requests(self) -> list[Request]:
        """The requests that the router has not answered."""
        with self._reading():
            return [request for _, request in read_rows(self._db, "requests", Request)]

    def add_request(self, request: Request, now: float) -> None:
        self._append("requests", request[-1], encode(request))
        self.state.last_request_at = now

    def drop_requests_after(self, number: int) -> None:
        self._delete("requests", "number > ?", number)

    def commit(self, ledger: Ledger, bookmark: Bookmark | None) -> None:
        state = self.state
        if bookmark is not None and state.bookmark is not None and bookmark.answered > state.bookmark.answered:
            self._delete("requests", "number <= ?", bookmark.answered)
        state.next_in, state.next_out = self.next_in, self.next_out
        state.serial, state.bookmark = ledger.serial, bookmark
        if self._unsaved:
            self._append("sent", self._unsaved[-1][0], encode(self._unsaved))
            if self.next_out > MAX_KEPT:
                self._delete("sent", "number < ?", self.next_out - MAX_KEPT)
            self._unsaved.clear()
        if ledger.changed:
            self._log(ledger)
        if (encoded := encode(state)) != self._stored_state:
            insert(self._db, "state", 1, encoded)
            self._stored_state = encoded
        self._db.commit()

    def close(self) -> None:
        """Anything that is not committed is dropped."""
        self._db.close()

    def _log(self, ledger: Ledger) -> None:
        entries = list(ledger.changed.values())
        ledger.changed.clear()
        if self._logged > 3 * len(ledger) + _SPARE_ENTRIES:
            self._delete("ledger")
            entries, self._logged = list(ledger), 0
        for at in range(0, len(entries), _ENTRIES_A_ROW):
            self._append("ledger", None, encode(entries[at : at + _ENTRIES_A_ROW]))
        self._logged += len(entries)

    def _append(self, table: str, number: int | None, data: bytes) -> None:
        """`number` must be higher than any that the table has."""
        insert(self._db, table, number, data)
        self.state.rows[table] += 1

    def _delete(self, table: str, condition: str = "true", *values: int) -> None:
        self.state.rows[table] -= self._db.execute(f"DELETE FROM {table} WHERE {condition}", values).rowcount
