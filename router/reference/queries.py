"""The operator's questions about the directory. They change nothing, so they are not sequenced."""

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
STATE_QUERIES = ("delivered", "orders", "fills", "positions", "risk_status")  # see state_queries.py


def answer_query(directory: ReferenceData, query: Query) -> Answer:
    name = query.get("query")
    if name == "ports":
        return Answer(ports={name: port.number for name, port in directory.ports.items()})
    try:
        if not isinstance(name, str) or name not in _QUERIES:
            raise InputError(f"unknown query {brief(name)}")
        return Answer(result=_QUERIES[name](directory, query))
    except InputError as error:
        return Answer(error=str(error))


def _limits(directory: ReferenceData, query: Query) -> list[dict[str, Any]]:
    only = query.get("class")
    return published_limits(
        directory, [known_class(directory, only)] if only is not None else [*directory.classes.values()]
    )


def _announced_classes(directory: ReferenceData, query: Query) -> list[str]:
    only = None if query.get("effective") is None else parse_time(query["effective"])
    numbers = {number for effective, number in directory.limit_history.announced if only in (None, effective)}
    return [directory.class_names[number] for number in sorted(numbers)]


def _roots(directory: ReferenceData, query: Query) -> dict[str, str]:
    """The options' roots, each with its class."""
    rows = struct.iter_unpack("<3q", directory.roots.save())
    return {from_word(root): directory.class_names[number] for root, is_equity, number in rows if not is_equity}


def _members(directory: ReferenceData, query: Query) -> dict[str, Any]:
    firms = [{"firm": f.name, "clearing": f.clearing, "appointments": f.appointments} for f in directory.firms.values()]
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
        for port in directory.ports.values()
    ]
    return {"firms": firms, "ports": ports}


def _risk(directory: ReferenceData, query: Query) -> list[dict[str, Any]]:
    """Of one firm, of the firms that a clearing number clears now, or of all."""
    if query.get("firm") is not None:
        return risk_settings(directory, [known_firm(directory, query["firm"])])
    clearing = query.get("clearing")
    return risk_settings(directory, [f.name for f in directory.firms.values() if clearing in (None, f.clearing)])


def _clearer(directory: ReferenceData, query: Query) -> str | None:
    """Its password's hash."""
    clearer = directory.clearers.get(str(query.get("clearing")))
    return None if clearer is None else clearer.password_hash


def describe_disclosure(sequence: int, made: Disclosure) -> dict[str, Any]:
    stated = {"recipient": made.recipient, "reason": made.reason}
    return {"sequence": sequence, "time": format_time(made.time), **stated, **made.scope}


_QUERIES: dict[str, Callable[[ReferenceData, Query], object]] = {
    "limits": _limits,
    "members": _members,
    "risk": _risk,
    "clearer": _clearer,
    "disclosures": lambda directory, query: [describe_disclosure(*each) for each in directory.disclosures],
    "is_firm": lambda directory, query: str(query.get("firm")) in directory.firms,
    "is_class": lambda directory, query: str(query.get("name")) in directory.classes,
    "option_classes": lambda directory, query: [name for name, each in directory.classes.items() if not each.is_equity],
    "announced_classes": _announced_classes,
    "roots": _roots,
    "firm_names": lambda directory, query: list(directory.firms),
    "port_names": lambda directory, query: list(directory.ports),
    "series_count": lambda directory, query: directory.series.count,
    "classes": lambda directory, query: list(directory.classes),
    "time": lambda directory, query: directory.time,
}
