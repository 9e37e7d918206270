"""The limits as the exchange publishes them: those in force, since when, and the changes to come."""

from typing import Any

import msgspec

from router.reference.reference_data import ReferenceData
from strikebook._server.definitions import ClassDefinition
from strikebook.calendar import format_time, to_datetime
from strikebook.messages.limits import Limits, write_limits, write_values


def published_limits(reference: ReferenceData, classes: list[ClassDefinition]) -> list[dict[str, Any]]:
    """Classes that were listed on one day and have the same values share an entry, since most have the defaults."""
    times = reference.limit_history.times
    coming: dict[int, list[dict[str, Any]]] = {}
    for each in reference.limit_history.announcements():
        change = {"effective": format_time(each.effective), "limits": write_values(each.limits)}
        coming.setdefault(each.class_number, []).append(change)
    groups: dict[bytes, list[ClassDefinition]] = {}
    for definition in (each for each in classes if not each.is_equity):
        number = definition.number
        day = to_datetime(times.listed.get(number, 0)).date()
        key = definition.limits, day, times.changed.get(number), coming.get(number)
        groups.setdefault(msgspec.msgpack.encode(key), []).append(definition)

    def entry(group: list[ClassDefinition]) -> dict[str, Any]:
        listed, changed = (
            min(times.listed.get(each.number, 0) for each in group),
            times.changed.get(group[0].number, {}),
        )
        since = {key: changed.get(key, listed) for key in Limits.__struct_fields__}
        return {
            "classes": sorted(definition.name for definition in group),
            "limits": write_limits(group[0].limits),
            "since": {key: format_time(time) if time else None for key, time in since.items()},
            "announced": coming.get(group[0].number, []),
        }

    return [entry(group) for group in groups.values()]
