"""The set-up commands that act on the market: risk, mass cancels, halts, and what the reports ask for."""

from datetime import date
from typing import Any

from router.reference import values
from router.reference.lookups import known_class, known_firm, known_port, known_series
from router.reference.queries import describe_disclosure
from router.reference.risk_status import still_in_force
from router.sequencing.sequencer import Sequencer
from strikebook._server.definitions import (
    Definition,
    Disclosure,
    Halt,
    MassCancel,
    OperatorCancel,
    RiskDefinition,
    RiskReset,
    ShortSaleBreaker,
    Suspension,
    Tally,
    pack_definition,
)
from strikebook._server.time_source import TimeSource
from strikebook.errors import InputError, brief
from strikebook.messages import codes
from strikebook.messages.events import parse_trade_id
from strikebook.messages.fields import ID_LENGTH
from strikebook.messages.risk_limits import NO_LIMITS, changed_limits
from strikebook.messages.setup_commands import Command
from strikebook.symbols import is_ticker, parse_class, parse_symbol

MAX_RISK_SETTINGS = 1_000_000
MAX_DISCLOSURES = 100_000
MAX_REASON = 1000  # characters


class ControlCommands:
    def __init__(self, sequencer: Sequencer, time_source: TimeSource) -> None:
        self._time = time_source
        self._sequencer = sequencer
        self._reference = sequencer.reference
        self.by: int = codes.Party.OPERATOR  # the party whose commands are running
        self.author = ""

    def sequence(self, control: Definition, class_number: int | None = None) -> None:
        self._sequencer.add(pack_definition(control), codes.EVERY_CLASS if class_number is None else class_number)

    def on_risk(self, command: Command) -> None:
        firm, number = self._firm_and_class(command)
        old = self._reference.risk.get(firm, {}).get(number)
        if old is None:
            values.check_room(self._reference.risk_settings, MAX_RISK_SETTINGS, "risk settings")
            old = RiskDefinition(firm, number, NO_LIMITS)
        by_party = list(old.by_party)
        by_party[self.by] = changed_limits(by_party[self.by], command)
        if (new := RiskDefinition(firm, number, *by_party)) != old:
            self.sequence(new, number)

    def on_risk_reset(self, command: Command) -> list[dict[str, Any]] | None:
        """Return what still keeps the firm from trading, if anything does."""
        firm, number = self._firm_and_class(command)
        self.sequence(RiskReset(firm, number, int(self.by)), number)
        return still_in_force(self._reference, firm, number) or None

    def on_mass_cancel(self, command: Command) -> None:
        firm, number = self._firm_and_class(command)
        port = None if command.get("port") is None else known_port(self._reference, command["port"]).number
        lockout = bool(values.field(command, "lockout", values.boolean))
        self.sequence(MassCancel(firm, number, port, lockout, int(self.by), self.author), number)

    def on_suspend(self, command: Command) -> None:
        if (command.get("firm") is None) == (command.get("port") is None):
            raise InputError(f"{command['op']} names either a firm or a port")
        firm = None if command.get("firm") is None else known_firm(self._reference, command["firm"])
        port = None if firm is not None else known_port(self._reference, command["port"]).number
        restrictions, suspends = self._reference.restrictions, command["op"] == "suspend"
        if suspends != (firm in restrictions.suspended_firms or port in restrictions.suspended_ports):
            self.sequence(Suspension(firm, port, suspends, self.author))

    on_reinstate = on_suspend

    def on_cancel_order(self, command: Command) -> None:
        port, id = known_port(self._reference, command["port"]).number, values.text(command["id"], "id", ID_LENGTH)
        if (command.get("class") is None) == (command.get("series") is None):
            raise InputError("cancel_order names either a class or a series")
        series = None if command.get("series") is None else known_series(self._reference, command["series"])
        if series is None:
            number = known_class(self._reference, command["class"]).number
        else:
            number = self._reference.class_of_root(*series)
        self.sequence(OperatorCancel(number, port, id, series), number)

    def on_halt(self, command: Command) -> None:
        number = known_class(self._reference, command["class"]).number
        self.sequence(Halt(number, command["op"] == "halt"), number)

    on_resume = on_halt

    def on_short_sale_breaker(self, command: Command) -> None:
        definition = known_class(self._reference, command["class"])
        if not definition.is_equity:
            raise InputError(f"class {definition.name} is not an equity, so it has no short sales")
        self.sequence(ShortSaleBreaker(definition.number, values.boolean(command["on"])), definition.number)

    def on_tally(self, command: Command) -> None:
        self.sequence(Tally())

    def on_disclose(self, command: Command) -> dict[str, Any]:
        values.check_room(len(self._reference.disclosures), MAX_DISCLOSURES, "disclosures")
        recipient, reason = _statement(command, "recipient"), _statement(command, "reason")
        scope = {
            "day": values.field(command, "day", _day),
            "class": values.field(command, "class", lambda name: known_class(self._reference, name).name),
            "series": values.field(command, "series", _series),
            "trade_id": values.field(command, "trade_id", _trade_id),
        }
        named = {key: value for key, value in scope.items() if value is not None}
        if not named:
            raise InputError("a disclosure names a day, a class, a series or a trade_id")
        self.sequence(Disclosure(self._time.time_ns(), recipient, reason, named))
        return describe_disclosure(*self._reference.disclosures[-1])

    def _firm_and_class(self, command: Command) -> tuple[str, int | None]:
        firm, name = known_firm(self._reference, command["firm"]), command.get("class")
        return firm, None if name is None else known_class(self._reference, name).number


def _statement(command: Command, name: str) -> str:
    stated = command[name].strip() if isinstance(command[name], str) else ""
    if not 1 <= len(stated) <= MAX_REASON or not stated.isprintable():
        raise InputError(f"a disclosure needs its {name}, in 1 to {MAX_REASON:,} printable characters")
    return stated


def _series(value: object) -> str:
    return parse_class(value) if isinstance(value, str) and is_ticker(value) else str(parse_symbol(value))


def _trade_id(value: object) -> str:
    parse_trade_id(value)
    return str(value)


def _day(value: object) -> str:
    try:
        if 2000 <= (day := date.fromisoformat(str(value))).year <= 2099:
            return day.isoformat()
    except ValueError:
        pass
    raise InputError(f"{brief(value)} must look like 2027-01-04")
