"""What a failed check gives back."""

from __future__ import annotations

from strikebook.messages import codes
from strikebook.messages.rejections import CAUSES
from strikebook.messages.risk_limits import Trip


class Rejection:
    """A cause, and the figures that its text in `strikebook.messages.rejections` quotes."""

    __slots__ = ("cause", "reason", "a", "b", "c", "is_firm_wide")

    cause: int
    reason: int
    a: int
    b: int
    c: int
    is_firm_wide: bool  # of a risk trip


def because(cause: int, a: int = 0, b: int = 0, c: int = 0) -> Rejection:
    rejection = Rejection()
    rejection.cause = cause
    rejection.reason = _REASONS[cause]
    rejection.a = a
    rejection.b = b
    rejection.c = c
    rejection.is_firm_wide = False
    return rejection


def of_trip(trip: Trip) -> Rejection:
    """The rejection's third figure is the party that set the limit."""
    return because(trip.cause, trip.total, trip.limit, trip.by)


def lockout_by(party: int) -> Rejection:
    return because(codes.Cause.LOCKED_OUT, 0, 0, party)


def as_trip(why: Rejection | None) -> Trip | None:
    return None if why is None else Trip(why.cause, why.a, why.b, why.c)


_REASONS = {int(cause): int(reason) for cause, (reason, _) in CAUSES.items()}
