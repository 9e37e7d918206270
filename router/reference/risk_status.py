"""Describes firms' risk limits, how much of each is used, and their trips, lockouts and suspensions."""

from collections.abc import Iterable, Iterator
from typing import Any

import msgspec

from router.reference.reference_data import ReferenceData
from strikebook._server.definitions import RiskDefinition
from strikebook._server.questions import ClassRisk
from strikebook.messages import rejections
from strikebook.messages.codes import Cause, Party
from strikebook.messages.risk_limits import MONITORED, RiskLimits, Trip, write_risk_limits
from strikebook.prices import format_price

Row = dict[str, Any]


def risk_settings(reference: ReferenceData, firms: Iterable[str]) -> list[Row]:
    """The limits that count, whoever set them."""
    return [
        {"firm": firm, "class": _class_name(reference, number), **written}
        for firm in firms
        for number, definition in reference.risk.get(firm, {}).items()
        for written in _tighter(definition)
    ]


def risk_status(reference: ReferenceData, firms: Iterable[str], in_classes: list[ClassRisk]) -> list[Row]:
    """A row for each firm and class that has a limit or a restriction. `in_classes` is what the shards know."""
    by_firm: dict[str, dict[int | None, ClassRisk]] = {}
    for each in in_classes:
        by_firm.setdefault(each.firm, {})[each.class_number] = each
    suspended_ports = _suspended_ports(reference)
    return [row for firm in firms for row in _rows(reference, firm, by_firm.get(firm, {}), suspended_ports)]


def still_in_force(reference: ReferenceData, firm: str, class_number: int | None) -> list[Row]:
    """What still keeps the firm from trading in the class, after a reset has been applied."""
    found = [
        {"firm": firm, "class": _class_name(reference, number), **restriction}
        for number, restriction in _restrictions(reference, firm, {})
        if class_number is None or number in (None, class_number)
    ]
    if reference.firm_risk.is_tripped(firm):
        text = "a limit over all classes has tripped, which only a reset in all classes lifts"
        found.append({"firm": firm, "class": None, "state": "tripped", "by": None, "author": None, "text": text})
    return found


def _rows(
    reference: ReferenceData, firm: str, in_classes: dict[int | None, ClassRisk], suspended_ports: dict[str, list[Row]]
) -> Iterator[Row]:
    definitions = reference.risk.get(firm, {})
    restrictions: dict[int | None, list[Row]] = {}
    for number, restriction in _restrictions(reference, firm, suspended_ports):
        restrictions.setdefault(number, []).append(restriction)
    for number, known in in_classes.items():
        if known.trip is not None:
            restrictions.setdefault(number, []).append(_restriction("tripped", known.trip, ""))
    for number in {**definitions, **restrictions}:
        settings: Row = {}
        limits: list[Row] = []
        if definition := definitions.get(number):
            if number is None:
                used = reference.firm_risk.used(firm, reference.time)
            else:
                used = in_classes[number].used if number in in_classes else {}
            settings = [{}, *_tighter(definition)][-1]
            limits = [row for by in Party for row in _limits(definition.by_party[by], by, used.get(by, {}))]
        if limits or number in restrictions:
            where = {"firm": firm, "class": _class_name(reference, number)}
            yield {**where, **settings, "limits": limits, "restrictions": restrictions.get(number, [])}


def _limits(limits: RiskLimits, by: Party, used: dict[str, str]) -> Iterator[Row]:
    for name, value in write_risk_limits(limits).items():
        if name != "window_ms":
            row = {"limit": name, "value": value, "used": None, "window_ms": None, "by": by.name.lower()}
            if name in MONITORED:
                amount = int(used.get(name, 0))
                row |= {
                    "used": format_price(amount) if isinstance(value, str) else amount,
                    "window_ms": limits.window_ms,
                }
            yield row


def _restrictions(
    reference: ReferenceData, firm: str, suspended_ports: dict[str, list[Row]]
) -> Iterator[tuple[int | None, Row]]:
    """The restrictions that the router knows of, each with its class number."""
    if suspension := reference.restrictions.suspended_firms.get(firm):
        yield None, _restriction("suspended", Trip(Cause.FIRM_SUSPENDED, 0, 0, Party.OPERATOR), suspension.author)
    for row in suspended_ports.get(firm, ()):
        yield None, row
    for lockout in reference.restrictions.lockouts.get(firm, {}).values():
        yield lockout.class_number, _restriction("locked_out", Trip(Cause.LOCKED_OUT, 0, 0, lockout.by), lockout.author)


def _suspended_ports(reference: ReferenceData) -> dict[str, list[Row]]:
    """The suspended ports, listed under each firm that they send for."""
    found: dict[str, list[Row]] = {}
    for number, suspension in reference.restrictions.suspended_ports.items():
        port = reference.ports[reference.port_names[number]]
        row = _restriction("suspended", Trip(Cause.PORT_SUSPENDED, 0, 0, Party.OPERATOR), suspension.author)
        for firm in dict.fromkeys(port.sends_for):
            found.setdefault(firm, []).append({**row, "port": port.name})
    return found


def _restriction(state: str, why: Trip, author: str) -> Row:
    text = rejections.describe(why.cause, None, None, why.total, why.limit, why.by)
    return {"state": state, "by": Party(why.by).name.lower(), "author": author or None, "text": text}


def _tighter(definition: RiskDefinition) -> list[Row]:
    """The tighter of the member's and the operator's limits, in their written form.

    Two windows or two buffers cannot be compared, so then each party has a row, the member first.
    """
    own, operators = definition.by_party
    windows_differ = own.is_monitored and operators.is_monitored and own.window_ms != operators.window_ms
    if windows_differ or (own.fat_finger and operators.fat_finger and own.fat_finger != operators.fat_finger):
        return [write_risk_limits(own), write_risk_limits(operators)]
    pairs = zip(msgspec.structs.astuple(own), msgspec.structs.astuple(operators), strict=True)
    both = RiskLimits(*(min(filter(None, pair), default=None) for pair in pairs))
    if both.is_monitored:
        both = msgspec.structs.replace(both, window_ms=(own if own.is_monitored else operators).window_ms)
    return [written] if (written := write_risk_limits(both)) else []


def _class_name(reference: ReferenceData, number: int | None) -> str | None:
    return None if number is None else reference.class_names[number]
