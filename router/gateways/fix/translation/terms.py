"""What the tags of an order mean, in the exchange's own terms.

`TERMS` has a row for each optional field of an order. To offer a new field, define its tag in `protocol/tables.py` and
add a row here. The rest follows: a report echoes the tag if ExecutionReport has it, a replace may repeat the term but
not change it, and a multileg order may have it if `commands.Complex` does.
"""

from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.dictionary import OUTBOUND, name_of
from router.gateways.fix.protocol.message import is_number
from router.gateways.fix.protocol.timestamps import read_timestamp
from router.gateways.fix.protocol.values import NO, YES, FixSide, MsgType, OrdType
from router.gateways.fix.protocol.writing import write_fields
from router.gateways.fix.translation.instruments import SERIES_TAGS, Fields, check_kind, series_in
from router.gateways.fix.translation.reasons import Refusal
from router.gateways.fix.translation.unsupported_tags import UNOFFERED, check_offered
from strikebook.errors import InputError, brief
from strikebook.messages import commands
from strikebook.messages.fields import ID_LENGTH, check_text
from strikebook.messages.layout import layout_of
from strikebook.prices import parse_price, to_decimal

MAX_TERMS = 300  # characters in the fields of a profile

SIDES = {
    FixSide.BUY: "buy",
    FixSide.SELL: "sell",
    FixSide.SELL_SHORT: "short",
    FixSide.SELL_SHORT_EXEMPT: "short_exempt",
}
_POST_ONLY, _PRIMARY_PEG = "6", "R"  # ExecInst


def choice(fields: Fields, tag: int, meanings: dict[str, Any], given: str | None = None) -> Any:
    given = given or fields.get(tag, "")
    if given not in meanings:
        raise Refusal("bad_instruction", f"{name_of(tag)} is {', '.join(meanings)}; not {brief(given)}")
    return meanings[given]


def limit_in(fields: Fields) -> str | None:
    """The order's limit, if it has one. A market order's price is ignored, since some engines always send a price."""
    type = fields[tags.ORD_TYPE]
    if type == OrdType.LIMIT or (type == OrdType.PEGGED and tags.PRICE in fields):
        return price_in(fields, tags.PRICE)
    if type not in (OrdType.MARKET, OrdType.PEGGED):
        raise Refusal("bad_instruction", f"OrdType (40) is 1, 2 or P; not {type!r}")
    return None


def price_in(fields: Fields, tag: int) -> str:
    if tag not in fields:
        raise Refusal("bad_price", f"it needs its {name_of(tag)}")
    as_decimal(fields[tag])
    return fields[tag]


@lru_cache(maxsize=1 << 14)
def as_decimal(price: str) -> Decimal:
    try:
        return to_decimal(parse_price(price))
    except InputError as error:
        raise Refusal("bad_price", str(error)) from None


def quantity_in(fields: Fields, tag: int) -> int:
    if tag not in fields:
        raise Refusal("bad_qty", f"it needs its {name_of(tag)}")
    if is_number(fields[tag]) and len(fields[tag]) < 10:
        return int(fields[tag])
    whole, _, fraction = fields[tag].partition(".")
    qty = int(whole) if whole.strip("-") else 0
    if fraction.strip("0") or not -(2**31) < qty < 2**31:
        raise Refusal("bad_qty", f"quantity {brief(fields[tag])} is not a whole number from 1 to 999,999")
    return qty


def id_in(fields: Fields, tag: int) -> str:
    id = fields[tag]
    if 0 < len(id) <= ID_LENGTH and id.isascii() and id.isprintable():
        return id  # without a call into uncompiled code, which every order would pay for
    try:
        return check_text(id, ID_LENGTH)
    except InputError as error:
        raise Refusal("bad_instruction", f"{name_of(tag)} {error}") from None


def route_of(fields: Fields) -> str:
    """The header fields that address an answer to whoever sent this request."""
    route = (
        write_fields({tags.DELIVER_TO_COMP_ID: fields[tags.ON_BEHALF_OF_COMP_ID]})
        if tags.ON_BEHALF_OF_COMP_ID in fields
        else ""
    )
    return (
        route + write_fields({tags.TARGET_SUB_ID: fields[tags.SENDER_SUB_ID]})
        if tags.SENDER_SUB_ID in fields
        else route
    )


def _peg(fields: Fields, tag: int) -> str | None:
    """A peg needs both its OrdType and its ExecInst. Every order has an OrdType, so all of ExecInst is checked here."""
    instructions, is_pegged = set(fields.get(tags.EXEC_INST, "").split()), fields[tag] == OrdType.PEGGED
    if not instructions <= {_POST_ONLY, _PRIMARY_PEG} or (_PRIMARY_PEG in instructions) != is_pegged:
        raise Refusal("bad_instruction", "ExecInst (18) may be 6 for post only, and R with OrdType P for a primary peg")
    return "primary" if is_pegged else None


def _post_only(fields: Fields, tag: int) -> str | None:
    return "post_only" if _POST_ONLY in fields.get(tag, "").split() else None


def _expire_time(fields: Fields, tag: int) -> str:
    if (moment := read_timestamp(fields[tag])) is None or not 0 < moment < 2**32:
        raise Refusal("bad_instruction", f"ExpireTime (126) {fields[tag]} is no time that the exchange knows")
    return datetime.fromtimestamp(moment, UTC).isoformat()


def _expire_date(fields: Fields, tag: int) -> str:
    return f"{fields[tag][:4]}-{fields[tag][4:6]}-{fields[tag][6:]}"


def _routing_instruction(fields: Fields, tag: int) -> Any:
    if fields[tag][0] == "R":
        raise Refusal("bad_instruction", "orders are not routed; RoutingInst (9303) is B or P")
    instruction = choice(fields, tag, {"B": "book_only", "P": "post_only"}, fields[tag][0])
    if _post_only(fields, tags.EXEC_INST) not in (None, instruction):
        raise Refusal("bad_instruction", "ExecInst (18) asks for post only, and RoutingInst (9303) for book only")
    return instruction


def _match_trade_prevention(fields: Fields, tag: int) -> Any:
    if fields[tag][1:] not in ("", "M"):
        raise Refusal("bad_instruction", "the level of PreventMatch (7928) must be M, for the EFID")
    return choice(fields, tag, {"N": "MCN", "O": "MCO", "B": "MCB", "S": "MCS", "D": "MDC"}, fields[tag][0])


class Term(NamedTuple):
    """How one tag gives one field of `commands.Order` or `commands.Complex`."""

    name: str
    tag: int
    # The meaning of each of the tag's values, or a function that reads the tag. A meaning of None sets nothing.
    values: dict[str, Any] | Callable[[Fields, int], Any]
    default: Any = None  # what an order has without the tag, so that a replace that spells it out changes nothing


# The rows are read in this order. Where two of them give the same field, the first one counts.
TERMS = (
    Term(
        "tif",
        tags.TIME_IN_FORCE,
        {"0": "day", "1": "gtc", "3": "ioc", "4": "fok", "5": "gtx", "6": "gtd", "R": "rho"},
        default="day",
    ),
    Term("capacity", tags.RULE_80A, {letter: letter for letter in "CUFBJMN"}, default="F"),
    Term("capacity", tags.CUSTOMER_OR_FIRM, {"0": "C", "1": "F"}),
    Term("peg", tags.ORD_TYPE, _peg),
    Term("offset", tags.PEG_DIFFERENCE, price_in, default="0"),
    Term("expires", tags.EXPIRE_TIME, _expire_time),
    Term("expires", tags.EXPIRE_DATE, _expire_date),
    Term("instruction", tags.EXEC_INST, _post_only),
    Term("instruction", tags.ROUTING_INST, _routing_instruction, default="book_only"),
    Term("on_lock", tags.DISPLAY_INDICATOR, {"P": "adjust", "m": "adjust", "R": "cancel", "I": None}, default="adjust"),
    Term("hidden", tags.DISPLAY_INDICATOR, {"P": None, "m": None, "R": None, "I": True}),
    Term("mtp", tags.PREVENT_MATCH, _match_trade_prevention),
    Term("attributable", tags.ATTRIBUTED_QUOTE, {YES: True, NO: False}, default=False),
    Term("drill_through", tags.DRILL_THRU_PROTECTION, price_in),
)

_ORDER_FIELDS = frozenset(layout_of(commands.Order).names)
ONLY_FOR_SINGLE_ORDERS = _ORDER_FIELDS.difference(layout_of(commands.Complex).names)
_ORDER_TERMS = tuple([term for term in TERMS if term.name in _ORDER_FIELDS])
_PACKAGE_ONLY_TERMS = tuple([term for term in TERMS if term.name not in _ORDER_FIELDS])
_DEFAULTS = {term.name: term.default for term in TERMS if term.default is not None}
_PRICES = frozenset([term.name for term in TERMS if term.values is price_in])

# OrdType is left out because a replace can change it, so the ledger keeps it apart from the fixed terms.
TERM_TAGS = frozenset([term.tag for term in TERMS]) - {tags.ORD_TYPE}
_ACCOUNT_TAGS = (
    tags.OPEN_CLOSE,
    tags.ACCOUNT,
    tags.CLIENT_ID,
    tags.EXEC_BROKER,
    tags.CLEARING_FIRM,
    tags.CLEARING_ACCOUNT,
)
_FIXED_TAGS = TERM_TAGS.union(SERIES_TAGS, _ACCOUNT_TAGS, [tags.SIDE])
_ECHOED = tuple([tag for tag in OUTBOUND[MsgType.EXECUTION_REPORT].tags if tag in _FIXED_TAGS])
_UNECHOED = tuple(sorted(TERM_TAGS.difference(_ECHOED)))
_IN_PROFILE = (*sorted(_FIXED_TAGS), tags.ORD_TYPE, tags.SENDER_SUB_ID, tags.ON_BEHALF_OF_COMP_ID)


class Profile(NamedTuple):
    """An order apart from its id, quantity and price. A member's orders mostly repeat a few thousand of these."""

    route: str
    echo: str
    unechoed: str
    series: str  # empty for a package
    options: dict[str, Any]


def profile_of(fields: Fields, is_package: bool) -> Profile:
    if not UNOFFERED.isdisjoint(fields):
        check_offered(fields)
    return _profile(is_package, *[fields.get(tag) for tag in _IN_PROFILE])


@lru_cache(maxsize=1 << 16)
def _profile(is_package: bool, *values: str | None) -> Profile:
    fields = {tag: value for tag, value in zip(_IN_PROFILE, values, strict=True) if value is not None}
    if sum(map(len, fields.values())) > MAX_TERMS:
        raise Refusal("bad_instruction", f"its terms and accounts have more than {MAX_TERMS} characters")
    options = options_in(fields)
    if is_package:
        check_kind(fields, is_option=True, is_package=True)
    else:
        options["side"] = choice(fields, tags.SIDE, SIDES)
    unechoed = write_fields({tag: fields[tag] for tag in _UNECHOED if tag in fields})
    return Profile(route_of(fields), echo_of(fields), unechoed, "" if is_package else series_in(fields), options)


def options_in(fields: Fields) -> dict[str, Any]:
    """The terms that these fields give, as keywords of `Commands.order`."""
    options = _read_terms(fields, _ORDER_TERMS)
    if tags.ON_BEHALF_OF_COMP_ID in fields:
        options["firm"] = fields[tags.ON_BEHALF_OF_COMP_ID]
    return options


def package_options_in(fields: Fields) -> dict[str, Any]:
    """The further terms that only a multileg order can have, as keywords of `Commands.complex`."""
    return _read_terms(fields, _PACKAGE_ONLY_TERMS)


def effective_terms(fields: Fields) -> dict[str, Any]:
    """Every term with its default filled in and its price parsed, so that two ways to write one order compare equal."""
    options = _DEFAULTS | _read_terms(fields, TERMS)
    return {name: as_decimal(value) if name in _PRICES else value for name, value in options.items()}


def _read_terms(fields: Fields, terms: tuple[Term, ...]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for term in terms:
        if term.tag in fields:
            values = term.values
            value = choice(fields, term.tag, values) if isinstance(values, dict) else values(fields, term.tag)
            if value is not None:
                options.setdefault(term.name, value)
    return options


def echo_of(fields: Fields) -> str:
    """The fields of an order that each of its reports repeats."""
    return write_fields({tag: fields[tag] for tag in _ECHOED if tag in fields})
