"""Firms and their ports. Names are held as words, as the records have them."""

from __future__ import annotations

from strikebook import codes
from strikebook.definitions import PortDefinition
from strikebook.wire.fields import to_word


class Firm:
    __slots__ = ("mpid", "clearing")

    def __init__(self, mpid: int, clearing: int) -> None:
        self.mpid = mpid
        self.clearing = clearing


class Port:
    __slots__ = ("firm", "firms", "capacities", "attributable")

    def __init__(self, definition: PortDefinition, firms: dict[str, Firm]) -> None:
        self.firm = firms[definition.firm]
        self.firms = {to_word(name): firms[name] for name in (definition.firm, *definition.also)}
        self.capacities = sum(1 << _CAPACITIES[name] for name in set(definition.capacities))
        self.attributable = definition.attributable

    def firm_named(self, mpid: int) -> Firm | None:
        return self.firm if mpid == 0 else self.firms.get(mpid)

    def allows(self, capacity: int) -> bool:
        return (self.capacities >> capacity) & 1 == 1


_CAPACITIES = {capacity.name: capacity.value for capacity in codes.Capacity}
