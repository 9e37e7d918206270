"""The checks that an equity order has in place of an option order's."""

from __future__ import annotations

from shard import rejection
from shard.book.order import EquityOrder, Order
from shard.equity import pricing, sessions
from shard.output import decisions
from shard.rejection import Rejection
from shard.rules import protections
from shard.rules.orders import checks, order_entry, price_adjust
from shard.state import stages
from shard.state.members import Port
from shard.state.stock import Stock
from strikebook.messages import codes
from strikebook.wire.records.codec import OrderRecord


def terms(record: OrderRecord, port: Port, stock: Stock) -> Rejection | None:
    option_class = stock.shown.option_class
    return (
        checks.quantity(record.qty)
        or (None if record.price == codes.NO_LIMIT else checks.limit_price(record.price, option_class.ticks))
        or checks.side(order_entry.side_of(record))
        or checks.sender(record, port, record.firm, record.capacity, record.instruction)
        or checks.known_choices(record)
        or (rejection.because(codes.Cause.OPTIONS_ONLY) if record.tif == codes.Tif.GTC else None)
        or checks.expiry(record.tif, record.expires, option_class.time.now)
        or checks.post_only_can_rest(record, record.instruction == codes.Instruction.POST_ONLY)
        or peg(record, stock)
    )


def peg(record: OrderRecord, stock: Stock) -> Rejection | None:
    if not 0 <= record.peg <= codes.Peg.PRIMARY:
        return rejection.because(codes.Cause.BAD_PEG, record.peg)
    if record.peg != 0 and record.price == codes.NO_LIMIT and checks.is_immediate(record.tif):
        return rejection.because(codes.Cause.PEG_AS_MARKET_ORDER)
    if record.offset == 0:
        return None
    if record.peg == 0:
        return rejection.because(codes.Cause.OFFSET_WITHOUT_PEG)
    side = order_entry.side_of(record)
    tick = stock.shown.option_class.ticks.size_at(stock.peg_reference(side) or record.price)
    if not (tick <= record.offset <= codes.MAX_PRICE or -codes.MAX_PRICE <= record.offset <= -tick):
        return rejection.because(codes.Cause.OFFSET_RANGE, record.offset, tick)
    if record.hidden != codes.Flag.YES and record.offset * side > 0:
        return rejection.because(codes.Cause.OFFSET_IMPROVES, record.offset)
    return None


def hours(order: EquityOrder, stock: Stock) -> Rejection | None:
    if stock.shown.option_class.is_faulted:
        return rejection.because(codes.Cause.FAULT)
    if not stock.shown.option_class.takes_orders:
        return rejection.because(codes.Cause.EQUITY_CLOSED)
    if order.offset != 0 and not order.book.is_hidden and not keeps_to_regular_hours(order, stock):
        return rejection.because(codes.Cause.PEG_TIF)
    if order.limit == codes.NO_LIMIT and stock.stage != stages.REGULAR:
        return rejection.because(codes.Cause.NOT_REGULAR_HOURS)
    if stock.stage >= sessions.trades_until(order.tif):
        return rejection.because(codes.Cause.TIF_OVER)
    if checks.is_immediate(order.tif) and not sessions.may_trade(order, stock):
        return rejection.because(codes.Cause.NOT_OPEN)
    return None


def keeps_to_regular_hours(order: Order, stock: Stock) -> bool:
    """After hours, displayed pegs with offsets on several venues could follow each other down to zero."""
    return order.tif == codes.Tif.RHO or (order.tif == codes.Tif.DAY and stock.stage == stages.REGULAR)


def own_fat_finger(order: Order, stock: Stock) -> Rejection | None:
    """Section 8: only the firm's own buffer, since the exchange has none for equities."""
    buffers = order.account.controls.fat_fingers or order.account.firm.controls.fat_fingers
    if not buffers or order.limit == codes.NO_LIMIT or order.source == codes.Source.PEG:
        return None
    return protections.beyond_the_nbo(buffers[0], order.account, stock.shown, order.side, order.limit)


def has_a_price(order: EquityOrder, stock: Stock) -> Rejection | None:
    stock_side = stock.read_bounds(order.side)
    wanted = pricing.wanted_price(order, stock_side)
    if wanted == 0:
        decisions.note(stock.shown, "nothing_to_peg")
        return decisions.reject(stock.shown, codes.Cause.NOTHING_TO_PEG, order.offset)
    if order.post_only and wanted == pricing.effective_limit(order, stock_side):
        price = pricing.resting_price(order, stock_side)
        if price == 0 or (price != wanted and not order.may_adjust):
            return price_adjust.would_take(stock.shown, order.side, wanted)
    return None
