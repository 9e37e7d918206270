"""The operator's set-up commands: their fields, and the checks that need no knowledge of the exchange."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from strikebook.errors import InputError, brief
from strikebook.messages.passwords import hash_password
from strikebook.messages.risk_limits import RiskLimits

MAX_BATCH = 1000  # set-up commands in one request
MAX_DEPTH = 6
MAX_AUTHOR = 200  # characters

Command = Mapping[str, Any]


class Fields(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()


SETUP_FIELDS = {
    "clock": Fields(("at",)),
    "class": Fields(("class",), ("kind", "ticks", "allocation", "limits", "close")),
    "announce": Fields(("class", "effective", "limits")),
    "withdraw": Fields(("class",), ("effective",)),
    "series": Fields(("series",), ("class", "adjusted", "prev_close")),
    "firm": Fields(("firm", "clearing"), ("appointments",)),
    "port": Fields(
        ("port",),
        (
            *("firm", "also", "kind", "mtp", "attributable", "capacities", "rate"),
            *("cancel_on_disconnect", "password", "password_hash", "key", "clearing", "silence_ms", "on_silence"),
            *("fix_schedule", "fix_standard_tags", "fix_notices"),
        ),
    ),
    "clearer": Fields(("clearing",), ("password", "password_hash")),
    "risk": Fields(("firm",), ("class", *RiskLimits.__struct_fields__)),
    "risk_reset": Fields(("firm",), ("class",)),
    "mass_cancel": Fields(("firm",), ("port", "class", "lockout")),
    "suspend": Fields((), ("firm", "port")),
    "reinstate": Fields((), ("firm", "port")),
    "cancel_order": Fields(("port", "id"), ("class", "series")),
    "halt": Fields(("class",)),
    "resume": Fields(("class",)),
    "short_sale_breaker": Fields(("class", "on")),
    "tally": Fields(()),
    "disclose": Fields(("recipient", "reason"), ("day", "class", "series", "trade_id")),
}
MEMBER_OPS = ("risk", "risk_reset", "mass_cancel")  # for the firms of the member's port
# Answered once the shards have run them.
EVENTFUL_OPS = (
    *("clock", "mass_cancel", "risk_reset", "suspend", "reinstate", "cancel_order"),
    *("halt", "resume", "short_sale_breaker"),
)


def op_of(command: Command, known: Collection[str]) -> str:
    op = command.get("op")
    if not isinstance(op, str) or op not in known:
        problem = "there is no op" if op is None else f"unknown op {brief(op)}"
        raise InputError(f"{problem}; the ops are {', '.join(known)}")
    return op


def check_fields(command: Command, fields: Fields) -> None:
    for name in command:
        if name != "op" and name not in fields.required and name not in fields.optional:
            known = ", ".join(fields.required + fields.optional)
            raise InputError(f"unknown field {brief(name)} in {command['op']}; its fields are {known}")
    for name in fields.required:
        if name not in command:
            raise InputError(f"{command['op']} needs the field {name}")


def prepare(command: Command) -> dict[str, Any]:
    """The command as it travels. Its password is hashed here, so that the router never waits for that."""
    check_fields(command, SETUP_FIELDS[op_of(command, SETUP_FIELDS)])
    prepared = {name: _plain(value, MAX_DEPTH) for name, value in command.items()}
    if "password" in prepared:
        password = prepared.pop("password")
        prepared["password_hash"] = None if password is None else hash_password(password)
    return prepared


def _plain(value: object, depth: int) -> object:
    """What MessagePack can carry. A number that it would round goes as text."""
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="surrogatepass").decode(errors="replace")
    if value is None or (isinstance(value, int) and abs(value) < 2**63):
        return value
    if depth == 0:
        raise InputError(f"a value is nested more than {MAX_DEPTH} deep")
    if isinstance(value, list | tuple):
        return [_plain(item, depth - 1) for item in value]
    if isinstance(value, Mapping):
        return {_plain(str(key), depth): _plain(item, depth - 1) for key, item in value.items()}
    if isinstance(value, Decimal) and value.is_finite() and value.adjusted() < 15 and value == int(value):
        return int(value)
    return str(value)
