"""What the supervisor tells a router."""

from typing import Annotated

import msgspec

from router.journal.replicated.settings import Replication
from router.setup.clock import Mode
from strikebook.wire.keys import PortKey


class SnapshotSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    every_seconds: Annotated[float, msgspec.Meta(gt=0, le=10**7)] = 300
    every_mb: Annotated[float, msgspec.Meta(gt=0, le=10**7)] = 128
    keep: Annotated[int, msgspec.Meta(ge=2, le=1000)] = 3
    checkpoints: bool = True


class RouterSettings(msgspec.Struct, frozen=True):
    directory: str
    members: str
    operator: str
    shards_address: str
    shards: int
    members_need_passwords: bool = False
    gateways: str | None = None  # a further address of the members' socket
    curve: str | None = None  # another address, at which each member needs its key
    secret_key: str = ""
    clock: Mode = "open"
    start: int = 0
    sync: bool = True
    segment_mb: float = 64
    snapshots: SnapshotSettings = SnapshotSettings()
    fixed: dict[str, int] = {}
    loads: dict[str, int] = {}
    recorded: dict[int, int] = {}  # by class: the sequence number that the reports have reached
    replication: Replication | None = None
    hosts_key: PortKey | None = None
    hosts_addresses: tuple[str, str] | None = None  # at which other hosts' shards and gateways connect
    is_checked: bool = False  # the journal's older blocks need not be read again
    incarnation: int = 0  # a shard with an earlier incarnation belonged to another router
    is_restart: bool = False  # only the router restarted, so the journal is checked and gives the number of shards
