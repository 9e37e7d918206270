"""The aggregator's batch loop, which turns the shards' records into report rows and passes them to the public view.

Every trade must be stored exactly once, although frames can be repeated or lost, a class can move between shards, and
any process can crash. The collector therefore keeps a cursor for each class: the sequence number through which it has
dealt with that class's events. The cursors are committed in the same transaction as the trades, so after a crash they
say exactly what the database holds.

Repeats. A record at or before its class's cursor is skipped. A sender may therefore always start from too early a
point.

Gaps. Each frame ends with a digest for each class in it, which carries the sequence number of the class's previous
digest. If that number is beyond the cursor, events are missing: `can_take` says no, and the frame waits. After a class
has moved, the missing events are usually on their way from its former shard. If they have not come within two
heartbeats, the aggregator sends its cursors to the router, which starts a replay worker to make the events again from
the journal.

Crashes. A frame is acknowledged only once it is committed (`event_source.py`), so its sender still holds whatever a
crash here would lose. After an error in the middle of a frame the collector refuses all further work, so half a frame
is never committed. A repeated digest at the cursor must equal the stored one, or the database belongs to another
journal.

Depth is not stored, and a replay carries none. After a restart or a replay, a class's books are unknown until its shard
has sent an image of them (`market_view.py`).
"""

from __future__ import annotations

from marketdata.aggregator import market_view
from marketdata.aggregator.market_view import ClassView, MarketView
from marketdata.reports.storage import checksums
from marketdata.reports.storage.completeness import ranges
from marketdata.reports.storage.completeness.tally import RangeTally
from marketdata.reports.storage.rows import StoredPackage, StoredQuoting
from marketdata.reports.storage.writer import ROWS_AT_ONCE, TRADE_COLUMNS, ReportWriter
from strikebook.errors import ProtocolError, StorageError
from strikebook.messages import codes, events
from strikebook.messages.codes import Capacity
from strikebook.messages.fields import from_word, series_of
from strikebook.messages.layout import layout_of
from strikebook.wire.records import codec
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.series_table import SeriesTable

COMPILED = not __file__.endswith(".py")

_OFFSETS = {slot.name: slot.offset for slot in layout_of(events.Trade).slots}
_BUY_ID_AT = _OFFSETS["buy"]
_SELL_ID_AT = _OFFSETS["sell"]
_ID_BYTES = 24
_VALUES_AT_ONCE = ROWS_AT_ONCE * TRADE_COLUMNS
_RANGE_BITS = ranges.RANGE_BITS
_CHECKSUM_AT = checksums.CHECKSUM_AT["trades"]

_encode_into = checksums.encode_into
_hash_bytes = checksums.hash_bytes


class ClassProgress:
    """How far the reports and the feed have got in one class."""

    def __init__(self, number: int, name: str, cursor: int, events: int, digest: int, trades: int) -> None:
        self.number = number
        self.name = name
        self.cursor = cursor  # its records through this sequence number are dealt with
        self.events = events
        self.digest = digest
        self.trades = trades
        self.awaits_digest = False
        self.changed = False
        self.view: ClassView | None = None  # once it has a name


class Collector:
    def __init__(self, store: ReportWriter, market: MarketView) -> None:
        self.store = store
        self.market = market
        self.classes: list[ClassProgress | None] = [None] * (codes.MAX_CLASSES + 1)  # by number
        for row in store.classes:
            self.classes[row[0]] = ClassProgress(*row)
            self.name_class(self.state_of(row[0]), row[1])
        self.stored: int = sum([row[-1] for row in store.classes])
        self.unsaved = 0
        self.values: list[object] = []  # the newest trades' rows, end to end
        self.encoded = bytearray()  # one row, for its checksum
        self.tally: RangeTally | None = None  # the tally of the last trade's range, until the commit
        self.range_number = 0
        self.changed: list[ClassProgress] = []
        self.awaited_digests = 0
        self.interrupted = False  # stays set after an error, so that half a frame is never committed
        self.trade = codec.TradeRecord()
        self.digest = codec.DigestRecord()
        # The store's numbers, found here without making a key object.
        self.series = SeriesTable()
        self.accounts = SeriesTable()
        self.parties = SeriesTable()

    def can_take(self, data: bytes) -> bool:
        """Whether the collector has all the earlier events of every class in the frame."""
        reader = Reader(data)
        while reader.next():
            if reader.kind == codes.Kind.DIGEST:
                self.digest.read(reader)
                state = self.state_of(reader.class_number)
                if self.digest.since > max(state.cursor, 0):
                    return False
        return True

    def cursors(self) -> dict[int, int]:
        found = {}
        for state in self.classes:
            if state is not None:
                found[state.number] = state.cursor
        return found

    def take(self, data: bytes, has_depth: bool) -> None:
        """Take one frame, which has the records of whole commands and then the digests of their classes."""
        self.begin()
        self.market.begin()
        reader = Reader(data)
        state = None
        while reader.next():
            if state is None or state.number != reader.class_number:
                state = self.state_of(reader.class_number)
            if market_view.is_depth(reader.kind):
                if state.view is not None:
                    self.market.take_depth(state.view, reader, reader.sequence > state.cursor)
            elif reader.kind == codes.Kind.NBBO or reader.kind == codes.Kind.COMPLEX_BBO:
                if reader.sequence > state.cursor and state.view is not None:
                    self.market.take_best_prices(state.view, reader)
            elif reader.kind == codes.Kind.TRADE:
                if reader.sequence > state.cursor:
                    self.take_trade(state, reader, data)
            elif reader.kind == codes.Kind.DIGEST:
                self.take_digest(state, reader, has_depth)
            elif reader.kind == codes.Kind.PACKAGE_TRADE:
                if reader.sequence > state.cursor:
                    self.store.add_package(StoredPackage.from_record(reader.record()))
            elif reader.kind == codes.Kind.QUOTING:
                if reader.sequence > state.cursor:
                    self.store.add_quoting(StoredQuoting.from_record(reader.record()))
            elif reader.kind == codes.Kind.CLASS_NAMED:
                self.name_class(state, layout_of(events.ClassNamed).unpack(reader.record())[-1])
            elif reader.kind == codes.Kind.PORT_NAMED:
                self.store.name_port(*layout_of(events.PortNamed).unpack(reader.record())[-2:])
            else:
                raise ProtocolError(f"the aggregator does not handle an event of kind {reader.kind}")
        if self.awaited_digests:
            raise ProtocolError("a shard sent trades without their class's digest")
        self.interrupted = False

    def take_images(self, data: bytes) -> None:
        reader = Reader(data)
        view = None
        while reader.next():
            if reader.kind == codes.Kind.SNAPSHOT:
                view = self.state_of(reader.class_number).view
                if view is not None and not self.market.begin_image(view, reader.sequence):
                    view = None
            elif view is not None:
                self.market.take_image(view, reader)

    def begin(self) -> None:
        if self.interrupted:
            raise StorageError(f"nothing more is written to {self.store.path} after an error")
        self.interrupted = True

    def state_of(self, number: int) -> ClassProgress:
        if not 0 <= number <= codes.MAX_CLASSES:
            raise ProtocolError(f"there is no class {number}")
        state = self.classes[number]
        if state is None:
            state = ClassProgress(number, "", -1, 0, 0, 0)
            self.classes[number] = state
        return state

    def name_class(self, state: ClassProgress, name: str) -> None:
        if state.name and state.name != name:
            raise self.store.foreign(f"class {state.number} is {state.name} there, and {name} in the journal")
        state.name = name
        if name and state.view is None:
            state.view = self.market.add_class(state.number, name, state.cursor)

    def take_trade(self, state: ClassProgress, reader: Reader, data: bytes) -> None:
        trade = self.trade
        trade.read(reader)
        series = self.series_number(trade.root, trade.contract)
        row = (
            reader.sequence,
            state.number,
            trade.index,
            trade.time,
            series,
            trade.price,
            trade.qty,
            trade.incoming,
            self.party_number(trade.buy_port, trade.buy_mpid, trade.buy_capacity, trade.buy_clearing),
            _id_at(data, reader.at * 8 + _BUY_ID_AT),
            trade.buy_order_id,
            self.party_number(trade.sell_port, trade.sell_mpid, trade.sell_capacity, trade.sell_clearing),
            _id_at(data, reader.at * 8 + _SELL_ID_AT),
            trade.sell_order_id,
            trade.buy_left,
            trade.sell_left,
        )
        checksum_at = len(self.values) + _CHECKSUM_AT
        self.values.extend(row)
        _encode_into(row, self.encoded)
        self.values.insert(checksum_at, _hash_bytes(self.encoded))
        if self.tally is None or reader.sequence >> _RANGE_BITS != self.range_number:
            self.tally = self.store.tally_of(reader.sequence)
            self.range_number = reader.sequence >> _RANGE_BITS
        self.tally.add_trade(trade.time, row[1], series, trade.qty, row[8], row[11])
        if len(self.values) == _VALUES_AT_ONCE:
            self.add_trades()
        self.unsaved += 1
        state.trades += 1
        if not state.awaits_digest:
            state.awaits_digest = True
            self.awaited_digests += 1
        if state.view is not None:
            self.market.take_trade(state.view, trade, reader.sequence)

    def add_trades(self) -> None:
        if self.values:
            self.store.add_trades(self.values)
            self.values.clear()

    def series_number(self, root: int, contract: int) -> int:
        number = self.series.get(root, contract)
        if number < 0:
            number = self.store.series_number(series_of(root, contract))
            self.series.put(root, contract, number)
        return number

    def party_number(self, port: int, mpid: int, capacity: int, clearing: int) -> int:
        account = self.accounts.get(mpid, clearing)
        if account < 0:
            account = self.accounts.count
            self.accounts.put(mpid, clearing, account)
        number = self.parties.get(account * 256 + capacity, port)
        if number < 0:
            number = self.store.party_number(port, from_word(mpid), Capacity(capacity).name, from_word(clearing))
            self.parties.put(account * 256 + capacity, port, number)
        return number

    def take_digest(self, state: ClassProgress, reader: Reader, has_depth: bool) -> None:
        digest = self.digest
        digest.read(reader)
        if reader.sequence == state.cursor and (digest.events != state.events or digest.digest != state.digest):
            name = state.name or state.number
            raise self.store.foreign(f"the events of class {name} differ by sequence number {state.cursor}")
        if reader.sequence <= max(state.cursor, 0):
            return
        state.cursor = reader.sequence
        if state.view is not None:
            state.view.sequence = reader.sequence
            if not has_depth:
                self.market.lose_track(state.view)
        state.events = digest.events
        state.digest = digest.digest
        if state.awaits_digest:
            state.awaits_digest = False
            self.awaited_digests -= 1
        if not state.changed:
            state.changed = True
            self.changed.append(state)

    def commit(self) -> None:
        self.begin()
        classes: list[object] = []
        for state in self.changed:
            row = state.number, state.name, state.cursor, state.events, state.digest, state.trades
            classes += checksums.sealed("classes", row)
            state.changed = False
        self.add_trades()
        self.store.commit(classes)
        self.tally = None
        self.changed.clear()
        self.stored += self.unsaved
        self.unsaved = 0
        self.interrupted = False


def _id_at(data: bytes, start: int) -> str:
    end = start
    while end < start + _ID_BYTES and data[end] != 0:
        end += 1
    return data[start:end].decode("ascii", "replace")
