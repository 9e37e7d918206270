"""Turns a `port` command into a port's definition. A port keeps its kind and its firm for good."""

from functools import partial

from msgspec.structs import replace

from router.gateways.fix.session.schedule import check_schedule
from router.reference.lookups import known_firm
from router.reference.reference_data import ReferenceData
from router.reference.values import boolean, check_room, field, list_of, one_of, password_hash, text
from strikebook._server.definitions import AwayWatch, Drop, PortDefinition
from strikebook.errors import InputError
from strikebook.messages import codes
from strikebook.messages.fields import ID_LENGTH, NAME_LENGTH
from strikebook.messages.limits import parse_count
from strikebook.messages.setup_commands import Command
from strikebook.wire.keys import check_key

MAX_PORTS = 50_000
MAX_FURTHER_FIRMS = 32  # on one port
MAX_RATE = 100_000_000
MAX_DROPS = 16  # ports that copy one firm, or one clearing number
SILENCE_MS = range(500, 86_400_001)

_CAPACITIES = [capacity.name for capacity in codes.Capacity]
_MODIFIERS = [modifier.name for modifier in codes.Mtp]
_BULK_MODIFIERS = (None, "MCN", "MCO", "MCB")
_FOR_ANY = ("op", "port", "kind", "password_hash")
_FOR_TRADING = ("firm", "also", "mtp", "attributable", "capacities", "rate", "cancel_on_disconnect", "key")
_FOR_FIX = ("fix_schedule", "fix_standard_tags")
_FIELDS = {
    "order": (*_FOR_TRADING, *_FOR_FIX, "fix_notices"),
    "bulk": (*_FOR_TRADING, *_FOR_FIX, "fix_notices"),
    "drop": ("firm", "also", "clearing", *_FOR_FIX),
    "away": ("key", "silence_ms", "on_silence"),
}


def port_from(command: Command, reference: ReferenceData, last_sequence: int) -> PortDefinition:
    name = text(command["port"], "port", ID_LENGTH)
    known = reference.ports.get(name)
    kind = field(command, "kind", one_of(_FIELDS)) or (known.kind if known else "order")
    for given, value in command.items():
        if value is not None and given not in (*_FOR_ANY, *_FIELDS[kind]):
            raise InputError(f"port {name} is of kind {kind}, which has no {given}")
    firm = known_firm(reference, command["firm"]) if command.get("firm") is not None else known.firm if known else ""
    if known is None:
        check_room(len(reference.ports), MAX_PORTS, "ports")
    elif (firm, kind) != (known.firm, known.kind):
        what = f"{'an' if known.kind in ('order', 'away') else 'a'} {known.kind} port"
        whose = f"belongs to {known.firm} as" if known.firm else "is"
        raise InputError(f"port {name} {whose} {what}; add one with another name")
    old = known or PortDefinition(len(reference.port_names), name, firm, [], _CAPACITIES, False, None, None)
    port = replace(
        old,
        also=field(command, "also", list_of(partial(known_firm, reference), MAX_FURTHER_FIRMS), old.also) or [],
        password_hash=field(command, "password_hash", password_hash, old.password_hash),
        key=field(command, "key", check_key, old.key),
        fix_schedule=field(command, "fix_schedule", check_schedule, old.fix_schedule),
        fix_standard_tags=bool(field(command, "fix_standard_tags", boolean, old.fix_standard_tags)),
        fix_notices=bool(field(command, "fix_notices", boolean, old.fix_notices)),
    )
    if port.key is not None and reference.port_indexes.keys.get(port.key, name) != name:
        raise InputError(f"that key is port {reference.port_indexes.keys[port.key]}'s; each port has its own")
    if kind == "drop":
        return _drop_port(port, known, command, reference, last_sequence)
    return _away_port(port, command) if kind == "away" else _trading_port(port, kind == "bulk", command)


def _trading_port(old: PortDefinition, is_bulk: bool, command: Command) -> PortDefinition:
    if not old.firm:
        raise InputError(f"there is no port {old.name} yet, and a new port needs the field firm")
    capacities = field(command, "capacities", list_of(one_of(_CAPACITIES), 100), old.capacities)
    new = replace(
        old,
        capacities=_CAPACITIES if capacities is None else capacities,
        attributable=bool(field(command, "attributable", boolean, old.attributable)),
        rate=field(command, "rate", partial(parse_count, most=MAX_RATE), old.rate),
        is_bulk=is_bulk,
        mtp=field(command, "mtp", one_of(_MODIFIERS), old.mtp),
        cancel_on_disconnect=bool(field(command, "cancel_on_disconnect", boolean, old.cancel_on_disconnect)),
    )
    if is_bulk and new.mtp not in _BULK_MODIFIERS:
        raise InputError(f"a bulk port's mtp is MCN, MCO or MCB, not {new.mtp}")
    return new


def _drop_port(
    port: PortDefinition, known: PortDefinition | None, command: Command, reference: ReferenceData, last_sequence: int
) -> PortDefinition:
    """Whose fills a drop port gets cannot change, or a replay would not give the copies that were first made."""
    old = known.drop if known and known.drop else Drop(None, last_sequence)
    clearing = field(command, "clearing", lambda value: text(value, "it", NAME_LENGTH), old.clearing)
    if bool(port.firm) == bool(clearing) or (clearing and port.also):
        raise InputError("a drop port needs either a firm or a clearing number")
    if known and (clearing, port.also) != (old.clearing, known.also):
        raise InputError(f"whose fills port {port.name} copies cannot change; add one with another name")
    new = replace(port, drop=replace(old, clearing=clearing))
    if not known and any(len(copies) >= MAX_DROPS for copies in reference.port_indexes.drop_lists_for(new)):
        raise InputError(f"a firm or a clearing number has at most {MAX_DROPS} drop ports")
    return new


def _away_port(port: PortDefinition, command: Command) -> PortDefinition:
    old, usual = port.away or AwayWatch(), AwayWatch()
    silence_ms = field(command, "silence_ms", partial(parse_count, most=SILENCE_MS[-1]), old.silence_ms)
    if silence_ms is not None and silence_ms not in SILENCE_MS:
        raise InputError(f"silence_ms: {silence_ms} must be at least {SILENCE_MS[0]}")
    on_silence = field(command, "on_silence", one_of(("alert", "refuse")), old.on_silence)
    return replace(port, away=AwayWatch(silence_ms or usual.silence_ms, on_silence or usual.on_silence))
