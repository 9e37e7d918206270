"""How FIX names a series: by root, month, day, right and strike, or by its whole OSI symbol."""

from datetime import date
from functools import lru_cache

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.values import PutOrCall
from router.gateways.fix.protocol.writing import write_fields
from router.gateways.fix.translation.reasons import Refusal
from strikebook.errors import InputError, brief
from strikebook.messages.fields import NAME_LENGTH
from strikebook.prices import format_price, parse_price
from strikebook.symbols import STRIKE_UNIT, Symbol, is_ticker, parse_symbol

Fields = dict[int, str]

SERIES_PARTS = frozenset((tags.MATURITY_MONTH_YEAR, tags.MATURITY_DAY, tags.PUT_OR_CALL, tags.STRIKE_PRICE))
SERIES_TAGS = SERIES_PARTS | {tags.SYMBOL, tags.SECURITY_TYPE, tags.CONTRACT_MULTIPLIER}
_RIGHTS = {PutOrCall.PUT: "P", PutOrCall.CALL: "C"}
_LONGEST = 100  # characters in a symbol, which bounds the size of the cache's keys
_UNSAID = ("?", "NONE")  # values of SecurityType, as in the next two lines
_OPTION_TYPES = ("OPT", *_UNSAID)
_EQUITY_TYPES = ("CS", "PS", "MF", "WAR", *_UNSAID)
_SHARES_A_CONTRACT = 100


def series_in(fields: Fields, root: str | None = None) -> str:
    month, day = fields.get(tags.MATURITY_MONTH_YEAR), fields.get(tags.MATURITY_DAY)
    series = _series(
        fields.get(tags.SYMBOL, root), month, day, fields.get(tags.PUT_OR_CALL), fields.get(tags.STRIKE_PRICE)
    )
    if tags.SECURITY_TYPE in fields or tags.CONTRACT_MULTIPLIER in fields:
        check_kind(fields, is_option=len(series) > NAME_LENGTH)
    return series


def check_kind(fields: Fields, is_option: bool, is_package: bool = False) -> None:
    """Check SecurityType and ContractMultiplier against the instrument that the other tags name.

    Otherwise an order for a future, or for an option that lacks its terms, would trade the share of the same name.
    """
    type, multiplier = fields.get(tags.SECURITY_TYPE, "NONE"), fields.get(tags.CONTRACT_MULTIPLIER)
    if type not in (_OPTION_TYPES if is_option else _EQUITY_TYPES) and not (is_package and type == "MLEG"):
        named = "an option" if is_option else "an equity; an option needs its month, day, put or call, and strike"
        raise Refusal("unknown_series", f"SecurityType (167) is {type}, but the other tags name {named}")
    ours = _SHARES_A_CONTRACT if is_option else 1
    if multiplier is not None and float(multiplier) not in (0, ours):
        raise Refusal("unknown_series", f"ContractMultiplier (231) is {ours} for this instrument; not {multiplier}")


def series_of_leg(fields: Fields, root: str | None) -> str:
    right = {"OC": PutOrCall.CALL, "OP": PutOrCall.PUT}.get(fields.get(tags.LEG_CFI_CODE, "")[:2])
    return _series(
        fields.get(tags.LEG_SYMBOL, root),
        fields.get(tags.LEG_MATURITY_DATE, fields.get(tags.LEG_MATURITY_MONTH_YEAR)),
        None,
        right,
        fields.get(tags.LEG_STRIKE_PRICE),
    )


def root_of(symbol: str) -> str:
    """The root of a series. A symbol that is only a root or a class is returned as it is."""
    try:
        return parse_symbol(symbol).root
    except InputError:
        return symbol


@lru_cache(maxsize=1 << 12)
def series_fields(series: str) -> str:
    if is_ticker(series):
        return write_fields({tags.SYMBOL: series})
    root, expiry, is_put, strike = parse_symbol(series)
    return write_fields({
        tags.SYMBOL: root,
        tags.SECURITY_TYPE: "OPT",
        tags.MATURITY_MONTH_YEAR: f"{expiry:%Y%m}",
        tags.MATURITY_DAY: f"{expiry:%d}",
        tags.PUT_OR_CALL: PutOrCall.PUT if is_put else PutOrCall.CALL,
        tags.STRIKE_PRICE: format_price(strike),
    })  # fmt: skip


@lru_cache(maxsize=1 << 16)
def _series(symbol: str | None, month: str | None, day: str | None, right: str | None, strike: str | None) -> str:
    if symbol is None or len(symbol) > _LONGEST:
        raise Refusal("unknown_series", "it needs a symbol: a root, an OSI symbol or a ticker")
    try:
        return _read_series(symbol, month, day, right, strike)
    except InputError as error:
        raise Refusal("unknown_series", str(error)) from None


def _read_series(symbol: str, month: str | None, day: str | None, right: str | None, strike: str | None) -> str:
    if not is_ticker(symbol):
        return str(_agreeing(parse_symbol(symbol), month, day, right, strike))
    if month is None and right is None and strike is None:
        return symbol.strip().upper()
    if month is None or right is None or strike is None or (day is None and len(month) < 8):
        raise InputError(f"an option on {brief(symbol)} needs its month, day, put or call, and strike")
    try:
        expiry = date(int(month[:4]), int(month[4:6]), int(month[6:] or day or ""))
    except ValueError:
        raise InputError(f"{month}{day or ''} is no date") from None
    thousandths, rest = divmod(parse_price(strike), STRIKE_UNIT)
    if rest or not 0 < thousandths < 10**8 or not 2000 <= expiry.year <= 2099:
        raise InputError(f"no series has the strike {strike} and expires on {expiry}")
    return str(parse_symbol(f"{symbol}{expiry:%y%m%d}{_RIGHTS[right]}{thousandths:08d}"))


def _agreeing(symbol: Symbol, month: str | None, day: str | None, right: str | None, strike: str | None) -> Symbol:
    """An OSI symbol may come with its parts too. If they disagree with it, the series is ambiguous."""
    if (
        (month is not None and not f"{symbol.expiry:%Y%m%d}".startswith(month))
        or (day is not None and int(day) != symbol.expiry.day)
        or (right is not None and (_RIGHTS[right] == "P") != symbol.is_put)
        or (strike is not None and parse_price(strike) != symbol.strike)
    ):
        raise InputError(f"the maturity, put or call, or strike that is given is not that of {symbol}")
    return symbol
