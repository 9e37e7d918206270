"""Writes a class between two commands. Indexes are left out: loading builds them again."""

from __future__ import annotations

from shard.book import order as orders
from shard.book.book import Book, BookSide
from shard.book.level import Level
from shard.book.order import ComplexOrder, DatedOrder, EquityOrder, Order
from shard.rules.orders.matching import Matcher
from shard.snapshot import parts, shared
from shard.snapshot.state import AccountState, OptionClassState, StockState, seal
from shard.state.holdings import Holdings
from shard.state.members import Account
from shard.state.option_class import OptionClass
from shard.state.stock import Stock
from strikebook.messages import codes
from strikebook.wire.records.buffers import Writer

Waiting = dict[int, list[tuple[int, int]]]


def save(classes: list[OptionClass], matcher: Matcher) -> list[bytes]:
    """Several classes are saved at once, since their timers are in the same two lists."""
    waiting: dict[OptionClass, Waiting] = {}
    for option_class in classes:
        waiting[option_class] = {}
    for number, timers in enumerate([matcher.drill_throughs, matcher.expiries]):
        for key, priority, _, order in timers.current():
            if order.book.option_class in waiting:
                waiting[order.book.option_class].setdefault(number, []).append((key, priority))
    snapshots = []
    for option_class in classes:
        state = class_state(option_class, waiting[option_class])
        snapshots.append(seal(state, records_of(option_class, sum([each[2] for each in state.holdings]))))
    return snapshots


def class_state(option_class: OptionClass, waiting: Waiting) -> OptionClassState:
    for number, waitlist in enumerate(parts.waitlists_of(option_class), parts.TIMERS):
        for key, priority, _, _ in waitlist.current():
            waiting.setdefault(number, []).append((key, priority))
    for entries in waiting.values():
        entries.sort()  # so that equal states give equal bytes
    accounts = []
    for account in option_class.accounts.values():
        accounts.append(account_state(account))
    return OptionClassState(
        definition=option_class.definition,
        takes_orders=option_class.takes_orders,
        is_preopen=option_class.is_preopen,
        in_hours=option_class.in_hours,
        is_halted=option_class.is_halted,
        is_faulted=option_class.is_faulted,
        is_open=option_class.is_open,
        first_expiry=option_class.first_expiry,
        opened_at=option_class.opened_at,
        open_ns=option_class.open_ns,
        last_priority=option_class.last_priority,
        events=option_class.events,
        digest=option_class.digest,
        last_sequence=option_class.last_sequence,
        accounts=accounts,
        holdings=holdings_in(option_class),
        stock=stock_state(parts.stock_in(option_class)),
        waiting=dict(sorted(waiting.items())),
        rules=option_class.rules,
        halt_quotes=halt_quotes_in(option_class),
    )


def account_state(account: Account) -> AccountState:
    counts = {}
    for monitor in account.monitors:
        counts[monitor.by] = monitor.counts()
    return AccountState(
        account.firm.definition.name,
        shared.controls_state(account.controls),
        counts.get(codes.Party.MEMBER),
        account.has_quoted,
        (account.counted_to, account.two_sided_ms, account.quote_ms),
        counts.get(codes.Party.OPERATOR),
    )


def halt_quotes_in(option_class: OptionClass) -> list[tuple[int, int, int, int]]:
    found = []
    for book, (bid, offer) in option_class.halt_quotes.items():
        found.append((book.root, book.contract, bid, offer))
    return found


def holdings_in(option_class: OptionClass) -> list[tuple[int, str, int]]:
    found = []
    for port in sorted(option_class.by_port, reverse=True):
        holdings: Holdings | None = option_class.by_port[port]
        while holdings is not None:
            found.append((port, holdings.account.firm.definition.name, holdings.orders.count))
            holdings = holdings.next_on_port
    return found[::-1]


def stock_state(stock: Stock | None) -> StockState | None:
    if stock is None:
        return None
    walks = []
    for walk in (stock.buying.walk, stock.selling.walk):
        walks.append((walk.steps, walk.start, walk.away, walk.distance, walk.time))
    return StockState(stock.stage, stock.breaker_is_on, walks)


def records_of(option_class: OptionClass, order_count: int) -> memoryview:
    writer = Writer()
    # Growing and copying a large buffer would cost as much as filling it.
    writer.use(bytearray(8 * (parts.ORDER_WORDS + 3) * (order_count + len(option_class.books) + 1)))
    for book in option_class.books:
        write_series(writer, book, 0)
    for book in option_class.delisted:
        write_series(writer, book, parts.IS_DELISTED)
    for package in option_class.packages.values():
        legs = [word for leg in package.terms for word in leg]
        write_words(writer, parts.PACKAGE, len(package.terms), legs + (package.failed_attempt or []))
        write_book(writer, package.book)
    stock = parts.stock_in(option_class)
    if stock is not None:
        writer.begin(2, parts.HIDDEN, 0, 0)
        write_book(writer, stock.hidden)
    return memoryview(writer.buffer)[: 8 * writer.end]


def write_series(writer: Writer, book: Book, flags: int) -> None:
    at = writer.begin(3, parts.SERIES, flags | parts.IS_ADJUSTED * book.adjusted, book.root)
    writer.words[at + 2] = book.contract
    write_book(writer, book)


def write_words(writer: Writer, kind: int, flags: int, words: list[int]) -> None:
    at = writer.begin(2 + len(words), kind, flags, 0)
    for number in range(len(words)):
        writer.words[at + 2 + number] = words[number]


def write_book(writer: Writer, book: Book) -> None:
    at = writer.begin(8, parts.TOPS, 0 if book.adjusted_orders is None else parts.HAS_ADJUSTED_ORDERS, 0)
    writer.words[at + 2] = book.bids.shown_price
    writer.words[at + 3] = book.bids.shown_qty
    writer.words[at + 4] = book.bids.previous_close
    writer.words[at + 5] = book.offers.shown_price
    writer.words[at + 6] = book.offers.shown_qty
    writer.words[at + 7] = book.offers.previous_close
    quote = book.away
    while quote is not None:
        venue = [quote.venue_0, quote.venue_1, quote.venue_2]
        write_words(writer, parts.VENUE, 0, [*venue, quote.bid, quote.bid_qty, quote.offer, quote.offer_qty])
        quote = quote.later
    write_side(writer, book.bids)
    write_side(writer, book.offers)
    if book.queue is not None:
        writer.begin(2, parts.QUEUE, 0, 0)
        write_orders(writer, book.queue)


def write_side(writer: Writer, book_side: BookSide) -> None:
    level = book_side.best
    while level is not None:
        writer.begin(2, parts.LEVEL, 0, level.price)
        write_orders(writer, level)
        level = book_side.after(level)


def write_orders(writer: Writer, level: Level) -> None:
    order = level.first
    while order is not None:
        if not isinstance(order, DatedOrder):
            write_order(writer, order, parts.PLAIN, 0)
        elif order.source == codes.Source.QUOTE and order.tif == codes.Tif.DAY:
            write_order(writer, order, parts.QUOTE, 0)
        elif isinstance(order, ComplexOrder):
            spread = order
            at = write_order(writer, order, parts.COMPLEX, 4)
            writer.words[at] = spread.expires
            writer.words[at + 1] = spread.factor
            writer.words[at + 2] = spread.buffer_amount
            writer.words[at + 3] = spread.buffer_rate
        elif isinstance(order, EquityOrder):
            shares = order
            at = write_order(writer, order, parts.EQUITY, 3)
            writer.words[at] = shares.expires
            writer.words[at + 1] = shares.offset
            writer.words[at + 2] = shares.is_short
        else:
            at = write_order(writer, order, parts.QUOTE if order.source == codes.Source.QUOTE else parts.DATED, 1)
            writer.words[at] = orders.expiry_of(order)
        order = order.behind


def write_order(writer: Writer, order: Order, kind: int, more: int) -> int:
    """Return where the `more` words of its kind go."""
    at = writer.begin(parts.ORDER_WORDS + more, kind, order.port, order.order_id)
    writer.words[at + 2] = order.id_0
    writer.words[at + 3] = order.id_1
    writer.words[at + 4] = order.id_2
    writer.words[at + 5] = order.account.firm.mpid
    writer.words[at + 6] = order.limit
    writer.words[at + 7] = order.effective_limit
    writer.words[at + 8] = order.priority
    qty = order.qty
    writer.words[at + 9] = qty << 32 | order.left
    terms = (order.side == codes.Side.BUY) | order.post_only << 1 | order.may_adjust << 2 | order.attributable << 3
    writer.words[at + 10] = terms | order.capacity << 8 | order.tif << 12 | order.mtp << 16 | order.source << 20
    return at + parts.ORDER_WORDS
