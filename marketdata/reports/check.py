"""Compares the stored trades, packages and quoting times with those that a replay of the journal makes."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from marketdata.reports.storage.checksums import without_last_nulls
from marketdata.reports.storage.reader import ReportReader
from marketdata.reports.storage.rows import StoredPackage, StoredParty, StoredQuoting, StoredTrade
from strikebook.errors import StorageError
from strikebook.messages import events
from strikebook.messages.codes import Capacity, Kind
from strikebook.messages.fields import unpack_series, unpack_text
from strikebook.messages.layout import layout_of
from strikebook.prices import format_price
from strikebook.wire.endpoints import Directory
from strikebook.wire.records.decoder import split_records

Stored = StoredTrade | StoredQuoting | StoredPackage


class ReportCheck:
    """Give `compare` the public records of all classes in journal order, then ask `finish`.

    Rows of commands up to `after` are checked only against their own checksums.
    """

    def __init__(self, directory: Directory, after: int = 0) -> None:
        self._reader = ReportReader(directory)
        self.digests = self._reader.digests
        self._trades = _TableCheck(self._reader, self._reader.trades(), after)
        self._quoting = _TableCheck(self._reader, self._reader.quoting(), after)
        self._packages = _TableCheck(self._reader, self._reader.packages(), after)
        self._difference: str | None = None

    @property
    def trades(self) -> int:
        return self._trades.matched

    def compare(self, public_records: bytes) -> None:
        if self._difference is not None:
            return
        try:
            for kind, offset in split_records(public_records):
                if kind == Kind.TRADE:
                    self._trades.compare(_replayed(public_records, offset))
                elif kind == Kind.QUOTING:
                    self._quoting.compare(StoredQuoting.from_record(public_records, offset))
                elif kind == Kind.PACKAGE_TRADE:
                    self._packages.compare(StoredPackage.from_record(public_records, offset))
                elif kind == Kind.PORT_NAMED:
                    *_, number, name = layout_of(events.PortNamed).unpack(public_records, offset)
                    if (stored := self._reader.ports.get(number, name)) != name:
                        raise StorageError(f"port {name} is called {stored} in the reports")
        except StorageError as error:
            self._difference = str(error)

    def finish(self) -> str | None:
        """The first difference, in words."""
        if self._difference is None:
            try:
                for table in (self._trades, self._quoting, self._packages):
                    table.move_to(2**63)
            except StorageError as error:
                self._difference = str(error)
        return self._difference


class _TableCheck:
    def __init__(self, reader: ReportReader, stored: Iterator[Stored], after: int) -> None:
        self.matched = 0
        self._reader = reader
        self._stored = (row for row in stored if row.sequence > after)
        self._ahead: Stored | None = None
        # One command can act in several classes, in any order, so its stored rows are held together.
        self._command: dict[tuple[int, int], Stored] = {}
        self._sequence = -1

    def compare(self, replayed: Stored) -> None:
        if not self._reader.covers(replayed.class_number, replayed.sequence):
            return
        if replayed.sequence != self._sequence:
            self.move_to(replayed.sequence)
        stored = self._command.pop((replayed.class_number, replayed.event_index), None)
        if stored is None:
            raise StorageError(f"{_describe(replayed)} is in the journal, but missing from the reports")
        if stored != replayed and (alteration := _alteration(stored, replayed)):
            raise StorageError(f"{_describe(replayed)} is altered in the reports: {alteration}")
        self.matched += 1

    def move_to(self, sequence: int) -> None:
        for unmatched in self._command.values():
            raise _extra(unmatched)
        self._sequence = sequence
        row = self._ahead or next(self._stored, None)
        while row is not None and row.sequence <= sequence:
            if row.sequence < sequence:
                raise _extra(row)
            self._command[row.class_number, row.event_index] = row
            row = next(self._stored, None)
        self._ahead = row


def _replayed(records: bytes, offset: int) -> StoredTrade:
    layout = layout_of(events.Trade)
    class_number, sequence, *values = layout.unpack_raw(records, offset)
    raw = dict(zip(layout.names, values, strict=True))
    series = unpack_series(raw["series"]) or ""
    return StoredTrade(
        *(sequence, class_number, raw["index"], raw["time"], series, raw["price"], raw["qty"], raw["incoming"]),
        _party(raw["buy_port"], raw["buy_mpid"], raw["buy_capacity"], raw["buy_clearing"]),
        *(unpack_text(raw["buy"]), raw["buy_order_id"]),
        _party(raw["sell_port"], raw["sell_mpid"], raw["sell_capacity"], raw["sell_clearing"]),
        *(unpack_text(raw["sell"]), raw["sell_order_id"]),
        *(raw["buy_left"], raw["sell_left"]),
    )


@lru_cache(maxsize=4096)
def _party(port: int, mpid: bytes, capacity: int, clearing: bytes) -> StoredParty:
    return StoredParty(port, unpack_text(mpid), Capacity(capacity).name, unpack_text(clearing))


def _describe(row: Stored) -> str:
    if isinstance(row, StoredQuoting):
        return f"the quoting time of {row.mpid} at command {row.sequence:,}"
    if isinstance(row, StoredPackage):
        return f"package {row.package_id}"
    return f"trade {row.trade_id} ({row.qty} {row.series} at {format_price(row.price)})"


def _extra(row: Stored) -> StorageError:
    return StorageError(f"{_describe(row)} is in the reports, but not in the journal")


def _alteration(stored: Stored | StoredParty, replayed: Stored | StoredParty) -> str | None:
    """A row of an earlier format version lacks the last fields, and its checksum shows that it never had them."""
    stored_fields = without_last_nulls(stored)
    pairs: Iterable[tuple[str, Any, Any]] = zip(stored._fields, stored_fields, replayed, strict=False)
    if (different := next((pair for pair in pairs if pair[1] != pair[2]), None)) is None:
        return None
    name, found, expected = different
    if isinstance(found, StoredParty):
        return f"{name}'s {_alteration(found, expected)}"
    if name == "price":
        found, expected = format_price(found), format_price(expected)
    return f"{name} is {found}, not {expected}"
