"""A connection to the reports' database, which returns only rows that pass their checksums and explains its errors."""

import sqlite3
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Self

from marketdata.reports.storage.checksums import CHECKSUM_AT, Row, encode, hash_bytes, sealed, without_last_nulls
from strikebook.errors import InputError, StorageError, StrikebookError

FILE_NAME = "reports.sqlite"
_REMEDY = (
    f"to make it again from the journal, stop the exchange, move {FILE_NAME}* away, copy any archived segments back, "
    "and run `strikebook up`"
)
# Our statements are fixed, so a plain SQLITE_ERROR means that a table is not as it was defined. An error with no code
# is Python's own, for text that is not UTF-8.
_SIGNS_OF_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_TOOBIG, sqlite3.SQLITE_ERROR)


class NoReports(StrikebookError):
    """The file is missing or empty."""


class WrongDirectory(NoReports, InputError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path.parent} holds no transaction reports; name a directory that an exchange has run on")


class ReportsLost(NoReports, StorageError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is missing or empty; {_REMEDY}")


def no_reports(path: Path) -> NoReports:
    return ReportsLost(path) if path.with_name("journal").is_dir() else WrongDirectory(path)


class Database:
    def __init__(self, path: Path, query: str = "") -> None:
        self.path = path
        uri = f"{path.absolute().as_uri()}?{query}"
        self.connection = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)

    @classmethod
    def read_only(cls, path: Path) -> Self:
        if not path.exists():
            raise no_reports(path)
        database = cls(path, "mode=ro")
        try:
            database.connection.execute("PRAGMA user_version")
        except sqlite3.Error as error:
            database.close()
            # A reader needs files beside the database, which a read-only folder refuses. No log means no writer.
            refused = error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN)
            log = Path(f"{path}-wal")
            if not refused or (log.exists() and log.stat().st_size):
                raise
            return cls(path, "mode=ro&immutable=1")
        return database

    def rows(self, table: str, clauses: str = "", parameters: Sequence[object] = ()) -> Generator[Row, None, None]:
        """The table's rows, each without its checksum and without the NULLs at its end."""
        at = CHECKSUM_AT[table]
        cursor = self.connection.execute(f"SELECT * FROM {table} {clauses}", parameters)
        if len(cursor.description) <= at:
            raise self.damaged(f"table {table} has lost a column")
        for row in cursor:
            values = row[:at] + row[at + 1 :]
            if values[-1] is None:
                values = without_last_nulls(values)
            if hash_bytes(encode(values)) != row[at]:
                raise self.damaged(f"{_name_of(table, row)} fails its checksum")
            yield values

    def first_row(self, table: str, clauses: str = "", parameters: Sequence[object] = ()) -> Row | None:
        with closing(self.rows(table, f"{clauses} LIMIT 1", parameters)) as rows:
            return next(rows, None)

    def put(self, table: str, values: Row) -> None:
        row = sealed(table, values)
        self.connection.execute(f"REPLACE INTO {table} VALUES {places(len(row))}", row)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """A read transaction. Inside another transaction, it is part of that one."""
        if self.connection.in_transaction:
            yield
            return
        self.connection.execute("BEGIN")
        try:
            yield
        finally:
            self.connection.rollback()

    def damaged(self, what: str) -> StorageError:
        return _damaged(self.path, what)

    def close(self) -> None:
        self.connection.close()


def places(columns: int) -> str:
    return f"({','.join('?' * columns)})"


@contextmanager
def storage_errors(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF in _SIGNS_OF_DAMAGE:
            raise _damaged(path, str(error)) from None
        raise StorageError(f"cannot {verb} {path}: {error}") from None
    except OSError as error:
        raise StorageError(f"cannot {verb} {path}: {error.strerror}") from None
    except UnicodeDecodeError:  # SQLite quotes the broken definition in its own error
        raise _damaged(path, "its tables' definitions cannot be read") from None


def _damaged(path: Path, what: str) -> StorageError:
    printable = "".join(each if each.isprintable() else "?" for each in what[:200])  # it may quote the damaged bytes
    return StorageError(f"{path} is damaged: {printable}; {_REMEDY}")


def _name_of(table: str, row: Row) -> str:
    return "trade T{}.{}.{}".format(*row) if table == "trades" else f"row {row[0]} of {table}"
