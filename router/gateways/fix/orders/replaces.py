"""What a replace asks for. It may repeat the order's other terms, but one that changes any is refused."""

from typing import Any

from router.gateways.fix.orders import multileg
from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.message import FixMessage
from router.gateways.fix.store.ledger import LedgerOrder
from router.gateways.fix.translation import terms
from router.gateways.fix.translation.instruments import Fields, series_fields, series_in
from router.gateways.fix.translation.reasons import Refusal
from router.gateways.fix.translation.unsupported_tags import check_offered
from strikebook.symbols import is_ticker

_USUAL = {"tif": "day", "capacity": "F", "instruction": "book_only", "on_lock": "adjust", "attributable": False}
_SERIES_TAGS = frozenset((55, 200, 205, 201, 202, tags.SECURITY_TYPE, tags.CONTRACT_MULTIPLIER))
_OPTION_TAGS = frozenset((59, 47, 126, 432, *terms.UNECHOED))
_HIGHEST, _LOWEST = "999999.99", "0.0001"  # as the exchange holds the limit of a peg that has none


def new_terms(order: LedgerOrder, message: FixMessage) -> tuple[int, str, str]:
    """Its total, its price, and the price to send. What is left out stays as the last request had it."""
    fields, old = message.fields, _fields_in(order.terms + order.unechoed)
    check_offered(fields)
    if fields.get(40, "2") not in ("2", "P"):
        raise Refusal("bad_instruction", "a replace needs a limit")
    if fields.get(54, old[54]) != old[54] or _changes_an_option(order, old, fields):
        raise Refusal("bad_instruction", "a replace can change only the quantity and the limit")
    if _changes_the_series(order, message):
        raise Refusal("bad_instruction", "a replace cannot change the series")
    latest = next((each for each in reversed(order.pending) if each.kind == "modify" and not each.refusal), order)
    qty = terms.quantity_in(fields, 38) if 38 in fields else latest.qty
    if 44 not in fields and not latest.price and order.type == "P":
        return qty, "", _HIGHEST if old[54] == "1" else _LOWEST
    price = terms.price_in(fields, 44) if 44 in fields or not latest.price else latest.price
    return qty, price, price


def _changes_an_option(order: LedgerOrder, old: Fields, fields: Fields) -> bool:
    if (fields.get(40, order.type) == "P") != (order.type == "P"):
        return True
    if _OPTION_TAGS.isdisjoint(fields):
        return False
    old = {**old, 40: order.type}
    return _options(old) != _options({**old, **fields})


def _options(fields: Fields) -> dict[str, Any]:
    options = {**_USUAL, **terms.options_in(fields), "firm": None}
    prices = {"offset": options.get("offset", "0"), "drill_through": fields.get(6253)}
    return options | {name: price and terms.as_decimal(price) for name, price in prices.items()}


def _changes_the_series(order: LedgerOrder, message: FixMessage) -> bool:
    if order.legs:
        held = sorted((leg.series, leg.sign, leg.ratio * order.factor) for leg in order.legs)
        given = [multileg.leg_in(entry.fields, message.fields.get(55)) for entry in message.groups.get(555, ())]
        return bool(given) and sorted(given) != held
    if _SERIES_TAGS.isdisjoint(message.fields):
        return False
    is_whole_symbol = tags.SYMBOL in message.fields and not is_ticker(message.fields[tags.SYMBOL])
    old = {} if is_whole_symbol else _fields_in(series_fields(order.series))
    return series_in({**old, **message.fields}) != order.series


def _fields_in(text: str) -> Fields:
    return {int(tag): value for tag, _, value in (each.partition("=") for each in text.split("\x01")[:-1])}
