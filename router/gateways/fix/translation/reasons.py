"""Why a request was refused or an order cancelled. Text (58) gives Cboe's letter, our name for it, and the details."""

from router.gateways.fix.protocol import tags
from router.gateways.fix.protocol.writing import Template, field
from strikebook.messages.codes import Cause
from strikebook.messages.events import Cancelled, Rejected

_LETTERS = {
    "duplicate_id": "D",
    "fault": "H",
    "too_late": "J",
    "rate_exceeded": "K",
    "would_lock_away": "L",
    "max_qty": "M",
    "max_notional": "M",
    "ioc": "N",
    "fok": "N",
    "no_market": "N",
    "unknown_order": "O",
    "user": "U",
    "mtp": "V",
    "would_remove": "W",
    "expired": "X",
    "unknown_series": "Y",
    "too_many_orders": "o",
}
# OrdRejReason (103), and QuoteRejectReason (300) or QuoteEntryRejectReason (368). Only Text is exact.
_ORDER_CODES = {"unknown_series": 1, "market_closed": 2, "max_qty": 3, "max_notional": 3, "risk_tripped": 3}
_ORDER_CODES |= {"unknown_order": 5, "duplicate_id": 6, "stale": 8}
_QUOTE_CODES = {"unknown_series": 1, "market_closed": 2, "fault": 2, "stale": 4, "suspended": 9, "would_remove": 7}
_QUOTE_CODES |= {
    "expired": 4,
    "would_lock_away": 7,
    "bad_price": 8,
    "fat_finger": 8,
    "not_appointed": 9,
    "wrong_port": 9,
}
_OVER_A_LIMIT = 3
_TEXT = Template(tags.TEXT)


class Refusal(Exception):
    """The gateway's refusal of a request. The exchange's rejections are converted into these too."""

    def __init__(self, reason: str, text: str, letter: str | None = None) -> None:
        super().__init__(f"{letter or _LETTERS.get(reason, 'A')}: {reason}: {text}")
        self.reason, self.text = reason, text

    def for_order(self, note: str = "") -> str:
        return field(tags.ORD_REJ_REASON, _ORDER_CODES.get(self.reason, 0)) + field(tags.TEXT, self.with_note(note))

    def with_note(self, note: str) -> str:
        is_news = ";" in note or not note.endswith(self.text)  # otherwise the note only repeats this refusal
        return f"{self}; {note}" if note and is_news else str(self)

    @property
    def quote_code(self) -> int:
        return _QUOTE_CODES.get(self.reason, _OVER_A_LIMIT)

    def saved(self) -> str:
        return str(self).partition(": ")[2]


def restored(saved: str) -> Refusal:
    reason, _, text = saved.partition(": ")
    return Refusal(reason, text)


def refusal_for(error: str) -> Refusal:
    """The refusal for an error in the router's answer to a set-up or a query."""
    return Refusal("unknown_series" if error.startswith(("unknown class", "class")) else "bad_instruction", error)


def refusal_in(event: Rejected) -> Refusal:
    if event.cause == Cause.QUOTE_EXPIRED:
        return Refusal("expired", "the time until which the quote is valid has passed")
    letter = "H" if event.cause == Cause.NOT_OPEN else "M" if event.cause == Cause.QTY_RANGE and event.a > 0 else None
    return Refusal(event.reason, event.text, letter or _letter(event))


def why_cancelled(event: Cancelled) -> str:
    return _TEXT.write(f"{_letter(event)}: {event.reason}")


def _letter(event: Cancelled | Rejected) -> str:
    if event.reason == "risk_tripped":
        return "f" if event.is_firm_wide else "s"
    return _LETTERS.get(event.reason, "A")


STALE = "stale", "it did not reach the exchange before the connection ended, and is not entered now"
DUPLICATE = "duplicate_id", "this port has a live order with this ClOrdID"
NO_LIVE_ORDER = "unknown_order", "this port has no live order with this OrigClOrdID"
