"""The operator's queries of the reference data. They change nothing, so they are not sequenced."""

import struct
from collections.abc import Callable
from typing import Any

import msgspec

from router.reference.lookups import known_class, known_firm
from router.reference.published_limits import published_limits
from router.reference.reference_data import ReferenceData
from router.reference.risk_status import risk_settings
from strikebook._server.definitions import Disclosure
from strikebook.calendar import format_time, parse_time
from strikebook.errors import InputError, brief
from strikebook.messages.fields import from_word
from strikebook.wire.bodies import Answer

Query = dict[str, Any]
_FIX_SETTINGS = ("fix_schedule", "fix_standard_tags", "fix_notices")  # listed only where they are set
STATE_QUERIES = ("delivered", "orders", "fills", "positions", "risk_status")  # see router/queries/


def answer_query(reference: ReferenceData, query: Query) -> Answer:
    name = query.get("query")
    if name == "ports":
        return Answer(ports={name: port.number for name, port in reference.ports.items()})
    try:
        if not isinstance(name, str) or name not in _QUERIES:
            raise InputError(f"unknown query {brief(name)}")
        return Answer(result=_QUERIES[name](reference, query))
    except InputError as error:
        return Answer(error=str(error))


def _limits(reference: ReferenceData, query: Query) -> list[dict[str, Any]]:
    only = query.get("class")
    return published_limits(
        reference, [known_class(reference, only)] if only is not None else [*reference.classes.values()]
    )


def _announced_classes(reference: ReferenceData, query: Query) -> list[str]:
    only = None if query.get("effective") is None else parse_time(query["effective"])
    numbers = {number for effective, number in reference.limit_history.announced if only in (None, effective)}
    return [reference.class_names[number] for number in sorted(numbers)]


def _roots(reference: ReferenceData, query: Query) -> dict[str, str]:
    """The options' roots, each with its class."""
    rows = struct.iter_unpack("<3q", reference.roots.save())
    return {from_word(root): reference.class_names[number] for root, is_equity, number in rows if not is_equity}


def _members(reference: ReferenceData, query: Query) -> dict[str, Any]:
    firms = [{"firm": f.name, "clearing": f.clearing, "appointments": f.appointments} for f in reference.firms.values()]
    ports = [
        {
            "port": port.name,
            "firm": port.firm or None,
            "also": port.also,
            "kind": port.kind,
            "capacities": port.capacities,
            "mtp": port.mtp,
            "attributable": port.attributable,
            "rate": port.rate,
            "cancel_on_disconnect": port.cancel_on_disconnect,
            "has_password": port.password_hash is not None,
            "key": port.key,
            **{name: getattr(port, name) for name in _FIX_SETTINGS if getattr(port, name)},
            **({"clearing": port.drop.clearing} if port.drop else {}),
            **(msgspec.structs.asdict(port.away) if port.away else {}),
        }
        for port in reference.ports.values()
    ]
    return {"firms": firms, "ports": ports}


def _risk(reference: ReferenceData, query: Query) -> list[dict[str, Any]]:
    """The risk limits of one firm, of the firms that a clearing number clears now, or of all firms."""
    if query.get("firm") is not None:
        return risk_settings(reference, [known_firm(reference, query["firm"])])
    clearing = query.get("clearing")
    return risk_settings(reference, [f.name for f in reference.firms.values() if clearing in (None, f.clearing)])


def _clearer(reference: ReferenceData, query: Query) -> str | None:
    """The hash of a clearing member's password."""
    clearer = reference.clearers.get(str(query.get("clearing")))
    return None if clearer is None else clearer.password_hash


def describe_disclosure(sequence: int, made: Disclosure) -> dict[str, Any]:
    stated = {"recipient": made.recipient, "reason": made.reason}
    return {"sequence": sequence, "time": format_time(made.time), **stated, **made.scope}


_QUERIES: dict[str, Callable[[ReferenceData, Query], object]] = {
    "limits": _limits,
    "members": _members,
    "risk": _risk,
    "clearer": _clearer,
    "disclosures": lambda reference, query: [describe_disclosure(*each) for each in reference.disclosures],
    "is_firm": lambda reference, query: str(query.get("firm")) in reference.firms,
    "is_class": lambda reference, query: str(query.get("name")) in reference.classes,
    "option_classes": lambda reference, query: [name for name, each in reference.classes.items() if not each.is_equity],
    "announced_classes": _announced_classes,
    "roots": _roots,
    "firm_names": lambda reference, query: list(reference.firms),
    "port_names": lambda reference, query: list(reference.ports),
    "series_count": lambda reference, query: reference.series.count,
    "classes": lambda reference, query: list(reference.classes),
    "time": lambda reference, query: reference.time,
}
