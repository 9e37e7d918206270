"""The aggregator's copy of what is displayed. Snapshots and spins come from it, so none costs a shard anything."""

from __future__ import annotations

from marketdata.depth.pitch import PitchWriter
from marketdata.depth.table import RowList, WordTable
from strikebook.messages import codes
from strikebook.messages.fields import series_of, to_word
from strikebook.wire.records import codec
from strikebook.wire.records.buffers import Reader, Writer

# The columns after the keys: an order's id and class, and a series' root and contract. A series' row is its symbol.
_SERIES, _PRICE, _TERMS, _MPID = 2, 3, 4, 5
_BID, _ASK = 2, 3
_PRICE_BITS, _LARGE = 34, (1 << 29) - 1  # a best price shares its word with its size, unless that is this large
_IS_BUY, _IS_CUSTOMER, _QTY_SHIFT = 1, 2, 2  # an order's terms
_LEGS_AT = 64  # bytes into a complex book's record
_OSI_TAIL = 15  # characters after the root
_DAY, _BEHIND_UTC = 24 * 3600 * 10**9, 5 * 3600 * 10**9  # near enough, as nothing trades around midnight


class ClassBooks:
    """One class's books. They are unknown while some of its events are missing, until a shard sends an image."""

    __slots__ = ("number", "name", "is_known", "status", "day", "sequence", "index", "orders", "series", "packages")

    def __init__(self, number: int, name: str, is_known: bool) -> None:
        self.number = number
        self.name = to_word(name)
        self.is_known = is_known
        self.status: int = codes.Status.CLOSED
        self.day = 0  # on which it last opened
        self.sequence = self.index = 0  # of its last status or listing, which may come with no event beside it
        self.orders = RowList()
        self.series = RowList()
        self.packages: dict[bytes, bytes] = {}  # the best prices' last record, by legs


class Mirror:
    """Each change is written to `pitch` as it is made. A `take` method returns whether its record changed anything."""

    __slots__ = (
        *("pitch", "orders", "series", "large_sizes", "classes", "open_classes"),
        *("added", "reduced", "executed", "status", "listed", "nbbo", "complex_bbo"),
    )

    def __init__(self, pitch: PitchWriter) -> None:
        self.pitch = pitch
        self.orders = WordTable(6)
        self.series = WordTable(4)
        self.large_sizes: dict[tuple[int, int], int] = {}  # by row and column
        self.classes: list[ClassBooks] = []
        self.open_classes: dict[int, int] = {}  # by day, since one shard may begin the next before another closes
        self.added = codec.OrderAddedRecord()
        self.reduced = codec.OrderReducedRecord()
        self.executed = codec.OrderExecutedRecord()
        self.status = codec.TradingStatusRecord()
        self.listed = codec.ListedRecord()
        self.nbbo = codec.NbboRecord()
        self.complex_bbo = codec.ComplexBboRecord()

    def take(self, books: ClassBooks, reader: Reader, is_new: bool) -> bool:
        """`is_new` says that this command's events in this class have not been seen before."""
        if reader.kind == codes.Kind.TRADING_STATUS:
            return self.take_status(books, reader)
        if reader.kind == codes.Kind.LISTED:
            self.listed.read(reader)
            return self.is_later(books, reader.sequence, self.listed.index) and self.take_listing(books)
        if not is_new:
            return False
        if reader.kind == codes.Kind.ORDER_ADDED:
            return self.take_addition(books, reader)
        if reader.kind == codes.Kind.ORDER_REDUCED:
            return self.take_reduction(books, reader)
        return self.take_execution(books, reader)

    def take_image(self, books: ClassBooks, reader: Reader) -> None:
        """Take one record of a class's image. Call `forget` before the first."""
        if reader.kind == codes.Kind.LISTED:
            self.listed.read(reader)
            self.take_listing(books)
        elif reader.kind == codes.Kind.NBBO or reader.kind == codes.Kind.COMPLEX_BBO:
            self.take_best_prices(books, reader)
        else:
            self.take(books, reader, True)

    def is_later(self, books: ClassBooks, sequence: int, index: int) -> bool:
        if sequence < books.sequence or (sequence == books.sequence and index <= books.index):
            return False
        books.sequence, books.index = sequence, index
        return True

    def take_status(self, books: ClassBooks, reader: Reader) -> bool:
        record = self.status
        record.read(reader)
        if not self.is_later(books, reader.sequence, record.index) or record.status == books.status:
            return False
        self.pitch.move_to(record.time)
        if books.status == codes.Status.CLOSED:
            books.day = (record.time - _BEHIND_UTC) // _DAY
            self.open_classes[books.day] = self.open_classes.get(books.day, 0) + 1
        books.status = record.status
        self.delete_orders(books)
        row = books.series.oldest
        while row != 0:
            self.pitch.trading_status(row, books.status)
            row = self.series.newer(row)
        if books.status == codes.Status.CLOSED:
            self.open_classes[books.day] -= 1
            if self.open_classes[books.day] == 0:
                del self.open_classes[books.day]
                self.pitch.end_of_day()
        return True

    def take_listing(self, books: ClassBooks) -> bool:
        record = self.listed
        self.pitch.move_to(record.time)
        if record.is_listed:
            self.symbol_of(books, record.root, record.contract)
        elif (row := self.series.find(record.root, record.contract)) != 0:
            self.series.remove(books.series, row)
        return True

    def symbol_of(self, books: ClassBooks, root: int, contract: int) -> int:
        row = self.series.find(root, contract)
        if row == 0:
            row = self.series.add(books.series, root, contract)
            self.set_nbbo(row, 0, 0, 0, 0)
            self.announce(self.pitch, books, row)
        return row

    def take_addition(self, books: ClassBooks, reader: Reader) -> bool:
        record, orders = self.added, self.orders
        record.read(reader)
        if not books.is_known or books.status != codes.Status.TRADING:
            return False
        self.pitch.move_to(record.time)
        symbol = self.symbol_of(books, record.root, record.contract)
        row = orders.add(books.orders, record.order_id, books.number)
        terms = record.qty << _QTY_SHIFT | record.is_customer * _IS_CUSTOMER | (record.side == codes.Side.BUY) * _IS_BUY
        orders.set(row, _SERIES, symbol)
        orders.set(row, _PRICE, record.price)
        orders.set(row, _TERMS, terms)
        orders.set(row, _MPID, record.mpid)
        self.show_order(self.pitch, row)
        return True

    def take_reduction(self, books: ClassBooks, reader: Reader) -> bool:
        record = self.reduced
        record.read(reader)
        row = self.orders.find(record.order_id, books.number)
        if row == 0:
            return False  # a change of status has taken it away
        self.pitch.move_to(record.time)
        if self.reduce(books, row, record.qty):
            self.pitch.reduce_size(record.order_id, record.qty)
        else:
            self.pitch.delete_order(record.order_id)
        return True

    def take_execution(self, books: ClassBooks, reader: Reader) -> bool:
        record = self.executed
        record.read(reader)
        self.pitch.move_to(record.time)
        row = self.orders.find(record.order_id, books.number)
        if row != 0:
            self.reduce(books, row, record.qty)
            self.pitch.order_executed(record.order_id, record.qty, record.execution_id, record.condition)
        else:
            symbol = self.symbol_of(books, record.root, record.contract)
            self.pitch.trade(record.qty, symbol, record.price, record.execution_id, record.condition)
        return True

    def reduce(self, books: ClassBooks, row: int, qty: int) -> bool:
        """Return whether any of the order is left."""
        terms = self.orders.get(row, _TERMS) - (qty << _QTY_SHIFT)
        self.orders.set(row, _TERMS, terms)
        if terms >> _QTY_SHIFT <= 0:
            self.orders.remove(books.orders, row)
        return terms >> _QTY_SHIFT > 0

    def take_best_prices(self, books: ClassBooks, reader: Reader) -> None:
        if reader.kind == codes.Kind.NBBO:
            nbbo = self.nbbo
            nbbo.read(reader)
            self.set_nbbo(
                self.symbol_of(books, nbbo.root, nbbo.contract), nbbo.bid, nbbo.bid_qty, nbbo.ask, nbbo.ask_qty
            )
        else:
            self.complex_bbo.read(reader)
            record = reader.record()
            books.packages[record[_LEGS_AT:]] = record
            if self.complex_bbo.bid_qty == 0 and self.complex_bbo.ask_qty == 0:
                del books.packages[record[_LEGS_AT:]]

    def set_nbbo(self, row: int, bid: int, bid_qty: int, ask: int, ask_qty: int) -> None:
        self.set_best(row, _BID, bid, bid_qty)
        self.set_best(row, _ASK, ask, ask_qty)

    def set_best(self, row: int, column: int, price: int, qty: int) -> None:
        self.series.set(row, column, min(qty, _LARGE) << _PRICE_BITS | price)
        if qty >= _LARGE:
            self.large_sizes[row, column] = qty

    def best_price(self, row: int, column: int) -> int:
        word = self.series.get(row, column)
        return word - (word >> _PRICE_BITS << _PRICE_BITS)

    def best_size(self, row: int, column: int) -> int:
        qty = self.series.get(row, column) >> _PRICE_BITS
        return qty if qty < _LARGE else self.large_sizes[row, column]

    def nbbo_of(self, row: int) -> tuple[int, int, int, int]:
        return (
            self.best_price(row, _BID),
            self.best_size(row, _BID),
            self.best_price(row, _ASK),
            self.best_size(row, _ASK),
        )

    def series_of_order(self, row: int) -> int:
        return self.orders.get(row, _SERIES)

    def add_order_to(self, sizes: dict[int, int], row: int) -> None:
        """Add the order's size to `sizes`, whose keys are prices, negative for offers."""
        terms = self.orders.get(row, _TERMS)
        key = self.orders.get(row, _PRICE) * side_in(terms)
        sizes[key] = sizes.get(key, 0) + (terms >> _QTY_SHIFT)

    def delete_orders(self, books: ClassBooks) -> None:
        while books.orders.oldest != 0:
            self.pitch.delete_order(self.orders.get(books.orders.oldest, 0))
            self.orders.remove(books.orders, books.orders.oldest)

    def forget(self, books: ClassBooks) -> None:
        self.delete_orders(books)
        books.packages.clear()
        row = books.series.oldest
        while row != 0:
            self.set_nbbo(row, 0, 0, 0, 0)
            row = self.series.newer(row)

    def announce(self, pitch: PitchWriter, books: ClassBooks, row: int) -> None:
        name = series_of(self.series.get(row, 0), self.series.get(row, 1))
        if self.series.get(row, 1) != codes.CONTRACT_EQUITY:
            name = name[:-_OSI_TAIL].ljust(6) + name[-_OSI_TAIL:]
        pitch.symbol_mapping(row, name.encode(), books.name)
        pitch.trading_status(row, books.status)

    def show_order(self, pitch: PitchWriter, row: int) -> None:
        orders = self.orders
        terms = orders.get(row, _TERMS)
        pitch.show_order(
            orders.get(row, 0), side_in(terms), terms >> _QTY_SHIFT, orders.get(row, _SERIES), orders.get(row, _PRICE),
            terms & _IS_CUSTOMER, orders.get(row, _MPID),
        )  # fmt: skip

    def spin(self) -> bytes:
        """Every series with its status, and every order, oldest first, as PITCH blocks with no sequence numbers."""
        pitch = PitchWriter(0)
        pitch.move_to(self.pitch.now)
        for books in self.classes:
            row = books.series.oldest
            while row != 0:
                self.announce(pitch, books, row)
                row = self.series.newer(row)
            row = books.orders.oldest
            while row != 0:
                self.show_order(pitch, row)
                row = self.orders.newer(row)
        return b"".join(pitch.take())

    def snapshot(self, books: ClassBooks, sequence: int, with_depth: bool) -> bytes:
        """The class as records of the ZeroMQ feed."""
        writer, series, orders, number, now = Writer(), self.series, self.orders, books.number, self.pitch.now
        codec.write_snapshot(writer, number, sequence, now, 0, books.name)
        if with_depth:
            codec.write_trading_status(writer, number, sequence, now, 0, books.name, books.status)
        # fmt: off
        row = books.series.oldest
        while row != 0:
            if with_depth:
                codec.write_listed(writer, number, sequence, now, 0, series.get(row, 0), series.get(row, 1), 1)
            if series.get(row, _BID) != 0 or series.get(row, _ASK) != 0:
                codec.write_nbbo(
                    writer, number, sequence, now, 0, series.get(row, 0), series.get(row, 1),
                    self.best_price(row, _BID), self.best_size(row, _BID),
                    self.best_price(row, _ASK), self.best_size(row, _ASK),
                )
            row = series.newer(row)
        row = books.orders.oldest if with_depth else 0
        while row != 0:
            symbol, terms = orders.get(row, _SERIES), orders.get(row, _TERMS)
            codec.write_order_added(
                writer, number, sequence, now, 0, series.get(symbol, 0), series.get(symbol, 1), orders.get(row, 0),
                side_in(terms), orders.get(row, _PRICE), terms >> _QTY_SHIFT, terms & _IS_CUSTOMER != 0,
                orders.get(row, _MPID),
            )
            row = orders.newer(row)
        # fmt: on
        return writer.take() + b"".join(books.packages.values())


def side_in(terms: int) -> int:
    return codes.Side.BUY if terms & _IS_BUY else codes.Side.SELL
