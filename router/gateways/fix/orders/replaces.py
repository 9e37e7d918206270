"""What a replace asks for. It may change the quantity and the limit, and may only repeat the order's other terms."""

from functools import lru_cache

from router.gateways.fix.orders import multileg
from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.message import FixMessage
from router.gateways.fix.protocol.values import FixSide, OrdType
from router.gateways.fix.protocol.writing import read_fields
from router.gateways.fix.store.ledger import LedgerOrder
from router.gateways.fix.translation import terms
from router.gateways.fix.translation.instruments import SERIES_TAGS, Fields, series_fields, series_in
from router.gateways.fix.translation.reasons import Refusal
from router.gateways.fix.translation.unsupported_tags import check_offered
from strikebook.symbols import is_ticker

_HIGHEST, _LOWEST = "999999.99", "0.0001"  # the limits that the exchange gives to a peg that has none

_stored_fields = lru_cache(maxsize=1 << 10)(read_fields)  # many orders share their terms; never change the result


def new_terms(order: LedgerOrder, message: FixMessage) -> tuple[int, str, str]:
    """The new total, the price to report, and the price to send. An omitted value stays as the last request had it."""
    fields, old = message.fields, _stored_fields(order.terms + order.unechoed)
    check_offered(fields)
    if fields.get(tags.ORD_TYPE, OrdType.LIMIT) not in (OrdType.LIMIT, OrdType.PEGGED):
        raise Refusal("bad_instruction", "a replace needs a limit")
    if fields.get(tags.SIDE, old[tags.SIDE]) != old[tags.SIDE] or _changes_a_term(order, old, fields):
        raise Refusal("bad_instruction", "a replace can change only the quantity and the limit")
    if _changes_the_series(order, message):
        raise Refusal("bad_instruction", "a replace cannot change the series")
    latest = next((each for each in reversed(order.pending) if each.kind == "modify" and not each.refusal), order)
    qty = terms.quantity_in(fields, tags.ORDER_QTY) if tags.ORDER_QTY in fields else latest.qty
    if tags.PRICE not in fields and not latest.price and order.type == OrdType.PEGGED:
        return qty, "", _HIGHEST if old[tags.SIDE] == FixSide.BUY else _LOWEST
    price = terms.price_in(fields, tags.PRICE) if tags.PRICE in fields or not latest.price else latest.price
    return qty, price, price


def _changes_a_term(order: LedgerOrder, old: Fields, fields: Fields) -> bool:
    if (fields.get(tags.ORD_TYPE, order.type) == OrdType.PEGGED) != (order.type == OrdType.PEGGED):
        return True
    if terms.TERM_TAGS.isdisjoint(fields):
        return False
    old = {**old, tags.ORD_TYPE: order.type}
    return terms.effective_terms(old) != terms.effective_terms({**old, **fields})


def _changes_the_series(order: LedgerOrder, message: FixMessage) -> bool:
    if order.legs:
        held = sorted((leg.series, leg.sign, leg.ratio * order.factor) for leg in order.legs)
        given = [
            multileg.leg_in(entry.fields, message.fields.get(tags.SYMBOL))
            for entry in message.groups.get(tags.NO_LEGS, ())
        ]
        return bool(given) and sorted(given) != held
    if SERIES_TAGS.isdisjoint(message.fields):
        return False
    is_whole_symbol = tags.SYMBOL in message.fields and not is_ticker(message.fields[tags.SYMBOL])
    old = {} if is_whole_symbol else _stored_fields(series_fields(order.series))
    return series_in({**old, **message.fields}) != order.series
