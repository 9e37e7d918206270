"""The messages between a hub and an agent. Each heartbeat holds its sender's whole state, so any one may be lost.

The heartbeats keep their tags and field names in every release, so that a host of another release can be refused
with an explanation.
"""

from importlib.metadata import PackageNotFoundError, version

import msgspec

from cluster.processes.child import Usage
from strikebook._server.control_messages import Identity
from strikebook._server.supervision import ControlCall, ControlReply, Heartbeat, JsonObject
from strikebook.messages.codes import RULES_VERSION

HEARTBEAT_SECONDS = 0.1
MAX_MESSAGE = 32 << 20
_CONTROL_VERSION = 2  # raise it whenever a relayed message changes


def release() -> str:
    """Two hosts work together only if this text is the same on both."""
    try:
        package = version("strikebook")
    except PackageNotFoundError:
        package = "a checkout"
    return f"{package}, with rules version {RULES_VERSION} and control version {_CONTROL_VERSION}"


class ProcessState(msgspec.Struct):
    pid: int
    exit_status: int | None = msgspec.field(name="status")
    usage: Usage | None
    is_pinned: bool
    busy_polls: bool = msgspec.field(name="spins")


class AgentHeartbeat(msgspec.Struct, tag="Hello"):
    """What a host offers to run, and what it is running."""

    release: str
    name: str
    shards: int
    has_aggregator: bool
    previous_shards: list[int] = msgspec.field(name="held")  # the numbers of the shards that it last ran
    running: dict[int, ProcessState]  # by incarnation
    gateways: list[JsonObject]  # as `admin status` lists them
    is_leaving: bool = False


class HubHeartbeat(msgspec.Struct, tag="Orders"):
    """Which processes a host should run. Its agent kills any others."""

    term: int
    wanted: list[tuple[Identity, int]]  # each with its predecessor's PITCH sequence
    aggregator: str | None  # the aggregator's address, unless it runs on the leader's host
    shows_depth: bool
    refusal: str | None = None  # why the host may not join


class Relay(msgspec.Struct, tag=True):
    """One message to or from a process. Calls go to the agent, and replies and heartbeats to the hub."""

    incarnation: int
    message: ControlCall | ControlReply | Heartbeat


pack = msgspec.msgpack.Encoder().encode
from_agent = msgspec.msgpack.Decoder(AgentHeartbeat | Relay).decode
from_hub = msgspec.msgpack.Decoder(HubHeartbeat | Relay).decode
