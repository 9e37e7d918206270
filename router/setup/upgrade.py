"""Moves a journal up to this release's rules, by sequencing commands. A new journal starts with the newest rules.

The first rules kept one set of risk limits for a firm, and one kind of lockout. The journal's session records say who
made each change, so the upgrade gives each limit and lockout to the party that set it last. A limit whose change is in
archived segments counts as the operator's, because a mistake in that direction cannot loosen the limit. Where a member
has tightened the operator's limit, each party keeps its own limit. The limits in force never change.
"""

from collections.abc import Iterator
from pathlib import Path

from msgspec.structs import asdict

from router.journal import read_journal
from router.journal.reader import first_position
from router.journal.session_records import Changed, may_hold_a_change, read_session_records
from router.reference import values
from router.reference.lookups import known_class, known_firm
from router.reference.reference_data import ReferenceData
from router.setup.controls import ControlCommands
from strikebook._server.definitions import Lockout, RiskDefinition, RulesChange
from strikebook.messages import codes
from strikebook.messages.codes import Party
from strikebook.messages.risk_limits import MONITORED, RiskLimits, changed_limits
from strikebook.messages.setup_commands import MEMBER_OPS, Command

Scope = tuple[str, int | None]  # a firm, and a class number


def upgrade(reference: ReferenceData, controls: ControlCommands, folder: Path | None = None) -> None:
    """`folder` is the data directory, if there is one."""
    old = reference.rules
    if old < codes.RULES_VERSION:
        controls.sequence(RulesChange(codes.RULES_VERSION))
    if old < codes.Rules.CORRECTED and reference.firms and folder is not None:
        _give_controls_to_their_authors(reference, controls, folder)


def _give_controls_to_their_authors(reference: ReferenceData, controls: ControlCommands, folder: Path) -> None:
    setters: dict[Scope, dict[str, Party]] = {}  # by limit
    operators: dict[Scope, RiskLimits] = {}  # as the operator last set them
    lockouts: dict[str, dict[tuple[int | None, Party], str]] = {}  # by firm; each one's author
    for record, command in _risk_commands(folder):
        by = Party.MEMBER if record.via == "port" else Party.OPERATOR
        firm = known_firm(reference, command["firm"])
        number = None if command.get("class") is None else known_class(reference, command["class"]).number
        if command["op"] == "risk":
            setters.setdefault((firm, number), {}).update(dict.fromkeys(command, by))
            if by == Party.OPERATOR:
                operators[firm, number] = changed_limits(operators.get((firm, number), RiskLimits()), command)
        elif command["op"] == "risk_reset":
            lockouts[firm] = {key: name for key, name in lockouts.get(firm, {}).items() if number not in (None, key[0])}
        elif values.field(command, "lockout", values.boolean):
            lockouts.setdefault(firm, {})[number, by] = record.by
    for old in [each for settings in reference.risk.values() for each in settings.values()]:
        scope = old.firm, old.class_number
        new = divide_limits(old, setters.get(scope, {}), operators.get(scope, RiskLimits()))
        if new != old:
            controls.sequence(new, old.class_number)
    for firm, of_firm in lockouts.items():
        for (number, by), author in of_firm.items():
            controls.sequence(Lockout(firm, number, int(by), author), number)


def divide_limits(old: RiskDefinition, setters: dict[str, Party], operators: RiskLimits) -> RiskDefinition:
    limits = asdict(old.limits)
    parts = [{name: value for name, value in limits.items() if setters.get(name, Party.OPERATOR) == by} for by in Party]
    for name in (*MONITORED, "max_qty", "max_notional"):
        if limits[name] is not None and (getattr(operators, name) or 0) >= limits[name]:
            parts[Party.OPERATOR].setdefault(name, getattr(operators, name))
    for part in parts:
        if any(part.get(name) for name in MONITORED):
            part["window_ms"] = old.limits.window_ms
    return RiskDefinition(old.firm, old.class_number, *(RiskLimits(**part) for part in parts))


def _risk_commands(folder: Path) -> Iterator[tuple[Changed, Command]]:
    for block in read_journal(folder, None, first_position(folder)):
        for record in read_session_records(block.session_records) if may_hold_a_change(block.session_records) else ():
            if isinstance(record, Changed):
                yield from ((record, command) for _, command in record.commands if command["op"] in MEMBER_OPS)
