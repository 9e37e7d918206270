"""Notifies ports of the halts, trips, lockouts and suspensions that affect them. Rules version 1 had no notices."""

from __future__ import annotations

from shard.output.event_log import EventLog
from shard.rejection import Rejection
from shard.state.members import Firm
from shard.state.option_class import OptionClass
from strikebook.messages import codes


def of_halt(log: EventLog, owner: OptionClass) -> None:
    """To the ports that have sent the class an order or a quote, and to those of its market makers."""
    ports = set(owner.by_port)
    for account in owner.accounts.values():
        if account.appointed:
            ports |= account.firm.ports
    change = codes.Change.HALTED if owner.is_halted else codes.Change.RESUMED
    send(log, owner, ports, change, 0, codes.Party.OPERATOR, None)


def of_block(log: EventLog, owner: OptionClass | None, firm: Firm, why: Rejection) -> None:
    change = codes.Change.LOCKED_OUT if why.cause == codes.Cause.LOCKED_OUT else codes.Change.TRIPPED
    send(log, owner, firm.ports, change, firm.mpid, why.c, why)


def send(
    log: EventLog, owner: OptionClass | None, ports: set[int], change: int, mpid: int, by: int, why: Rejection | None
) -> None:
    """Every shard runs a command for all classes, and only the one with the nameless class has an `owner` for it."""
    if owner is not None and owner.rules >= codes.Rules.CORRECTED:
        for port in sorted(ports):
            log.notice(owner, port, change, mpid, by, why)
