"""What the tags of an order mean, in the exchange's own terms."""

from datetime import UTC, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.dictionary import name_of
from router.gateways.fix.protocol.message import is_number
from router.gateways.fix.protocol.timestamps import read_timestamp
from router.gateways.fix.translation.instruments import Fields, check_kind, series_in
from router.gateways.fix.translation.reasons import Refusal
from router.gateways.fix.translation.unsupported_tags import UNOFFERED, check_offered
from strikebook.errors import InputError, brief
from strikebook.messages.fields import ID_LENGTH, check_text
from strikebook.prices import parse_price, to_decimal

MAX_TERMS = 300  # characters in the fields of a profile

SIDES = {"1": "buy", "2": "sell", "5": "short", "6": "short_exempt"}
_TIFS = {"0": "day", "1": "gtc", "3": "ioc", "4": "fok", "5": "gtx", "6": "gtd", "R": "rho"}
_CAPACITIES = {letter: letter for letter in "CUFBJMN"}
_INSTRUCTIONS = {"B": "book_only", "P": "post_only"}
_ON_LOCK = {"P": "adjust", "m": "adjust", "R": "cancel", "I": None}
_MODIFIERS = {"N": "MCN", "O": "MCO", "B": "MCB", "S": "MCS", "D": "MDC"}
_ECHOED = (55, 167, 200, 205, 201, 202, 54, 59, 126, 432, 47, 77, 1, 109, 76, 439, 440)
UNECHOED = (18, 204, 211, 6253, 7928, 9303, 9479, 9732)
_IN_PROFILE = (*_ECHOED, 40, 50, 115, *UNECHOED, tags.CONTRACT_MULTIPLIER)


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
        options["side"] = choice(fields, 54, SIDES)
    unechoed = "".join([f"{tag}={fields[tag]}\x01" for tag in UNECHOED if tag in fields])
    return Profile(route_of(fields), echo_of(fields), unechoed, "" if is_package else series_in(fields), options)


def options_in(fields: Fields) -> dict[str, Any]:
    """As keywords of `Commands.order`. Only those that are given."""
    options: dict[str, Any] = {}
    if 59 in fields:
        options["tif"] = choice(fields, 59, _TIFS)
    if 47 in fields:
        options["capacity"] = choice(fields, 47, _CAPACITIES)
    if 115 in fields:
        options["firm"] = fields[115]
    _add_instructions(fields, options)
    return options


def _add_instructions(fields: Fields, options: dict[str, Any]) -> None:
    instructions = set(fields.get(18, "").split())
    if not instructions <= {"6", "R"} or ("R" in instructions) != (fields.get(40) == "P"):
        raise Refusal("bad_instruction", "ExecInst (18) may be 6 for post only, and R with OrdType P for a primary peg")
    if "6" in instructions:
        options["instruction"] = "post_only"
    if "R" in instructions:
        options["peg"] = "primary"
    if 211 in fields:
        options["offset"] = price_in(fields, 211)
    if 204 in fields:
        options.setdefault("capacity", "C" if fields[204] == "0" else "F")
    if 126 in fields or 432 in fields:
        options["expires"] = _expiry(fields)
    if 9303 in fields:
        if fields[9303][0] == "R":
            raise Refusal("bad_instruction", "orders are not routed; RoutingInst (9303) is B or P")
        instruction = choice(fields, 9303, _INSTRUCTIONS, fields[9303][0])
        if options.setdefault("instruction", instruction) != instruction:
            raise Refusal("bad_instruction", "ExecInst (18) asks for post only, and RoutingInst (9303) for book only")
    if 9479 in fields:
        on_lock = choice(fields, 9479, _ON_LOCK)
        options.update({"hidden": True} if on_lock is None else {"on_lock": on_lock})
    if 7928 in fields:
        if fields[7928][1:] not in ("", "M"):
            raise Refusal("bad_instruction", "the level of PreventMatch (7928) must be M, for the EFID")
        options["mtp"] = choice(fields, 7928, _MODIFIERS, fields[7928][0])
    if 9732 in fields:
        options["attributable"] = fields[9732] == "Y"


def choice(fields: Fields, tag: int, meanings: dict[str, Any], given: str | None = None) -> Any:
    given = given or fields.get(tag, "")
    if given not in meanings:
        raise Refusal("bad_instruction", f"{name_of(tag)} is {', '.join(meanings)}; not {brief(given)}")
    return meanings[given]


def limit_in(fields: Fields) -> str | None:
    """A market order's price is passed over, as some engines always send one."""
    type = fields[40]
    if type == "2" or (type == "P" and 44 in fields):
        return price_in(fields, 44)
    if type not in ("1", "P"):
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


def echo_of(fields: Fields) -> str:
    """A value that the parser gave has no separator in it."""
    return "".join([f"{tag}={fields[tag]}\x01" for tag in _ECHOED if tag in fields])


def route_of(fields: Fields) -> str:
    route = f"128={fields[115]}\x01" if 115 in fields else ""
    return f"{route}57={fields[50]}\x01" if 50 in fields else route


def _expiry(fields: Fields) -> str:
    if 126 not in fields:
        return f"{fields[432][:4]}-{fields[432][4:6]}-{fields[432][6:]}"
    if (moment := read_timestamp(fields[126])) is None or not 0 < moment < 2**32:
        raise Refusal("bad_instruction", f"ExpireTime (126) {fields[126]} is no time that the exchange knows")
    return datetime.fromtimestamp(moment, UTC).isoformat()
