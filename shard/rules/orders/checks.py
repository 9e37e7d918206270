"""Section 3: the checks that do not look at prices in the market. After them, no number can overflow."""

from __future__ import annotations

from shard import rejection
from shard.book.book import Book
from shard.rejection import Rejection
from shard.state.holdings import Holdings
from shard.state.members import Account, Firm, Port
from shard.state.option_class import OptionClass
from shard.state.ticks import Ticks
from strikebook.messages import codes
from strikebook.wire.records.codec import OrderCommandRecord, OrderRecord

_EACH_BYTE = 0x0101010101010101


def quantity(qty: int) -> Rejection | None:
    if not 1 <= qty <= codes.MAX_QTY:
        return rejection.because(codes.Cause.QTY_RANGE, qty)
    return None


def limit_price(price: int, ticks: Ticks) -> Rejection | None:
    if not 0 < price <= codes.MAX_PRICE:
        return rejection.because(codes.Cause.PRICE_RANGE, price)
    if price % ticks.size_at(price) != 0:
        return rejection.because(codes.Cause.OFF_TICK, price, ticks.size_at(price))
    return None


def away_quote(price: int, qty: int) -> Rejection | None:
    if not 0 <= qty <= codes.MAX_QTY:
        return rejection.because(codes.Cause.QTY_RANGE, qty)
    if not 0 <= price <= codes.MAX_PRICE:
        return rejection.because(codes.Cause.PRICE_RANGE, price)
    return None


def new_order(record: OrderRecord, port: Port, ticks: Ticks, now: int) -> Rejection | None:
    return (
        quantity(record.qty)
        or (None if record.price == codes.NO_LIMIT else limit_price(record.price, ticks))
        or fits_an_option(record)
        or side(record.side)
        or sender(record, port, record.firm, record.capacity, record.instruction)
        or known_choices(record)
        or expiry(record.tif, record.expires, now)
        or post_only_can_rest(record, port.is_post_only(record.instruction))
    )


def fits_an_option(record: OrderRecord) -> Rejection | None:
    is_short = record.side == codes.OrderSide.SHORT or record.side == codes.OrderSide.SHORT_EXEMPT
    if is_short or record.peg != 0 or record.offset != 0 or record.hidden == codes.Flag.YES:
        return rejection.because(codes.Cause.EQUITIES_ONLY)
    return option_tif(record.tif)


def option_tif(tif: int) -> Rejection | None:
    return rejection.because(codes.Cause.EQUITIES_ONLY) if codes.Tif.RHO <= tif <= codes.Tif.PTD else None


def within_rate(record: OrderCommandRecord) -> Rejection | None:
    """The router marks a command that exceeds its port's rate, or that is refused because the away feed is silent."""
    if record.over_rate == 0:
        return None
    if record.over_rate == codes.AWAY_FEED_SILENT:
        return rejection.because(codes.Cause.AWAY_FEED_SILENT)
    return rejection.because(codes.Cause.RATE_EXCEEDED, record.over_rate)


def why_not_found(record: OrderCommandRecord) -> Rejection:
    """The router looks for the order of a cancel or modify that names no series, and says if it could not decide."""
    if record.over_rate == codes.AMBIGUOUS_ID:
        return rejection.because(codes.Cause.AMBIGUOUS_ID)
    if record.over_rate == codes.SEARCH_FAILED:
        return rejection.because(codes.Cause.SEARCH_FAILED)
    return rejection.because(codes.Cause.UNKNOWN_ORDER)


def side(value: int) -> Rejection | None:
    if value != codes.Side.BUY and value != codes.Side.SELL:
        return rejection.because(codes.Cause.BAD_SIDE, value)
    return None


def sender(record: OrderCommandRecord, port: Port, firm: int, capacity: int, instruction: int) -> Rejection | None:
    """The checks of the fields that an order and a bulk message both have."""
    if not is_id(record.id_0, record.id_1, record.id_2):
        return rejection.because(codes.Cause.BAD_ID)
    if not 0 <= instruction <= codes.Instruction.POST_ONLY:
        return rejection.because(codes.Cause.BAD_INSTRUCTION, instruction)
    if not 0 <= capacity <= codes.Capacity.N:
        return rejection.because(codes.Cause.BAD_CAPACITY, capacity)
    return standing(port, port.firm_named(firm))


def standing(port: Port, firm: Firm | None) -> Rejection | None:
    if firm is None:
        return rejection.because(codes.Cause.FIRM_NOT_ON_PORT)
    if firm.is_suspended:
        return rejection.because(codes.Cause.FIRM_SUSPENDED)
    if port.is_suspended:
        return rejection.because(codes.Cause.PORT_SUSPENDED)
    return None


def known_choices(record: OrderRecord) -> Rejection | None:
    if not 0 <= record.on_lock <= codes.OnLock.CANCEL:
        return rejection.because(codes.Cause.BAD_ON_LOCK, record.on_lock)
    return tif_and_mtp(record.tif, record.mtp) or flag(record.attributable) or flag(record.hidden)


def tif_and_mtp(tif: int, mtp: int) -> Rejection | None:
    if not 0 <= tif <= codes.Tif.PTD:
        return rejection.because(codes.Cause.BAD_TIF, tif)
    if not 0 <= mtp <= codes.Mtp.MDC:
        return rejection.because(codes.Cause.BAD_MTP, mtp)
    return None


def flag(value: int) -> Rejection | None:
    if not 0 <= value <= codes.Flag.NO:
        return rejection.because(codes.Cause.BAD_FLAG, value)
    return None


def expiry(tif: int, expires: int, now: int) -> Rejection | None:
    if tif == codes.Tif.GTD or tif == codes.Tif.PTD:
        return None if expires > now else rejection.because(codes.Cause.NO_EXPIRY)
    return None if expires == 0 else rejection.because(codes.Cause.NOT_GTD)


def quote_expiry(expires: int, now: int) -> Rejection | None:
    return None if expires == 0 or expires > now else rejection.because(codes.Cause.QUOTE_EXPIRED)


def post_only_can_rest(record: OrderRecord, is_post_only: bool) -> Rejection | None:
    if is_post_only:
        if record.price == codes.NO_LIMIT and record.peg == 0:
            return rejection.because(codes.Cause.POST_ONLY_MARKET)
        if is_immediate(record.tif):
            return rejection.because(codes.Cause.POST_ONLY_IMMEDIATE)
    return None


def is_immediate(tif: int) -> bool:
    return tif == codes.Tif.IOC or tif == codes.Tif.FOK


def has_room(record: OrderCommandRecord, holdings: Holdings, option_class: OptionClass) -> Rejection | None:
    twin = option_class.live_order(record.port, record.id_0, record.id_1, record.id_2)
    if twin is not None:
        return rejection.because(codes.Cause.DUPLICATE_ID, twin.left)
    if holdings.orders.count >= codes.MAX_OPEN_ORDERS:
        return rejection.because(codes.Cause.TOO_MANY_ORDERS, holdings.orders.count)
    return None


def capacity_on_port(capacity: int, port: Port) -> Rejection | None:
    return None if port.allows(capacity) else rejection.because(codes.Cause.CAPACITY_NOT_ON_PORT, capacity)


def appointment(account: Account, is_bulk: bool, post_only: bool) -> Rejection | None:
    """Section 7: on a bulk port, only a market maker in the class may take liquidity."""
    if is_bulk and not post_only and not account.appointed:
        return rejection.because(codes.Cause.NOT_APPOINTED)
    return None


def listed(book: Book | None) -> Rejection | None:
    if book is None:
        return rejection.because(codes.Cause.NOT_LISTED)
    if book.expiry < book.option_class.first_expiry:
        return rejection.because(codes.Cause.SERIES_EXPIRED)
    return None


def hours(option_class: OptionClass, tif: int) -> Rejection | None:
    if option_class.is_open:
        return None
    if option_class.is_faulted:
        return rejection.because(codes.Cause.FAULT)
    if not option_class.takes_orders:
        return rejection.because(codes.Cause.MARKET_CLOSED)
    if is_immediate(tif):
        return rejection.because(codes.Cause.NOT_OPEN)
    return None


def is_id(id_0: int, id_1: int, id_2: int) -> bool:
    """One to twenty printable ASCII characters, and then only zeros."""
    if id_2 != 0:
        return id_2 >> 32 == 0 and _is_text(id_2) and _printable(id_1) & _printable(id_0) == _EACH_BYTE
    if id_1 != 0:
        return _is_text(id_1) and _printable(id_0) == _EACH_BYTE
    return id_0 != 0 and _is_text(id_0)


def _is_text(word: int) -> bool:
    """Whether its printable bytes come first, and all others are zero."""
    mask = _printable(word) * 0xFF
    return mask & (mask + 1) == 0 and word & ~mask == 0


def _printable(word: int) -> int:
    """A one in each byte from 0x20 to 0x7E, found for all eight at once by the carries into their top bits."""
    low = word & (0x7F * _EACH_BYTE)
    return (((low + 0x60 * _EACH_BYTE) & ~(low + _EACH_BYTE) & ~word) >> 7) & _EACH_BYTE
