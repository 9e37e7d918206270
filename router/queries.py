"""The operator's questions about the directory. They change nothing, so they are not sequenced."""

from typing import Any

from router.directory import Directory
from strikebook.definitions import ClassDefinition
from strikebook.errors import InputError, brief
from strikebook.limits import write_limits
from strikebook.symbols import parse_class
from strikebook.wire.frames import Answer


def answer_query(directory: Directory, query: dict[str, Any]) -> Answer:
    try:
        if query.get("query") == "limits":
            return Answer(result=_limits(directory, query.get("class")))
        if query.get("query") == "members":
            return Answer(result=_members(directory))
        if query.get("query") == "ports":
            return Answer(ports={name: port.number for name, port in directory.ports.items()})
        if query.get("query") == "is_firm":
            return Answer(result=str(query.get("firm")) in directory.firms)
        if query.get("query") == "classes":
            return Answer(result=list(directory.classes))
        if query.get("query") == "time":
            return Answer(result=directory.time)
        raise InputError(f"unknown query {brief(query.get('query'))}")
    except InputError as error:
        return Answer(error=str(error))


def _limits(directory: Directory, only: object) -> list[dict[str, Any]]:
    """Classes with the same values share an entry, since most of a thousand have the defaults."""
    chosen = list(directory.classes.values()) if only is None else [_known_class(directory, only)]
    groups: dict[tuple[object, ...], list[ClassDefinition]] = {}
    for definition in chosen:
        values = (getattr(definition.limits, name) for name in definition.limits.__struct_fields__)
        key = tuple(tuple(value) if isinstance(value, list) else value for value in values)
        groups.setdefault(key, []).append(definition)
    return [
        {"classes": sorted(definition.name for definition in group), "limits": write_limits(group[0].limits)}
        for group in groups.values()
    ]


def _known_class(directory: Directory, name: object) -> ClassDefinition:
    definition = directory.classes.get(parse_class(name))
    if definition is None:
        raise InputError(f"unknown class {brief(name)}")
    return definition


def _members(directory: Directory) -> dict[str, Any]:
    firms = [{"firm": f.name, "clearing": f.clearing, "appointments": f.appointments} for f in directory.firms.values()]
    ports = [
        {
            "port": port.name,
            "firm": port.firm,
            "also": port.also,
            "capacities": port.capacities,
            "attributable": port.attributable,
            "rate": port.rate,
            "has_password": port.password_hash is not None,
        }
        for port in directory.ports.values()
    ]
    return {"firms": firms, "ports": ports}
