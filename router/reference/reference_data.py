"""The classes, series and members that exist, with their settings. They change only through sequenced records."""

from __future__ import annotations

import struct

import msgspec

from router.reference.firm_risk import FirmRisk, FirmRiskState
from router.reference.limit_history import LimitHistory, LimitTimes
from router.reference.port_indexes import PortIndexes
from router.reference.restrictions import Restrictions
from strikebook._server import definitions
from strikebook._server.definitions import (
    ClassDefinition,
    Definition,
    Disclosure,
    FirmDefinition,
    PortDefinition,
    read_definition,
)
from strikebook.errors import StorageError
from strikebook.messages import codes
from strikebook.wire.records.buffers import Reader
from strikebook.wire.records.codec import ClockRecord, ListingRecord
from strikebook.wire.records.series_table import SeriesTable


class SavedReferenceData(msgspec.Struct):
    time: int
    definitions: list[Definition]  # applying these gives the same reference data
    series: bytes  # three words each: root, contract, class number
    disclosures: list[tuple[int, Disclosure]]
    firm_risk: FirmRiskState
    limit_times: LimitTimes = msgspec.field(default_factory=LimitTimes)


class ReferenceData:
    """Classes and ports are numbered from 1, in the order in which they were defined."""

    __slots__ = (
        *("classes", "class_names", "firms", "ports", "port_names"),
        *("clearers", "risk", "risk_settings", "firm_risk", "connected", "halted", "breakers", "disclosures"),
        *("rules", "restrictions"),
        *("port_indexes", "limit_history", "faults", "roots", "series", "new_series", "time", "listing", "clock"),
    )

    def __init__(self) -> None:
        self.classes: dict[str, ClassDefinition] = {}
        self.class_names = [""]
        self.firms: dict[str, FirmDefinition] = {}
        self.ports: dict[str, PortDefinition] = {}
        self.port_names = [""]
        self.rules: int = codes.Rules.FIRST  # the version of the rules
        self.port_indexes = PortIndexes()
        self.restrictions = Restrictions()
        self.limit_history = LimitHistory()
        self.clearers: dict[str, definitions.ClearerDefinition] = {}
        self.risk: dict[str, dict[int | None, definitions.RiskDefinition]] = {}  # by firm, and then by class number
        self.risk_settings = 0
        self.firm_risk = FirmRisk()
        self.connected: set[int] = set()  # only the ports that cancel on disconnect
        self.halted: set[int] = set()
        self.breakers: set[int] = set()
        self.disclosures: list[tuple[int, Disclosure]] = []
        self.faults: list[tuple[int, int]] = []  # sequence and class numbers
        self.roots = SeriesTable()  # (root, whether it is an equity's ticker) -> class number
        self.series = SeriesTable()
        self.new_series: dict[int, int] = {}  # by class, since the partition last asked
        self.time = 0
        self.listing = ListingRecord()
        self.clock = ClockRecord()

    def apply(self, records: bytes) -> None:
        reader = Reader(records)
        while reader.next():
            self.apply_record(reader, reader.class_number, reader.sequence)

    def apply_record(self, reader: Reader, class_number: int, sequence: int) -> None:
        if reader.kind == codes.Kind.CLOCK:
            self.clock.read(reader)
            self.time = self.clock.time
        elif reader.kind == codes.Kind.LISTING:
            self.listing.read(reader)
            self.apply_series(self.listing.root, self.listing.contract, class_number)
        elif reader.kind == codes.Kind.DEFINITION:
            self.apply_definition(read_definition(reader.record()), sequence)

    def apply_series(self, root: int, contract: int, class_number: int) -> None:
        if self.series.get(root, contract) < 0:
            self.series.put(root, contract, class_number)
            self.roots.put(root, contract == codes.CONTRACT_EQUITY, class_number)
            self.new_series[class_number] = self.new_series.get(class_number, 0) + 1

    def apply_definition(self, definition: Definition, sequence: int) -> None:
        if isinstance(definition, definitions.RulesChange):
            if definition.version > codes.RULES_VERSION:
                known = f"this release knows up to {codes.RULES_VERSION}"
                raise StorageError(f"the journal has reached rules version {definition.version}, and {known}")
            self.rules = definition.version
            self.firm_risk.change_rules(definition.version, sequence)
        elif isinstance(definition, ClassDefinition):
            if definition.name not in self.classes:
                self.class_names.append(definition.name)
                self.new_series[definition.number] = 0
            self.limit_history.apply_class(definition, self.classes.get(definition.name), self.time)
            self.classes[definition.name] = definition
        elif isinstance(definition, FirmDefinition):
            self.firms[definition.name] = definition
        elif isinstance(definition, PortDefinition):
            if definition.name not in self.ports:
                self.port_names.append(definition.name)
            self.port_indexes.apply(definition, self.ports.get(definition.name))
            self.ports[definition.name] = definition
        elif isinstance(definition, definitions.ClearerDefinition):
            self.clearers[definition.clearing] = definition
        else:
            self.apply_control(definition, sequence)

    def apply_control(self, control: Definition, sequence: int) -> None:
        if isinstance(control, definitions.RiskDefinition):
            settings = self.risk.setdefault(control.firm, {})
            self.risk_settings += control.class_number not in settings
            settings[control.class_number] = control
            if control.class_number is None:
                self.firm_risk.set_limits(control, sequence)
        elif isinstance(control, definitions.RiskReset):
            self.restrictions.reset(control)
            if control.class_number is None:
                self.firm_risk.reset(control.firm, sequence)
        elif isinstance(control, definitions.MassCancel):
            if control.lockout and self.rules >= codes.Rules.CORRECTED:  # the upgrade restates the earlier ones
                lockout = definitions.Lockout(control.firm, control.class_number, control.by, control.author)
                self.restrictions.lock_out(lockout)
        elif isinstance(control, definitions.Lockout):
            self.restrictions.lock_out(control)
        elif isinstance(control, definitions.Suspension):
            self.restrictions.suspend(control, sequence)
        elif isinstance(control, definitions.FirmTrip):
            self.firm_risk.note_trip(control.firm)
        elif isinstance(control, definitions.Presence):
            _include(self.connected, control.port, control.connected)
        elif isinstance(control, definitions.Halt):
            _include(self.halted, control.class_number, control.halted)
        elif isinstance(control, definitions.ShortSaleBreaker):
            _include(self.breakers, control.class_number, control.on)
        elif isinstance(control, definitions.Announcement):
            self.limit_history.apply(control)
        elif isinstance(control, Disclosure):
            self.disclosures.append((sequence, control))
        elif isinstance(control, definitions.Fault):
            self.faults.append((control.sequence, control.class_number))

    def save(self) -> SavedReferenceData:
        known: list[Definition] = [definitions.RulesChange(self.rules)]
        known += [*self.classes.values(), *self.firms.values(), *self.ports.values()]
        known += self.clearers.values()
        for settings in self.risk.values():
            known += settings.values()
        known += self.restrictions.definitions()
        known += [definitions.Presence(port, True) for port in sorted(self.connected)]
        known += [definitions.Halt(number, True) for number in sorted(self.halted)]
        known += [definitions.ShortSaleBreaker(number, True) for number in sorted(self.breakers)]
        known += [definitions.Fault(*fault) for fault in self.faults]
        known += self.limit_history.announcements()
        rest = list(self.disclosures), self.firm_risk.save(), self.limit_history.times
        return SavedReferenceData(self.time, known, self.series.save(), *rest)

    def load(self, state: SavedReferenceData) -> None:
        self.time, self.disclosures = state.time, state.disclosures
        for definition in state.definitions:
            self.apply_definition(definition, 0)
        for root, contract, class_number in struct.iter_unpack("<3q", state.series):
            self.apply_series(root, contract, class_number)
        self.firm_risk.load(state.firm_risk)
        self.limit_history.times = state.limit_times

    def has_market_makers(self) -> bool:
        return any([port.is_bulk for port in self.ports.values()] + [firm.appointments for firm in self.firms.values()])

    def class_of_root(self, root: int, contract: int) -> int:
        number = self.roots.get(root, contract == codes.CONTRACT_EQUITY)
        return codes.NO_CLASS if number < 0 else number


def _include(numbers: set[int], number: int, is_in: bool) -> None:
    if is_in:
        numbers.add(number)
    else:
        numbers.discard(number)


def faults_in(records: bytes) -> list[definitions.Fault]:
    found = []
    reader = Reader(records)
    while reader.next():
        if reader.kind == codes.Kind.DEFINITION and reader.class_number != codes.EVERY_CLASS:
            found.append(read_definition(reader.record()))
    return [each for each in found if isinstance(each, definitions.Fault)]
