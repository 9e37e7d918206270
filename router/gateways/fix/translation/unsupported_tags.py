"""Tags that ask for something the exchange does not offer. Ignoring one would trade in a way that nobody asked for."""

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.dictionary import name_of
from router.gateways.fix.settings import COMP_ID
from router.gateways.fix.translation.reasons import Refusal
from strikebook.errors import brief

_ZERO_FOR_NONE = frozenset((
    *(tags.STOP_PX, tags.MIN_QTY, tags.MAX_FLOOR, tags.CASH_ORDER_QTY, tags.MAX_SHOW, tags.DISCRETION_OFFSET),
    *(tags.ORDER_QTY_2, tags.NO_TRADING_SESSIONS, tags.OPT_ATTRIBUTE, tags.EFFECTIVE_TIME, tags.FUT_SETT_DATE),
    *(tags.FUT_SETT_DATE_2, tags.BID_SPOT_RATE, tags.BID_FORWARD_POINTS, tags.OFFER_SPOT_RATE),
    tags.OFFER_FORWARD_POINTS,
))  # fmt: skip
# For each tag, the values that are accepted because they ask only for what happens anyway.
_HARMLESS = {
    tags.CURRENCY: ("USD",),
    tags.SETTL_CURRENCY: ("USD",),
    tags.SETTLMNT_TYP: ("0", "2"),  # regular, which is the next day
    tags.EX_DESTINATION: (COMP_ID,),
    tags.LOCATE_REQD: ("N",),
    tags.FOREX_REQ: ("N",),
    tags.SYMBOL_SFX: (),
    tags.TRADING_SESSION_ID: (),
    tags.DISCRETION_INST: (),
}
UNOFFERED = _ZERO_FOR_NONE.union(_HARMLESS)


def check_offered(fields: dict[int, str]) -> None:
    for tag in sorted(UNOFFERED.intersection(fields)):
        value, harmless = fields[tag], _HARMLESS.get(tag, ())
        if harmless and value not in harmless:
            raise Refusal("bad_instruction", f"{name_of(tag)} may only be {' or '.join(harmless)}; not {brief(value)}")
        if not harmless and (tag not in _ZERO_FOR_NONE or value.strip("0.")):
            raise Refusal("bad_instruction", f"{name_of(tag)} is not offered")
