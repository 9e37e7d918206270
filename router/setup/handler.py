"""Checks set-up commands against the reference data, and sequences the records that they produce."""

from collections.abc import Sequence

from msgspec.structs import replace

from router.reference.values import boolean, check_room, field, list_of, one_of, password_hash, text
from router.sequencing.sequencer import Sequencer
from router.setup.clock import ExchangeClock
from router.setup.controls import ControlCommands
from router.setup.ports import port_from
from strikebook._server.definitions import (
    ALLOCATIONS,
    TICKS,
    ClassDefinition,
    ClearerDefinition,
    FirmDefinition,
)
from strikebook.calendar import parse_time
from strikebook.errors import InputError, brief
from strikebook.messages import codes, commands
from strikebook.messages.fields import ID_LENGTH, NAME_LENGTH, contract_number, to_word
from strikebook.messages.layout import layout_of
from strikebook.messages.limits import DEFAULT_LIMITS, parse_limits
from strikebook.messages.setup_commands import SETUP_FIELDS, Command, check_fields, op_of
from strikebook.prices import parse_price
from strikebook.symbols import parse_class, parse_symbol
from strikebook.wire.bodies import Answer

MAX_SERIES = 4_000_000
MAX_FIRMS = 50_000
MAX_APPOINTMENTS = 4000


class SetupHandler:
    """A refused command changes nothing. A command that is given again changes only the fields that it names."""

    def __init__(self, sequencer: Sequencer, clock: ExchangeClock) -> None:
        self.controls = ControlCommands(sequencer, clock.time_source)
        self._sequencer = sequencer
        self._reference = sequencer.reference
        self._clock = clock
        self._on_announce, self._on_withdraw = clock.announcements.on_announce, clock.announcements.on_withdraw
        self.changes: list[tuple[int, Command]] = []  # of the last batch, each with its last sequence number

    def run(self, batch: Sequence[Command], by: int = codes.Party.OPERATOR, author: str = "") -> Answer:
        """Stop at the first command that is refused."""
        answer, self.changes = Answer(), []
        self.controls.by, self.controls.author = by, author
        for command in batch:
            before = self._sequencer.last_sequence
            try:
                op = op_of(command, SETUP_FIELDS)
                check_fields(command, SETUP_FIELDS[op])
                if "password" in command:
                    raise InputError("a password is sent as its password_hash")
                answer.result = (getattr(self, f"_on_{op}", None) or getattr(self.controls, f"on_{op}"))(command)
            except InputError as error:
                answer.error = str(error)
                break
            answer.done += 1
            if self._sequencer.last_sequence > before:
                self.changes.append((self._sequencer.last_sequence, command))
            if op == "port":
                port = self._reference.ports[text(command["port"], "port", ID_LENGTH)]
                answer.ports[port.name] = port.number
        self._sequencer.partition.place_new_classes(self._reference)
        return answer

    def _on_clock(self, command: Command) -> None:
        self._clock.move_to(parse_time(command["at"]))

    def _on_class(self, command: Command) -> None:
        name = parse_class(command["class"])
        kind = field(command, "kind", one_of(("option", "equity")))
        known = self._reference.classes.get(name)
        if known and kind is not None and known.is_equity != (kind == "equity"):
            raise InputError(f"class {name} exists, and is not of kind {kind}")
        if kind == "equity" or (known and known.is_equity):
            self._define_equity(name, command)
            return
        old = known or self._new_class(name)
        close = field(command, "close", one_of(("16:00", "16:15")))
        new = replace(
            old,
            ticks=field(command, "ticks", one_of(TICKS)) or old.ticks,
            allocation=field(command, "allocation", one_of(ALLOCATIONS)) or old.allocation,
            closes_late=old.closes_late if close is None else close == "16:15",
        )
        if known and new != known:
            raise InputError(f"class {name} has {old.ticks} ticks and {old.allocation}; only its limits can change")
        if command.get("limits") is not None:
            new = replace(new, limits=replace(old.limits, **parse_limits(command["limits"])))
        if new != known:
            self.controls.sequence(new, new.number)

    def _define_equity(self, name: str, command: Command) -> None:
        for key in ("ticks", "allocation", "limits", "close"):
            if command.get(key) not in (None, {}, "price_time"):
                raise InputError(f"an equity class has no {key} to set")
        if name not in self._reference.classes:
            check_room(self._reference.series.count, MAX_SERIES, "series")
            new = replace(self._new_class(name), allocation="price_time", is_equity=True)
            self.controls.sequence(new, new.number)
            self._sequencer.add(layout_of(commands.Listing).pack((name, None, None, None)), new.number)

    def _new_class(self, name: str) -> ClassDefinition:
        check_room(len(self._reference.classes), codes.MAX_CLASSES, "classes")
        return ClassDefinition(len(self._reference.class_names), name, "penny", "pro_rata", DEFAULT_LIMITS)

    def _on_series(self, command: Command) -> None:
        ticker = self._reference.classes.get(str(command["series"]).strip().upper())
        if ticker is not None and ticker.is_equity:
            return  # an equity class is its own series
        symbol = parse_symbol(command["series"])
        root, contract = to_word(symbol.root), contract_number(symbol)
        owner = self._reference.class_names[self._reference.class_of_root(root, contract)]
        named = command.get("class")
        name = parse_class(owner or symbol.default_class if named is None else named)
        if owner and owner != name:
            raise InputError(f"the root {symbol.root} already belongs to class {owner}")
        if name in self._reference.classes and self._reference.classes[name].is_equity:
            raise InputError(f"class {name} is an equity; give its options a class with another name")
        adjusted = field(command, "adjusted", boolean)
        bid, ask = field(command, "prev_close", _closing_quote) or (0, 0)

        if self._reference.series.get(root, contract) < 0:
            check_room(self._reference.series.count, MAX_SERIES, "series")
            adjusted = symbol.adjusted if adjusted is None else adjusted
        elif adjusted is None and not bid and not ask:
            return
        if name not in self._reference.classes:
            self._on_class({"class": name})
        flag = 0 if adjusted is None else codes.Flag.YES if adjusted else codes.Flag.NO
        series = root.to_bytes(8, "little") + contract.to_bytes(8, "little")
        record = layout_of(commands.Listing).pack_raw((series, flag, bid, ask))
        self._sequencer.add(record, self._reference.classes[name].number)

    def _on_firm(self, command: Command) -> None:
        name = text(command["firm"], "firm", NAME_LENGTH)
        known = self._reference.firms.get(name)
        if known is None:
            check_room(len(self._reference.firms), MAX_FIRMS, "firms")
        classes = field(command, "appointments", list_of(parse_class, MAX_APPOINTMENTS), known and known.appointments)
        new = FirmDefinition(name, text(command["clearing"], "clearing", NAME_LENGTH), classes or [])
        if new != known:
            self.controls.sequence(new)

    def _on_port(self, command: Command) -> None:
        new = port_from(command, self._reference, self._sequencer.last_sequence)
        if new != self._reference.ports.get(new.name):
            self.controls.sequence(new)

    def _on_clearer(self, command: Command) -> None:
        clearing = text(command["clearing"], "clearing", NAME_LENGTH)
        known = self._reference.clearers.get(clearing)
        if known is None:
            check_room(len(self._reference.clearers), MAX_FIRMS, "clearing members")
            if "password_hash" not in command:
                raise InputError("a clearing member's login needs a password")
        new = ClearerDefinition(clearing, field(command, "password_hash", password_hash, known and known.password_hash))
        if new != known:
            self.controls.sequence(new)


def _closing_quote(value: object) -> tuple[int, int]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f'{brief(value)} must be a bid and an ask, as in ["1.00","1.10"]')
    bid, ask = (0 if price is None else parse_price(price) for price in value)
    if bid < 0 or ask < 0:
        raise InputError("a price cannot be negative")
    return bid, ask
