"""What a hub and an agent tell each other. Each beat has its sender's whole state, so any message may be lost."""

from importlib.metadata import PackageNotFoundError, version
from typing import Any

import msgspec

from cluster.processes.child import Usage
from strikebook._server.control_messages import Identity
from strikebook._server.supervision import ControlCall, ControlReply, Heartbeat
from strikebook.messages.codes import RULES_VERSION

BEAT_SECONDS = 0.1
_CONTROL_VERSION = 2  # raise it when a relayed message changes, so that a host of another version is refused in words
MAX_MESSAGE = 32 << 20


def release() -> str:
    """Hosts work together only if this is the same on both."""
    try:
        return f"{version('strikebook')}, with rules version {RULES_VERSION} and control version {_CONTROL_VERSION}"
    except PackageNotFoundError:
        return f"a checkout, with rules version {RULES_VERSION} and control version {_CONTROL_VERSION}"


class Running(msgspec.Struct):
    pid: int
    status: int | None  # once it has ended
    usage: Usage | None
    is_pinned: bool
    busy_polls: bool


class Hello(msgspec.Struct, tag=True):
    """The agent's beat."""

    release: str
    name: str
    shards: int
    has_aggregator: bool
    held: list[int]  # the shards that it ran last
    running: dict[int, Running]  # by incarnation
    gateways: list[dict[str, Any]]
    is_leaving: bool = False


class Orders(msgspec.Struct, tag=True):
    """The hub's beat. The agent ends whatever is not wanted."""

    term: int
    wanted: list[tuple[Identity, int]]  # each with its predecessor's pitch_sequence
    aggregator: str | None  # its address, unless it runs with the leader
    shows_depth: bool
    refusal: str | None = None


class Relay(msgspec.Struct, tag=True):
    """One message of a process's control line or of its pulses."""

    incarnation: int
    message: ControlCall | ControlReply | Heartbeat


pack = msgspec.msgpack.Encoder().encode
from_agent = msgspec.msgpack.Decoder(Hello | Relay).decode
from_hub = msgspec.msgpack.Decoder(Orders | Relay).decode
