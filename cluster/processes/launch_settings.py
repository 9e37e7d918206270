"""The first message to a new process. The router's and the gateway's settings are defined beside their own code."""

from typing import Any, Literal

import msgspec

from marketdata.depth.settings import PitchSettings
from strikebook._server.control_messages import Identity
from strikebook.wire.keys import PortKey

RoleName = Literal["router", "shard", "replay", "marketdata", "reporter", "gateway"]


class Launch(msgspec.Struct, frozen=True):
    role: RoleName
    cpus: list[int]
    busy_polls: bool
    settings: Any  # the role's own struct, decoded only after that role's code has been imported


class ShardSettings(msgspec.Struct, frozen=True):
    """For a shard or a replay worker."""

    identity: Identity
    router: str
    aggregator: str
    hosts_key: PortKey | None
    shows_depth: bool = False
    report_gap_ms: int = 0


class AggregatorSettings(msgspec.Struct, frozen=True, kw_only=True):
    identity: Identity
    directory: str
    inbox: str
    feed: str
    router: str
    run: int
    pitch: PitchSettings | None
    hosts_key: PortKey | None
    hosts_inbox: str | None


class ReporterSettings(msgspec.Struct, frozen=True):
    directory: str
