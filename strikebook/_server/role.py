"""What the supervisor needs of each kind of process: the router, a shard, the aggregator, a gateway."""

from collections.abc import Sequence
from typing import Protocol

from strikebook._server.supervision import AnyRequest, ControlReply, Heartbeat
from strikebook.wire.sockets import Socket

HEARTBEAT_MS = 250  # between the heartbeats of the links inside a cluster


class Role(Protocol):
    """The main loop of a process polls `sockets`, and calls `turn` whenever one is readable or the wait is over."""

    @property
    def sockets(self) -> Sequence[Socket]: ...

    @property
    def files(self) -> Sequence[int]:
        """File descriptors to poll together with the sockets."""

    def turn(self) -> int:
        """Do a bounded amount of work without blocking. Return the milliseconds that the next turn may wait."""

    def handle(self, request: AnyRequest) -> ControlReply:
        """Answer the supervisor with `request.reply`, or raise `request.unhandled_by(self)`."""

    def heartbeat(self) -> Heartbeat:
        """The next heartbeat for the supervisor. Each alarm is handed over only once."""

    def drain(self) -> bool:
        """Take on no more work. This is called between turns until it returns that all work has been passed on."""

    def close(self) -> None: ...
