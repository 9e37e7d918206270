"""Session records: what the router journals beside the commands, to resume every session after a restart."""

from typing import Any

import msgspec

from strikebook.errors import StorageError


class Opened(msgspec.Struct, array_like=True, tag=1):
    session: int
    secret: str  # the hash of the secret that the client chose
    port: int  # `NO_PORT` for the operator
    observes_after: int | None  # a sequence number
    confirms: bool = False


class Admitted(msgspec.Struct, array_like=True, tag=2):
    """The requests of one frame, which follow the session's earlier requests, and their sequence numbers."""

    session: int
    requests: int
    first_sequence: int
    last_sequence: int
    answer: bytes | None = None  # to a set-up


class FollowUp(msgspec.Struct, array_like=True, tag=3):
    """A command that the router sequenced because of a request."""

    session: int
    request: int
    sequence: int


class Acknowledged(msgspec.Struct, array_like=True, tag=4):
    """What a session's client is known to have. The client may have more, and says so when it resumes."""

    session: int
    answered: int
    set_ups: int
    cursors: bytes  # only the cursors that have moved
    confirmed: bytes = b""  # the same for the events that the member's program has dealt with
    beyond: bytes | None = None  # if it has changed


class Closed(msgspec.Struct, array_like=True, tag=5):
    session: int


class Placed(msgspec.Struct, array_like=True, tag=6):
    """Which shard has each class. No result depends on this; it only keeps the operator's moves through a restart."""

    shards: int
    drained: list[int]
    owners: dict[int, int]  # only the owners that have changed, by class number


class Changed(msgspec.Struct, array_like=True, tag=7):
    """Who changed the exchange, for the list of changes. A router needs these only to upgrade an old journal."""

    time: int  # the machine's
    exchange_time: int
    by: str
    via: str
    commands: list[tuple[int, dict[str, Any]]]  # each command with the last sequence number that it used


SessionRecord = Opened | Admitted | FollowUp | Acknowledged | Closed | Placed | Changed
pack_session_records = msgspec.msgpack.Encoder().encode
_decoder = msgspec.msgpack.Decoder(list[SessionRecord])


def may_hold_a_change(data: bytes) -> bool:
    """Far quicker than decoding the records: a `Changed` is an array of six, and its tag comes first."""
    return b"\x96\x07" in data


def read_session_records(data: bytes) -> list[SessionRecord]:
    try:
        return _decoder.decode(data) if data else []
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise StorageError(f"the journal has session records that this release cannot read: {error}") from None
