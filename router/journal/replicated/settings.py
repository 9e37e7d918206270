"""The `[replication]` table of a configuration."""

from typing import Annotated

import msgspec

MAX_SERVERS = 16


class Replication(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    servers: Annotated[list[str], msgspec.Meta(min_length=1, max_length=MAX_SERVERS)]
    monitors: Annotated[list[str], msgspec.Meta(max_length=MAX_SERVERS)] = []
    name: Annotated[str, msgspec.Meta(pattern=r"\A[A-Za-z0-9_-]{1,64}\Z")] = "strikebook"  # of the stream
    host: Annotated[str, msgspec.Meta(max_length=64)] = ""  # by default, the machine's host name
    lease_seconds: Annotated[float, msgspec.Meta(ge=0.5, le=600)] = 1.0
    quorum_seconds: Annotated[float, msgspec.Meta(ge=1, le=3600)] = 15
    user: str | None = None
    password: str | None = None
    ca: str | None = None  # with it, connections use TLS
    certificate: str | None = None
    private_key: str | None = None
