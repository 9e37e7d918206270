"""One port's FIX session on disk. All that a turn did is committed together, before any of it leaves the gateway."""

import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

import msgspec
import xxhash

from router.fix.ledger import Entry, Ledger
from strikebook.errors import LoginRefused, StorageError
from strikebook.wire.conversation import Bookmark, Request

FOLDER = "fix"
FORMAT = 1
MAX_KEPT = 1_000_000  # sent messages that can be asked for again
_ENTRIES_A_ROW = 10_000
_SPARE_ENTRIES = 100_000  # outdated ones, before the ledger is written afresh
# Each is a run of blobs under a rising number: that of a blob's last message or request.
_TABLES = ("state", "sent", "requests", "ledger")

_encode = msgspec.msgpack.Encoder().encode


class State(msgspec.Struct):
    next_in: int = 1
    next_out: int = 1
    serial: int = 0
    bookmark: Bookmark | None = None
    last_request_at: float = 0  # seconds since 1970
    last_message_at: float = 0


class Store:
    """A `History`. The file is locked while it is open, so a port can use any gateway, but one at a time."""

    def __init__(self, directory: Path, port: str, sync: bool) -> None:
        self.path = directory / FOLDER / f"{quote(port, safe='')}.sqlite"
        self.path.parent.mkdir(mode=0o700, exist_ok=True)
        self._db = sqlite3.connect(self.path, timeout=0)
        try:
            self._open(sync)
            self.state = next((state for _, state in self._rows("state", State)), State())
        except BaseException as error:
            self._db.close()
            if isinstance(error, sqlite3.OperationalError) and error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise LoginRefused(f"port {port} is already logged on") from None
            raise
        self.next_in, self.next_out = self.state.next_in, self.state.next_out
        self._stored_state = _encode(self.state)
        self._unsaved: list[tuple[int, bytes]] = []
        self._logged = 0  # entries in the ledger's table

    def _open(self, sync: bool) -> None:
        self._db.execute("PRAGMA page_size = 16384")  # each page costs two system calls
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute(f"PRAGMA synchronous = {'FULL' if sync else 'OFF'}")
        self._db.execute("BEGIN EXCLUSIVE")
        if (version := self._db.execute("PRAGMA user_version").fetchone()[0]) == 0:
            for table in _TABLES:
                self._db.execute(f"CREATE TABLE {table} (number INTEGER PRIMARY KEY, checksum BLOB, data BLOB)")
            self._db.execute(f"PRAGMA user_version = {FORMAT}")
        elif version != FORMAT:
            raise StorageError(f"{self.path} is of format {version}, and this release reads {FORMAT}")
        self._db.commit()

    def keep(self, number: int, message: bytes) -> None:
        self._unsaved.append((number, message))

    def kept(self, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        while first <= last and (row := next(self._rows("sent", list[tuple[int, bytes]], first), None)):
            yield from (message for message in row[1] if first <= message[0] <= last)
            first = row[0] + 1

    def start_again(self) -> None:
        self.next_in = self.next_out = 1
        self._unsaved.clear()
        self._db.execute("DELETE FROM sent")

    def read_ledger(self) -> Ledger:
        newest: dict[int, Entry] = {}
        for _, entries in self._rows("ledger", list[Entry]):
            newest.update({entry.serial: entry for entry in entries})
            self._logged += len(entries)
        return Ledger(newest.values(), self.state.serial)

    def requests(self) -> list[Request]:
        """Those that the router has not answered."""
        return [request for _, request in self._rows("requests", Request)]

    def add_request(self, request: Request, now: float) -> None:
        self._insert("requests", request[-1], _encode(request))
        self.state.last_request_at = now

    def drop_requests_after(self, number: int) -> None:
        self._db.execute("DELETE FROM requests WHERE number > ?", (number,))

    def commit(self, ledger: Ledger, bookmark: Bookmark, now: float) -> None:
        state = self.state
        if (state.next_in, state.next_out) != (self.next_in, self.next_out):
            state.next_in, state.next_out, state.last_message_at = self.next_in, self.next_out, now
        if state.bookmark is not None and bookmark.answered > state.bookmark.answered:
            self._db.execute("DELETE FROM requests WHERE number <= ?", (bookmark.answered,))
        state.serial, state.bookmark = ledger.serial, bookmark
        if self._unsaved:
            self._insert("sent", self._unsaved[-1][0], _encode(self._unsaved))
            self._db.execute("DELETE FROM sent WHERE number < ?", (self.next_out - MAX_KEPT,))
            self._unsaved.clear()
        if ledger.changed:
            self._log(ledger)
        if (encoded := _encode(state)) != self._stored_state:
            self._insert("state", 1, encoded)
            self._stored_state = encoded
        self._db.commit()

    def close(self) -> None:
        """What is not committed is dropped."""
        self._db.close()

    def _log(self, ledger: Ledger) -> None:
        entries = list(ledger.changed.values())
        ledger.changed.clear()
        if self._logged > 3 * len(ledger) + _SPARE_ENTRIES:
            self._db.execute("DELETE FROM ledger")
            entries, self._logged = list(ledger), 0
        for at in range(0, len(entries), _ENTRIES_A_ROW):
            self._insert("ledger", None, _encode(entries[at : at + _ENTRIES_A_ROW]))
        self._logged += len(entries)

    def _insert(self, table: str, number: int | None, data: bytes) -> None:
        self._db.execute(f"REPLACE INTO {table} VALUES (?, ?, ?)", (number, xxhash.xxh3_64_digest(data), data))

    def _rows(self, table: str, shape: Any, first: int = 0) -> Iterator[tuple[int, Any]]:
        """A query for each, since a resend is read between commits."""
        query = f"SELECT number, checksum, data FROM {table} WHERE number >= ? ORDER BY number LIMIT 1"
        while row := self._db.execute(query, (first,)).fetchone():
            number, checksum, data = row
            try:
                if not isinstance(data, bytes) or xxhash.xxh3_64_digest(data) != checksum:
                    raise ValueError("its checksum is wrong")
                value = msgspec.msgpack.decode(data, type=shape)
            except (ValueError, msgspec.DecodeError) as error:
                raise StorageError(f"{self.path} is damaged in row {number} of {table}: {error}") from None
            yield number, value
            first = number + 1
