"""Answers a member's questions about its past: a port's fills, and a firm's positions.

An answer is whole, or `StorageError` is raised. Every trade through the sequence number asked for must be committed.
"""

from collections.abc import Iterator, Set
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice, takewhile
from pathlib import Path

from marketdata.reports.storage.completeness import ranges
from marketdata.reports.storage.completeness.ranges import RANGE_BITS, Range
from marketdata.reports.storage.completeness.tally import HASH_MODULUS, net_hash
from marketdata.reports.storage.database import FILE_NAME, Database, NoReports, ReportsLost
from marketdata.reports.storage.reader import Period, ReportReader
from marketdata.reports.storage.rows import StoredTrade
from strikebook.messages import fields
from strikebook.messages.codes import Capacity, Side
from strikebook.symbols import is_ticker
from strikebook.wire.endpoints import Directory
from strikebook.wire.records import codec
from strikebook.wire.records.buffers import Writer

UNKNOWN_LEFT = -1  # of a trade that format version 1 stored
MOST_REMEMBERED = 500_000  # positions, over all firms
_RANGES_AT_ONCE = 64  # in one transaction


def port_fills(
    directory: Directory, port: int, after: tuple[int, int, int], through: int, period: Period | None, most: int
) -> tuple[bytes, bool]:
    """Up to `most` of the port's `Fill` records after that trade, and whether more follow.

    A trade is named by its sequence number, class and index. Both sides of a trade with itself are on one page, even
    if `most` is 1.
    """
    writer, count = Writer(), 0
    with closing(_open(directory)) as reader:
        parties = {number for number, party in reader.parties.items() if party.port == port}
        for trade in reader.trades(parties, period, (after[0], through)):
            if trade[:3] > after:
                sides = [side for side, own in ((Side.BUY, trade.buyer), (Side.SELL, trade.seller)) if own.port == port]
                if count and count + len(sides) > most:
                    return writer.take(), True
                count += len(sides)
                for side in sides:
                    _write_fill(writer, trade, side)
    return writer.take(), False


def _write_fill(writer: Writer, trade: StoredTrade, side: Side) -> None:
    if side == Side.BUY:
        own, id, order_id, left, contra = trade.buyer, trade.buy_id, trade.buy_order_id, trade.buy_left, trade.seller
    else:
        own, id, order_id, left, contra = trade.seller, trade.sell_id, trade.sell_order_id, trade.sell_left, trade.buyer
    mpid, capacity, clearing = 0, 0, 0
    if not trade.is_equity:
        mpid, capacity, clearing = (
            fields.to_word(contra.mpid),
            Capacity[contra.capacity],
            fields.to_word(contra.clearing),
        )
    id_0, id_1, id_2 = fields.id_words(id)
    root, contract = fields.series_words(trade.series)
    codec.write_fill(
        writer, trade.class_number, trade.sequence, trade.time, trade.event_index,
        own.port, id_0, id_1, id_2, order_id,
        root, contract, side, trade.price, trade.qty, UNKNOWN_LEFT if left is None else left,
        mpid, capacity, clearing, trade.incoming,
    )  # fmt: skip


@dataclass(slots=True)
class _FirmPositions:
    """A firm's positions before one range begins, without the series that expire before `yymmdd`."""

    range_number: int = 0
    yymmdd: int = 0
    net: dict[str, int] = field(default_factory=dict)


class PositionCache:
    """Remembers the firms last asked about, so that it reads only the trades since. Use it from one thread."""

    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self._held: dict[str, _FirmPositions] = {}  # the least recently used first

    def of(self, firm: str, through: int, yymmdd: int) -> dict[str, int]:
        """The firm's net quantity by series, without zeros and without options that expire before `yymmdd`."""
        held = self._held.pop(firm, None)  # an error must not leave it half advanced
        if held is None or yymmdd < held.yymmdd:
            held = _FirmPositions()
        if yymmdd > held.yymmdd:
            held.net = {series: qty for series, qty in held.net.items() if not _has_expired(series, yymmdd)}
            held.yymmdd = yymmdd
        with closing(_open(self._directory)) as reader:
            parties = {number for number, party in reader.parties.items() if party.mpid == firm}
            if not parties:
                return {}
            _move(held, reader, parties, through >> RANGE_BITS)
            # Only a whole range can be checked as a sum, so the last one is read row by row.
            net = dict(held.net)
            for trade in reader.trades(parties, None, (held.range_number << RANGE_BITS, through)):
                _add(net, trade.series, trade.qty * ((trade.buyer.mpid == firm) - (trade.seller.mpid == firm)), yymmdd)
        self._held[firm] = held
        remembered = sum(len(each.net) for each in self._held.values())
        while remembered > MOST_REMEMBERED and len(self._held) > 1:
            remembered -= len(self._held.pop(next(iter(self._held))).net)
        return net


def _move(held: _FirmPositions, reader: ReportReader, parties: Set[int], range_number: int) -> None:
    """Move the positions to the start of that range. That may be backwards, since a firm's ports ask separately."""
    sign = 1 if range_number > held.range_number else -1
    first, end = sorted((held.range_number, range_number))
    for changes in _net_changes(reader, parties, first, min(end - 1, reader.totals.last_range)):
        symbols = reader.symbols(changes.keys())
        for series, qty in changes.items():
            _add(held.net, symbols[series], sign * qty, held.yymmdd)
    held.range_number = range_number


def _net_changes(reader: ReportReader, parties: Set[int], first: int, last: int) -> Iterator[dict[int, int]]:
    """The net quantities by series number, for each run of ranges in which the parties traded."""
    while True:
        with reader.reading() as database, closing(ranges.forwards(database, first, last)) as remaining:
            start = next((each for each in remaining if each.sides_of(parties)[0]), None)
            if start is None:
                return
            run = [start, *islice(takewhile(lambda each: each.sides_of(parties)[0], remaining), _RANGES_AT_ONCE - 1)]
            changes = _sum_in_sqlite(database, parties, run)
        yield changes
        first = run[-1].number + 1


def _sum_in_sqlite(database: Database, parties: Set[int], run: list[Range]) -> dict[int, int]:
    numbers = ",".join(map(str, parties))
    bought, sold = f"(buyer IN ({numbers}))", f"(seller IN ({numbers}))"
    bounds = run[0].first_sequence, run[-1].last_sequence
    sums = database.connection.execute(
        f"SELECT series, sum(qty * ({bought} - {sold})), sum({bought} + {sold}) FROM trades "
        f"WHERE sequence BETWEEN ? AND ? AND ({bought} OR {sold}) GROUP BY series",
        bounds,
    ).fetchall()
    sides, hashed = map(sum, zip(*(each.sides_of(parties) for each in run), strict=True))
    if (
        not all(type(value) is int for row in sums for value in row)
        or not all(0 < series < 2**31 for series, _, _ in sums)
        or sum(count for _, _, count in sums) != sides
        or (sum(net_hash(series, qty % HASH_MODULUS) for series, qty, _ in sums) - hashed) % HASH_MODULUS
    ):
        raise database.damaged(f"the trades of commands {bounds[0]:,} to {bounds[1]:,} do not add up as recorded")
    return {series: qty for series, qty, _ in sums if qty}


def _add(net: dict[str, int], series: str, qty: int, yymmdd: int) -> None:
    if not _has_expired(series, yymmdd) and (total := net.pop(series, 0) + qty):
        net[series] = total


def _has_expired(series: str, yymmdd: int) -> bool:
    return not is_ticker(series) and int(series[-15:-9]) < yymmdd


def _open(directory: Directory) -> ReportReader:
    try:
        return ReportReader(directory)
    except NoReports:
        raise ReportsLost(Path(directory, FILE_NAME)) from None
