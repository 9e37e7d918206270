"""Saves and loads what every shard knows: the time, the firms and the ports."""

from __future__ import annotations

from shard import rejection
from shard.snapshot.state import ControlsState, SharedState, seal, unseal
from shard.state import stages
from shard.state.listings import Listings
from shard.state.members import RiskControls
from shard.trading_day.schedule import TradingDay


def save(listings: Listings, day: TradingDay) -> bytes:
    firms, suspended_firms = [], []
    for firm in listings.firms.values():
        firms.append((firm.definition, controls_state(firm.controls)))
        if firm.is_suspended:
            suspended_firms.append(firm.definition.name)
    ports, suspended_ports = [], []
    for port in listings.ports:
        if port is not None:
            ports.append(port.definition)
            if port.is_suspended:
                suspended_ports.append(port.number)
    appointees: dict[str, list[str]] = {}
    for name, appointed in listings.appointees.items():
        appointees[name] = []
        for firm in appointed:
            appointees[name].append(firm.definition.name)
    calendar = list(day.stage_times), day.stage, day.day_ends, day.yymmdd, day.next_trading_day
    suspended = suspended_firms, suspended_ports
    return seal(SharedState(day.log.time.now, *calendar, firms, ports, appointees, listings.rules, *suspended))


def load(data: bytes, listings: Listings, day: TradingDay) -> None:
    """Load the shared part into an engine that has no class yet."""
    state, _ = unseal(data, SharedState)
    if state.stage != stages.OVER and not 0 <= state.stage < len(state.stage_times):
        raise ValueError("the day's stage has no start time")
    day.log.time.now, day.stage_times, day.stage = state.now, tuple(state.stage_times), state.stage
    day.day_ends, day.yymmdd, day.next_trading_day = state.day_ends, state.yymmdd, state.next_trading_day
    listings.change_rules(state.rules)
    for definition, controls in state.firms:
        listings.define_firm(definition)
        firm = listings.firms[definition.name]
        restore_controls(firm.controls, controls)
    for port_definition in state.ports:
        listings.define_port(port_definition)
    for name in state.suspended_firms:
        firm = listings.firms[name]
        firm.is_suspended = True
    for number in state.suspended_ports:
        listings.port_numbered(number).is_suspended = True
    listings.appointees = {}
    for name, appointed in state.appointees.items():
        listings.appointees[name] = dict.fromkeys([listings.firms[each] for each in appointed])


def controls_state(controls: RiskControls) -> ControlsState:
    own, operators = controls.by_party
    return ControlsState(own, rejection.as_trip(controls.trip), operators, controls.operator_lockout)


def restore_controls(controls: RiskControls, state: ControlsState) -> None:
    controls.set_limits((state.limits, state.operator_limits))
    controls.set_block(None if state.trip is None else rejection.of_trip(state.trip), state.operator_lockout)
