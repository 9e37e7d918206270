"""Checks the operator's set-up commands against the directory, and sequences the records that they come to."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeVar

from msgspec.structs import replace

from router.clock import Clock
from router.sequencer import Sequencer
from strikebook import codes, commands
from strikebook.calendar import parse_time
from strikebook.definitions import ALLOCATIONS, TICKS, ClassDefinition, FirmDefinition, PortDefinition, pack_definition
from strikebook.errors import InputError, brief
from strikebook.limits import DEFAULT_LIMITS, parse_limits
from strikebook.passwords import is_hash
from strikebook.prices import parse_price
from strikebook.setup_commands import SETUP_FIELDS, Command, check_fields, op_of
from strikebook.symbols import parse_class, parse_symbol
from strikebook.wire.fields import ID_LENGTH, NAME_LENGTH, check_text, contract_number, to_word
from strikebook.wire.frames import Answer
from strikebook.wire.layout import layout_of

MAX_CLASSES = 50_000
MAX_SERIES = 4_000_000
MAX_FIRMS = 50_000
MAX_PORTS = 50_000
MAX_LIST = 4000  # a firm's appointments, or a port's further firms
MAX_RATE = 100_000_000

_CAPACITIES = [capacity.name for capacity in codes.Capacity]

Value = TypeVar("Value")


class Registrar:
    """A command that is refused changes nothing. One that is given again changes only the fields that it names."""

    def __init__(self, sequencer: Sequencer, clock: Clock) -> None:
        self._sequencer = sequencer
        self._directory = sequencer.directory
        self._clock = clock

    def run(self, batch: Sequence[Command]) -> Answer:
        """Stop at the first command that is refused."""
        answer = Answer()
        for command in batch:
            try:
                op = op_of(command, SETUP_FIELDS)
                check_fields(command, SETUP_FIELDS[op])
                getattr(self, f"_on_{op}")(command)
            except InputError as error:
                answer.error = str(error)
                break
            answer.done += 1
            if op == "port":
                port = self._directory.ports[_port_name(command["port"])]
                answer.ports[port.name] = port.number
        self._sequencer.partition.place_new_classes(self._directory)
        return answer

    def _on_clock(self, command: Command) -> None:
        self._clock.move_to(parse_time(command["at"]))

    def _on_class(self, command: Command) -> None:
        name = parse_class(command["class"])
        _supported(command, "kind", "option")
        known = self._directory.classes.get(name)
        old = known or self._new_class(name)
        ticks = old.ticks if command.get("ticks") is None else _one_of(command["ticks"], "ticks", TICKS)
        given = command.get("allocation")
        allocation = old.allocation if given is None else _one_of(given, "allocation", ALLOCATIONS)
        if known and (ticks, allocation) != (old.ticks, old.allocation):
            raise InputError(f"class {name} has {old.ticks} ticks and {old.allocation}; only its limits can change")
        given = command.get("limits")
        limits = old.limits if given is None else replace(old.limits, **parse_limits(given))
        new = ClassDefinition(old.number, name, ticks, allocation, limits)
        if new != known:
            self._sequencer.add(pack_definition(new), new.number)

    def _new_class(self, name: str) -> ClassDefinition:
        _check_room(len(self._directory.classes), MAX_CLASSES, "classes")
        return ClassDefinition(len(self._directory.class_names), name, "penny", "pro_rata", DEFAULT_LIMITS)

    def _on_series(self, command: Command) -> None:
        symbol = parse_symbol(command["series"])
        root, contract = to_word(symbol.root), contract_number(symbol)
        owner = self._directory.class_names[self._directory.class_of_root(root)]
        named = command.get("class")
        name = parse_class(owner or symbol.default_class if named is None else named)
        if owner and owner != name:
            raise InputError(f"the root {symbol.root} already belongs to class {owner}")
        adjusted = _field(command, "adjusted", _boolean, None)
        bid, ask = _field(command, "prev_close", _closing_quote, None) or (0, 0)

        if self._directory.series.get(root, contract) < 0:
            _check_room(self._directory.series.count, MAX_SERIES, "series")
            adjusted = symbol.adjusted if adjusted is None else adjusted
        elif adjusted is None and not bid and not ask:
            return
        if name not in self._directory.classes:
            self._on_class({"class": name})
        flag = 0 if adjusted is None else codes.Flag.YES if adjusted else codes.Flag.NO
        series = root.to_bytes(8, "little") + contract.to_bytes(8, "little")
        record = layout_of(commands.Listing).pack_raw((series, flag, bid, ask))
        self._sequencer.add(record, self._directory.classes[name].number)

    def _on_firm(self, command: Command) -> None:
        name = _text(command["firm"], "firm", NAME_LENGTH)
        known = self._directory.firms.get(name)
        if known is None:
            _check_room(len(self._directory.firms), MAX_FIRMS, "firms")
        appointments = _field(command, "appointments", _list_of(parse_class), known and known.appointments)
        new = FirmDefinition(name, _text(command["clearing"], "clearing", NAME_LENGTH), appointments or [])
        if new != known:
            self._sequencer.add(pack_definition(new), codes.EVERY_CLASS)

    def _on_port(self, command: Command) -> None:
        name, firm = _port_name(command["port"]), self._known_firm(command["firm"])
        _supported(command, "kind", "order")
        _supported(command, "mtp", None)
        _supported(command, "cancel_on_disconnect", False)
        if "password" in command:
            raise InputError("a password is sent as its password_hash")
        known = self._directory.ports.get(name)
        if known is None:
            _check_room(len(self._directory.ports), MAX_PORTS, "ports")
        elif known.firm != firm:
            raise InputError(f"port {name} belongs to {known.firm}; give {firm} a port of another name")
        old = known or PortDefinition(len(self._directory.port_names), name, firm, [], _CAPACITIES, False, None, None)
        capacities = _field(command, "capacities", _list_of(_capacity), old.capacities)
        new = replace(
            old,
            also=_field(command, "also", _list_of(self._known_firm), old.also) or [],
            capacities=_CAPACITIES if capacities is None else capacities,
            attributable=bool(_field(command, "attributable", _boolean, old.attributable)),
            rate=_field(command, "rate", _rate, old.rate),
            password_hash=_field(command, "password_hash", _password_hash, old.password_hash),
        )
        if new != known:
            self._sequencer.add(pack_definition(new), codes.EVERY_CLASS)

    def _known_firm(self, value: object) -> str:
        name = _text(value, "firm", NAME_LENGTH)
        if name not in self._directory.firms:
            raise InputError(f"unknown firm {brief(name)}")
        return name


def _field(command: Command, name: str, parse: Callable[[Any], Value], unchanged: Any) -> Value | None:
    """Left out, a field keeps its value; `null` takes it away."""
    if name not in command:
        return unchanged  # type: ignore[no-any-return]
    try:
        return None if command[name] is None else parse(command[name])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _supported(command: Command, name: str, only: object) -> None:
    if command.get(name) not in (None, only):
        raise InputError(f"{name} {brief(command[name])} is not supported")


def _check_room(count: int, most: int, what: str) -> None:
    if count >= most:
        raise InputError(f"an exchange holds at most {most:,} {what}")


def _text(value: object, what: str, longest: int) -> str:
    try:
        return check_text(str(value) if type(value) is int else value, longest)
    except InputError as error:
        raise InputError(f"{what} {error}") from None


def _port_name(value: object) -> str:
    return _text(value, "port", ID_LENGTH)


def _one_of(value: object, what: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{what} {brief(value)} must be one of {', '.join(choices)}")
    return value


def _capacity(value: object) -> str:
    return _one_of(value, "capacity", _CAPACITIES)


def _list_of(parse: Callable[[object], str]) -> Callable[[object], list[str]]:
    def parse_list(value: object) -> list[str]:
        if not isinstance(value, list) or len(value) > MAX_LIST:
            raise InputError(f"{brief(value)} must be a list of at most {MAX_LIST:,}")
        return list(dict.fromkeys(map(parse, value)))

    return parse_list


def _boolean(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{brief(value)} must be true or false")
    return value


def _rate(value: object) -> int:
    if type(value) is not int or not 1 <= value <= MAX_RATE:
        raise InputError(f"{brief(value)} must be a whole number from 1 to {MAX_RATE:,}")
    return value


def _password_hash(value: object) -> str:
    if not is_hash(value):
        raise InputError("that is not a hash made by `strikebook admin hash-password`")
    return str(value)


def _closing_quote(value: object) -> tuple[int, int]:
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f'{brief(value)} must be a bid and an ask, as in ["1.00","1.10"]')
    bid, ask = (0 if price is None else parse_price(price) for price in value)
    if bid < 0 or ask < 0:
        raise InputError("a price cannot be negative")
    return bid, ask
